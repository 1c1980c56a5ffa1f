"""Reading the values that go with a sheet's wavelengths."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, pairwise

import numpy as np

from spectral_cat.arrays import Array
from spectral_cat.errors import InputError
from spectral_cat.spectra.reading.cells import Sheet
from spectral_cat.spectra.reading.wavelengths import FEWEST, Axis, Grid, cell_at, is_even


@dataclass(frozen=True)
class Spectrum:
    #: Empty where the file gives none.
    name: str
    wavelengths: Array
    values: Array
    #: The cells that head its own column or row, and the lines just above its table.
    headings: tuple[str, ...] = ()
    titles: tuple[str, ...] = ()


#: A name, its headings, and a value for each wavelength, NaN where the ends are blank.
_Series = tuple[str, tuple[str, ...], list[float]]


class _Reader:
    """The spectra of one axis. Down a sheet, they lie in the columns from `start` up to `stop`."""

    def __init__(self, grid: Grid, axis: Axis, start: int, stop: int | None) -> None:
        self.grid, self.axis, self.start = grid, axis, start
        self.rows = [row[:stop] for row in grid.rows] if stop else grid.rows

    def _where(self, row: int) -> str:
        return f"{self.grid.sheet.unit} {row + 1}"

    def _row_of(self, place: int) -> int:
        return self.axis.index if self.axis.across else place

    def spectra(self) -> Iterator[Spectrum]:
        after = -1
        for part in self._parts():
            places = [self.axis.places[i] for i in part]
            above = reversed(self.grid.sheet.rows[after + 1 : self._row_of(places[0])])
            heads = list(islice(filter(any, above), 4))
            found = self._across(places) if self.axis.across else self._down(places, heads)
            after, titles = self._row_of(places[-1]), tuple(" ".join(row) for row in heads)
            if found:
                values = np.array([values for _, _, values in found])
                nm, values = self._tidied(places, self.axis.nanometres[part], values)
                for (name, headings, _), own in zip(found, values, strict=True):
                    known = ~np.isnan(own)
                    yield Spectrum(name, nm[known], own[known], headings, titles)

    def _parts(self) -> list[Array]:
        """Split the axis where one spectrum ends and the next begins."""
        nm = self.axis.nanometres
        steps = np.diff(nm)
        turns = np.flatnonzero(steps * np.sign(np.sign(steps).sum()) < 0) + 1
        parts = np.split(np.arange(len(nm)), turns)
        if all(len(part) >= FEWEST and np.ptp(nm[part]) > 0.6 * np.ptp(nm) for part in parts):
            return parts
        if is_even(nm):
            return [np.arange(len(nm))]
        raise InputError(
            f"the wavelengths go from {nm[turns[0] - 1]:g} to {nm[turns[0]]:g} nm at "
            f"{self._where(self._row_of(self.axis.places[turns[0]]))}: correct or sort them"
        )

    def _values(self, cells: list[str], rows: Sequence[int], labels: list[str]) -> list[float]:
        """One spectrum's values; none if too few of the cells are numbers."""
        values = [self.grid.number(cell) for cell in cells]
        known = [i for i, value in enumerate(values) if value is not None]
        if len(known) < FEWEST or cells == labels:
            return []
        for i in range(known[0], known[-1]):
            if values[i] is None:
                problem = f"{cells[i][:30]!r} is not a number" if cells[i] else "it is missing"
                raise InputError(
                    f"the value for {labels[i]} at {self._where(rows[i])} is broken "
                    f"({problem}): correct it, or remove that wavelength"
                )
        return [np.nan if value is None else value for value in values]

    def _down(self, places: list[int], heads: list[list[str]]) -> list[_Series]:
        column, rows = self.axis.index, [self.rows[place] for place in places]
        for between in chain.from_iterable(range(a + 1, b) for a, b in pairwise(places)):
            if self.grid.has_number(self.rows[between]):
                raise InputError(
                    f"the wavelength at {self._where(between)} is broken "
                    f"({cell_at(self.rows[between], column)[:30]!r}): correct it, or remove it"
                )
        width, labels = max(map(len, rows)), [row[column] for row in rows]
        if width * len(rows) > 4 * sum(map(len, rows)):
            raise InputError("its rows differ widely in length: keep one table in the file")
        found: dict[int, list[float]] = {}
        for index in (i for i in range(self.start, width) if i != column):
            cells = [cell_at(row, index) for row in rows]
            if values := self._values(cells, places, labels):
                counts_rows = index < column and is_even(np.array(values))
                found |= {} if counts_rows else {index: values}
            elif not found and sum(c[:1].isdigit() and " " in c for c in cells) > len(cells) // 2:
                return []  # the wrong delimiter
            elif index - 1 in found and cells != labels and self.grid.has_number(cells):
                stray = next(p for p in places if self.grid.has_number(self.rows[p][index:][:1]))
                raise InputError(
                    f"{self._where(stray)} has more values than the others: "
                    "remove the extra one, or check its decimal mark"
                )
        names = self._names(list(found), rows, heads)
        return [
            (name, tuple(cell_at(row, index) for row in heads), values)
            for name, (index, values) in zip(names, found.items(), strict=True)
        ]

    def _names(
        self, columns: list[int], rows: list[list[str]], heads: list[list[str]]
    ) -> list[str]:
        """From the nearest row above that tells the columns apart; or a label, or a title."""
        first = self.axis.index
        options = [
            names
            for row in heads
            if all(names := [cell_at(row, index) for index in columns])
            and self.grid.number(cell_at(row, first)) is None
        ]
        if len(columns) == 1:
            labels = {cell_at(row, first - 1) for row in rows} if first else set()
            titles = [[" ".join(row).strip("# ")] for row in heads[:2] if sum(map(bool, row)) == 1]
            options = [
                *([list(labels)] if len(labels) == 1 and all(labels) else []),
                *options,
                *titles,
            ]
        options.sort(key=lambda names: "/" in names[0] if names else 0)  # units come last
        distinct = (names for names in options if len(set(names)) == len(names))
        return next(chain(distinct, options), [""] * len(columns))

    def _across(self, places: list[int]) -> list[_Series]:
        header = self.axis.index
        below, above = range(header + 1, len(self.rows)), range(header)
        return list(self._rows(places, below)) or list(self._rows(places, above))

    def _rows(self, places: list[int], indices: range) -> Iterator[_Series]:
        header = self.rows[self.axis.index]
        labels = [header[place] for place in places]
        for index in (index for index in indices if len(self.rows[index]) >= FEWEST):
            row = self.rows[index]
            cells = [cell_at(row, place) for place in places]
            if not (values := self._values(cells, [index] * len(cells), labels)):
                continue
            if len(row) <= places[-1] or self.grid.has_number(row[len(header) :]):
                raise InputError(
                    f"{self._where(index)} has {len(row)} cells, but the wavelengths' row has "
                    f"{len(header)}: give one value for each wavelength"
                )
            lead = tuple(cell for cell in row[: places[0]] if cell)
            words = (cell for cell in lead if self.grid.number(cell) is None)
            yield next(chain(words, lead), ""), lead, values

    def _tidied(self, places: list[int], nm: Array, values: Array) -> tuple[Array, Array]:
        """Sorted, with each wavelength once."""
        nm, first, inverse = np.unique(nm, return_index=True, return_inverse=True)
        same = np.isclose(values, values[:, first[inverse]], rtol=0, atol=0, equal_nan=True)
        if not same.all():
            clash = int(np.argmin(same.all(axis=0)))
            raise InputError(
                f"{nm[inverse[clash]]:g} nm has a second, different value at "
                f"{self._where(self._row_of(places[clash]))}: remove one"
            )
        even = np.linspace(nm[0], nm[-1], len(nm))
        if np.array_equal(nm, nm.round()) and np.abs(nm - even).max() < 0.45:
            nm = even  # labels rounded from a fractional step, such as Argyll's 3⅓ nm
        return nm, values[:, first]


def find_spectra(sheet: Sheet) -> list[Spectrum]:
    """The spectra in a sheet. One that is found but broken raises an error that says where."""
    grid = Grid(sheet)
    axes = grid.axes()
    stops = [*(axis.index for axis in axes[1:]), None]
    # Wavelengths that are repeated in the last column have no values of their own.
    width = max(map(len, grid.rows), default=0)
    return [
        spectrum
        for axis, stop in zip(axes, stops, strict=False)
        if axis is axes[0] or axis.index + 1 < (stop or width)
        for spectrum in _Reader(grid, axis, 0 if axis is axes[0] else axis.index, stop).spectra()
    ]
