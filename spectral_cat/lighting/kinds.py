"""Which lamp of a kind lit a picture, when its box gave no temperature."""

import numpy as np

from spectral_cat.adaptation.model import Adaptation
from spectral_cat.arrays import Array, XYZ_to_xy
from spectral_cat.lighting import sensors
from spectral_cat.lighting.view import View
from spectral_cat.reflectance.basis import basis_for
from spectral_cat.spectra.illuminant import Illuminant
from spectral_cat.spectra.kinds import average
from spectral_cat.spectra.observers import matching_functions, weights
from spectral_cat.spectra.temperature import nearest_temperature, white_at

#: In x, y: a developed picture's grey is this near daylight when its camera has balanced it.
_NEUTRAL = 0.006


def to_light(adaptation: Adaptation, view: View, recorded: Array) -> Array:
    """The matrix from a recorded white to the XYZ of the light itself."""
    if adaptation.takes_raw:  # as the smoothest surface of that colour, under the typical lamp
        lamp = adaptation.source
        smoothest = basis_for(lamp, camera=adaptation.camera).smoothest
        return weights(lamp.values, matching_functions(lamp.observer)) @ smoothest
    return sensors.truer(view.sensor, recorded) if view.sensor else np.eye(3)


def narrowed(adaptation: Adaptation, view: View, estimate: Array) -> Array:
    """The nearest recorded white that a lamp of the source's kind could have, if it is a kind."""
    lamp = adaptation.source
    if not isinstance(lamp, average.KindOfLamp) or estimate.min() <= 0:
        return estimate
    matrix, kind = to_light(adaptation, view, estimate), lamp.box.kind
    kelvin, duv = nearest_temperature(matrix @ estimate)
    # With a temperature from the box, the white may be one that a camera has partly balanced.
    if not lamp.box.kelvin:
        kelvin = min(max(kelvin, kind.warmest), kind.coolest)
    return np.linalg.solve(matrix, white_at(kelvin, min(max(duv, -kind.duv / 2), kind.duv / 2)))


def lamp_for(adaptation: Adaptation, view: View, measured: Array | None) -> Illuminant:
    """`measured` is the recorded white, unless it is only assumed."""
    lamp = adaptation.source
    if not (box := average.awaits_a_white(lamp)):
        return lamp
    if measured is None:
        view.notes.append(
            f"there is no white to measure, so it took a {lamp}: "
            f"give the box's temperature, as in '{box} {box.kind.typical:g}K'"
        )
        return lamp
    lamp = average.of_white(box, to_light(adaptation, view, measured) @ measured, lamp.observer)
    is_developed = not (view.sensor or view.space.is_linear)
    is_neutral = np.abs(XYZ_to_xy(measured) - XYZ_to_xy(adaptation.daylight)).max() < _NEUTRAL
    cure = "check the kind, and that the grey is grey"
    if is_developed:
        cure += "; if the camera balanced the picture, add the box's temperature"
    if oddity := average.oddity(lamp):
        view.doubts.append(f"{oddity}; {cure}")
    elif is_developed and is_neutral and not box.kind.law:
        view.notes.append(
            f"its grey is neutral already, so the {box} was taken to be {lamp.cct:.0f} K: "
            "if the camera balanced the picture, add the box's temperature"
        )
    return lamp
