"""The Planckian and daylight loci, and where a white lies beside them."""

from functools import cache

import numpy as np

from spectral_cat import data
from spectral_cat.arrays import Array
from spectral_cat.spectra.grids import FINE, unpack
from spectral_cat.spectra.observers import matching_functions

COOLEST, WARMEST = 25000.0, 1000.0
#: Farther than this from the Planckian locus, the CIE gives a light no colour temperature.
LARGEST_DUV = 0.05
_C2 = 1.4388e7  # the second radiation constant, in nm·K


def planck(kelvin: float | Array) -> Array:
    """A black body's spectrum, (..., 471)."""
    return (560 / FINE) ** 5 / np.expm1(_C2 / np.multiply.outer(kelvin, FINE))


@cache
def _daylight_basis() -> Array:
    return np.array([unpack(data.load("daylight")[name]) for name in ("S0", "S1", "S2")])


def daylight(kelvin: float) -> Array:
    """CIE daylight, from 4000 to 25000 K. M1 and M2 are not rounded, which would make steps."""
    k = 1000 / kelvin
    warm = 0.244063 + 0.09911 * k + 2.9678 * k**2 - 4.6070 * k**3
    cool = 0.237040 + 0.24748 * k + 1.9018 * k**2 - 2.0064 * k**3
    x = warm if kelvin <= 7000 else cool
    y = -3 * x**2 + 2.87 * x - 0.275
    M = 0.0241 + 0.2562 * x - 0.7341 * y
    M1 = (-1.3515 - 1.7703 * x + 5.9114 * y) / M
    M2 = (0.03 - 31.4424 * x + 30.0717 * y) / M
    return np.array([1, M1, M2]) @ _daylight_basis()


def _uv(XYZ: Array) -> Array:
    return XYZ[..., :2] * [4, 6] / (XYZ @ [1, 15, 3])[..., None]


def _locus(mired: Array) -> Array:
    return _uv(planck(1e6 / mired) @ matching_functions().T)


def _frame(mired: float) -> tuple[Array, Array]:
    """A point of the Planckian locus in CIE 1960 uv, and its unit normal towards green."""
    before, point, after = _locus(mired + np.array([-0.01, 0, 0.01]))
    du, dv = after - before
    return point, np.array([-dv, du]) / np.hypot(du, dv)


def nearest_temperature(white: Array) -> tuple[float, float]:
    """The nearest black body from 500 K to a million, and the signed distance Duv to it."""
    uv, low, high = _uv(white), 1.0, 2000.0
    for _ in range(8):
        mireds = np.linspace(low, high, 17)
        best = int(np.linalg.norm(_locus(mireds) - uv, axis=1).argmin())
        low, high = mireds[max(best - 1, 0)], mireds[min(best + 1, 16)]
    point, normal = _frame(mireds[best])
    distance = np.copysign(np.linalg.norm(uv - point), (uv - point) @ normal)
    return float(1e6 / mireds[best]), float(distance)


def white_at(kelvin: float, duv: float) -> Array:
    """The XYZ that has this correlated colour temperature and Duv."""
    point, normal = _frame(1e6 / kelvin)
    u, v = point + duv * normal
    return np.array([1.5 * u / v, 1, (4 - u - 10 * v) / (2 * v)])
