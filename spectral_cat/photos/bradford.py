"""The ordinary white balance that a correction is compared with."""

from dataclasses import replace

from numpy.typing import ArrayLike

from spectral_cat.adaptation.lighting import Lighting
from spectral_cat.arrays import as_tuple
from spectral_cat.formats.opening import Opened
from spectral_cat.lighting import sensors


def by_bradford(source: Opened, lighting: Lighting) -> tuple[Opened, Lighting]:
    """With the same white and exposure. Bradford knows no camera, so it gets the file's matrix."""
    sensor, gain = source.picture.sensor, lighting.gain
    plain = lighting.changed(method="Bradford", camera=None, calibration=None)
    if lighting.adaptation.takes_raw and sensor and source.picture.space:
        source, matrix = replace(source, space=source.picture.space), sensor.daylight_matrix

        def as_XYZ(white: ArrayLike) -> tuple[float, ...]:
            return as_tuple(matrix @ white / (matrix @ white)[1])

        plain = replace(plain, recorded=as_XYZ(plain.white), gain=gain / (matrix @ plain.white)[1])
        if plain.mixture:
            first, second = map(as_XYZ, plain.mixture.whites)
            plain = replace(plain, mixture=replace(plain.mixture, whites=(first, second)))
    truer = as_tuple(sensors.truer(sensor, plain.white)) if sensor else None
    return source, replace(plain, truer=truer)
