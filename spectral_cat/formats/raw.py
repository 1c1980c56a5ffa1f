"""Camera raw, developed by LibRaw to the camera's own linear channels."""

import mmap
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from spectral_cat.arrays import Array
from spectral_cat.errors import InputError, require
from spectral_cat.formats.metadata import exif
from spectral_cat.formats.metadata.tidying import upright
from spectral_cat.formats.metadata.tiff_tags import Directory, Entry, Layout
from spectral_cat.formats.picture import Metadata, Picture, check_size, in_memory, truncated
from spectral_cat.formats.sensor import Sensor
from spectral_cat.rgb.spaces import Space, space_for

_DNG_VERSION, _SUB_PAGES, _PHOTOMETRIC, _COMPRESSION = 50706, 330, 262, 259
_PHOTOSHOP_LAYERS = 37724
_MOSAICS = ((32803,), (34892,))
_MAKERS_COMPRESSIONS = ((32767,), (32769,), (32770,), (34713,), (65000,), (65535,))


def _pages(path: Path) -> tuple[Layout, list[Directory]]:
    """A TIFF's first page and those below it; none if the file is no TIFF."""
    with (
        suppress(InputError),
        path.open("rb") as file,
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content,
    ):
        layout = Layout.of(content)
        first = layout.read(content, layout.first(content), skip=[_PHOTOSHOP_LAYERS])
        below = [o for o in layout.values(first.get(_SUB_PAGES))[:16] if isinstance(o, int)]
        return layout, [first, *(layout.read(content, o) for o in below if o < len(content))]
    return Layout(), []


def hides_in_tiff(path: Path, named_as_raw: bool) -> bool:
    """Whether a TIFF holds a sensor's data."""
    layout, pages = _pages(path)
    return any(
        _DNG_VERSION in page
        or (named_as_raw and exif.MAKE in page)
        or layout.values(page.get(_PHOTOMETRIC)) in _MOSAICS
        or layout.values(page.get(_COMPRESSION)) in _MAKERS_COMPRESSIONS
        for page in pages
    )


def _check_whole(path: Path) -> None:
    """LibRaw prints a line of its own on a short file, and for some kinds carries on."""
    layout, pages = _pages(path)
    for page, tags in product(pages, ((273, 279), (324, 325))):
        extents = zip(*(layout.values(page.get(tag)) for tag in tags), strict=False)
        is_sensor = layout.values(page.get(_PHOTOMETRIC)) in _MOSAICS
        if is_sensor and max(map(sum, extents), default=0) > path.stat().st_size:
            raise truncated()


def _metadata(path: Path, raw: Any) -> Metadata:
    """From the file's own tags if it is a TIFF, or else from its preview's."""
    layout, pages = _pages(path)
    for tags in pages[:1]:
        xmp = tags.get(700)
        return Metadata(
            exif=exif.build(tags, layout), xmp=xmp.data if isinstance(xmp, Entry) else None
        )
    with suppress(Exception):  # LibRaw has several errors for "no preview"
        _, found, rest = bytes(raw.extract_thumb().data)[:70_000].partition(exif.PREFIX)
        if found:
            layout, tags = exif.parse(rest)
            return Metadata(exif=exif.build(tags, layout))
    return Metadata()


def _to_XYZ(raw: Any) -> Array:
    """The maker's matrix for daylight, from LibRaw's list or else from the file."""
    if np.linalg.matrix_rank(listed := raw.rgb_xyz_matrix[:3].astype(float)) == 3:
        matrix = np.linalg.inv(listed)
    elif np.linalg.matrix_rank(to_sRGB := raw.color_matrix[:, :3].astype(float)) == 3:
        matrix = space_for("sRGB").matrix @ to_sRGB * raw.daylight_whitebalance[:3]
    else:
        raise InputError("LibRaw has no colour matrix for its camera: convert it to DNG first")
    daylight = np.linalg.solve(matrix, space_for("sRGB").matrix.sum(axis=1))
    return matrix * daylight.max()


def read(path: Path, max_megapixels: float) -> list[Picture]:
    rawpy = require("rawpy", "raw", "camera raw")
    _check_whole(path)
    with rawpy.RawPy() as raw, path.open("rb") as file:
        try:
            raw.open_buffer(file)
        except rawpy.LibRawFileUnsupportedError as error:
            raise InputError(
                "this raw file is damaged, or of a kind that LibRaw lacks: try converting it to DNG"
            ) from error
        check_size((raw.sizes.raw_width, raw.sizes.raw_height), max_megapixels)
        raw.unpack()
        if raw.num_colors != 3:
            raise InputError(f"its sensor has {raw.num_colors} colours: develop it to RGB first")
        space = Space("the camera's RGB", tuple(_to_XYZ(raw).ravel().tolist()), absolute=True)
        gains = np.array(raw.camera_whitebalance[:3], dtype=float)
        # With no gains, each channel reaches 1 just where the sensor saturates: nothing is clipped.
        pixels = raw.postprocess(
            output_color=rawpy.ColorSpace.raw,
            user_wb=[1, 1, 1, 1],
            gamma=(1, 1),
            no_auto_bright=True,
            adjust_maximum_thr=0,
            output_bps=16,
        )
        metadata = upright(_metadata(path, raw))
    notes = [] if metadata.exif else ["its EXIF could not be carried over"]
    neutral = 1 / gains if gains.min() > 0 else None
    return [
        in_memory(
            pixels,
            metadata=metadata,
            space=space,
            sensor=Sensor(space.matrix, neutral, exif.camera(metadata.exif)),
            notes=notes,
        )
    ]
