"""The transforms that know only the two whites."""

from functools import cache

import numpy as np

from spectral_cat import data
from spectral_cat.arrays import Array
from spectral_cat.errors import InputError

#: Those that serve wherever a spectral method does, for comparing.
CLASSIC = ["Bradford", "CAT02", "CAT16"]


@cache
def _cones(name: str) -> tuple[Array, Array]:
    matrix = np.array(data.load("cones")[name])
    return matrix, np.linalg.inv(matrix)


def cones(name: str) -> Array:
    return _cones(name)[0]


def von_kries(source: Array, target: Array, name: str = "Bradford") -> Array:
    """The 3×3 that takes one white to another by scaling the named cone responses."""
    if np.array_equal(source, target):
        return np.eye(3)
    forward, back = _cones(name)
    responses = forward @ source
    if np.abs(responses).min() < 1e-9 * np.abs(responses).max():
        raise InputError(f"{source.round(4).tolist()} is too far from white to adapt from")
    return back @ (((forward @ target) / responses)[:, None] * forward)
