"""The boxes that AVIF and HEIC files are made of."""

import struct
from collections.abc import Iterator

from spectral_cat.formats.picture import truncated

_CONTAINERS = {b"meta": 4, b"iprp": 0, b"ipco": 0}  # and the bytes before their children


def _walk(content: bytes, start: int, end: int) -> Iterator[tuple[bytes, slice]]:
    while start + 8 <= end:
        size, kind = struct.unpack_from(">I4s", content, start)
        if size == 1:
            size = int.from_bytes(content[start + 8 : start + 16], "big")
        if size < 8 or not kind.replace(b" ", b"").isalnum():  # the last box, or a maker's trailer
            return
        yield kind, slice(start + 8, start + size)
        if kind in _CONTAINERS and start + size <= end:
            yield from _walk(content, start + 8 + _CONTAINERS[kind], start + size)
        start += size


def find(content: bytes, name: bytes) -> list[slice]:
    """Where the body of each box of this name lies."""
    return [body for kind, body in _walk(content, 0, len(content)) if kind == name]


def check_whole(content: bytes) -> None:
    """The decoders pass over metadata that has been cut off."""
    if any(body.stop > len(content) for _, body in _walk(content, 0, len(content))):
        raise truncated()
