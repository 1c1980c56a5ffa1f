"""WebP. A lossless picture stays lossless."""

import io
import struct
from pathlib import Path

import numpy as np
from PIL import WebPImagePlugin

from spectral_cat.formats import pillow
from spectral_cat.formats.picture import Picture, in_memory, truncated


def _is_lossless(content: bytes) -> bool:
    start = 12
    while start + 8 <= len(content):
        name, size = struct.unpack_from("<4sI", content, start)
        if name == b"VP8L":
            return True
        start += 8 + size + size % 2
    return False


def read(path: Path, max_megapixels: float) -> list[Picture]:
    content = path.read_bytes()
    if int.from_bytes(content[4:8], "little") + 8 > len(content):
        raise truncated()
    image = WebPImagePlugin.WebPImageFile(io.BytesIO(content))
    metadata = pillow.checked(image, max_megapixels)
    return [in_memory(np.array(image), metadata=metadata, native=_is_lossless(content))]


def write(path: Path, pages: list[Picture], quality: int | None) -> None:
    (picture,) = pages
    lossless = bool(picture.native) and quality is None
    level = 60 if lossless else quality or 95  # for lossless, it is the effort
    pillow.save(
        path,
        picture.whole(),
        "WEBP",
        picture.metadata,
        lossless=lossless,
        quality=level,
        exact=True,
    )
