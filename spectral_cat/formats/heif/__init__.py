"""HEIF, the container that HEIC and AVIF share (ISO/IEC 23008-12).

The libraries can write few of the things that a phone puts in it. So they only code pixels, and
the container is taken apart and put together here.
"""
