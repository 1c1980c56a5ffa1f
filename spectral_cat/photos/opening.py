"""The space that a picture is in, and getting its samples into a form that the kernels take."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from spectral_cat.arrays import Array
from spectral_cat.errors import InputError
from spectral_cat.formats.metadata import exif, icc
from spectral_cat.formats.picture import Picture
from spectral_cat.photos.request import Request
from spectral_cat.pixels.recipes import CAMERA_RGB
from spectral_cat.rgb.samples import stored_as, unit_range
from spectral_cat.rgb.spaces import Space, space_for

_PIECE = 1 << 19


def by_pieces(work: Callable[[Array], Array]) -> Callable[[Array], Array]:
    """`work` on a few rows at a time, since it makes float copies."""

    def run(band: Array) -> Array:
        step = max(1, _PIECE // band.shape[1])
        return np.concatenate([work(band[top : top + step]) for top in range(0, len(band), step)])

    return run


def recoded(picture: Picture, dtype: Any, work: Callable[[Array], Any], **changes: Any) -> Picture:
    """The picture in `dtype`, after `work` has changed its samples in place, as floats."""

    def convert(band: Array) -> Array:
        values = unit_range(band)
        with np.errstate(all="ignore"):
            work(values)
        return stored_as(values, dtype)

    return picture.mapped(by_pieces(convert), dtype=np.dtype(dtype), palette=None, **changes)


def with_alpha(picture: Picture, alpha: str, dtype: Any) -> Picture:
    """The picture with straight or premultiplied alpha."""
    count = picture.colours

    def convert(values: Array) -> None:
        colour, cover = values[..., :count], values[..., count : count + 1]
        if alpha == "straight":
            np.divide(colour, cover, out=colour, where=cover > 0)
        else:
            np.multiply(
                colour, cover, out=colour, where=(cover > 0) | (not picture.was_premultiplied)
            )

    return recoded(picture, dtype, convert, alpha=alpha, was_premultiplied=alpha == "straight")


def through_profile(picture: Picture, source: bytes, target: bytes, dtype: Any) -> Picture:
    def convert(values: Array) -> None:
        values[..., :3] = icc.converted(values[..., :3], source, target)

    return recoded(picture, dtype, convert)


def declared_space(picture: Picture) -> Space | None:
    """The space that the file itself gives, or None for a profile with tables."""
    if picture.space:
        return picture.space
    if picture.metadata.icc:
        return icc.space_of(picture.metadata.icc)
    if picture.dtype.kind == "f":
        return space_for("sRGB", linear=True)
    return space_for("Adobe RGB" if exif.says_adobe_rgb(picture.metadata.exif) else "sRGB")


@dataclass(frozen=True)
class Opened:
    """A colour picture whose samples a kernel can take as they are."""

    picture: Picture
    space: Space
    #: Whether the file's own tags describe `space`.
    as_tagged: bool
    #: The value of white in the file's own samples.
    full_scale: float
    #: The file's profile, if it has tables and the samples have been taken out of it.
    tables: bytes | None = None


def _named_space(picture: Picture, request: Request) -> Space | None:
    if request.adaptation.camera:
        if not (picture.is_raw or request.linear):
            raise InputError(
                "--camera needs a raw file, and this picture is developed: leave --camera out, "
                "or add --linear if it holds the camera's linear RGB"
            )
        return CAMERA_RGB
    if picture.is_raw or not (request.space or request.linear):
        return None
    if request.space is None:
        return (declared_space(picture) or space_for("sRGB")).linear()
    # Floats with no tag are linear, so for them a space names only the primaries.
    is_linear = picture.dtype.kind == "f" and not picture.metadata.icc
    return request.space.linear() if is_linear else request.space


def _contradicts(picture: Picture, space: Space) -> bool:
    """Whether the file gives good reason to think that it has other primaries."""
    is_integer = picture.dtype.kind == "u"
    if not (picture.metadata.icc or (is_integer and (picture.space or picture.metadata.exif))):
        return False
    with suppress(InputError):  # a damaged profile is what --space is for
        own, white = declared_space(picture), np.ones(3)  # any one white will do
        return own is None or not np.allclose(own.to_XYZ(white), space.to_XYZ(white), atol=2e-3)
    return False


def opened(picture: Picture, request: Request) -> Opened:
    named = _named_space(picture, request)
    if named and not request.adaptation.camera and _contradicts(picture, named):
        picture.notes.append(
            f"its values were read as {named.name}, which is not what the file says: "
            "--space does not convert, so leave it out if the file is right"
        )
    space = named or declared_space(picture)
    full_scale = np.iinfo(picture.dtype).max if picture.dtype.kind == "u" else 1
    deep = np.uint16 if picture.dtype.kind == "u" else picture.dtype
    # Linear floats scale with their alpha, as the adaptation does, so they need no dividing.
    scales = (
        space
        and space.is_linear
        and picture.dtype.kind == "f"
        and not request.adaptation.is_bounded
    )
    if picture.alpha == "premultiplied" and not scales:
        picture = with_alpha(picture, "straight", deep)
    if space:
        return Opened(picture, space, named is None and not picture.is_raw, full_scale)
    # ProPhoto holds all that a device is likely to, and 16 bits of it lose nothing visible.
    working, tables = space_for("ProPhoto RGB"), picture.metadata.icc or b""
    picture = through_profile(picture, tables, icc.profile_for(working) or b"", deep)
    return Opened(picture, working, False, full_scale, tables)
