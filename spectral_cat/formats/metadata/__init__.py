"""What several formats share: ICC, EXIF, XMP and TIFF's tables of tags."""
