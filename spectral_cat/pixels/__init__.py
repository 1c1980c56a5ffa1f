"""The pixel kernels, and running them over arrays."""
