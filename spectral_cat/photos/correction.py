"""Correcting one page."""

from dataclasses import dataclass, field, replace

import numpy as np

from spectral_cat.adaptation.lighting import Lighting
from spectral_cat.arrays import Array
from spectral_cat.formats import Format
from spectral_cat.formats.opening import Opened
from spectral_cat.formats.picture import Picture
from spectral_cat.formats.recoding import with_alpha
from spectral_cat.lighting import automatic
from spectral_cat.lighting.two_lights import lights_of
from spectral_cat.lighting.view import band_sample, view_of
from spectral_cat.photos import tagging
from spectral_cat.photos.conforming import conformed, result_type
from spectral_cat.photos.opening import opened_for
from spectral_cat.photos.request import Request
from spectral_cat.pixels.planning import recipe_for
from spectral_cat.pixels.runner import runner_for
from spectral_cat.rgb.spaces import Space

_WATCHED = 4096


@dataclass
class Tally:
    """What is learnt while a picture streams through."""

    pixels: int = 0
    clipped: int = 0
    samples: list[Array] = field(default_factory=list)


@dataclass(frozen=True)
class Corrected:
    picture: Picture
    source: Opened
    lighting: Lighting
    tally: Tally

    def doubts(self, request: Request) -> list[str]:
        """Notes on a white that the pixels belie. Ask only after they have been read."""
        adaptation, samples = self.lighting.adaptation, np.concatenate(self.tally.samples)
        is_assumed = request.known.says_nothing_of_white and not self.source.picture.sensor
        if is_assumed and not (adaptation.camera or self.lighting.mixture):
            note = automatic.belied(samples, self.source.space, adaptation)
            return [note] if note else []
        return []


def adapted(
    source: Opened,
    lighting: Lighting,
    result: Space,
    dtype: np.dtype,
    request: Request,
    threads: int,
    top: int = 0,
) -> Corrected:
    """The picture in `result` and `dtype`. Its bands are worked on in place, as they are read.

    It may be only those rows of the lighting's picture that start at `top`.
    """
    picture, tally = source.picture, Tally()
    is_integer = picture.dtype.kind == "u" and not result.is_XYZ
    recipe = recipe_for(
        lighting,
        source.space,
        result,
        highlights=request.highlights if is_integer else "exact",
        gamut=request.gamut,
        saturation=picture.sensor.saturation if picture.sensor else 1.0,
    )

    def adapt(band: Array) -> Array:
        tally.samples.append(band_sample(picture, band, _WATCHED))
        out = band if band.dtype == dtype else np.empty(band.shape, dtype)
        run = runner_for(recipe, band.dtype, dtype, band.shape[-1], True)
        row = top + tally.pixels // band.shape[1] % picture.shape[0]
        tally.clipped += run(band, out, threads, lighting.field, row)
        tally.pixels += band.shape[0] * band.shape[1]
        return out

    palette = None
    if picture.palette is not None and dtype == picture.dtype and not lighting.field:
        palette = np.empty_like(picture.palette)
        runner_for(recipe, dtype, dtype, 3, True)(picture.palette, palette)
    return Corrected(picture.mapped(adapt, dtype=dtype, palette=palette), source, lighting, tally)


def corrected(
    page: Picture,
    form: Format,
    same_format: bool,
    request: Request,
    threads: int,
    lighting: Lighting | None = None,
) -> Corrected:
    """Correct a colour page. A file's later pages are given the `lighting` of its first."""
    source, dtype = opened_for(page, request), result_type(page, form, request)
    if lighting is None:
        lighting = lights_of(request.known, view_of(source))
        if request.save_mask:
            record = np.empty(page.shape[:2], np.uint16)
            lighting = lighting.with_field(record=record)
    else:  # a later page, such as an overview
        lighting = lighting.with_field(shape=page.shape[:2], record=None)
    space = tagging.result_space(source, page, dtype, form, request.developed_to(page))
    # Keep the extra precision until the last step, if there are more steps.
    has_more = source.picture.alpha != page.alpha or tagging.returns_to_its_profile(source, form)
    working = np.dtype(np.uint16) if has_more and dtype.kind != "f" else dtype
    if source.picture.alpha == "premultiplied" and not (space.is_linear and dtype.kind == "f"):
        source = replace(source, picture=with_alpha(source.picture, "straight", np.float32))
    done = adapted(source, lighting, space, working, request, threads)
    picture = tagging.tagged(done.picture, space, source, page, form, same_format)
    return replace(done, picture=conformed(picture, page, form, same_format, dtype))
