"""Pictures on disk: their formats, profiles and metadata, one at a time or in batches."""
