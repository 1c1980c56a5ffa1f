"""A picture of a chart, given where the lamp goes."""

import os
from typing import Any

from spectral_cat import formats
from spectral_cat.errors import note, warn
from spectral_cat.spectra import catalogue
from spectral_cat.storage import as_path


def calibrated(source: Any) -> Any:
    """The calibration if `source` names a picture's file, and otherwise `source` itself."""
    if isinstance(source, list) and len(source) == 1:
        return calibrated(source[0])
    if not (isinstance(source, str | os.PathLike) and os.path.isfile(path := as_path(source))):
        return source
    if (isinstance(source, str) and catalogue.find(source, "1931")) or not formats.by_content(path):
        return source
    from spectral_cat.charts.calibrating import findings_for

    found = findings_for(path)
    for message in found.warnings:
        warn(f"{path}: {message}")
    error = found.calibration.error
    note(f"{path}: found the chart; its error is {error:.1f} ΔE00")
    return found.calibration
