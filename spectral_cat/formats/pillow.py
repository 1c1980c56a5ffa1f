"""What WebP and AVIF share: Pillow holds their pixels and metadata."""

from pathlib import Path
from typing import Any, BinaryIO

from PIL import Image

from spectral_cat.arrays import Array
from spectral_cat.formats.picture import Metadata, check_size, refuse


def checked(image: Image.Image, max_megapixels: float) -> Metadata:
    """The metadata of a still picture that is not too large."""
    check_size(image.size, max_megapixels)
    if getattr(image, "n_frames", 1) > 1:
        raise refuse("an animation")
    return Metadata(*(image.info.get(key) for key in ("icc_profile", "exif", "xmp")))


def save(
    file: Path | BinaryIO, pixels: Array, kind: str, metadata: Metadata, **options: Any
) -> None:
    blocks = {"icc_profile": metadata.icc, "exif": metadata.exif, "xmp": metadata.xmp}
    Image.fromarray(pixels).save(file, kind, **{k: v for k, v in blocks.items() if v}, **options)
