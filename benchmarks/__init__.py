"""The measurements in the docs: of speed, and of accuracy."""
