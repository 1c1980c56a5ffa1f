"""JPEG. Its segments are carried over byte for byte, and so are its quantisation tables."""

import io
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import simplejpeg
from PIL import Image, JpegImagePlugin

from spectral_cat.arrays import Array
from spectral_cat.errors import InputError
from spectral_cat.formats.metadata import exif
from spectral_cat.formats.metadata.tidying import photoshop_block
from spectral_cat.formats.picture import Metadata, Picture, check_size, in_memory, refuse, truncated

_XMP, _PHOTOSHOP = b"http://ns.adobe.com/xap/1.0/\0", b"Photoshop 3.0\0"
_MORE_XMP = b"http://ns.adobe.com/xmp/extension/"
_APP1, _APP13, _COMMENT, _SCAN, _END = 0xE1, 0xED, 0xFE, 0xDA, b"\xff\xd9"
_MARKER = re.compile(rb"\xff([^\0\xff])")
_ROOM = 65533
# The encoder writes these anew, or they point into the old file, or they hold a thumbnail.
_REPLACED = (b"JFIF\0", b"JFXX\0", b"ICC_PROFILE\0", b"Adobe", b"MPF\0", b"FPXR\0")


@dataclass(frozen=True)
class _Native:
    encoder: dict[str, Any]
    segments: list[tuple[int, bytes]]


def _segments(content: bytes) -> Iterator[tuple[int, bytes, int]]:
    """Each marker up to the first scan, with its data and where that ends."""
    end = 2
    while match := _MARKER.search(content, end):
        size = int.from_bytes(content[match.end() : match.end() + 2], "big")
        end = match.end() + max(size, 2)
        yield match[1][0], content[match.end() + 2 : end], end
        if match[1][0] == _SCAN:
            return
    raise truncated()


def _pixels(content: bytes, header: Image.Image) -> Array:
    try:
        return simplejpeg.decode_jpeg(content, "GRAY" if header.mode == "L" else "RGBX")
    except ValueError as error:
        # Pillow decodes more kinds, but paints lost data grey without a word.
        if re.search(r"(?i)premature|bad (huffman|arithmetic)|instead of RST", str(error)):
            raise InputError(
                f"its picture data is truncated or damaged ({error}): copy it again"
            ) from error
        return np.array(header if header.mode == "L" else header.convert("RGBX"))


def read(path: Path, max_megapixels: float) -> list[Picture]:
    content = path.read_bytes()
    segments = list(_segments(content))
    header = JpegImagePlugin.JpegImageFile(io.BytesIO(content))
    check_size(header.size, max_megapixels)
    if header.mode not in ("L", "RGB"):
        raise refuse(header.mode)
    if (end := content.find(_END, segments[-1][2])) < 0:
        raise truncated()

    found: dict[bytes, list[bytes]] = {exif.PREFIX: [], _XMP: [], _PHOTOSHOP: []}
    others = []
    for marker, data, _ in segments:
        if prefix := next((prefix for prefix in found if data.startswith(prefix)), None):
            found[prefix].append(data[len(prefix) :])
        elif marker == _COMMENT or (0xE0 <= marker <= 0xEF and not data.startswith(_REPLACED)):
            others.append((marker, data))
    if not header.info.get("icc_profile") and any(
        d.startswith(_REPLACED[2]) for _, d, _ in segments
    ):
        header.info["icc_profile"] = b"incomplete"  # so that it is refused, not taken for sRGB
    metadata = Metadata(
        icc=header.info.get("icc_profile"),
        exif=b"".join(found[exif.PREFIX]),
        xmp=next(iter(found[_XMP]), None),
        photoshop=b"".join(found[_PHOTOSHOP]),
        dpi=header.info.get("dpi") if header.info.get("jfif_unit") in (1, 2) else None,
    )
    # Pillow gives a progressive picture one byte for each pixel, and fails if that is too little.
    is_compact = end - segments[-1][2] < 0.5 * header.width * header.height
    encoder: dict[str, Any] = {
        "qtables": dict(enumerate(header.quantization[layer[3]] for layer in header.layer)),
        "subsampling": max(JpegImagePlugin.get_sampling(header), 0),
        "progressive": bool(header.info.get("progressive")) and is_compact,
    }
    if encoder["qtables"].get(2) == encoder["qtables"].get(1):
        encoder["qtables"].pop(2, None)
    notes = []
    is_extended = any(data.startswith(_MORE_XMP) for _, data in others)
    names = ("extended XMP",) * is_extended + ("JPEG comments and makers' segments",) * bool(others)
    if len(content[end + 2 :].strip(b"\0\xff")) > 256:
        notes.append("left out what follows the picture in the file: a preview, gain map or video")
        if metadata.xmp:
            xmp = re.sub(rb'(:(?:MicroVideo|MotionPhoto)(?:="|>))1', rb"\g<1>0", metadata.xmp)
            metadata = replace(metadata, xmp=xmp)
    return [
        in_memory(
            _pixels(content, header),
            alpha=None,
            padded=header.mode == "RGB",
            metadata=metadata,
            native=_Native(encoder, others),
            native_names=names,
            notes=notes,
        )
    ]


def _split(marker: int, prefix: bytes, data: bytes | None) -> list[tuple[int, bytes]]:
    step, data = _ROOM - len(prefix), data or b""
    return [(marker, prefix + data[i : i + step]) for i in range(0, len(data), step)]


def write(path: Path, pages: list[Picture], quality: int | None) -> None:
    (picture,) = pages
    metadata, native = picture.metadata, picture.native or _Native({"subsampling": 0}, [])
    segments = _split(_APP1, exif.PREFIX, metadata.exif)
    if len(xmp := _split(_APP1, _XMP, metadata.xmp)) > 1:
        picture.notes.append("left out the XMP, which is over the 64 kB that JPEG holds")
    else:
        segments += xmp
    segments += _split(_APP13, _PHOTOSHOP, photoshop_block(metadata)) + native.segments
    options = dict(native.encoder)
    if quality is not None or "qtables" not in options:
        options |= {"qtables": None, "quality": quality or 95, "progressive": False}
    if metadata.dpi and max(metadata.dpi) < 65535:
        options["dpi"] = metadata.dpi
    extra = b"".join(
        struct.pack(">BBH", 0xFF, mark, len(data) + 2) + data for mark, data in segments
    )
    pixels = np.ascontiguousarray(picture.whole())
    mode = {1: "L", 3: "RGB", 4: "RGBX"}[pixels.shape[2]]
    image = Image.frombuffer(mode, pixels.shape[1::-1], pixels, "raw", mode, 0, 1)
    with path.open("wb+") as file:
        image.save(file, "JPEG", icc_profile=metadata.icc, extra=extra, **options)
        # Pillow does not notice when a full disk takes only part of its last write.
        file.seek(-2, io.SEEK_END)
        if file.read() != _END:
            raise OSError("the disk is full")
