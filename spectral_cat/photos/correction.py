"""Correcting one page, and tagging the result."""

from dataclasses import dataclass, field, replace

import numpy as np

from spectral_cat.adaptation.model import Adaptation
from spectral_cat.arrays import Array
from spectral_cat.formats import Format
from spectral_cat.formats.metadata import icc
from spectral_cat.formats.picture import Picture
from spectral_cat.photos import whites
from spectral_cat.photos.conforming import conformed, result_type
from spectral_cat.photos.opening import Opened, opened, through_profile, with_alpha
from spectral_cat.photos.request import Request
from spectral_cat.pixels.recipes import recipe_for, runner_for
from spectral_cat.rgb.spaces import Space, space_for
from spectral_cat.rgb.transfer import SRGB

_WATCHED = 4096


@dataclass
class Tally:
    """What is learnt while a picture streams through."""

    pixels: int = 0
    clipped: int = 0
    samples: list[Array] = field(default_factory=list)


def _result_space(
    source: Opened, page: Picture, dtype: np.dtype, form: Format, request: Request
) -> Space:
    space = source.space
    if page.is_raw or request.adaptation.camera:
        space = request.space or space_for("sRGB", request.linear)
        return space.linear() if dtype.kind == "f" else space
    if space.is_XYZ and source.as_tagged and form.name != "EXR":  # no other format can say so
        return space_for("sRGB", linear=dtype.kind == "f")
    if dtype.kind == "f":
        return space if page.dtype.kind == "f" and form.name != "EXR" else space.linear()
    if space.is_linear and dtype != page.dtype:  # linear light would band in integers
        plain = space.is_XYZ or np.allclose(space.numbers, space_for("sRGB").numbers, atol=1e-4)
        return space_for("sRGB") if plain else space.with_curve(SRGB, f"{space.name}, sRGB curve")
    return space


def adapted(
    source: Opened,
    result: Space,
    dtype: np.dtype,
    white: tuple[Array, Adaptation],
    request: Request,
    threads: int,
    tally: Tally,
) -> Picture:
    """The picture in `result` and `dtype`. Its bands are worked on in place, as they are read."""
    picture, (recorded, adaptation) = source.picture, white
    is_integer = picture.dtype.kind == "u" and not result.is_XYZ
    exposure = 1.0
    if picture.is_raw:  # a white that just saturates the sensor becomes the result's white
        exposure = float(np.linalg.solve(source.space.to_XYZ(adaptation.daylight), recorded).max())
    recipe = recipe_for(
        adaptation,
        recorded,
        source.space,
        result,
        highlights=request.highlights if is_integer else "exact",
        gamut=request.gamut,
        exposure=exposure,
    )

    def adapt(band: Array) -> Array:
        tally.samples.append(whites.band_sample(picture, band, _WATCHED))
        out = band if band.dtype == dtype else np.empty(band.shape, dtype)
        tally.clipped += runner_for(recipe, band.dtype, dtype, band.shape[-1], True)(
            band, out, threads
        )
        tally.pixels += band.shape[0] * band.shape[1]
        return out

    palette = None
    if picture.palette is not None and dtype == picture.dtype:
        palette = np.empty_like(picture.palette)
        runner_for(recipe, dtype, dtype, 3, True)(picture.palette, palette)
    return picture.mapped(adapt, dtype=dtype, palette=palette)


def _retagged(picture: Picture, space: Space, form: Format) -> Picture:
    usual = space_for("sRGB", linear=picture.dtype.kind == "f")
    needed = form.name != "EXR" and (space != usual or picture.is_raw or picture.metadata.exif)
    profile = icc.profile_for(space) if needed else None
    if needed and profile is None:
        picture.notes.append(f"no ICC profile can describe {space.name}, so it is left untagged")
    return replace(picture, space=space, metadata=replace(picture.metadata, icc=profile))


@dataclass(frozen=True)
class Corrected:
    picture: Picture
    source: Opened
    adaptation: Adaptation
    tally: Tally

    def seems_balanced_already(self, request: Request) -> bool:
        """Ask only after the picture has been written."""
        by_default = request.white is None and not request.neutral and request.reference is None
        if not by_default or self.source.picture.is_raw or self.adaptation.camera:
            return False
        return whites.looks_balanced(
            np.concatenate(self.tally.samples), self.source, self.adaptation
        )


def corrected(
    page: Picture,
    form: Format,
    same_format: bool,
    request: Request,
    threads: int,
    white: tuple[Array, Adaptation] | None = None,
) -> tuple[Corrected, tuple[Array, Adaptation]]:
    """Correct a colour page. Returns the white that it used too, for the file's other pages."""
    source, dtype, tally = opened(page, request), result_type(page, form, request), Tally()
    white = white or whites.white_and_lamp(source, request)
    goes_back = source.tables and icc.is_reversible(source.tables) and form.name != "EXR"
    space = source.space if goes_back else _result_space(source, page, dtype, form, request)
    # Keep the extra precision until the last step, if there are more steps.
    is_last = source.picture.alpha == page.alpha and not goes_back
    working = dtype if is_last or dtype.kind == "f" else np.dtype(np.uint16)
    if source.picture.alpha == "premultiplied" and not (space.is_linear and dtype.kind == "f"):
        source = replace(source, picture=with_alpha(source.picture, "straight", np.float32))
    picture = adapted(source, space, working, white, request, threads, tally)

    if source.tables and goes_back:
        picture = through_profile(picture, icc.profile_for(space) or b"", source.tables, working)
        picture.notes.append("its profile has tables, so colours that it clips are not counted")
    else:
        # A profile travels with the picture; other ways of naming a space belong to one format.
        by_profile = page.metadata.icc and not page.space
        portable = form.name != "EXR" and (
            by_profile or (space == space_for("sRGB") and not page.metadata.icc)
        )
        keeps_own = same_format and (form.name in ("PNG", "EXR") or not page.space)
        if not (source.as_tagged and space == source.space and (keeps_own or portable)):
            picture = _retagged(picture, space, form)
        if source.tables:
            picture.notes.append(f"its profile cannot be written back, so it is now {space.name}")
    return Corrected(
        conformed(picture, page, form, same_format, dtype), source, white[1], tally
    ), white
