"""AVIF, at 8, 10 or 12 bits.

Pillow writes the container, but holds only 8 bits and rewrites EXIF. So it is given stand-ins, and
its items are then pointed at the true EXIF, and at deep pixels that imagecodecs has coded.
"""

import io
import struct
from dataclasses import replace
from pathlib import Path

import imagecodecs
import numpy as np
from PIL import AvifImagePlugin, Image

from spectral_cat.arrays import Array
from spectral_cat.errors import InputError
from spectral_cat.formats import boxes, pillow
from spectral_cat.formats.metadata import code_points, exif
from spectral_cat.formats.picture import Picture, in_memory, refuse

_STAND_IN = "stands in for the EXIF"


def _code_points(content: bytes) -> list[slice]:
    return [box for box in boxes.find(content, b"colr") if content[box][:4] == b"nclx"]


def _depth(content: bytes) -> int:
    flags = next((content[box][2] for box in boxes.find(content, b"av1C")), 0)
    return 8 if not flags & 0x40 else 12 if flags & 0x20 else 10


def read(path: Path, max_megapixels: float) -> list[Picture]:
    content = path.read_bytes()
    boxes.check_whole(content)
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


def _items(content: bytes) -> dict[int, bytes]:
    """Each item's data, by where its offset and length are noted. libavif gives it one extent."""
    (box,) = boxes.find(content, b"iloc")
    if content[box][:6] != b"\0\0\0\0\x44\0":
        raise InputError("this version of libavif lays out files in a way that we cannot edit")
    extents = {
        at: struct.unpack_from(">II", content, at) for at in range(box.start + 14, box.stop, 14)
    }
    return {at: content[offset : offset + size] for at, (offset, size) in extents.items()}


def _container(picture: Picture, pixels: Array, **options: int) -> bytes:
    metadata, file = picture.metadata, io.BytesIO()
    if metadata.exif:
        tags = Image.Exif()
        tags.update({270: _STAND_IN, exif.ORIENTATION: metadata.orientation})
        metadata = replace(metadata, exif=tags.tobytes())
    # The bytes depend on whether the encoder has one thread or several, so that is fixed.
    pillow.save(file, pixels, "AVIF", metadata, subsampling="4:4:4", max_threads=2, **options)
    return file.getvalue()


def _deep(picture: Picture, quality: int) -> tuple[bytes, list[bytes]]:
    """A container that describes deep pixels, and the coded colour and any alpha to put in it."""
    depth, pixels = 12 if picture.native == 12 else 10, picture.whole()
    options = {"speed": 6, "bitspersample": depth, "pixelformat": "yuv444", "numthreads": 2}
    coded = bytes(imagecodecs.avif_encode(pixels >> (16 - depth), quality, **options))
    items = list(_items(coded).values())
    shell = _container(picture, np.zeros((*pixels.shape[:2], 2 + len(items)), np.uint8), speed=10)
    edited = bytearray(shell)
    for name in (b"av1C", b"pixi"):
        for ours, theirs in zip(boxes.find(shell, name), boxes.find(coded, name), strict=True):
            edited[ours] = coded[theirs]
    for ours, theirs in zip(_code_points(shell), _code_points(coded), strict=False):
        edited[ours.stop - 3 : ours.stop] = coded[theirs][-3:]  # the YUV matrix and range
    return bytes(edited), items


def write(path: Path, pages: list[Picture], quality: int | None) -> None:
    (picture,) = pages
    if picture.dtype == np.uint16:
        shell, coded = _deep(picture, quality or 95)
    else:
        shell, coded = _container(picture, picture.whole(), quality=quality or 95), []
    items = _items(shell)
    true = dict(zip(items, coded, strict=False))
    if block := picture.metadata.exif:
        true |= {at: bytes(4) + block for at, data in items.items() if _STAND_IN.encode() in data}
    result, added = bytearray(shell), b""
    for at, data in true.items():
        struct.pack_into(">II", result, at, len(shell) + 8 + len(added), len(data))
        added += data
    path.write_bytes(
        result + (struct.pack(">I4s", 8 + len(added), b"mdat") + added if added else b"")
    )
