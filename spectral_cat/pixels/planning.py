"""From a picture's light and space, to a recipe for its pixels."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from spectral_cat.adaptation.lighting import Lighting
from spectral_cat.adaptation.model import ColourMap
from spectral_cat.errors import InputError, choose
from spectral_cat.pixels.recipe import Blend, Recipe
from spectral_cat.rgb.spaces import Space
from spectral_cat.rgb.von_kries import cones


def recipe_for(
    lighting: Lighting,
    source: Space,
    result: Space,
    *,
    bgr: bool = False,
    highlights: str = "exact",
    gamut: str = "clip",
    saturation: float = 1.0,
) -> Recipe:
    """The recipe that takes the recorded white to the target's white. Recent ones are reused.

    What is blown is made as bright as if the sensor had reached its stated `saturation` of 1.
    """
    whiten = choose("highlights", highlights, ["exact", "white"]) == "white"
    compress = choose("gamut", gamut, ["clip", "compress"]) == "compress"
    if (whiten or compress) and result.is_XYZ:
        raise InputError("highlights='white' and gamut='compress' need an RGB space, not XYZ")
    if lighting.field:  # the cache must not keep a mask alive
        lighting = replace(lighting, field=None)
    whiten = whiten and not source.is_hdr  # what is brighter than white there has not clipped
    return _recipe(lighting, source, result, bgr, whiten, compress, saturation)


@lru_cache(maxsize=32)
def _recipe(
    lighting: Lighting,
    source: Space,
    result: Space,
    bgr: bool,
    whiten: bool,
    compress: bool,
    saturation: float,
) -> Recipe:
    adaptation, recorded = lighting.adaptation, lighting.white
    before, after = (
        source.to_XYZ(adaptation.daylight) * lighting.gain,
        result.to_XYZ(adaptation.daylight),
    )
    mapping, blend = lighting.colour_map(), None
    if mixture := lighting.mixture:
        truer, degree = lighting.correction, adaptation.degree
        to_result = degree * np.linalg.inv(cones("Bradford") @ after)
        blend = Blend(mixture.to_cones @ truer @ before, to_result, *mixture.anchors(truer))
        unadapted = (1 - degree) * adaptation.unadapted(recorded) @ truer
        mapping = ColourMap(unadapted, None, np.eye(3), np.eye(3))
    mapping = mapping.between(before, np.linalg.inv(after))
    kept = None
    if whiten and adaptation.degree < 1 and not (source.absolute or adaptation.takes_raw):
        kept = (1 - adaptation.degree) * np.linalg.solve(after, before)
    own_white = np.linalg.solve(before, recorded)
    source = adaptation.tone.under(source) if adaptation.tone else source
    luminances = before[1] / saturation, after[1]
    return Recipe(
        mapping,
        source,
        result,
        own_white,
        luminances,
        bgr,
        whiten,
        compress,
        adaptation.tone,
        blend,
        kept,
        adaptation.degree,
    )
