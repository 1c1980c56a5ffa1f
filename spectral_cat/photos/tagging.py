"""Which space a result is in, and how its file says so. docs/formats.md has the same table."""

from dataclasses import replace

import numpy as np

from spectral_cat.formats import Format
from spectral_cat.formats.metadata import icc
from spectral_cat.formats.opening import Opened
from spectral_cat.formats.picture import Picture
from spectral_cat.formats.recoding import through_profile
from spectral_cat.rgb.spaces import Space, space_for
from spectral_cat.rgb.transfer import SRGB


def returns_to_its_profile(source: Opened, form: Format) -> bool:
    """Whether the colours go back through a profile with tables, once they are corrected."""
    return bool(source.tables and icc.is_reversible(source.tables) and form.name != "EXR")


def result_space(
    source: Opened, page: Picture, dtype: np.dtype, form: Format, developed_to: Space | None
) -> Space:
    """The first rule that fits. `developed_to` is the space for a camera's raw channels."""
    space, is_float = source.space, dtype.kind == "f"
    if returns_to_its_profile(source, form):
        return space
    if developed_to:
        return developed_to.linear() if is_float else developed_to
    if space.is_XYZ and source.as_tagged and form.name != "EXR":  # no other format can say so
        return space_for("sRGB", linear=is_float)
    if is_float and (page.dtype.kind != "f" or form.name == "EXR"):
        return space.linear()
    if not is_float and space.is_linear and dtype != page.dtype:  # it would band in integers
        plain = space.is_XYZ or np.allclose(space.numbers, space_for("sRGB").numbers, atol=1e-4)
        return space_for("sRGB") if plain else space.with_curve(SRGB, f"{space.name}, sRGB curve")
    return space


def _tags_travel(page: Picture, space: Space, form: Format, same_format: bool) -> bool:
    """Whether the way in which the page names its space works in the format to be written."""
    if same_format and (form.name in ("PNG", "EXR") or not page.space):
        return True
    # A profile suits every format but EXR. Other ways of naming a space belong to one format.
    is_understood = not page.space if page.metadata.icc else space == space_for("sRGB")
    return is_understood and form.name != "EXR"


def _retagged(picture: Picture, space: Space, form: Format) -> Picture:
    usual = space_for("sRGB", linear=picture.dtype.kind == "f")
    needed = form.name != "EXR" and (space != usual or picture.sensor or picture.metadata.exif)
    profile = icc.profile_for(space) if needed else None
    if needed and profile is None:
        picture.notes.append(f"no ICC profile can describe {space.name}, so it is left untagged")
    return replace(picture, space=space, metadata=replace(picture.metadata, icc=profile))


def tagged(
    picture: Picture, space: Space, source: Opened, page: Picture, form: Format, same_format: bool
) -> Picture:
    """The corrected `picture`, which is in `space`, with tags that are true of it."""
    if source.tables and returns_to_its_profile(source, form):
        picture.notes.append("its profile has tables, so colours that it clips are not counted")
        return through_profile(picture, icc.profile_for(space) or b"", source.tables, picture.dtype)
    if source.as_tagged and space == source.space and _tags_travel(page, space, form, same_format):
        return picture
    picture = _retagged(picture, space, form)
    if source.tables:
        picture.notes.append(f"its profile cannot be written back, so it is now {space.name}")
    return picture
