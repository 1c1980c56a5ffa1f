"""A lamp from a spectrometer's file, checked against what the file says of itself."""

import re
from collections.abc import Sequence

import numpy as np

from spectral_cat.arrays import Array, XYZ_to_xy
from spectral_cat.errors import InputError, warn
from spectral_cat.spectra.grids import to_fine
from spectral_cat.spectra.illuminant import Illuminant, from_power
from spectral_cat.spectra.observers import white_of
from spectral_cat.spectra.reading.files import check_coverage, pick, read_table, split_choice
from spectral_cat.spectra.reading.numerals import number

_PHOTONS = re.compile(
    r"(?i)[uµμ]mol|micromol|photons\b|photon[ _](flux|irrad)|quanta\b|\bS?P?PFD\b|\(QNTM\)"
)
_WATTS = re.compile(r"(?i)W ?/|W[ ·.]?m|watt")
_TOTALS = re.compile(r"PFD|PAR\b|(?i:total)")
_COUNTS = re.compile(r"\bcounts?\b|\bscope\b|\bADC\b|uncalibrated", re.IGNORECASE)
_CALIBRATED = re.compile(r"radiance|watt|W/|absolute", re.IGNORECASE)
_ANY_UNIT = re.compile(f"{_PHOTONS.pattern}|{_WATTS.pattern[4:]}|{_COUNTS.pattern}|radiance")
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
    # Its own heading says best what the units are; then a title, or a statement of units.
    stated = (
        line for line in lines if re.match(r"(?i)\W*(\w+\W*)?(unit|quantity)|.*\(QNTM\)", line)
    )
    general = [line for line in (*spectrum.titles, *stated) if not _TOTALS.search(line)]
    totals = " ".join(title for title in spectrum.titles[1:] if _TOTALS.search(title))
    own = [heading for heading in spectrum.headings if heading not in totals]
    units = next((texts for texts in (own, general) if any(map(_ANY_UNIT.search, texts))), ())
    values = spectrum.values
    if any(map(_PHOTONS.search, units)):
        if any(map(_WATTS.search, units)):
            warn(f"{name} mentions both watts and photons: its values were taken as watts")
        else:
            values = values / spectrum.wavelengths
    lamp = measured_lamp(name, spectrum.wavelengths, values, observer)

    if any(re.search(r"\bdB", heading) for heading in own):
        raise InputError(f"{name} is in decibels: export it as linear power")
    if _in_counts(units, lines, spectrum.values):
        warn(
            f"{name} seems to be in raw counts, which include the instrument's own response: "
            "export calibrated irradiance for true colours"
        )
    if not several:
        _check_stated_white(lamp, lines)
    return lamp


def _in_counts(units: Sequence[str], lines: list[str], values: Array) -> bool:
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
