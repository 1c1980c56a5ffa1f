"""``white="auto"``; and whether a picture belies the white that was assumed for it."""

import numpy as np

from spectral_cat.adaptation.model import Adaptation
from spectral_cat.arrays import Array, XYZ_to_xy
from spectral_cat.errors import InputError
from spectral_cat.lighting import kinds
from spectral_cat.lighting.view import View
from spectral_cat.rgb import white
from spectral_cat.rgb.estimators import unit
from spectral_cat.rgb.spaces import Space, space_for
from spectral_cat.spectra.temperature import nearest_temperature

#: In degrees: the estimators' mean distance from the answer, past which it is doubtful; and the
#: distance from a lamp's white at which a picture plainly disagrees.
_DOUBTFUL, _PLAINLY = 3.0, 4.5
_FARTHEST_DUV, _FEWEST = 0.03, 1000


def _degrees(first: Array, second: Array) -> Array:
    return np.degrees(np.arccos(np.clip(unit(first) @ unit(second), -1, 1)))


def estimated(adaptation: Adaptation, view: View) -> Array:
    """The white, in the picture's linear RGB."""
    if view.samples is None:
        raise InputError("white='auto' needs a picture: give 'lamp', 'balanced' or a colour")
    votes = [white.estimate_white(white.usable_light(view.samples(), view.space))]
    if view.estimates:  # a mere list of colours has none
        votes += view.estimates(view.space)
    to_XYZ = view.space.to_XYZ(adaptation.daylight)
    narrowed = [
        np.linalg.solve(to_XYZ, kinds.narrowed(adaptation, view, to_XYZ @ v)) for v in votes
    ]
    answer = np.median(unit(np.array(narrowed)), axis=0)
    is_odd = not adaptation.takes_raw and (to_XYZ @ answer).min() > 0
    is_odd = is_odd and abs(nearest_temperature(to_XYZ @ answer)[1]) > _FARTHEST_DUV
    if is_odd or _degrees(np.array(votes), answer).mean() > _DOUBTFUL:
        view.notes.append("the automatic white is doubtful here: point at a grey with --neutral")
    return answer


def belied(samples: Array, space: Space, adaptation: Adaptation) -> str | None:
    """A note, if a picture's greys plainly do not have the lamp's own white."""
    to_sRGB = np.linalg.inv(space_for("sRGB").to_XYZ(adaptation.daylight))
    cast = to_sRGB @ adaptation.source.white
    light = white.usable_light(samples, space) @ (to_sRGB @ space.to_XYZ(adaptation.daylight)).T
    if not len(light):
        return None
    neutral, tinted = (white.neutral_share(light, colour) for colour in (np.ones(3), cast))
    greys = adaptation.colour_map()(adaptation.daylight)
    would_tint = np.abs(XYZ_to_xy(greys) - XYZ_to_xy(adaptation.daylight)).max() >= 0.01
    if would_tint and neutral > 0.05 and neutral > 2.5 * tinted:
        return (
            "its greys look neutral already, so this would put a cast on them: if the camera "
            "balanced the picture, add --white balanced, or point at a grey with --neutral"
        )
    if len(light) < _FEWEST:
        return None
    found = white.commonest(light, white.estimate_white(light))
    if (
        would_tint
        and _degrees(found, cast) > _PLAINLY
        and white.neutral_share(light, found) > max(0.15, 3 * tinted)
    ):
        kelvin, duv = nearest_temperature(np.linalg.solve(to_sRGB, found))
        if abs(duv) < _FARTHEST_DUV / 2:
            return (
                f"its light looks like {round(kelvin, -2):.0f} K, and not like the white of "
                f"{adaptation.source.name}, so a cast will be left: point at a grey with --neutral"
            )
    return None
