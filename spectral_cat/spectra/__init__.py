"""Lamps, observers and cameras, the files that hold them, and the weights they give."""
