"""From a shot of a chart to a `Calibration`, and what else was found on the way."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from spectral_cat.arrays import Array
from spectral_cat.cameras.calibration import Calibration, made_of
from spectral_cat.cameras.model import blended_matrix
from spectral_cat.charts import placing, prior
from spectral_cat.charts.finding import candidates
from spectral_cat.charts.fitting import Fit, Problem, robust_fit
from spectral_cat.charts.placing import Placement
from spectral_cat.charts.reference import Chart, chart_for, places
from spectral_cat.charts.scoring import Scores, scored
from spectral_cat.charts.shots import Shot
from spectral_cat.errors import InputError
from spectral_cat.reflectance.basis import basis_for
from spectral_cat.spectra import smooth
from spectral_cat.spectra.catalogue import named
from spectral_cat.spectra.grids import HATS
from spectral_cat.spectra.illuminant import Illuminant
from spectral_cat.spectra.kinds.average import KindOfLamp
from spectral_cat.spectra.lamps import Lamp, illuminant

#: Past this mean ΔE00 a fit is poor, and past the second it is not this chart at all.
_POOR, _WRONG = 3.5, 10.0
_BY_HAND = "the `corners=` of `calibrate()`"
#: A stated light is doubted when the patches are e to this power times as likely without it.
_CONTRADICTED = 12
_MIREDS = 50


@dataclass(frozen=True, eq=False)
class Findings:
    calibration: Calibration
    shot: Shot
    chart: Chart
    placement: Placement | None
    scores: Scores
    #: The patches that were left out, by number.
    reasons: dict[int, str]
    warnings: list[str]


def _nominal_lamp(shot: Shot, raw: bool, grey: Array) -> Illuminant:
    """A smooth lamp of about the right colour. The fit makes up for the rest."""
    if (grey > 0).all() and (shot.sensor or not raw):
        XYZ = shot.space.to_XYZ(named("D65").white) @ grey
        if XYZ.min() > 0.02 * XYZ.max():
            return smooth.of_white(XYZ)
    lamps = [smooth.of_temperature(1e6 / mired, None, "1931") for mired in range(100, 520, 20)]
    whites = np.array([prior.banded(lamp.values) for lamp in lamps]) @ prior.typical_camera().T
    return lamps[np.abs(whites[:, 0] * grey[2] / whites[:, 2] - grey[0]).argmin()]


@dataclass(frozen=True, eq=False)
class _Attempt:
    raw: bool
    lamp: Illuminant
    fit: Fit
    strays: dict[int, float]
    #: The picture's light for a value of 1 in the fit.
    scale: float

    @property
    def merit(self) -> float:
        return self.fit.evidence - 5 * len(self.strays)


def _attempt(
    shot: Shot, chart: Chart, where: Array, light: Array, good: Array, raw: bool, lamp: Any
) -> _Attempt:
    greys = chart.greys & good if (chart.greys & good).any() else good
    grey = np.median(light[greys] / chart.XYZ[greys, 1:2], axis=0)
    if not grey.max() > 0:
        raise InputError("its greys are black: give the shot more exposure")
    stated = lamp or _nominal_lamp(shot, raw, grey)
    values = np.nan_to_num(light) / grey.max()
    # A developed picture stops at 0 where a colour leaves its gamut.
    usable = good[:, None] & (raw | (values > 0.002))
    to_channels = prior.to_channels() @ shot.space.to_XYZ(named("D65").white)
    problem = Problem(
        values,
        usable,
        (chart.fine * stated.values) @ HATS.T / stated.values.sum(),
        2 * where / np.maximum(where.max(axis=0), 1) - 1,
        prior.prior_for(stated, lamp is not None, raw),
        None if raw else np.linalg.inv(to_channels),
    )
    return _Attempt(raw, stated, *robust_fit(problem), float(grey.max()))


def _too_few(reasons: dict[int, str], chart: Chart) -> None:
    if len(reasons) > len(chart.names) / 3:
        causes = list(reasons.values())
        cure = "take it again, darker"
        if (cause := max(sorted(set(causes)), key=causes.count)) != "clipped":
            cause = "covered, or not the chart's colours"
            cure = "show all of it, or give `reference=` for a chart that is no ColorChecker"
        raise InputError(f"over a third of the chart's patches are {cause}: {cure}")


def _likely_cause(attempt: _Attempt, clipped: bool) -> str:
    fit = attempt.fit
    if fit.flare.mean() > 0.02:
        return "glare or flare veils the chart: turn it away from the lamp's reflection"
    if np.ptp(np.log(fit.shading)) > np.log(2.5):
        return "the light on it is very uneven: move it away from the lamp and from shadows"
    if clipped or (~fit.problem.usable).mean() > 0.12:
        return "the picture has lost some of its colours: shoot raw, or darker and white-balanced"
    if attempt.scale < (0.01 if attempt.raw else 0.03):
        return "it is very dark: give the shot more exposure"
    other = "it is a print or a faded chart, whose own spectra `reference=` takes"
    return other if attempt.raw else f"the camera has restyled its colours (shoot raw), or {other}"


def _contradicts(shot: Shot, stated: _Attempt, free: _Attempt) -> bool:
    """A smooth light of the wrong temperature fits well, but a raw file's matrix gives it away."""
    kelvins = stated.lamp.cct, free.lamp.cct
    if (
        shot.sensor
        and kelvins[0]
        and kelvins[1]
        and abs(1e6 / kelvins[0] - 1e6 / kelvins[1]) > _MIREDS
    ):
        return True
    return free.merit > stated.merit + _CONTRADICTED


