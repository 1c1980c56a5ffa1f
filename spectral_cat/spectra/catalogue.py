"""The lamps that have names, and recognising one by its white."""

import re
from dataclasses import replace
from functools import cache

import numpy as np

from spectral_cat import data
from spectral_cat.arrays import Array, XYZ_to_xy
from spectral_cat.errors import InputError, fold, warn
from spectral_cat.spectra import smooth, temperature
from spectral_cat.spectra.grids import unpack
from spectral_cat.spectra.illuminant import Illuminant, from_power
from spectral_cat.spectra.observers import white_of

#: Everyday names. They yield to the catalogue's own.
ALIASES = {
    "tungsten": "A",
    "halogen": "ISO 7589 Studio Tungsten",
    "daylight": "D65",
    "sunlight": "D55",
    "shade": "D75",
    "equal energy": "E",
    "fluorescent": "FL2",
    "cool white": "FL2",
    "CWF": "FL2",
    "warm white": "FL4",
    "tri-band": "FL11",
    "triphosphor": "FL11",
    "TL84": "FL11",
    "CFL": "FL12",
    "sodium": "HP1",
    "high pressure sodium": "HP1",
    "low pressure sodium": "LPS",
    "mercury vapour": "Mercury",
    "mercury vapor": "Mercury",
    "neodymium": "Neodimium Incandescent",
    "warm LED": "LED-B1",
    "warm white LED": "LED-B1",
    "neutral LED": "LED-B3",
    "cool LED": "LED-B5",
    "cool white LED": "LED-B5",
    "daylight LED": "LED-B5",
    "RGB LED": "LED-RGB1",
}
_KINDS = {
    r"A$|SA$|.*Incandescent|.*Tungsten|.*Photoflood|.*Printer|60 A": "incandescent",
    r"[BC]$|SC$|I?D\d|ISO.*Daylight": "daylight",
    r"E$": "equal energy",
    r".*LED|PHOS|Luxeon": "LED",
    r"HP[12]|.*[HL]PS": "sodium",
    r"HP\d|Metal|MHC": "metal halide",
    r".*Mercury": "mercury",
    r"Kinoton": "xenon",
}
# In x, y. Published and computed whites of one lamp differ by up to 3.5e-4.
_EXACT, _NEAR = 2e-6, 4e-4
_FAVOURED = ("A", "D50", "D55", "D60", "D65", "D75")


def names() -> list[str]:
    return list(data.load("lamps"))


def kind(name: str) -> str:
    return next((k for pattern, k in _KINDS.items() if re.match(pattern, name)), "fluorescent")


def aliases(name: str) -> list[str]:
    return [alias for alias, meant in ALIASES.items() if meant == name]


def matching(text: str) -> list[str]:
    spelt = re.sub(r"^f(?=\d)", "fl", fold(text))
    return [
        name
        for name in names()
        if any(spelt in fold(word) for word in (name, kind(name), *aliases(name)))
    ]


@cache
def named(name: str, observer: str = "1931") -> Illuminant:
    return from_power(name, unpack(data.load("lamps")[name]), observer)


@cache
def _spellings() -> dict[str, str]:
    return {fold(alias): name for alias, name in ALIASES.items()} | {fold(n): n for n in names()}


def find(text: str, observer: str) -> Illuminant | None:
    """The lamp that `text` names as people type it, if any."""
    key = re.sub(r"^(cie)?(illuminant)?", "", fold(text))
    key = re.sub(r"^fl?0?(?=[\d.]+$)", "fl", key)
    if key in _spellings():
        return named(_spellings()[key], observer)
    if match := re.fullmatch(r"d(\d{2,5})", key):
        nominal = int(match[1]) * (100 if len(match[1]) < 4 else 1)
        if not 4000 <= nominal <= 25000:
            raise InputError(f"daylight runs from D40 to D250, so there is no {text}: try 3200K")
        # The names date from before the radiation constant was revised.
        return from_power(key.upper(), temperature.daylight(nominal * 1.4388 / 1.4380), observer)
    return None


@cache
def _whites(observer: str) -> tuple[Array, Array]:
    """Each lamp's published and computed x, y, (n, 2, 2); and whether it is a CIE standard."""
    entries = data.load("lamps")
    computed = [XYZ_to_xy(named(name, observer).white) for name in entries]
    published = [
        e["xy"].get(observer, xy) for e, xy in zip(entries.values(), computed, strict=True)
    ]
    standard = np.array([entry["standard"] for entry in entries.values()])
    return np.stack([published, computed], axis=1), standard


def _distances(white: Array, observer: str) -> tuple[Array, Array]:
    """From `white` to each lamp's, in x, y; and which lamps are CIE standards."""
    whites, standard = _whites(observer)
    return np.abs(whites - XYZ_to_xy(white)).max(axis=2).min(axis=1), standard


def _check_observer(white: Array, observer: str) -> None:
    other = "1964" if observer == "1931" else "1931"
    distance, _ = _distances(white, other)
    if distance.min() < _EXACT:
        warn(
            f"this white is {names()[distance.argmin()]}'s for the {other} observer, so it is not "
            f'recognised with the {observer} one: give observer="{other}" (--observer {other})'
        )


def _from_the_loci(white: Array, observer: str) -> float:
    """How far `white` is from that of a black body or of daylight."""
    kelvin, _ = temperature.nearest_temperature(white)
    lights = [temperature.planck(kelvin), temperature.daylight(min(max(kelvin, 4000), 25000))]
    xy = XYZ_to_xy(np.array([white_of(light, observer) for light in lights]))
    return float(np.abs(xy - XYZ_to_xy(white)).max(axis=1).min())


def recognise(white: Array, observer: str) -> Illuminant:
    """The lamp that this white stands for: a catalogue lamp if it is one, or a smooth lamp."""
    white = white / white[1]
    distance, standard = _distances(white, observer)
    near = standard & (distance < _NEAR)
    candidates = distance < _EXACT
    if not candidates.any():
        _check_observer(white, observer)
        candidates = near & np.isin(names(), _FAVOURED)
    # Makers aim lamps at the loci, so a white that is nearer to those proves no lamp.
    if not candidates.any() and near.any():
        candidates = near & (distance < _from_the_loci(white, observer))
    if not candidates.any():
        return smooth.of_white(white, observer)
    if (candidates & standard).any():
        candidates &= standard
    best = int(np.where(candidates, distance, np.inf).argmin())
    return replace(named(names()[best], observer), white=white)
