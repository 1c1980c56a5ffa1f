"""Finding the wavelengths in a sheet of cells."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from spectral_cat.arrays import Array
from spectral_cat.spectra.reading.cells import Sheet
from spectral_cat.spectra.reading.numerals import number, uses_decimal_comma

#: Fewer numbers than this make no spectrum.
FEWEST = 6
# 380, 380nm, SPEC_380 or Spectral Data 380[nm]; but not 3000K.
_LABEL = re.compile(r"([^\d,;.+-]*)(\d[\d.,]*(?:[eE][-+]?\d+)?)(?!\s*K$)([^\d,;]*)")
_TO_NANOMETRES = (1, 1000, 0.1, 1e9)  # from nanometres, micrometres, ångströms and metres
_COMMENT = ("#", "//", "%", "!")


@dataclass(frozen=True)
class Axis:
    """Wavelengths down a column, or along a row, and the place of each."""

    across: bool
    index: int
    places: list[int]
    nanometres: Array
    unit: int


def cell_at(row: list[str], index: int) -> str:
    return row[index] if index < len(row) else ""


def is_even(values: Array) -> bool:
    steps = np.diff(np.sort(values))
    return bool(steps[0] > 0 and np.allclose(steps, steps[0]))


class Grid:
    """A sheet's cells, with its comments blanked and its decimal mark known."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.rows = [[] if row and row[0].startswith(_COMMENT) else row for row in sheet.rows]
        self._comma = uses_decimal_comma(self.rows)

    def number(self, cell: str) -> float | None:
        return number(cell, self._comma)

    def has_number(self, cells: Sequence[str]) -> bool:
        return any(self.number(cell) is not None for cell in cells)

    def _axis(self, across: bool, index: int) -> Axis | None:
        """The wavelengths in a row or column: numbers, labelled alike, that span visible light."""
        cells = self.rows[index] if across else [cell_at(row, index) for row in self.rows]
        labels = {}
        for place, cell in enumerate(cells):
            match = _LABEL.fullmatch(cell.lstrip("'+"))
            if match and (value := self.number(match[2])) is not None and value < 1e9:
                labels[place] = ((match[1].strip(), match[3].strip()), value)
        for style, _ in Counter(style for style, _ in labels.values()).most_common(3):
            places = [place for place, (own, _) in labels.items() if own == style]
            if not across:  # a lone number above or below the table is not part of it
                full = [p for p in places if self.has_number(self.rows[p][index + 1 : index + 99])]
                full = full or [p for p in places if self.has_number(self.rows[p][:index])]
                places = [p for p in places if full and full[0] <= p <= full[-1]]
            values = np.array([labels[place][1] for place in places])
            if len(values) < FEWEST:
                continue
            steps = np.diff(values)
            orderly = max((steps >= 0).mean(), (steps <= 0).mean()) > 0.8 or is_even(values)
            for unit, scale in enumerate(_TO_NANOMETRES if orderly else ()):
                nm = np.round(values * scale, 6)
                visible = nm[(nm >= 360) & (nm <= 830)]
                # Numbers that start near zero count rows or pixels.
                if len(visible) >= FEWEST and np.ptp(visible) >= 30 and (nm < 100).sum() < 4:
                    return Axis(across, index, places, nm, unit)
        return None

    def _candidates(self) -> Iterator[Axis | None]:
        starts = Counter(
            next((i for i, c in enumerate(row) if c), 0) for row in self.rows if any(row)
        )
        margin = starts.most_common(1)[0][0] if starts else 0
        yield from (self._axis(False, column) for column in range(margin, margin + 8))
        wide = (index for index, row in enumerate(self.rows) if len(row) >= FEWEST)
        yield from (self._axis(True, index) for index in islice(wide, 200))

    def _repeats(self, first: Axis) -> Iterator[Axis]:
        """The wavelengths of further tables that stand beside the first."""
        top = self.rows[first.places[0]]
        above = self.rows[first.places[0] - 1] if first.places[0] else []
        size = self.number(top[first.index]) or 0
        for column in range(first.index + 1, min(len(top), 2000)):
            if not size / 3 < (self.number(top[column]) or 0) < size * 3:
                continue
            if (axis := self._axis(False, column)) and axis.unit == first.unit:
                steps, name = np.abs(np.diff(axis.nanometres)), cell_at(above, column)
                is_named_alike = name == cell_at(above, first.index) and any(map(str.isalpha, name))
                if steps.max() < 1.3 * steps.min() or is_named_alike:
                    yield axis

    def axes(self) -> list[Axis]:
        def rank(axis: Axis) -> tuple[int, ...]:
            # Values can rise steadily too, but less evenly, and the wavelengths come before them.
            first = (axis.index, axis.places[0]) if axis.across else (axis.places[0], axis.index)
            steps = np.abs(np.diff(axis.nanometres))
            return bool(steps.std() > 0.5 * steps.mean()), axis.unit, *first

        best = min(filter(None, self._candidates()), key=rank, default=None)
        if best is None:
            return []
        return [best] if best.across else [best, *self._repeats(best)]