def _examined(
    shot: Shot, chart: Chart, placement: Placement | None, lamp: Illuminant | None
) -> Findings:
    if placement:
        light, clipped = placing.read(shot.pixels, shot.space, placement)
    else:  # one value at the top may only be a scale; several are clipped
        light = shot.pixels
        top = light == np.nan_to_num(light, posinf=0).max()
        clipped = top.any(axis=1) & (1 < top.any(axis=1).sum() < len(light))
    reasons = dict.fromkeys(np.flatnonzero(clipped).tolist(), "clipped")
    reasons |= dict.fromkeys(np.flatnonzero(~np.isfinite(light).all(axis=1)).tolist(), "missing")
    _too_few(reasons, chart)
    if placing.likeness(light, chart) < 0.4:
        raise InputError(
            "those are not the chart's colours: check the corners, or the patches' order; "
            "a chart that is no ColorChecker needs `reference=`"
        )
    good = ~np.isin(np.arange(len(light)), list(reasons))
    where = places(placement.layout if placement else chart.layouts[0])
    kinds = [True, False] if shot.raw is None else [shot.raw]
    attempts = [_attempt(shot, chart, where, light, good, raw, lamp) for raw in kinds]
    best = max(attempts, key=lambda each: each.merit)
    for patch, surprise in best.strays.items():
        excess = best.fit.excess[patch] / best.fit.problem.values[good].mean(axis=0)
        reasons[patch] = "covered" if surprise > 3 else "off colour"
        if excess.min() > 0.5 * excess.max() > 0:
            reasons[patch] = "in glare"
    _too_few(reasons, chart)

    to_XYZ = shot.space.to_XYZ(named("D65").white)

    def channels(fit: Fit) -> Array:
        tone = fit.tone(best.scale)
        return tone.removed(light) @ (prior.to_channels() @ to_XYZ).T if tone else light

    XYZ = None if best.raw else light @ to_XYZ.T
    if shot.sensor:
        XYZ = light @ blended_matrix(shot.sensor, best.fit.gains).T
    scores = scored(best.fit, chart, best.lamp.values, channels, XYZ)
    error, warnings = scores.mean(scores.spectral), []
    if not error < _WRONG:
        raise InputError(
            f"its patches do not fit the chart's spectra (ΔE00 {error:.0f}): check the corners; "
            "a chart that is no ColorChecker needs `reference=`"
        )
    if error > _POOR and len(best.strays) > len(chart.names) / 5:  # more may be hidden still
        raise InputError(
            "so much of it is covered, or not the chart's colours, that the rest cannot be "
            "trusted: take it again with every patch showing"
        )
    left_out = {chart.names[patch]: reasons[patch] for patch in sorted(reasons)}
    if left_out:
        warnings.append("left out " + ", ".join(f"{k} ({why})" for k, why in left_out.items()))
    if lamp and _contradicts(shot, best, _attempt(shot, chart, where, light, good, best.raw, None)):
        warnings.append(
            f"the light on the chart does not look like {lamp.name}, so the camera will be learnt "
            "wrongly: name the true light, or leave `source=` out"
        )
    elif error > _POOR:
        cause = _likely_cause(best, bool(clipped.sum() > 2))
        warnings.append(f"the chart fits poorly (ΔE00 {error:.1f}), probably because {cause}")
    tone, curves = best.fit.tone(best.scale), best.fit.curves
    calibration = made_of(
        name=shot.name,
        camera=shot.camera,
        raw=best.raw,
        lamp=lamp and lamp.name,
        error=error,
        matrix_error=scores.mean(scores.matrix),
        balanced_error=None if scores.balanced is None else scores.mean(scores.balanced),
        left_out=left_out,
        **(
            {"rgb_to_XYZ": to_XYZ, "XYZ_to_channels": prior.to_channels(), "tone": tone.scene}
            if tone
            else {"XYZ_to_camera": shot.sensor and shot.sensor.usual_matrix}
        ),
        sensitivities=curves / curves.max(),
        power=best.lamp.values / best.lamp.values.max(),
    )
    return Findings(calibration, shot, chart, placement, scores, reasons, warnings)


def examined(shot: Shot, source: Lamp | None, corners: Any, reference: Any) -> Findings:
    chart, lamp = chart_for(reference), None if source is None else illuminant(source)
    if isinstance(lamp, KindOfLamp) and not (lamp.label.kind.law and lamp.label.kelvin):
        raise InputError(
            f"to learn the camera, the light must be known better than as {lamp.label}: give its "
            "spectrum, or shoot in sunlight (D55); or leave `source=` out, and the chart tells both"
        )
    if lamp:
        basis_for(lamp)  # refuses a lamp under which colour is lost
    if shot.pixels.ndim < 3:
        if shot.pixels.shape != (len(chart.names), 3) or corners is not None:
            raise InputError(
                f"give the chart's patches as ({len(chart.names)}, 3) values, with no corners, "
                f"or a picture as (height, width, 3); not {shot.pixels.shape}"
            )
        return _examined(shot, chart, None, lamp)
    if corners is not None:
        placement = placing.from_corners(shot.pixels, shot.space, chart, corners)
        return _examined(shot, chart, placement, lamp)
    problem = f"no chart was found: give its four corners with {_BY_HAND}"
    for placement in candidates(shot.pixels, shot.space, chart):
        try:
            return _examined(shot, chart, placement, lamp)
        except InputError as error:
            problem = (
                f"what may be a chart was found, but {error}. If it is elsewhere, use {_BY_HAND}"
            )
    raise InputError(problem)
