"""Correcting one page."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from spectral_cat.arrays import Array
from spectral_cat.correction import Correction, resolve
from spectral_cat.errors import collected
from spectral_cat.formats import Format
from spectral_cat.formats.opening import Opened
from spectral_cat.formats.picture import Picture
from spectral_cat.formats.recoding import with_alpha
from spectral_cat.illumination.mismatch import white_mismatch
from spectral_cat.photos import tagging
from spectral_cat.photos.conforming import conformed, result_type
from spectral_cat.photos.settings import FileSettings
from spectral_cat.pixels.runner import runner_for
from spectral_cat.rgb.spaces import Space
from spectral_cat.sampling import band_sample, file_sampler

_WATCHED = 4096


@dataclass
class Tally:
    """What is learnt while a picture streams through."""

    pixels: int = 0
    clipped: int = 0
    samples: list[Array] = field(default_factory=list)


class Corrected(NamedTuple):
    picture: Picture
    source: Opened
    correction: Correction
    tally: Tally
    changes_nothing: bool

    def doubts(self) -> list[str]:
        """Notes on a white that the pixels contradict. Ask only after they have been read."""
        settings, camera = self.correction.settings, self.correction.camera
        if self.changes_nothing and settings.sources and settings.degree:
            return [
                f"its colours are unchanged, since {settings.sources[0].name} is the target too: "
                "to remove a cast, leave `source=` out, or point at a grey with `neutral=`"
            ]
        if (
            not (settings.says_nothing_of_white and settings.sources)
            or settings.varies
            or camera.is_raw
            or camera.sensitivities
        ):
            return []
        source = self.correction.illumination.overall.illuminant
        greys = self.correction.colour_map()(camera.daylight)
        doubt = white_mismatch(np.concatenate(self.tally.samples), camera, source, greys)
        return [doubt] if doubt else []


def adapted(
    source: Opened,
    correction: Correction,
    result: Space,
    dtype: np.dtype,
    threads: int,
    top: int = 0,
) -> Corrected:
    """The picture in `result` and `dtype`. Its bands are worked on in place, as they are read.

    It may be only those rows of the correction's image that start at `top`.
    """
    picture, tally, shares = source.picture, Tally(), correction.illumination.field
    recipe = correction.recipe(result, picture.dtype.kind == "u" and not result.is_XYZ)

    def adapt(band: Array) -> Array:
        tally.samples.append(band_sample(picture, band, _WATCHED))
        out = band if band.dtype == dtype else np.empty(band.shape, dtype)
        run = runner_for(recipe, band.dtype, dtype, band.shape[-1], True)
        row = top + tally.pixels // band.shape[1] % picture.shape[0]
        tally.clipped += run(band, out, threads, shares, row)
        tally.pixels += band.shape[0] * band.shape[1]
        return out

    palette = None
    if picture.palette is not None and dtype == picture.dtype and not shares:
        palette = np.empty_like(picture.palette)
        runner_for(recipe, dtype, dtype, 3, True)(picture.palette, palette)
    return Corrected(
        picture.mapped(adapt, dtype=dtype, palette=palette),
        source,
        correction,
        tally,
        recipe.changes_nothing,
    )


def corrected(
    page: Picture,
    form: Format,
    same_format: bool,
    settings: FileSettings,
    threads: int,
    correction: Correction | None = None,
) -> Corrected:
    """Correct a colour page. A file's later pages are given the `correction` of its first."""
    source, dtype = settings.opened(page), result_type(page, form, settings)
    if correction is None:
        with collected() as heard:
            correction = resolve(settings.colour, file_sampler(source))
        page.notes.extend(heard)
        if settings.save_mask:
            correction = correction.with_field(record=np.empty(page.shape[:2], np.uint16))
    else:  # a later page, such as an overview
        correction = correction.with_field(shape=page.shape[:2], record=None)
    developed = settings.developed_space if correction.camera.is_raw else None
    space = tagging.result_space(source, page, dtype, form, developed)
    # Keep the extra precision until the last step, if there are more steps.
    has_more = source.picture.alpha != page.alpha or tagging.returns_to_its_profile(source, form)
    working = np.dtype(np.uint16) if has_more and dtype.kind != "f" else dtype
    if source.picture.alpha == "premultiplied" and not (space.is_linear and dtype.kind == "f"):
        source = source._replace(picture=with_alpha(source.picture, "straight", np.float32))
    done = adapted(source, correction, space, working, threads)
    picture = tagging.tagged(done.picture, space, source, page, form, same_format)
    return done._replace(picture=conformed(picture, page, form, same_format, dtype))
