"""Files that carry an adaptation to other programs: one module for each format."""
