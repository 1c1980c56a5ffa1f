"""The reconstructions that are smoothest after a change of variable: LLSS and LHTSS."""

import numpy as np

from spectral_cat.arrays import Array
from spectral_cat.reflectance.basis import BANDS, Basis
from spectral_cat.reflectance.newton import Pace, explains, newton

# Nearly every colour converges at the first pace. The rest start again, ever more warily.
_PACES = (Pace(), Pace(120, 0.5, 40), Pace(1000, 0.2, 600), Pace(5000, 0.1, 5000))


def converge(
    basis: Basis,
    x: Array,
    link: str,
    start: Array,
    *,
    shape: Array | None = None,
    springs: tuple[Array, Array] | None = None,
    patience: int = len(_PACES),
) -> Array:
    """Newton's method from `start`, with NaN where no pace reaches the colour."""
    start = np.broadcast_to(start, (len(x), BANDS))
    rho = newton(basis, x, link, start, _PACES[0], shape=shape, springs=springs)
    todo = np.flatnonzero(~explains(basis, x, rho))
    for pace in _PACES[1:patience]:
        if not len(todo):
            break
        rho[todo] = newton(
            basis,
            x[todo],
            link,
            start[todo],
            pace,
            shape=None if shape is None else shape[todo],
            springs=None if springs is None else (springs[0][todo], springs[1][todo]),
        )
        todo = todo[~explains(basis, x[todo], rho[todo])]
    rho[todo] = np.nan
    return rho


def llss(basis: Basis, x: Array, shape: Array | None = None) -> Array:
    """Least log slope squared: ρ = eᶻ, times `shape` if one is given."""
    level = basis.level(x)[:, None]
    rho = converge(basis, x / level, "exp", np.zeros(1), shape=shape)
    rho *= level
    return rho


def lhtss(basis: Basis, x: Array) -> Array:
    """Least hyperbolic tangent slope squared: ρ = (1 + tanh z) / 2."""
    level = np.minimum(basis.level(x), 0.9)[:, None]  # nearer 1, tanh is too flat to start on
    return converge(basis, x, "tanh", np.log(level / (1 - level)) / 2)
