"""A residual, sampled for the pixel kernels.

Methods that scale with exposure need two dimensions, over chromaticity. Bounded methods need a
third: the way to the solid's surface, in steps that are finer near it.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from spectral_cat.adaptation.residual import BRIGHTEST, Residual
from spectral_cat.arrays import Array
from spectral_cat.reflectance import gamuts

#: Nodes along the third axis, which is even in √(1 − way).
LEVELS = 17
#: √(1 − way) at the brightest level.
NEAREST = (1 - BRIGHTEST) ** 0.5


@dataclass(frozen=True, eq=False)
class Table:
    #: ``chart @ x`` is (s·u, s·v, s), with u and v counted in cells from white.
    chart: Array
    #: The node that is white, along u and v.
    origin: Array
    #: Δ, (side, side, 3) or (side, side, LEVELS, 3), with u first.
    nodes: Array
    #: For three dimensions: the way to the surface at unit intensity, (side, side).
    ways: Array | None


@lru_cache(maxsize=32)
def table_for(residual: Residual) -> Table:
    chart = residual.chart
    side = 81 if residual.bounded else 257 if residual.method.detailed else 129
    low, high = chart.corners.min(axis=0), chart.corners.max(axis=0)
    # A node lies exactly on white, so that greys stay grey.
    origin = np.clip(np.round((side - 1) * -low / (high - low)), 1, side - 2)
    cell = np.maximum(-low / origin, high / (side - 1 - origin))
    uv = (np.indices((side, side)).reshape(2, -1).T - origin) * cell
    unit = chart.trusted(np.column_stack([uv, np.ones(len(uv))]))
    matrix = chart.matrix / np.append(cell, 1)[:, None]
    if not residual.bounded:
        return Table(matrix, origin, residual.delta(unit).reshape(side, side, 3), None)
    ways = gamuts.way_to_surface(residual.basis, unit)
    # Black's level is solved a little way up, clear of ILSS's floor.
    levels = np.maximum(1 - np.linspace(NEAREST, 1, LEVELS) ** 2, 0.01)
    nodes = np.stack([residual.delta(unit, level / ways) for level in levels], axis=1)
    return Table(matrix, origin, nodes.reshape(side, side, LEVELS, 3), ways.reshape(side, side))
