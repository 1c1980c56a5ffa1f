"""The ordinary white balance that a correction is compared with."""

from dataclasses import replace

from spectral_cat.adaptation.model import Lighting
from spectral_cat.arrays import as_tuple
from spectral_cat.formats.opening import Opened
from spectral_cat.lighting import sensors


def by_bradford(source: Opened, lighting: Lighting) -> tuple[Opened, Lighting]:
    """With the same white and exposure. Bradford knows no camera, so it gets the file's matrix."""
    ours, sensor, white, gain = lighting.adaptation, source.picture.sensor, lighting.white, 1.0
    if ours.takes_raw and sensor and source.picture.space:
        source, white = replace(source, space=source.picture.space), sensor.daylight_matrix @ white
        white, gain = white / white[1], 1 / white[1]
    plain = replace(ours, method="Bradford", camera=None, calibration=None)
    truer = as_tuple(sensors.truer(sensor, white)) if sensor else None
    return source, Lighting(plain, as_tuple(white), truer, lighting.gain * gain)


def unadapted(lighting: Lighting) -> Lighting:
    """Bradford's lighting, made to show the picture as it was lit."""
    return replace(lighting, adaptation=replace(lighting.adaptation, degree=0.0))
