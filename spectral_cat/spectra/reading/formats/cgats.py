"""CGATS.17 and Argyll's .sp and .ti3: named fields, and a set of them for each sample.

The fields' names give the wavelengths. Argyll's header gives a range too, but can contradict them.
"""

import re
from collections.abc import Collection

import numpy as np

from spectral_cat.errors import InputError
from spectral_cat.spectra.reading.document import Document
from spectral_cat.spectra.reading.formats.fields import spectrum
from spectral_cat.spectra.reading.numerals import unrounded
from spectral_cat.spectra.reading.series import Table
from spectral_cat.spectra.reading.units import Unit, declared_in

_BAND = re.compile(r"(?i)(?:SPEC(?:TRAL)?|R|NM)_?(?:NM)?_?(\d{3,4}(?:\.\d+)?)")
_NAMES = ("SAMPLE_NAME", "SAMPLE_LOC", "SAMPLE_ID", "SAMPLEID")
_PERCENT = re.compile(r'(?m)^\s?SPECTRAL_NORM\s+"?100(?:\.0*)?"?\s*$')


def words(line: str) -> list[str]:
    return [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', line)]


def sets(text: str, width: int) -> list[list[str]]:
    """A set is a line as a rule, but may run on over several."""
    found: list[list[str]] = []
    for line in filter(str.strip, text.split("\n")):
        cells, tabbed = words(line), [cell.strip(' "') for cell in line.rstrip().split("\t")]
        cells = tabbed if len(tabbed) == width else cells  # names may have unquoted spaces
        if line.lstrip().startswith("#") and (len(cells) != width or cells[0] == "#"):
            continue
        if found and len(found[-1]) + len(cells) <= width:
            found[-1] += cells
        else:
            found.append(cells)
    for number, cells in enumerate(found, 1):
        if len(cells) != width:
            raise InputError(
                f"set {number} has {len(cells)} values for {width} fields: give one for each"
            )
    return found


def naming(fields: list[str], values: Collection[int]) -> list[int]:
    """The fields that may name a sample, the likeliest first."""
    return [fields.index(name) for name in _NAMES if name in fields] + [0] * (0 not in values)


def read(document: Document) -> Table | None:
    header, *blocks = document.text.split("BEGIN_DATA_FORMAT")
    if not blocks:
        return None
    table = Table([], [words(line) for line in header.split("\n")])
    unit = Unit("percent", "by its SPECTRAL_NORM") if _PERCENT.search(header) else None
    unit = declared_in(table.rows) or unit
    for block in blocks:
        names, _, rest = block.partition("END_DATA_FORMAT")
        fields = [name.upper() for name in words(names)]
        bands = {i: float(m[1]) for i, name in enumerate(fields) if (m := _BAND.fullmatch(name))}
        if len(bands) < 2:
            continue
        nm = unrounded(np.array(list(bands.values())))
        # Any other field among the bands is one whose name was mistyped.
        if odd := [fields[i] for i in range(min(bands), max(bands)) if i not in bands]:
            table.doubts.append(f"left out the field {odd[0]!r}, amid the wavelengths")
        rows = sets(rest.partition("BEGIN_DATA")[2].partition("END_DATA")[0], len(fields))
        stated = re.search(r"NUMBER_OF_SETS\s+(\d{1,9})", rest.partition("BEGIN_DATA")[0])
        if stated and int(stated[1]) != len(rows):
            table.doubts.append(f"it states {stated[1]} sets, but holds {len(rows)}")
        for row in rows:
            name = next((row[i] for i in naming(fields, bands) if row[i].strip("-")), "")
            table.spectra.append(spectrum(name, nm, [row[i] for i in bands], unit))
    return table if table.spectra else None
