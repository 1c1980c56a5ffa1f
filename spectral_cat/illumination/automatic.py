"""``white="auto"``; and whether an image contradicts the white that was assumed for it."""

import numpy as np

from spectral_cat.arrays import Array, XYZ_to_xy
from spectral_cat.cameras.model import CameraModel
from spectral_cat.errors import InputError, note
from spectral_cat.illumination import kinds
from spectral_cat.rgb import white
from spectral_cat.rgb.estimators import unit
from spectral_cat.rgb.spaces import space_for
from spectral_cat.sampling import ImageSampler
from spectral_cat.settings import Settings
from spectral_cat.spectra.illuminant import Illuminant
from spectral_cat.spectra.temperature import nearest_temperature

#: In degrees: the estimators' mean distance from the answer, past which it is doubtful; and the
#: distance from a lamp's white at which a picture plainly disagrees.
_DOUBTFUL, _PLAINLY = 3.0, 4.5
_FARTHEST_DUV, _FEWEST = 0.03, 1000


def _degrees(first: Array, second: Array) -> Array:
    return np.degrees(np.arccos(np.clip(unit(first) @ unit(second), -1, 1)))


def estimated(settings: Settings, camera: CameraModel, image: ImageSampler) -> Array:
    """The white, in the image's linear RGB."""
    if image.samples is None:
        raise InputError("`white='auto'` needs a picture: give 'lamp', 'balanced' or a colour")
    space, matrix = camera.scene_space, camera.matrix
    votes = narrowed = [white.estimate_white(white.usable_light(image.samples(), space))]
    if image.estimates:  # a mere list of colours has none
        votes += image.estimates(space)
    for source in settings.sources[:1]:
        narrowed = [
            np.linalg.solve(matrix, kinds.narrowed(source, camera, matrix @ v)) for v in votes
        ]
    answer = np.median(unit(np.array(narrowed)), axis=0)
    is_odd = not camera.records_channels and (matrix @ answer).min() > 0
    is_odd = is_odd and abs(nearest_temperature(matrix @ answer)[1]) > _FARTHEST_DUV
    if is_odd or _degrees(np.array(votes), answer).mean() > _DOUBTFUL:
        note("the automatic white is doubtful here: point at a grey with `neutral=`")
    return answer


def white_mismatch(
    samples: Array, camera: CameraModel, source: Illuminant, greys: Array
) -> str | None:
    """A note, if an image's greys plainly do not have the illuminant's own white.

    `greys` is the XYZ that the correction gives to a neutral pixel.
    """
    to_sRGB = np.linalg.inv(space_for("sRGB").to_XYZ(camera.daylight))
    cast = to_sRGB @ source.white
    light = white.usable_light(samples, camera.space) @ (to_sRGB @ camera.matrix).T
    if not len(light):
        return None
    neutral, tinted = (white.neutral_share(light, colour) for colour in (np.ones(3), cast))
    would_tint = np.abs(XYZ_to_xy(greys) - XYZ_to_xy(camera.daylight)).max() >= 0.01
    if would_tint and neutral > 0.05 and neutral > 2.5 * tinted:
        return (
            "its greys look neutral already, so this would put a cast on them: if the camera "
            "balanced the picture, add `white='balanced'`, or point at a grey with `neutral=`"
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
                f"{source.name}, so a cast will be left: point at a grey with `neutral=`"
            )
    return None
