"""What the user asked for, checked once for a whole batch."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

import numpy as np

from spectral_cat import formats
from spectral_cat.adaptation.model import Adaptation
from spectral_cat.arrays import Array, numbers
from spectral_cat.errors import InputError, choose
from spectral_cat.formats.picture import MAX_MEGAPIXELS
from spectral_cat.rgb.spaces import Space, space_for
from spectral_cat.spectra.lamps import Lamp

_DEPTHS = {"8": "uint8", "16": "uint16", "half": "float16", "float": "float32"}


@dataclass(frozen=True)
class Request:
    #: With a stand-in for the source, if `lamp_known` is false.
    adaptation: Adaptation
    lamp_known: bool
    #: "lamp", "balanced", "auto", a colour, or None for the file's usual.
    white: Any
    #: x, y, width and height, in the picture as displayed.
    neutral: tuple[int, ...] | None
    highlights: str
    gamut: str
    space: Space | None
    linear: bool
    format: formats.Format | None
    dtype: np.dtype | None
    quality: int | None
    max_megapixels: float
    #: The white of a reference picture, as XYZ or camera RGB, once it has been measured.
    reference: Array | None = field(default=None, compare=False)

    def with_source(self, lamp: Any) -> Adaptation:
        return replace(self.adaptation, source=lamp)


def _patch(neutral: Any) -> tuple[int, ...]:
    values = numbers(neutral, "neutral")
    whole = np.isfinite(values).all() and (values == values.round()).all()
    if values.shape not in ((2,), (4,)) or not whole or (values[2:] < 1).any():
        raise InputError("neutral must be X,Y or X,Y,W,H, in whole pixels from the top left")
    return tuple(int(value) for value in values)


def request_for(
    source: Lamp | None,
    target: Lamp,
    method: Any,
    *,
    white: Any = None,
    neutral: Any = None,
    highlights: str = "white",
    gamut: str = "clip",
    space: Any = None,
    linear: bool = False,
    format: str | None = None,
    depth: int | str | None = None,
    quality: int | None = None,
    max_megapixels: float = MAX_MEGAPIXELS,
    **options: Any,
) -> Request:
    adaptation = Adaptation.of("D65" if source is None else source, target, method, **options)
    adaptation.colour_map()
    if isinstance(white, str):
        white = choose("white", white, ["lamp", "balanced", "auto"])
    elif white is not None:
        white = tuple(np.ravel(numbers(white, "white")).tolist())
    if neutral is not None and white is not None:
        raise InputError("--neutral and --white each say what white is: give one of them")
    if source is None and (white in ("lamp", "balanced") or adaptation.camera):
        need = "--camera" if adaptation.camera else f"--white {white}"
        raise InputError(f"{need} needs to know the lamp: add --from, such as --from FL2")
    if quality is not None and quality not in range(1, 101):
        raise InputError(f"quality must be a whole number from 1 to 100, not {quality!r}")
    if not (isinstance(max_megapixels, Real) and float(max_megapixels) > 0):
        raise InputError(f"max_megapixels must be a positive number, not {max_megapixels!r}")
    return Request(
        adaptation,
        source is not None,
        white,
        None if neutral is None else _patch(neutral),
        choose("highlights", highlights, ["white", "exact"]),
        choose("gamut", gamut, ["clip", "compress"]),
        None if space is None else space_for(space, linear),
        bool(linear),
        None if format is None else formats.by_name(format),
        None if depth is None else np.dtype(_DEPTHS[choose("depth", depth, _DEPTHS)]),
        None if quality is None else int(quality),
        float(max_megapixels),
    )
