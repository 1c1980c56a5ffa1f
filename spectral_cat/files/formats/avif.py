"""AVIF, at 8, 10 or 12 bits.

Pillow keeps the metadata but only 8 bits, and imagecodecs keeps the bits but no metadata. So a deep
picture's coded data is put into the container that Pillow writes for a blank one.
"""

import io
import struct
from collections.abc import Iterator
from pathlib import Path

import imagecodecs
import numpy as np
from PIL import AvifImagePlugin

from spectral_cat.arrays import Array
from spectral_cat.files import code_points
from spectral_cat.files.formats import pillow
from spectral_cat.files.picture import Picture, in_memory, refuse

_CONTAINERS = {b"meta": 4, b"iprp": 0, b"ipco": 0}  # and the bytes before their children


def _boxes(content: bytes, name: bytes, start: int = 0, end: int | None = None) -> Iterator[slice]:
    """Where the body of each box of this name lies."""
    end = len(content) if end is None else min(end, len(content))
    while start + 8 <= end:
        size, kind = struct.unpack_from(">I4s", content, start)
        if size < 8:
            return
        if kind in _CONTAINERS:
            yield from _boxes(content, name, start + 8 + _CONTAINERS[kind], start + size)
        elif kind == name:
            yield slice(start + 8, start + size)
        start += size


def _code_points(content: bytes) -> list[slice]:
    return [box for box in _boxes(content, b"colr") if content[box][:4] == b"nclx"]


def _depth(content: bytes) -> int:
    flags = next((content[box][2] for box in _boxes(content, b"av1C")), 0)
    return 8 if not flags & 0x40 else 12 if flags & 0x20 else 10


def read(path: Path, max_megapixels: float) -> list[Picture]:
    content = path.read_bytes()
    image = AvifImagePlugin.AvifImageFile(io.BytesIO(content))
    metadata = pillow.checked(image, max_megapixels)
    space = None
    for box in _code_points(content)[: 0 if metadata.icc else 1]:
        space = code_points.space_of(*struct.unpack_from(">HH", content[box], 4))
    if (depth := _depth(content)) == 8:
        pixels = np.array(image)
    elif (deep := imagecodecs.avif_decode(content)).shape[:2] != image.size[::-1]:
        raise refuse("a cropped deep AVIF")
    else:
        pixels = deep << (16 - depth) | deep >> (2 * depth - 16)
    notes = ["left out its gain map"] if b"tmap" in content[:64] else []
    return [in_memory(pixels, metadata=metadata, space=space, native=depth, notes=notes)]


def _extents(content: bytes) -> list[int]:
    """Where each item's offset and length are noted. libavif writes version 0, with one extent."""
    box = next(_boxes(content, b"iloc"))
    if content[box][:6] != b"\0\0\0\0\x44\0":
        raise OSError("this version of libavif cannot write deep pictures here: use --depth 8")
    return list(range(box.start + 14, box.stop, 14))


def _deep(picture: Picture, pixels: Array, quality: int) -> bytes:
    depth = 12 if picture.native == 12 else 10
    coded = bytes(
        imagecodecs.avif_encode(
            pixels >> (16 - depth),
            quality,
            speed=6,
            bitspersample=depth,
            pixelformat="yuv444",
            numthreads=1,
        )
    )
    items, file = _extents(coded), io.BytesIO()
    blank = np.zeros((*pixels.shape[:2], 2 + len(items)), np.uint8)
    pillow.save(file, blank, "AVIF", picture.metadata, speed=10, subsampling="4:4:4", max_threads=1)
    shell = file.getvalue()
    result, data = bytearray(shell), b""
    for name in (b"av1C", b"pixi"):
        for ours, theirs in zip(_boxes(shell, name), _boxes(coded, name), strict=True):
            result[ours] = coded[theirs]
    for ours, theirs in zip(_code_points(shell), _code_points(coded), strict=False):
        result[ours.stop - 3 : ours.stop] = coded[theirs][-3:]  # the YUV matrix and range
    for ours_at, theirs_at in zip(_extents(shell), items, strict=False):
        offset, size = struct.unpack_from(">II", coded, theirs_at)
        struct.pack_into(">II", result, ours_at, len(shell) + 8 + len(data), size)
        data += coded[offset : offset + size]
    return bytes(result) + struct.pack(">I4s", 8 + len(data), b"mdat") + data


def write(path: Path, pages: list[Picture], quality: int | None) -> None:
    (picture,) = pages
    pixels, quality = picture.whole(), quality or 90
    if pixels.dtype == np.uint16:
        path.write_bytes(_deep(picture, pixels, quality))
    else:  # the bytes depend on whether the encoder has one thread or several, so fix that
        pillow.save(
            path,
            pixels,
            "AVIF",
            picture.metadata,
            quality=quality,
            subsampling="4:4:4",
            max_threads=2,
        )
