"""How much to brighten a picture."""

import numpy as np

from spectral_cat.adaptation.lighting import Lighting
from spectral_cat.lighting.knowledge import MOST_STOPS, Knowledge
from spectral_cat.lighting.view import View
from spectral_cat.rgb import white

#: "auto" brings all but this share of the picture up to white, as dcraw does; but it keeps the
#: median at or under a light grey, so that a picture with nothing white in it is not washed out.
_BRIGHTEST, _MEDIAN = 0.01, 0.3


def gain_for(known: Knowledge, view: View, lighting: Lighting) -> float:
    to_XYZ, gain = view.space.to_XYZ(lighting.adaptation.daylight), 1.0
    if view.sensor:  # a white that just reaches the sensor's stated level becomes the result's
        gain = np.linalg.solve(to_XYZ, lighting.white).max()
        gain *= view.sensor.baseline * view.sensor.saturation
    stops = known.exposure
    if isinstance(stops, str):
        light = white.usable_light(view.samples(), view.space) if view.samples else np.empty((0, 3))
        if not len(light):
            return float(gain)
        levels = np.percentile(gain * light @ to_XYZ[1], [100 * (1 - _BRIGHTEST), 50])
        stops = float(np.log2(([1, _MEDIAN] / np.maximum(levels, 1e-9)).min()))
        stops = round(min(max(stops, 0), MOST_STOPS), 1)
        view.notes.append(f"its exposure was raised by {stops:.1f} stops")
    return float(gain * 2**stops)
