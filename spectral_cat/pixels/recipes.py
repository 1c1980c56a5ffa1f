"""From an adaptation, a picture's space and its white, to a recipe for its pixels."""

from functools import lru_cache
from typing import Any

import numpy as np

from spectral_cat.adaptation.model import Adaptation
from spectral_cat.arrays import Array, numbers
from spectral_cat.errors import InputError, choose
from spectral_cat.pixels.program import Recipe
from spectral_cat.pixels.runner import Runner
from spectral_cat.rgb.spaces import Space, space_for
from spectral_cat.spectra.lamps import as_white

#: A camera's own channels, which pass to the adaptation as they are.
CAMERA_RGB = space_for("XYZ")


def checked_white(colour: Array) -> Array:
    """A recorded white as XYZ or camera RGB, scaled to a luminance of 1."""
    if not (np.isfinite(colour).all() and colour.min() > 0):
        raise InputError(
            "the recorded white is black, or too saturated to be any lamp's: "
            "choose a surface that should be grey"
        )
    return colour / colour[1]


def recorded_white(
    adaptation: Adaptation, white: Any, space: Space, full_scale: float = 1.0
) -> Array:
    """The XYZ, or camera RGB, of a white surface.

    `white` is "lamp", "balanced", an x, y, or a stored colour in `space`, where 1 is `full_scale`.
    """
    if isinstance(white, str):
        choice = choose("white", white, ["lamp", "balanced", "auto"])
        if choice == "auto":
            raise InputError("white='auto' needs a picture: give 'lamp', 'balanced' or a colour")
        if choice == "lamp":
            return adaptation.lamp_white
        return np.ones(3) if adaptation.camera else adaptation.daylight
    colour = numbers(white, "white")
    if colour.shape == (2,) and not adaptation.camera:
        return as_white(colour)
    if colour.shape != (3,):
        raise InputError(
            "white must be 'lamp', 'balanced', 'auto', an x, y, or the three values of a grey pixel"
        )
    # One value then serves pictures of every depth: no grey is dark enough to be mistaken.
    if colour.max() <= 1:
        full_scale = 1.0
    elif colour.max() <= 255 and (full_scale > 1 or (colour == colour.round()).all()):
        full_scale = 255
    elif colour.max() > max(full_scale, 255) and not space.is_linear:
        raise InputError(f"white is {colour.tolist()}, but these pixels reach only {full_scale:g}")
    with np.errstate(all="ignore"):
        light = space.decode(colour / full_scale)
    return checked_white(space.to_XYZ(adaptation.daylight) @ light)


def recipe_for(
    adaptation: Adaptation,
    recorded: Array,
    source: Space,
    result: Space,
    *,
    bgr: bool = False,
    highlights: str = "exact",
    gamut: str = "clip",
    exposure: float = 1.0,
) -> Recipe:
    """The recipe that takes `recorded` to the target's white. Recent ones are reused."""
    whiten = choose("highlights", highlights, ["exact", "white"]) == "white"
    compress = choose("gamut", gamut, ["clip", "compress"]) == "compress"
    if (whiten or compress) and result.is_XYZ:
        raise InputError("highlights='white' and gamut='compress' need an RGB space, not XYZ")
    return _recipe(adaptation, recorded.tobytes(), source, result, bgr, whiten, compress, exposure)


@lru_cache(maxsize=32)
def _recipe(
    adaptation: Adaptation,
    white: bytes,
    source: Space,
    result: Space,
    bgr: bool,
    whiten: bool,
    compress: bool,
    exposure: float,
) -> Recipe:
    recorded = np.frombuffer(white)
    before, after = (
        source.to_XYZ(adaptation.daylight) * exposure,
        result.to_XYZ(adaptation.daylight),
    )
    mapping = adaptation.colour_map(recorded).between(before, np.linalg.inv(after))
    own_white = np.linalg.solve(before, recorded)
    return Recipe(mapping, source, result, own_white, (before[1], after[1]), bgr, whiten, compress)


#: Preparing a recipe's kernel and numbers takes longer than a small picture does.
runner_for = lru_cache(maxsize=32)(Runner)
