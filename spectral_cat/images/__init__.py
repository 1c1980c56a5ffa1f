"""Pixels: RGB spaces, the kernels, finding the white, and LUTs for other tools."""
