"""The two reconstructions that are matrices: LLS and LSS."""

import numpy as np

from spectral_cat.arrays import Array
from spectral_cat.reflectance.basis import Basis


def lls(basis: Basis, x: Array) -> Array:
    """Linear least squares: the smallest ρᵀρ."""
    return x @ np.linalg.pinv(basis.T).T


def lss(basis: Basis, x: Array) -> Array:
    """Least slope squared."""
    return x @ basis.smoothest.T
