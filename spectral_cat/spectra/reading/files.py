"""One tolerant reader for every file of spectra: lamps, reflectances and cameras."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from spectral_cat.arrays import Array
from spectral_cat.errors import InputError, fold, warn
from spectral_cat.spectra.grids import to_fine
from spectral_cat.spectra.reading.cells import Sheet, readings
from spectral_cat.spectra.reading.series import Spectrum, find_spectra
from spectral_cat.storage import as_path


@dataclass(frozen=True)
class Table:
    """A file's spectra, and all its cells, in which instruments say more about them."""

    spectra: list[Spectrum]
    rows: list[list[str]]


def _is_repeat(coarse: Spectrum, fine: Spectrum) -> bool:
    """Some meters save one measurement twice, coarsely and finely, without naming the two."""
    if len(coarse.values) >= len(fine.values) or (fine.name and fine.name != coarse.name):
        return False
    first, second = (np.cumsum(to_fine(s.wavelengths, s.values)[20:420]) for s in (coarse, fine))
    return bool(np.abs(first - second).max() < 0.05 * second[-1])


def _spectra(sheets: list[Sheet]) -> list[Spectrum]:
    found = [(sheet.title, spectra) for sheet in sheets if (spectra := find_spectra(sheet))]
    result = []
    for title, spectra in found:
        if len(spectra) == 2 and _is_repeat(*spectra):
            spectra = spectra[1:]
        if len(found) > 1 and len(spectra) == 1:
            spectra = [replace(spectra[0], name=title)]
        result += spectra
    return result


def read_table(path: Path) -> Table:
    try:
        for sheets in readings(path):
            with np.errstate(all="ignore"):
                spectra = _spectra(sheets)
            if spectra:
                return Table(spectra, [row for sheet in sheets for row in sheet.rows])
    except InputError as error:
        if str(error).startswith(f"{path} "):
            raise
        raise InputError(f"{path}: {error}") from None
    raise InputError(
        f"{path}: found no spectrum. It needs a column or a row of visible wavelengths "
        "(nm, µm or Å), with values beside or below them"
    )


def split_choice(text: str) -> tuple[Path, str | None]:
    """Split ``file#choice``, unless a file has that whole name."""
    for end in [len(text), *(i for i, letter in enumerate(text) if letter == "#")]:
        if os.path.exists(path := as_path(text[:end])) and end:
            return path, text[end + 1 :] or None
    return as_path(text.partition("#")[0] or text), None


def pick(spectra: list[Spectrum], choice: str | None, path: Path) -> int:
    """Which spectrum the user means, by name or by number from 1."""
    if choice is None and len(spectra) == 1:
        return 0
    if choice is not None:
        for spelling in (str, fold):
            named = [i for i, s in enumerate(spectra) if spelling(s.name) == spelling(choice)]
            if len(named) == 1:
                return named[0]
        if choice.isdecimal() and 1 <= int(choice) <= len(spectra):
            return int(choice) - 1
    listed = [f"{i} {s.name[:40]}".strip() for i, s in enumerate(spectra[:30], 1)]
    problem = f"holds {len(spectra)} spectra" if choice is None else f"has no spectrum {choice!r}"
    raise InputError(
        f"{path} {problem}: pick one by number or name, as in '{path.name}#1'. "
        f"The choices are {', '.join(listed)}{', ...' if len(spectra) > 30 else ''}"
    )


def check_coverage(name: str, wavelengths: Array) -> None:
    """Refuse a spectrum that misses much of what the eye sees, and warn of one that misses some."""
    if len(wavelengths) < 2:
        raise InputError(f"{name} has fewer than two wavelengths: give a whole spectrum")
    first, last = wavelengths[0], wavelengths[-1]
    span = f"{name} covers only {first:g} to {last:g} nm of the visible range"
    if first > 430 or last < 660:
        raise InputError(f"{span}: it needs 400 to 700 nm, so measure or export all of it")
    if first > 405 or last < 690:
        warn(f"{span}; its end values stand in for the rest")
    inside = np.clip(wavelengths, 420, 680)
    if (gap := np.diff(inside)).max() > 50:
        start, end = wavelengths[gap.argmax() :][:2]
        warn(f"{name} has no values between {start:g} and {end:g} nm; a line stands in for them")
