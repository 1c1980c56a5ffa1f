"""Finding a run of wavelengths and values somewhere in a sheet of cells."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, pairwise

import numpy as np

from spectral_cat.arrays import Array
from spectral_cat.errors import InputError
from spectral_cat.spectra.cells import Sheet
from spectral_cat.spectra.numerals import number, uses_decimal_comma

_FEWEST = 6
# 380, 380nm, SPEC_380 or Spectral Data 380[nm]; but not 3000K.
_LABEL = re.compile(r"([^\d,;.+-]*)(\d[\d.,]*(?:[eE][-+]?\d+)?)(?!\s*K$)([^\d,;]*)")
_TO_NANOMETRES = (1, 1000, 0.1, 1e9)  # from nanometres, micrometres, ångströms and metres
_COMMENT = ("#", "//", "%", "!")


@dataclass(frozen=True)
class Run:
    """Spectra that share their wavelengths. A name is empty where the file gives none."""

    wavelengths: Array
    values: Array
    names: list[str]


@dataclass(frozen=True)
class _Axis:
    """Wavelengths down a column, or along a row, and the place of each."""

    across: bool
    index: int
    places: list[int]
    nanometres: Array
    unit: int


def _cell(row: list[str], index: int) -> str:
    return row[index] if index < len(row) else ""


class _Reader:
    def __init__(self, sheet: Sheet) -> None:
        self.unit = sheet.unit
        self.rows = [[] if row and row[0].startswith(_COMMENT) else row for row in sheet.rows]
        self.comments = sheet.rows
        self.comma = uses_decimal_comma(islice(chain.from_iterable(self.rows), 20_000))

    def number(self, cell: str) -> float | None:
        return number(cell, self.comma)

    def _axis(self, across: bool, index: int, cells: Sequence[str]) -> _Axis | None:
        """The wavelengths among `cells`: numbers, all labelled alike, that span visible light."""
        labels = {}
        for place, cell in enumerate(cells):
            match = _LABEL.fullmatch(cell.lstrip("'+"))
            if match and (value := self.number(match[2])) is not None and value < 1e9:
                labels[place] = ((match[1].strip(), match[3].strip()), value)
        for style, count in Counter(style for style, _ in labels.values()).most_common(3):
            if count < _FEWEST:
                break
            places = [place for place, (own, _) in labels.items() if own == style]
            if not across:  # a lone number above or below the table is not part of it
                full = [p for p in places if self._has_number(self.rows[p][index + 1 :])]
                places = [p for p in places if full and full[0] <= p <= full[-1]]
            values = np.array([labels[place][1] for place in places])
            if len(values) < _FEWEST:
                continue
            steps = np.diff(values)
            orderly = max((steps >= 0).mean(), (steps <= 0).mean()) > 0.8 or _is_even(values)
            for unit, scale in enumerate(_TO_NANOMETRES if orderly else ()):
                nm = np.round(values * scale, 6)
                visible = nm[(nm >= 360) & (nm <= 830)]
                # Numbers that start near zero count rows or pixels.
                if len(visible) >= _FEWEST and np.ptp(visible) >= 30 and (nm < 100).sum() < 4:
                    return _Axis(across, index, places, nm, unit)
        return None

    def _has_number(self, cells: Sequence[str]) -> bool:
        return any(self.number(cell) is not None for cell in cells)

    def _axes(self) -> Iterator[_Axis]:
        for column in range(8):
            if axis := self._axis(False, column, [_cell(row, column) for row in self.rows]):
                yield axis
        wide = (index for index, row in enumerate(self.rows) if len(row) >= _FEWEST)
        for index in islice(wide, 200):
            if axis := self._axis(True, index, self.rows[index]):
                yield axis

    def runs(self) -> list[Run]:
        def rank(axis: _Axis) -> tuple[int, int, int]:
            # Values can rise steadily too, but the wavelengths come before them.
            first = (axis.index, axis.places[0]) if axis.across else (axis.places[0], axis.index)
            return axis.unit, *first

        axis = min(self._axes(), key=rank, default=None)
        if axis is None:
            return []
        read = self._across if axis.across else self._down
        found = []
        for part in self._parts(axis):
            places, nm = [axis.places[i] for i in part], axis.nanometres[part]
            names, values = read(axis.index, places)
            if names:
                found.append(self._tidied(axis, places, nm, np.array(values), names))
        return found

    def _where(self, axis: _Axis, place: int) -> str:
        return f"{self.unit} {(axis.index if axis.across else place) + 1}"

    def _parts(self, axis: _Axis) -> list[Array]:
        """Split the axis where one spectrum ends and the next begins."""
        nm = axis.nanometres
        steps = np.diff(nm)
        turns = np.flatnonzero(steps * np.sign(np.sign(steps).sum()) < 0) + 1
        parts = np.split(np.arange(len(nm)), turns)
        if all(len(part) >= _FEWEST and np.ptp(nm[part]) > 0.6 * np.ptp(nm) for part in parts):
            return parts
        if _is_even(nm):
            return [np.arange(len(nm))]
        place = axis.places[turns[0]]
        raise InputError(
            f"the wavelengths go from {nm[turns[0] - 1]:g} to {nm[turns[0]]:g} nm at "
            f"{self._where(axis, place)}: correct or sort them"
        )

    def _values(self, cells: list[str], rows: Sequence[int], nm_cells: list[str]) -> list[float]:
        """One spectrum's values, with NaN where it is blank at either end."""
        values = [self.number(cell) for cell in cells]
        known = [i for i, value in enumerate(values) if value is not None]
        for i in range(known[0], known[-1]):
            if values[i] is None:
                problem = f"{cells[i][:30]!r} is not a number" if cells[i] else "it is missing"
                raise InputError(
                    f"the value for {nm_cells[i]} at {self.unit} {rows[i] + 1} is broken "
                    f"({problem}): correct it, or remove that wavelength"
                )
        return [np.nan if value is None else value for value in values]

    def _down(self, column: int, places: list[int]) -> tuple[list[str], list[list[float]]]:
        for between in chain.from_iterable(range(a + 1, b) for a, b in pairwise(places)):
            if self._has_number(self.rows[between]):
                raise InputError(
                    f"the wavelength at {self.unit} {between + 1} is broken "
                    f"({_cell(self.rows[between], column)[:30]!r}): correct it, or remove it"
                )
        rows = [self.rows[place] for place in places]
        labels = [row[column] for row in rows]
        width = max(map(len, rows))
        if width * len(rows) > 4 * sum(map(len, rows)):
            raise InputError("its rows differ widely in length: keep one table in the file")
        kept: list[int] = []
        values: list[list[float]] = []
        for index in range(column + 1, width):
            cells = [_cell(row, index) for row in rows]
            count = sum(self.number(cell) is not None for cell in cells)
            if count < _FEWEST and sum(cell[:1].isdigit() for cell in cells) > len(cells) // 2:
                if any(" " in cell for cell in cells) and not values:
                    return [], []  # the wrong delimiter
            elif count >= _FEWEST and cells != labels:
                kept.append(index)
                values.append(self._values(cells, places, labels))
            elif 0 < count < _FEWEST and index - 1 in kept:
                stray = next(
                    p for p, cell in zip(places, cells, strict=True) if self._has_number([cell])
                )
                raise InputError(
                    f"{self.unit} {stray + 1} has more values than the others: "
                    "remove the extra one, or check its decimal mark"
                )
        return self._headings(places[0], column, kept), values

    def _headings(self, first: int, column: int, kept: list[int]) -> list[str]:
        """The nearest row above that names each column differently, or else the nearest at all."""
        options = []
        for row in islice((row for row in reversed(self.comments[:first]) if any(row)), 4):
            names = [_cell(row, index) for index in kept]
            if all(names) and self.number(_cell(row, column)) is None:
                options.append(names)
        distinct = (names for names in options if len(set(names)) == len(names))
        return next(chain(distinct, options), [""] * len(kept))

    def _across(self, header: int, places: list[int]) -> tuple[list[str], list[list[float]]]:
        labels = [self.rows[header][place] for place in places]
        names, values = [], []
        for index in range(header + 1, len(self.rows)):
            row = self.rows[index]
            cells = [_cell(row, place) for place in places] if len(row) >= _FEWEST else []
            if cells == labels or sum(self.number(c) is not None for c in cells) < _FEWEST:
                continue
            beyond = row[len(self.rows[header]) :]
            if len(row) <= places[-1] or self._has_number(beyond):
                raise InputError(
                    f"{self.unit} {index + 1} has {len(row)} cells, but the wavelengths' row has "
                    f"{len(self.rows[header])}: give one value for each wavelength"
                )
            lead = [cell for cell in row[: places[0]] if cell]
            words = [cell for cell in lead if self.number(cell) is None]
            names.append(next(chain(words, lead), ""))
            values.append(self._values(cells, [index] * len(cells), labels))
        return names, values

    def _tidied(
        self, axis: _Axis, places: list[int], nm: Array, values: Array, names: list[str]
    ) -> Run:
        nm, first, inverse = np.unique(nm, return_index=True, return_inverse=True)
        same = np.isclose(values, values[:, first[inverse]], rtol=0, atol=0, equal_nan=True)
        if not same.all():
            clash = int(np.argmin(same.all(axis=0)))
            raise InputError(
                f"{nm[inverse[clash]]:g} nm has a second, different value at "
                f"{self._where(axis, places[clash])}: remove one"
            )
        even = np.linspace(nm[0], nm[-1], len(nm))
        if np.array_equal(nm, nm.round()) and np.abs(nm - even).max() < 0.45:
            nm = even  # labels rounded from a fractional step, such as Argyll's 3⅓ nm
        return Run(nm, values[:, first], names)


def _is_even(values: Array) -> bool:
    steps = np.diff(np.sort(values))
    return bool(steps[0] > 0 and np.allclose(steps, steps[0]))


def find_runs(sheet: Sheet) -> list[Run]:
    """The runs in a sheet. One that is found but broken raises an error that says where."""
    return _Reader(sheet).runs()
