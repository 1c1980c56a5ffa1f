"""`calibrate`; and a picture of a chart, given where the illuminant goes."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from spectral_cat import formats
from spectral_cat.arrays import ChannelOrder
from spectral_cat.cameras.calibration import Calibration
from spectral_cat.errors import about, check_keywords, note, warn
from spectral_cat.rgb.spaces import SpaceLike
from spectral_cat.spectra import catalogue
from spectral_cat.spectra.lamps import Lamp
from spectral_cat.storage import PathLike, as_path

if TYPE_CHECKING:
    from spectral_cat.charts.examining import Findings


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
    # Every correction imports this module, and few need a chart.
    from spectral_cat.charts.examining import examined
    from spectral_cat.charts.shots import shot_for

    with about(chart if isinstance(chart, str | os.PathLike) else None):
        shot = shot_for(chart, space, linear, order)
        if raw is not None and not shot.sensor:
            stored = shot.space.linear() if raw else shot.space
            shot = replace(shot, raw=bool(raw), space=stored)
        return examined(shot, source, corners, reference)


@check_keywords()
def calibrate(
    chart: PathLike | ArrayLike,
    source: Lamp | None = None,
    *,
    corners: ArrayLike | None = None,
    reference: Any = None,
    space: SpaceLike | None = None,
    linear: bool = False,
    order: ChannelOrder = "RGB",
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

    Returns
    -------
    Calibration
        It serves wherever a source illuminant does.

    Raises
    ------
    ValueError
        If no chart is found, or too little of it is usable.
    OSError
        If a file cannot be read.
    ImportError
        If the chart must be searched for, and OpenCV is not installed.

    Examples
    --------
    >>> calibration = calibrate("chart.dng")
    >>> calibration.raw, calibration.error < calibration.balanced_error
    (True, True)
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


def calibrated(source: Any) -> Any:
    """The calibration if `source` names a picture's file, and otherwise `source` itself."""
    if isinstance(source, list) and len(source) == 1:
        return calibrated(source[0])
    if not (isinstance(source, str | os.PathLike) and os.path.isfile(path := as_path(source))):
        return source
    if (isinstance(source, str) and catalogue.find(source, "1931")) or not formats.by_content(path):
        return source
    found = findings_for(path)
    for message in found.warnings:
        warn(f"{path}: {message}")
    note(f"{path}: found the chart; its error is {found.calibration.error:.1f} ΔE00")
    return found.calibration
