"""OpenEXR. Each part is a page; its attributes and other channels are kept."""

from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from spectral_cat.arrays import Array, XYZ_to_xy
from spectral_cat.errors import InputError, require
from spectral_cat.files.picture import Picture, check_size, in_memory, refuse, truncated
from spectral_cat.images.spaces import Space, from_primaries, space_for
from spectral_cat.images.transfer import LINEAR

_REPLACED = ("channels", "chromaticities", "preview", "chunkCount")


@dataclass(frozen=True)
class _Native:
    header: dict[str, Any] = field(default_factory=dict)
    #: The names of the picture's channels, the types that they had, and the other channels.
    names: tuple[str, ...] = ()
    types: tuple[np.dtype, ...] = ()
    others: dict[str, Any] = field(default_factory=dict)


def _library() -> ModuleType:
    return require("OpenEXR", "exr", "OpenEXR")


def _from_luminance(channels: dict[str, Any], space: Space) -> list[Array]:
    """RGB from Y and the subsampled ratios RY = (R − Y) / Y and BY."""
    Y = channels.pop("Y").pixels.astype(np.float32)

    def full(channel: Any) -> Array:
        ratio = channel.pixels.astype(np.float32)
        for axis, step in enumerate((channel.ySampling, channel.xSampling)):
            before, share = np.divmod(np.arange(Y.shape[axis]) / step, 1)
            ends = (ratio.take(before.astype(int) + k, axis, mode="clip") for k in range(2))
            share = np.expand_dims(share, 1 - axis)
            ratio = next(ends) * (1 - share) + next(ends) * share
        return (ratio + 1) * Y

    red, blue, (r, g, b) = full(channels.pop("RY")), full(channels.pop("BY")), space.matrix[1]
    return [plane.astype(np.float16) for plane in (red, (Y - r * red - b * blue) / g, blue)]


def _picture(part: Any) -> Picture:
    header, channels, notes = dict(part.header), dict(part.channels), []
    space = space_for("sRGB", linear=True)
    if xy := header.get("chromaticities"):
        space = from_primaries("its chromaticities", xy[:6], xy[6:], LINEAR)
    layers = sorted(name[:-1] for name in channels if name.endswith("R"))
    layers = [layer for layer in layers if {layer + "G", layer + "B"} <= set(channels)]
    layer = layers[0] if layers else ""
    names = [layer + letter for letter in "RGB"]
    if layers:
        planes = [channels.pop(name).pixels for name in names]
    elif {"Y", "RY", "BY"} <= set(channels):
        planes = _from_luminance(channels, space)
        notes.append("its luminance and chroma channels are written as RGB")
    else:
        names = ["Y" if "Y" in channels else next(iter(channels))]
        planes = [channels.pop(names[0]).pixels]
    if len(layers) > 1:
        notes.append(f"corrected only {', '.join(names)}; its other layers are unchanged")
    colours = len(names)
    if layer + "A" in channels:
        names.append(layer + "A")
        planes.append(channels.pop(layer + "A").pixels)
    if any(plane.dtype.kind != "f" or plane.shape != planes[0].shape for plane in planes):
        raise InputError("its colour channels are integers or subsampled: save it as float RGB")
    kept = {name: value for name, value in header.items() if name not in _REPLACED}
    if "tiles" in kept and kept["tiles"].mode != _library().ONE_LEVEL:
        kept["tiles"].mode = _library().ONE_LEVEL
        notes.append("left out its mipmap levels")
    native = _Native(kept, tuple(names), tuple(plane.dtype for plane in planes), channels)
    return in_memory(
        np.dstack(planes),
        alpha="premultiplied" if len(names) > colours else None,
        space=space,
        native=native,
        native_names=("EXR attributes", *(f"channel {name}" for name in channels)),
        notes=notes,
    )


def read(path: Path, max_megapixels: float) -> list[Picture]:
    library = _library()
    heads = library.File(str(path), header_only=True).parts
    for head in heads:
        low, high = (corner.astype(int) for corner in head.header["dataWindow"])
        check_size((high - low + 1).tolist(), max_megapixels)
        if "deep" in str(head.header.get("type")):
            raise refuse("a deep EXR")
    parts = library.File(str(path), separate_channels=True).parts
    if len(parts) < len(heads) or not all(part.channels for part in parts):
        raise truncated()
    return [_picture(part) for part in parts]


def _part(picture: Picture, number: int | None) -> Any:
    library, native, pixels = _library(), picture.native or _Native(), picture.whole()
    names = native.names or ("RGBA" if picture.colours == 3 else "YA")[: picture.shape[2]]
    types = native.types if native.types and np.result_type(*native.types) == pixels.dtype else None
    channels = {
        name: np.ascontiguousarray(pixels[..., k], types[k] if types else None)
        for k, name in enumerate(names)
    }
    header = {
        "compression": library.ZIP_COMPRESSION,
        "type": library.scanlineimage,
        **native.header,
    }
    if picture.space and picture.space.numbers != space_for("sRGB").numbers:
        columns = picture.space.matrix.T
        xy = XYZ_to_xy(np.vstack([columns, columns.sum(axis=0)]))
        header["chromaticities"] = tuple(xy.ravel().tolist())
    name = header.get("name", "" if number is None else f"page {number + 1}")
    return library.Part(header, channels | native.others, name)


def write(path: Path, pages: list[Picture], quality: int | None) -> None:
    parts = [_part(page, i if len(pages) > 1 else None) for i, page in enumerate(pages)]
    _library().File(parts).write(str(path))
    # The library swallows an error in its last write, as when the disk fills.
    try:
        read(path, np.inf)
    except (InputError, RuntimeError) as error:
        raise OSError("the disk is full") from error
