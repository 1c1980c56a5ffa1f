"""Sets of measured reflectances."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from spectral_cat.arrays import Array, numbers
from spectral_cat.errors import InputError
from spectral_cat.spectra.grids import WAVELENGTHS, to_fine
from spectral_cat.spectra.reading.files import check_coverage, read_table
from spectral_cat.spectra.reading.series import Spectrum
from spectral_cat.storage import as_path


@dataclass(frozen=True)
class Surfaces:
    """Named reflectances on the fine grid, (n, 471)."""

    names: list[str]
    fine: Array

    def __getitem__(self, which: Any) -> Surfaces:
        return Surfaces(np.array(self.names, dtype=object)[which].tolist(), self.fine[which])


def joined(sets: Iterable[Surfaces]) -> Surfaces:
    sets = list(sets)
    return Surfaces([n for s in sets for n in s.names], np.concatenate([s.fine for s in sets]))


def _checked(what: str, spectra: list[Spectrum]) -> Surfaces:
    for wavelengths in {s.wavelengths.tobytes(): s.wavelengths for s in spectra}.values():
        check_coverage(what, wavelengths)
    fine = np.array([to_fine(s.wavelengths, s.values) for s in spectra])
    if not fine.size or not np.isfinite(fine).all():
        raise InputError(f"{what} must hold at least one spectrum, and no NaN or infinity")
    # Fluorescent surfaces pass 1, but none reaches 3; nor is a whole set darker than 3%.
    if np.percentile(fine.max(axis=1), 90) > 3:
        fine = fine / 100
    if fine.max() > 3 or fine.min() < -0.1:
        worst = spectra[int(np.abs(fine - 1.45).max(axis=1).argmax())].name
        raise InputError(
            f"{what} holds values that are no reflectances (see {worst!r}): "
            "give all from 0 to 1, or all in percent"
        )
    return Surfaces([s.name or str(i) for i, s in enumerate(spectra, 1)], fine)


def surfaces(given: Any, wavelengths: Any = None) -> Surfaces:
    """Reflectances from a file, from colour-science, from an array (n, bands), or from a list."""
    if isinstance(given, Surfaces):
        return given
    if isinstance(given, str | os.PathLike):
        return _checked(str(given), read_table(as_path(given)).spectra)
    if hasattr(given, "to_sds"):
        given = given.to_sds()
    elif hasattr(given, "wavelengths"):
        return _checked(given.name, [Spectrum(given.name, given.wavelengths, given.values)])
    elif isinstance(given, Mapping):
        given = list(given.values())
    if isinstance(given, list | tuple) and any(map(_is_a_source, given)):
        return joined(surfaces(item, wavelengths) for item in given)
    nm = WAVELENGTHS if wavelengths is None else numbers(wavelengths, "wavelengths")
    if nm.ndim != 1 or not (np.diff(nm) > 0).all():
        raise InputError("wavelengths must be one rising row, in nanometres")
    rows = numbers(given, "reflectances", len(nm)).reshape(-1, len(nm))
    return _checked("the array of reflectances", [Spectrum("", nm, row) for row in rows])


def _is_a_source(item: Any) -> bool:
    return isinstance(item, str | os.PathLike | Surfaces) or hasattr(item, "wavelengths")
