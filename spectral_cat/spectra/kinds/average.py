"""The spectrum that stands for a kind of lamp, at a white and perhaps a CRI.

Each member of the kind is brought to that white, and they are averaged. Members count for less the
farther their own white, or their CRI, is from the wanted one.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from spectral_cat.arrays import Array, as_tuple
from spectral_cat.spectra import catalogue, smooth
from spectral_cat.spectra.illuminant import Illuminant, from_power
from spectral_cat.spectra.kinds.labels import LampLabel
from spectral_cat.spectra.kinds.rendering import rendering_index
from spectral_cat.spectra.kinds.table import Kind
from spectral_cat.spectra.observers import white_of
from spectral_cat.spectra.temperature import COOLEST, WARMEST, nearest_temperature

#: Whites are near within so many mireds and so much Duv; CRIs within so many points.
_MIREDS, _DUV, _POINTS = 35, 0.003, 3
#: A kind's modelled members together count as this many of the catalogue's.
_MODELLED = 4
#: A box's round CRI is a promise of at least that much, and lamps keep it by about this.
_MARGIN = 2


@dataclass(frozen=True, eq=False, repr=False)
class KindOfLamp(Illuminant):
    """With no temperature on its label it is the kind's typical lamp, until a white is measured."""

    label: LampLabel

    def __reduce__(self) -> tuple[Any, ...]:
        return KindOfLamp, (self.name, self.values, self.white, self.observer, self.label)


def needs_cct(lamp: Illuminant) -> LampLabel | None:
    return lamp.label if isinstance(lamp, KindOfLamp) and lamp.label.kelvin is None else None


def members(kind: Kind) -> list[Illuminant]:
    names = [name for name in catalogue.names() if kind.members and re.match(kind.members, name)]
    return [catalogue.named(name) for name in names]


def _nearness(distance: Array) -> Array:
    """Student's t, whose long tails leave some member in reach of any white."""
    return (1 + distance**2 / 3) ** -2.5


def _with_cri(power: Array, white: Array, kelvin: float, cri: float) -> Array:
    """Deepen or soften how a spectrum differs from a smooth one, until it has this CRI."""
    plain = smooth.tinted(smooth.natural_power(kelvin), white)
    features, low, high = np.maximum(power / plain, 1e-4), 0.0, 2.0
    for _ in range(9):
        power = smooth.tinted(plain * features ** (depth := (low + high) / 2), white)
        low, high = (depth, high) if rendering_index(power, kelvin) > cri else (low, depth)
    return power


def _averaged(label: LampLabel, white: Array) -> Array:
    kind, (kelvin, duv) = label.kind, nearest_temperature(white)
    kelvin = min(max(kelvin, WARMEST), COOLEST)
    if kind.law:
        return kind.law(kelvin)
    known = members(kind)
    spectra = np.array([smooth.tinted(lamp.values.clip(0), white) for lamp in known])
    places = np.array([(1e6 / (lamp.cct or kelvin), lamp.duv) for lamp in known])
    weights = _nearness(np.hypot(*((places - [1e6 / kelvin, duv]) / [_MIREDS, _DUV]).T))
    if kind.model and len(made := kind.model(white)):
        spectra = np.vstack([spectra, made])
        weights = np.append(weights, np.full(len(made), _MODELLED / len(made)))
    wanted = label.cri and min(label.cri + _MARGIN * (label.cri % 5 == 0), 99)
    if wanted:
        weights = weights * _nearness((rendering_index(spectra, kelvin) - wanted) / _POINTS)
    power = weights @ spectra / weights.sum()
    return _with_cri(power, white, kelvin, wanted) if wanted else power


@lru_cache(maxsize=256)
def _built(
    label: LampLabel, name: str, white: tuple[float, ...], seen_by: str, observer: str
) -> KindOfLamp:
    power = smooth.tinted(_averaged(label, np.array(white)), np.array(white), seen_by)
    lamp = from_power(name, power, observer)
    return KindOfLamp(name, lamp.values, lamp.white, observer, label)


def as_labelled(label: LampLabel, observer: str) -> KindOfLamp:
    kelvin = label.kelvin or label.kind.typical
    white = white_of((label.kind.law or smooth.natural_power)(kelvin))
    return _built(
        label, str(label) if label.kelvin else f"typical {label}", as_tuple(white), "1931", observer
    )


def of_white(label: LampLabel, white: Array, observer: str) -> KindOfLamp:
    """The lamp of this kind that has exactly this white."""
    measured = replace(label, kelvin=nearest_temperature(white)[0])
    return _built(measured, str(label), as_tuple(white / white[1]), observer, observer)


def oddity(lamp: KindOfLamp) -> str | None:
    """Why no lamp of its kind is like this one, if that is so."""
    kind, cri, kelvin = lamp.label.kind, lamp.label.cri, lamp.cct
    if not (kelvin and kind.warmest <= round(kelvin) <= kind.coolest and abs(lamp.duv) <= kind.duv):
        found = f"{kelvin:.0f} K, Duv {lamp.duv:+.3f}" if kelvin else "so far from white"
        usual = f"{kind.warmest:g} to {kind.coolest:g} K, within {kind.duv:g} Duv"
        return f"no {kind.name} has this white ({found}): they have {usual}"
    if cri and abs((found_cri := rendering_index(lamp.values, kelvin)) - cri) > 4:
        return f"no {kind.name} has a CRI of {cri:g}, so this one has {found_cri:.0f}"
    return None
