"""A shot of a chart: from a file, from an array, or only its patches."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from spectral_cat import formats
from spectral_cat.arrays import Array, numbers
from spectral_cat.errors import InputError, choose
from spectral_cat.formats.metadata import exif
from spectral_cat.formats.opening import opened
from spectral_cat.formats.picture import MAX_MEGAPIXELS, Picture, as_displayed
from spectral_cat.formats.sensor import Sensor
from spectral_cat.pixels.user_arrays import checked_pixels
from spectral_cat.rgb.spaces import Space, SpaceLike, space_for
from spectral_cat.storage import as_path


@dataclass(frozen=True, eq=False)
class Shot:
    #: A picture as displayed, or the patches' own values (n, 3).
    pixels: Array
    space: Space
    #: None if only the values can tell.
    raw: bool | None
    name: str = "chart"
    camera: str | None = None
    sensor: Sensor | None = None


def shot_of(page: Picture, path: Path, space: Space | None = None) -> Shot:
    source = opened(page, None if page.sensor else space)
    pixels = as_displayed(source.picture.whole(), page.metadata.orientation)
    camera = exif.camera(page.metadata.exif) or None
    return Shot(
        pixels, source.space, bool(page.sensor), f"the chart in {path.name}", camera, page.sensor
    )


def shot_for(given: Any, space: SpaceLike | None, linear: bool, order: str) -> Shot:
    if isinstance(given, str | os.PathLike):
        page = formats.first_colour_page(as_path(given), MAX_MEGAPIXELS)
        named_space = space_for(space or "sRGB", linear) if space or linear else None
        return shot_of(page, Path(given), named_space)
    step = -1 if choose("order", order, ["RGB", "BGR"]) == "BGR" else 1
    if isinstance(given, list | tuple):
        given = numbers(given, "the patches")
    if np.ndim(given) != 3:
        values = numbers(given, "the patches", 3)
        if np.asarray(given).dtype == np.uint8 and not linear:  # eight bits are never linear
            return Shot(
                space_for(space or "sRGB").decode(values[..., ::step] / 255),
                space_for(space or "sRGB", True),
                False,
            )
        return Shot(values[..., ::step], space_for(space or "sRGB", True), None)
    pixels = np.asarray(checked_pixels(given))[..., :3][..., ::step]
    if not pixels.size:
        raise InputError("the picture has no pixels: give one with a chart in it")
    stored = space_for(space or "sRGB", linear)
    return Shot(pixels, stored, None if stored.is_linear else False)
