"""HEIC, by pillow-heif, whose wheels are GPL and so are an extra."""

from pathlib import Path
from types import ModuleType

import numpy as np

from spectral_cat.errors import require
from spectral_cat.formats import boxes
from spectral_cat.formats.metadata import code_points, exif
from spectral_cat.formats.metadata.tidying import upright
from spectral_cat.formats.picture import Metadata, Picture, check_size, in_memory, refuse


def _library() -> ModuleType:
    return require("pillow_heif", "heic", "HEIC")


def read(path: Path, max_megapixels: float) -> list[Picture]:
    boxes.check_whole(content := path.read_bytes())
    file = _library().open_heif(content, convert_hdr_to_8bit=False)
    if "sequence" in file.mimetype:
        raise refuse("an animation")
    image = file[file.primary_index]
    check_size(image.size, max_megapixels)
    pixels, info = np.array(image), image.info
    if pixels.dtype == np.uint16:  # they come shifted up, a little short of the full range
        pixels |= pixels >> info["bit_depth"]
    block = (info.get("exif") or b"").removeprefix(exif.PREFIX)
    space, points = None, info.get("nclx_profile")
    if points and not info.get("icc_profile"):
        space = code_points.space_of(points["color_primaries"], points["transfer_characteristics"])
    notes = []
    if len(file) > 1 or info.get("depth_images") or info.get("aux"):
        notes.append("left out its further pictures, depth maps or gain maps")
    if info["bit_depth"] > 10:
        notes.append(f"it has {info['bit_depth']} bits, and HEIC is written with at most 10")
    alpha = (
        ("premultiplied" if image.premultiplied_alpha else "straight") if image.has_alpha else None
    )
    # libheif has turned the pixels already.
    metadata = upright(Metadata(info.get("icc_profile"), block, info.get("xmp")))
    return [in_memory(pixels, metadata=metadata, space=space, alpha=alpha, notes=notes)]


def write(path: Path, pages: list[Picture], quality: int | None) -> None:
    (picture,) = pages
    height, width, channels = picture.shape
    mode = "RGBA"[:channels] + (";16" if picture.dtype == np.uint16 else "")
    metadata = picture.metadata
    block = metadata.exif and exif.PREFIX + metadata.exif
    blocks = {"icc_profile": metadata.icc, "exif": block, "xmp": metadata.xmp}
    file = _library().from_bytes(mode, (width, height), picture.whole().tobytes())
    file.save(path, quality=quality or 95, chroma=444, **{k: v for k, v in blocks.items() if v})
