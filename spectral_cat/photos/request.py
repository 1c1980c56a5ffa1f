"""What the user asked for, checked once for a whole batch."""

from __future__ import annotations

import os
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from spectral_cat import formats
from spectral_cat.adaptation.model import Adaptation
from spectral_cat.charts.sources import calibrated
from spectral_cat.errors import InputError, choose
from spectral_cat.formats.picture import MAX_MEGAPIXELS, Picture
from spectral_cat.lighting.knowledge import Knowledge, knowledge_of
from spectral_cat.lighting.masks import checked_mask
from spectral_cat.options import Lamp, MethodLike, Source, SpaceLike
from spectral_cat.rgb.spaces import Space, space_for
from spectral_cat.spectra import camera_choice
from spectral_cat.spectra.lamps import lamps_in
from spectral_cat.storage import PathLike, as_path

_DEPTHS = {"8": "uint8", "16": "uint16", "half": "float16", "float": "float32"}


@dataclass(frozen=True)
class Request:
    known: Knowledge
    highlights: str
    gamut: str
    space: Space | None
    linear: bool
    format: formats.Format | None
    dtype: np.dtype | None
    quality: int | None
    max_megapixels: float
    #: A folder from which each raw file picks its camera, and the method that was asked for.
    cameras: tuple[Path, MethodLike | None] | None = None
    save_mask: Path | None = None
    #: Whatever may name another file that was read, and so must not be written over.
    inputs: tuple[str, ...] = ()

    def developed_to(self, page: Picture) -> Space | None:
        """The result's space, if the page holds a camera's own channels."""
        if page.sensor or self.known.adaptation.takes_raw:
            return self.space or space_for("sRGB", self.linear)
        return None


def request_for(
    source: Source | None,
    target: Lamp,
    method: MethodLike | None,
    *,
    white: Any = None,
    neutral: Any = None,
    mask: Any = None,
    save_mask: PathLike | None = None,
    exposure: float | str = 0.0,
    highlights: str = "white",
    gamut: str = "clip",
    space: SpaceLike | None = None,
    linear: bool = False,
    format: str | None = None,
    depth: int | str | None = None,
    quality: int | None = None,
    max_megapixels: float = MAX_MEGAPIXELS,
    **options: Any,
) -> Request:
    if folder := camera_choice.as_folder(options.get("camera")):
        del options["camera"]
    lamp = "D65" if source is None else calibrated(source)
    adaptation = Adaptation.of(lamp, target, method, **options)
    if folder and (source is None or adaptation.calibration):
        raise InputError("--camera needs to know the lamp alone: give --from, such as --from FL2")
    adaptation.colour_map()
    known = knowledge_of(
        adaptation,
        white,
        neutral,
        exposure=exposure,
        mask=None if mask is None else checked_mask(mask),
        lamp_known=source is not None,
        method_chosen=method is not None,
    )
    if save_mask is not None:
        if len(known.neutrals) < 2:
            raise InputError("--save-mask writes the share between greys: give --neutral twice")
        if formats.by_suffix(as_path(save_mask)) not in (formats.by_name("PNG"), formats.TIFF):
            raise InputError(f"a mask is saved in 16 bits: end {save_mask} with .png or .tif")
    if quality is not None and quality not in range(1, 101):
        raise InputError(f"quality must be a whole number from 1 to 100, not {quality!r}")
    if not (isinstance(max_megapixels, Real) and float(max_megapixels) > 0):
        raise InputError(f"max_megapixels must be a positive number, not {max_megapixels!r}")
    named = [*lamps_in(source), target, method, mask, options.get("camera")]
    return Request(
        known,
        choose("highlights", highlights, ["white", "exact"]),
        choose("gamut", gamut, ["clip", "compress"]),
        None if space is None else space_for(space, linear),
        bool(linear),
        None if format is None else formats.by_name(format),
        None if depth is None else np.dtype(_DEPTHS[choose("depth", depth, _DEPTHS)]),
        None if quality is None else int(quality),
        float(max_megapixels),
        (folder, method) if folder else None,
        None if save_mask is None else as_path(save_mask).absolute(),
        tuple(os.fspath(each) for each in named if isinstance(each, str | os.PathLike)),
    )
