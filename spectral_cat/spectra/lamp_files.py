"""A lamp from a spectrometer's file, checked against what the file says of itself."""

import re

import numpy as np

from spectral_cat.arrays import Array, XYZ_to_xy
from spectral_cat.errors import InputError, warn
from spectral_cat.spectra.grids import to_fine
from spectral_cat.spectra.illuminant import Illuminant, from_power
from spectral_cat.spectra.numerals import number
from spectral_cat.spectra.observers import white_of
from spectral_cat.spectra.tables import check_coverage, pick, read_table, split_choice

_PHOTONS = re.compile(r"[uµμ]mol|micromol|photon|quanta", re.IGNORECASE)
_COUNTS = re.compile(r"\bcounts?\b|\bscope\b|\bADC\b|uncalibrated", re.IGNORECASE)
_CALIBRATED = re.compile(r"radiance|watt|W/|absolute", re.IGNORECASE)
_OCEAN = re.compile(r"Begin (Processed )?Spectral Data")
_STATED = re.compile(r"(?:(?i:cie|chromaticity)[ _]?(?:1931)?[ _]?)?([xy])[\s:=]+(0?[.,]\d+)\s*")


def measured_lamp(name: str, wavelengths: Array, values: Array, observer: str) -> Illuminant:
    check_coverage(name, wavelengths)
    if not np.isfinite(values).all():
        at = wavelengths[np.argmin(np.isfinite(values))]
        raise InputError(f"the value of {name} at {at:g} nm is not a number: correct or remove it")
    return from_power(name, to_fine(wavelengths, values / (np.abs(values).max() or 1)), observer)


def read_lamp(text: str, observer: str) -> Illuminant:
    """The lamp in the file ``path`` or ``path#choice``."""
    path, choice = split_choice(text)
    table = read_table(path)
    index = pick(table.spectra, choice, path)
    spectrum = table.spectra[index]
    several = len(table.spectra) > 1
    name = f"{path.name}#{spectrum.name or index + 1}" if several else path.name
    lines = [" ".join(row) for row in table.rows if any(row)]
    # A meter may list photon totals in its header, so only a statement of units counts.
    units = [
        spectrum.name,
        *(line for line in lines if re.match(r"(?i).{0,12}(unit|quantity)", line)),
    ]

    values = spectrum.values
    if any(_PHOTONS.search(unit) for unit in units) or any("(QNTM)" in line for line in lines):
        values = values / spectrum.wavelengths
    lamp = measured_lamp(name, spectrum.wavelengths, values, observer)

    if _in_counts(units, lines, spectrum.values):
        warn(
            f"{name} seems to be in raw counts, which include the instrument's own response: "
            "export calibrated irradiance for true colours"
        )
    if not several:
        _check_stated_white(lamp, lines)
    return lamp


def _in_counts(units: list[str], lines: list[str], values: Array) -> bool:
    if any(_CALIBRATED.search(unit) for unit in units):
        return False
    if any(_COUNTS.search(unit) for unit in units):
        return True
    if any(_CALIBRATED.search(line) for line in lines):
        return False
    from_a_detector = any(re.search(r"(?i)int(egration|\.) ?time", line) for line in lines)
    whole = np.array_equal(values, values.round()) and len(values) > 500
    ocean = any(_OCEAN.search(line) for line in lines)
    return bool(values.max() > 1000 and (whole or from_a_detector or ocean))


def _check_stated_white(lamp: Illuminant, lines: list[str]) -> None:
    stated: dict[str, float | None] = {}
    for line in lines:
        if match := _STATED.fullmatch(line):
            stated.setdefault(match[1], number(match[2], "," in match[2]))
    x, y = stated.get("x"), stated.get("y")
    if x is None or y is None:
        return
    # The meter may have been set to either observer.
    ours = [XYZ_to_xy(white_of(lamp.values, observer)) for observer in ("1931", "1964")]
    if all(np.abs(xy - [x, y]).max() > 0.002 for xy in ours):
        warn(
            f"{lamp.name} states x, y = {x:.4f}, {y:.4f}, but its spectrum gives "
            f"{ours[0][0]:.4f}, {ours[0][1]:.4f}: check that the file is whole and unedited"
        )
