"""What the user knows of the light, checked once for any number of pictures."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from spectral_cat.adaptation.model import Adaptation
from spectral_cat.arrays import Array, numbers
from spectral_cat.errors import InputError, choose, fold

#: x, y, and perhaps width and height, in the picture as displayed.
Patch = tuple[int, ...]
MOST_STOPS, _MOST_GREYS = 10, 32


@dataclass(frozen=True)
class Knowledge:
    #: With a stand-in for the source, if `lamp_known` is false.
    adaptation: Adaptation
    lamp_known: bool = True
    #: "lamp", "balanced", "auto", a colour, or None for the picture's usual.
    white: str | tuple[float, ...] | None = None
    neutrals: tuple[Patch, ...] = ()
    #: The white of a reference picture, as XYZ or camera RGB, once it has been measured.
    reference: Array | None = field(default=None, compare=False)
    #: What that white is in, as `whites.terms_of` words it.
    reference_terms: str = ""
    #: In stops, or "auto".
    exposure: float | str = 0.0
    method_chosen: bool = True
    #: The second lamp's share, as displayed.
    mask: Array | None = field(default=None, compare=False)

    @property
    def varies(self) -> bool:
        """Whether the light differs from place to place."""
        return bool(self.adaptation.second or len(self.neutrals) > 1)

    @property
    def says_nothing_of_white(self) -> bool:
        return self.white is None and not self.neutrals and self.reference is None


def _patch(neutral: Any) -> Patch:
    values = numbers(neutral, "neutral")
    whole = np.isfinite(values).all() and (values == values.round()).all()
    if values.shape not in ((2,), (4,)) or not whole or (values[2:] < 1).any():
        raise InputError("neutral must be X,Y or X,Y,W,H, in whole pixels from the top left")
    return tuple(int(value) for value in values)


def _patches(neutral: Any) -> tuple[Patch, ...]:
    if neutral is None:
        return ()
    if isinstance(neutral, Iterator):
        neutral = list(neutral)
    is_several = (
        np.iterable(neutral) and all(map(np.iterable, neutral)) and not isinstance(neutral, str)
    )
    patches = tuple(dict.fromkeys(map(_patch, neutral if is_several else [neutral])))
    if len(patches) > _MOST_GREYS:
        raise InputError(f"give at most {_MOST_GREYS} greys: for finer control, paint a --mask")
    return patches


def _white(white: Any) -> str | tuple[float, ...] | None:
    if white is None or isinstance(white, str):
        return white if white is None else choose("white", white, ["lamp", "balanced", "auto"])
    return tuple(np.ravel(numbers(white, "white")).tolist())


def _exposure(exposure: Any) -> float | str:
    if isinstance(exposure, str) and fold(exposure) == "auto":
        return "auto"
    with suppress(TypeError, ValueError):
        if abs(float(exposure)) <= MOST_STOPS:
            return float(exposure)
    raise InputError(f"exposure must be 'auto', or stops from -10 to 10, not {exposure!r}")


def knowledge_of(
    adaptation: Adaptation,
    white: Any = None,
    neutral: Any = None,
    *,
    exposure: Any = 0.0,
    mask: Array | None = None,
    lamp_known: bool = True,
    method_chosen: bool = True,
) -> Knowledge:
    white = _white(white)
    if (patches := _patches(neutral)) and white is not None:
        raise InputError("--neutral and --white each say what white is: give one of them")
    if not lamp_known and (white == "lamp" or adaptation.camera):
        need = "--camera" if adaptation.camera else f"--white {white}"
        raise InputError(f"{need} needs to know the lamp: add --from, such as --from FL2")
    if mask is not None and not (adaptation.second or len(patches) > 1):
        raise InputError("--mask is the share of a second lamp: give --from twice")
    if adaptation.second and mask is None and len(patches) < 2:
        raise InputError(
            "two lamps need to be told apart: add a --mask of the second one's share, or a "
            "--neutral in each light; for one even mixture, write '70% FL2 + 30% D65'"
        )
    stops = _exposure(exposure)
    return Knowledge(adaptation, lamp_known, white, patches, None, "", stops, method_chosen, mask)
