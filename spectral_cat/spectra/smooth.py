"""Smooth lamps, for a temperature or for a white whose spectrum is unknown."""

import numpy as np

from spectral_cat.arrays import Array, XYZ_to_xy
from spectral_cat.errors import InputError
from spectral_cat.spectra import temperature
from spectral_cat.spectra.grids import FINE
from spectral_cat.spectra.illuminant import Illuminant, from_power
from spectral_cat.spectra.observers import matching_functions
from spectral_cat.spectra.temperature import COOLEST, LARGEST_DUV, WARMEST


def natural_power(kelvin: float) -> Array:
    """A black body up to 4000 K, daylight from 5000 K, and a gradual blend between."""
    luminance = matching_functions()[1]
    hot = temperature.planck(kelvin)
    if kelvin <= 4000:
        return hot / (luminance @ hot)
    sky = temperature.daylight(kelvin)
    t = min((kelvin - 4000) / 1000, 1)
    share = t * t * (3 - 2 * t)
    return (1 - share) * hot / (luminance @ hot) + share * sky / (luminance @ sky)


def tinted(power: Array, white: Array, observer: str = "1931") -> Array:
    """`power` times the exponential of the parabola that gives it this white.

    Such factors are smooth and positive, and reach every colour inside the spectral locus.
    """
    position = (np.clip(FINE, 400, 700) - 550) / 150
    terms = position ** np.arange(3)[:, None]
    seen = matching_functions(observer)
    for _ in range(200 if (white > 0).all() else 0):
        XYZ = seen @ power
        error = np.log(white / XYZ)
        if np.abs(error).max() < 1e-13:
            return power
        step = np.linalg.lstsq((seen * power) @ terms.T / XYZ[:, None], error)[0] @ terms
        power = power * np.exp(step / max(1, np.abs(step).max()))
    x, y = XYZ_to_xy(white)
    raise InputError(
        f"no lamp has the white x {x:.4f}, y {y:.4f}, which is on or outside the spectral locus: "
        "check the numbers, or name the lamp"
    )


def of_white(white: Array, observer: str = "1931") -> Illuminant:
    """A smooth lamp with exactly this white."""
    white = white / white[1]
    kelvin, _ = temperature.nearest_temperature(white)
    power = tinted(natural_power(min(max(kelvin, WARMEST), COOLEST)), white, observer)
    return from_power("smooth lamp", power, observer)


def of_temperature(kelvin: float, duv: float | None, observer: str) -> Illuminant:
    if not WARMEST <= kelvin <= COOLEST:
        raise InputError(
            f"a temperature must be from 1000 to 25000 K, not {kelvin:g} K"
            + '; a box\'s code goes with its kind, as in "tube 840"'
            * (kelvin >= 500 and kelvin < 1000)
        )
    power = natural_power(kelvin)
    if duv is None:
        return from_power(f"{kelvin:g}K", power, observer)
    if not abs(duv) <= LARGEST_DUV:
        raise InputError(f"Duv must be from -0.05 to 0.05, not {duv:g}; 0.003 is typical")
    power = tinted(power, temperature.white_at(kelvin, duv), "1931")
    return from_power(f"{kelvin:g}K{duv:+g}", power, observer)
