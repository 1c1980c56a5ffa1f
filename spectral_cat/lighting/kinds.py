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

#: In x, y: a developed picture's grey is this near daylight when its camera has balanced it.
_NEUTRAL = 0.006


def light_of(adaptation: Adaptation, view: View, recorded: Array) -> Array:
    """The XYZ of the light itself, from how a white was recorded."""
    if adaptation.takes_raw:  # as the smoothest surface of that colour, under the typical lamp
        lamp = adaptation.source
        smoothest = basis_for(lamp, camera=adaptation.camera).smoothest
        return weights(lamp.values, matching_functions(lamp.observer)) @ smoothest @ recorded
    return sensors.truer(view.sensor, recorded) @ recorded if view.sensor else recorded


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
    lamp = average.of_white(box, light_of(adaptation, view, measured), lamp.observer)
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
