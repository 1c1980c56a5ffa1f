"""What a camera and a lamp are likely to be, before the chart is seen.

The cameras are synthesised from the two that colour-science ships, and the lamps are its catalogue.
Curves are sensitivities at the 36 bands, scaled so that white gives 1 in each channel.
"""

from collections import Counter
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from spectral_cat import data
from spectral_cat.arrays import Array, matrix_keeping_white
from spectral_cat.reflectance.fitted_model import built_in
from spectral_cat.rgb.spaces import space_for
from spectral_cat.spectra import catalogue
from spectral_cat.spectra.grids import FINE, HATS, WAVELENGTHS, unpack
from spectral_cat.spectra.illuminant import Illuminant
from spectral_cat.spectra.observers import matching_functions, weights

_SAMPLES = 2000
#: How common each of the catalogue's kinds is taken to be.
_SHARES = {"LED": 5, "fluorescent": 5, "daylight": 3, "incandescent": 2, "metal halide": 1}
_RARE = 0.4
# A developed picture's channels are taken this far towards grey, beyond a typical camera's, so that
# their weights are positive even when the camera has added saturation.
_DULLED = 0.25


@dataclass(frozen=True, eq=False)
class Prior:
    """A Gaussian: the curves are ``mean + factor @ z``, with z standard normal."""

    mean: Array
    factor: Array
    #: The lamp in each band, with a sum of 1. Each curve times this sums to 1.
    lamp: Array


def _wiggles(random: np.random.RandomState, shape: tuple[int, ...], width: float) -> Array:
    """Smooth random curves of unit variance."""
    bumps = np.exp(-(((WAVELENGTHS - np.arange(300, 820, width / 2)[:, None]) / width) ** 2))
    return random.standard_normal((*shape, len(bumps))) @ (bumps / np.linalg.norm(bumps, axis=0))


def _measured() -> Array:
    curves = np.array([unpack(entry) for entry in data.load("cameras").values()]).clip(0)
    curves *= np.interp(FINE, [700, 725], [1, 0])  # past the infrared filter there is only noise
    return curves / curves.sum(axis=2, keepdims=True)


def cameras(count: int, seed: int = 0) -> Array:
    """(count, 3, 36): blends of the two, warped in wavelength, tilted, and a little mixed."""
    random = np.random.RandomState(seed)  # whose stream NumPy promises never to change
    warped = WAVELENGTHS + 6 * _wiggles(random, (count, 3), 70)
    first, second = (
        np.stack([np.interp(warped[:, k], FINE, camera[k]) for k in range(3)], axis=1)
        for camera in _measured()
    )
    blend = first + (second - first) * random.uniform(-0.2, 1.2, (count, 3, 1))
    curves = blend.clip(0) * np.exp(0.2 * _wiggles(random, (count, 3), 50))
    return ((np.eye(3) + 0.04 * random.standard_normal((count, 3, 3))) @ curves).clip(0)


def banded(power: Array) -> Array:
    return power @ HATS.T


def _in_daylight(curves: Array) -> tuple[Array, Array]:
    """Surfaces as these cameras see them when balanced, and as linear sRGB."""
    daylight, surfaces = catalogue.named("D65"), built_in().reflectances
    T = curves * banded(daylight.values)
    XYZ = surfaces @ weights(daylight.values, matching_functions()).T
    sRGB = np.linalg.solve(space_for("sRGB").to_XYZ(daylight.white), XYZ.T).T
    return surfaces @ (T / T.sum(axis=-1, keepdims=True)).mT, sRGB


def usual_matrix(curves: Array) -> Array:
    """What a converter would use for these cameras: from balanced channels to linear sRGB."""
    return matrix_keeping_white(*_in_daylight(curves))


def typical_camera() -> Array:
    curves = banded(_measured().mean(axis=0))
    return curves / curves.max(axis=1, keepdims=True) * [[0.6], [1], [0.85]]


@cache
def to_channels() -> Array:
    """From a developed picture's XYZ to channels that are much like a camera's."""
    from_sRGB = np.linalg.inv(usual_matrix(typical_camera()))
    dulled = (1 - _DULLED) * from_sRGB + _DULLED * from_sRGB.mean(axis=0)
    return dulled @ np.linalg.inv(space_for("sRGB").to_XYZ(catalogue.named("D65").white))


def _lamps(random: np.random.RandomState) -> Array:
    """(samples, 36)."""
    names = [name for name in catalogue.names() if name != "LPS"]
    kinds = [catalogue.kind(name) for name in names]
    counts = Counter(kinds)
    shares = np.array([_SHARES.get(kind, _RARE) / counts[kind] for kind in kinds])
    power = banded(np.array([catalogue.named(name).values for name in names])).clip(0)
    chosen = random.choice(len(names), _SAMPLES, p=shares / shares.sum())
    return power[chosen] * np.exp(0.1 * _wiggles(random, (_SAMPLES,), 60))


def _developed(curves: Array, lamps: Array, random: np.random.RandomState) -> Array:
    """The curves after some white balance, the camera's matrix and its taste in saturation."""
    daylight = catalogue.named("D65")
    under_lamp = (curves * lamps[:, None]).sum(axis=2, keepdims=True)
    under_daylight = (curves @ banded(daylight.values))[..., None]
    balanced = random.uniform(0, 2, (_SAMPLES, 1, 1)).clip(0, 1)
    gains = under_lamp**-balanced * under_daylight ** (balanced - 1)
    to_XYZ = space_for("sRGB").to_XYZ(daylight.white)
    sRGB = usual_matrix(curves) @ (curves * gains)
    grey = (to_XYZ[1] @ sRGB)[:, None]
    return (
        to_channels()
        @ to_XYZ
        @ (grey + (sRGB - grey) * random.uniform(0.85, 1.35, gains[:, :1].shape))
    )


@lru_cache(maxsize=8)
def prior_for(lamp: Illuminant, lamp_known: bool, raw: bool) -> Prior:
    """If the lamp is only nominal, the curves also carry how the real one differs from it."""
    random, stated = np.random.RandomState(1), banded(lamp.values).clip(0)
    lamps = np.tile(stated, (_SAMPLES, 1)) if lamp_known else _lamps(random)
    curves = cameras(_SAMPLES)
    if not raw:
        curves = _developed(curves, lamps, random)
    if not lamp_known:
        curves = curves * (lamps / stated)[:, None]
    whites = curves @ stated / stated.sum()
    sound = whites.min(axis=1) > 0.01 * whites.max(axis=1)
    flat = (curves / whites[..., None])[sound].reshape(sound.sum(), -1)
    variances, directions = np.linalg.eigh(np.cov(flat.T))
    return Prior(flat.mean(axis=0), directions * np.sqrt(variances.clip(0)), stated / stated.sum())
