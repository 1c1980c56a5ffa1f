"""A chart: the spectra of its patches, and how they are laid out."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from spectral_cat import data
from spectral_cat.arrays import Array
from spectral_cat.errors import InputError
from spectral_cat.spectra.catalogue import named
from spectral_cat.spectra.grids import unpack
from spectral_cat.spectra.observers import matching_functions
from spectral_cat.spectra.surfaces import surfaces

_FEWEST, _MOST = 12, 300


@dataclass(frozen=True, eq=False)
class Chart:
    names: list[str]
    #: (n, 471).
    fine: Array
    #: Each holds, in every row and column of the chart, its patch's number; or −1 for none.
    #: Files seldom say which of these is meant, so the picture decides. The first is the likeliest.
    layouts: list[Array]

    @property
    def XYZ(self) -> Array:
        """The patches under D65."""
        seen = matching_functions() * named("D65").values
        return self.fine @ seen.T / seen[1].sum()

    @property
    def greys(self) -> Array:
        """Which patches are nearly flat."""
        visible = self.fine[:, 70:320]
        return visible.std(axis=1) < 0.05 * visible.mean(axis=1)


def places(layout: Array) -> Array:
    """Each patch's column and row, (n, 2)."""
    rows, columns = np.nonzero(layout >= 0)
    return np.column_stack([columns, rows])[np.argsort(layout[rows, columns])]


def colour_checker() -> Chart:
    """BabelColor's average of 30 charts. The Mini and the Passport have the same pigments."""
    patches = data.load("colour_checker")
    fine = np.array([unpack(entry) for entry in patches.values()])
    return Chart(list(patches), fine, [np.arange(24).reshape(4, 6)])


def _layouts(names: list[str]) -> list[Array]:
    """From labels such as A1, whose letter is the row for some makers and the column for others."""
    labels = [re.search(r"\b([A-Za-z])0?(\d\d?)$", name.strip()) for name in names]
    cells = np.array([(ord(m[1].upper()), int(m[2])) for m in labels if m])
    if len(np.unique(cells, axis=0)) == len(names) and np.ptp(cells, axis=0).min() > 0:
        cells -= cells.min(axis=0)
        grid = np.full(cells.max(axis=0) + 1, -1)
        grid[tuple(cells.T)] = np.arange(len(names))
        return sorted([grid, grid.T], key=len)
    count = len(names)
    heights = [rows for rows in range(2, count // 2 + 1) if count % rows == 0]
    heights.sort(key=lambda rows: abs(np.log(count / rows**2 / 1.4)))
    return [np.arange(count).reshape(rows, -1) for rows in heights[:4] or [1]]


def chart_for(reference: Any) -> Chart:
    if reference is None:
        return colour_checker()
    patches = surfaces(reference)
    if not _FEWEST <= len(patches.names) <= _MOST:
        raise InputError(
            f"the reference holds {len(patches.names)} spectra, and a chart needs from {_FEWEST} "
            f"to {_MOST}: give one for each patch of one chart, row by row"
        )
    return Chart(patches.names, np.maximum(patches.fine, 0.002), _layouts(patches.names))
