"""`calibrate`."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from spectral_cat.charts.examining import Findings, examined
from spectral_cat.charts.shots import shot_for
from spectral_cat.errors import about, warn
from spectral_cat.options import Lamp, Order, SpaceLike, spelt
from spectral_cat.spectra.calibration import Calibration
from spectral_cat.storage import PathLike


def findings_for(
    chart: Any,
    source: Lamp | None = None,
    *,
    corners: Any = None,
    reference: Any = None,
    space: SpaceLike | None = None,
    linear: bool = False,
    order: str = "RGB",
    raw: bool | None = None,
) -> Findings:
    with about(chart if isinstance(chart, str | os.PathLike) else None):
        shot = shot_for(chart, space, linear, order)
        if raw is not None and not shot.sensor:
            stored = shot.space.linear() if raw else shot.space
            shot = replace(shot, raw=bool(raw), space=stored)
        return examined(shot, source, corners, reference)


@spelt()
def calibrate(
    chart: PathLike | ArrayLike,
    source: Lamp | None = None,
    *,
    corners: ArrayLike | None = None,
    reference: Any = None,
    space: SpaceLike | None = None,
    linear: bool = False,
    order: Order = "RGB",
    raw: bool | None = None,
) -> Calibration:
    """Learn the lamp and the camera from one shot of a colour chart.

    Patches that had to be left out, and a poor fit, are given as warnings.

    Parameters
    ----------
    chart
        A picture's file, raw or not; a picture as an array; or the linear values of the patches,
        (24, 3), row by row from dark skin to black.
    source
        The lamp, if it is known. The result then also serves as ``camera=`` under other lamps.
    corners
        The chart's four corners, as x, y in the picture as displayed, in any order. Without them
        it is searched for, which needs the ``chart`` extra.
    reference
        The measured spectra of this chart, row by row: a file, or an array (n, 36). The default is
        the ColorChecker's published average, which serves for the Classic, Mini and Passport.
    space, linear, order
        As for `Transform.image`. The default is a file's own space, and sRGB for an array.
    raw
        Whether the values are a camera's own linear channels. A file says so itself, and for
        linear arrays and patches the fit decides.
    """
    found = findings_for(
        chart,
        source,
        corners=corners,
        reference=reference,
        space=space,
        linear=linear,
        order=order,
        raw=raw,
    )
    for message in found.warnings:
        warn(message)
    return found.calibration
