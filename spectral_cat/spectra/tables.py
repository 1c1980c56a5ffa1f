"""One tolerant reader for every file of spectra: lamps, reflectances and cameras."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from spectral_cat.arrays import Array
from spectral_cat.errors import InputError, fold, warn
from spectral_cat.spectra.cells import Sheet, readings
from spectral_cat.spectra.runs import find_runs
from spectral_cat.storage import as_path


@dataclass(frozen=True)
class Spectrum:
    name: str
    wavelengths: Array
    values: Array


@dataclass(frozen=True)
class Table:
    """A file's spectra, and all its cells, in which instruments say more about them."""

    spectra: list[Spectrum]
    rows: list[list[str]]


def _spectra(sheets: list[Sheet]) -> list[Spectrum]:
    found = []
    for sheet in sheets:
        runs = find_runs(sheet)
        # Some meters save one measurement twice, coarsely and finely, under the same heading.
        if len(runs) == 2 and len(runs[0].names) == len(runs[1].names) == 1:
            coarse, fine = sorted(runs, key=lambda run: len(run.wavelengths))
            again = np.interp(coarse.wavelengths, fine.wavelengths, fine.values[0])
            alike = np.abs(again - coarse.values[0]).sum() < 0.2 * np.abs(again).sum()
            if alike and len(coarse.wavelengths) < len(fine.wavelengths):
                runs = [fine]
        for run in runs:
            for name, values in zip(run.names, run.values, strict=True):
                known = ~np.isnan(values)
                if len(sheets) > 1 and len(run.names) == 1:
                    name = sheet.title
                found.append(Spectrum(name, run.wavelengths[known], values[known]))
    return found


def read_table(path: Path) -> Table:
    problem = None
    try:
        for sheets in readings(path):
            try:
                with np.errstate(all="ignore"):
                    spectra = _spectra(sheets)
            except InputError as error:
                problem = error
                break
            if spectra:
                return Table(spectra, [row for sheet in sheets for row in sheet.rows])
    except InputError as error:
        problem = error
    if problem is None:
        raise InputError(
            f"{path}: found no spectrum. It needs a column or a row of visible wavelengths "
            "(nm, µm or Å), with values beside or below them"
        )
    raise InputError(str(problem) if str(path) in str(problem) else f"{path}: {problem}")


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
        named = [i for i, spectrum in enumerate(spectra) if fold(spectrum.name) == fold(choice)]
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
