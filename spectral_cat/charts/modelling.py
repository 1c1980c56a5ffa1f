"""From a fit to what a calibration holds; and the simpler corrections that may do better.

Each is stored in the same form. A matrix is a camera that sees as the CIE observer does under D65,
once that matrix has been applied.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from spectral_cat.adaptation.residual import Residual
from spectral_cat.arrays import Array, as_tuple
from spectral_cat.charts import prior
from spectral_cat.charts.fitting import Fit, lightness_curve
from spectral_cat.charts.reference import Chart
from spectral_cat.reflectance.basis import Basis
from spectral_cat.reflectance.methods import METHODS
from spectral_cat.rgb.tone import SHOWN, Tone
from spectral_cat.rgb.von_kries import von_kries
from spectral_cat.spectra.catalogue import named
from spectral_cat.spectra.grids import HATS
from spectral_cat.spectra.observers import matching_functions, weights

SPECTRAL, MATRIX, BALANCE = "spectral", "matrix", "white balance"
_STRAIGHT = Tone(as_tuple(SHOWN))


@dataclass(frozen=True, eq=False)
class Patches:
    chart: Chart
    #: (n, 3): linear but for any tone curve.
    light: Array
    #: From those to XYZ; None if nothing says what colours they are.
    to_XYZ: Array | None
    is_raw: bool
    #: The illuminant's SPD, stated or nominal.
    power: Array
    #: The light for a value of 1 in the fit.
    scale: float


@dataclass(frozen=True, eq=False)
class Model:
    patches: Patches
    fit: Fit
    tone: Tone
    #: From the values, with the tone curve off, to channels; or to XYZ, if there are no `curves`.
    matrix: Array
    curves: Array | None = None

    @cached_property
    def _mapped(self) -> Array:
        """The patches' XYZ under D65, at the picture's own exposure."""
        values = self.tone.removed(self.patches.light) @ self.matrix.T
        if self.curves is None:
            return values
        target = weights(named("D65").values, matching_functions())
        basis = Basis(weights(self.patches.power, self.curves @ HATS))
        linear = target @ basis.smoothest
        level = (self._unmixing @ basis.white)[1]
        return (
            values @ linear.T + Residual(METHODS["fitted"], basis, target, linear)(values)
        ) * level

    @property
    def _unmixing(self) -> Array:
        """From channels to recorded values."""
        to_XYZ = self.patches.to_XYZ
        return (
            np.eye(3)
            if self.patches.is_raw or to_XYZ is None
            else to_XYZ @ np.linalg.inv(self.matrix)
        )

    @cached_property
    def _lightness(self) -> tuple[float, Tone]:
        used, true = self.fit.problem.usable.any(axis=1), self.patches.chart.XYZ[:, 1]
        found, wanted = self._mapped[used, 1], (true * self.fit.shading)[used]
        return lightness_curve(found, wanted, not self.patches.is_raw)

    def colours(self, is_true: bool) -> Array:
        """The patches as they come out: at the picture's own levels, or at their true lightness."""
        level, tone = self._lightness if is_true else (1.0, self.tone)
        return self._mapped / level * tone.gain(self._mapped[:, 1:2] / level)

    def stored(self) -> dict[str, Any]:
        """Its part of a calibration file."""
        curves, power, (level, lightness) = self.curves, self.patches.power, self._lightness
        if curves is None:
            daylight = named("D65")
            power = daylight.values
            curves = weights(power, matching_functions()) / prior.banded(power)
        fields = {"white_level": level, "sensitivities": curves / curves.max()}
        if not self.patches.is_raw:
            assert self.patches.to_XYZ is not None
            mixing = self.matrix @ np.linalg.inv(self.patches.to_XYZ)
            fields |= {
                "rgb_to_XYZ": self.patches.to_XYZ,
                "XYZ_to_channels": mixing,
                "tone": self.tone.scene,
                "channel_tones": [each.scene for each in self.tone.by_channel or [self.tone] * 3],
                "lightness": lightness.scene,
            }
        return fields | {"power": power / power.max()}


def _keeping_level(model: Model) -> Model:
    """With its matrix scaled as a correction's is: white keeps its luminance."""
    if model.patches.to_XYZ is None:
        return model
    white = model.patches.to_XYZ @ np.linalg.solve(model.matrix, named("D65").white)
    return replace(model, matrix=model.matrix * white[1])


def models(patches: Patches, fit: Fit) -> dict[str, Model]:
    """By name, each from the patches that this fit used."""
    truth, used, to_XYZ = patches.chart.XYZ, fit.problem.usable.any(axis=1), patches.to_XYZ
    tone, into, greys = _STRAIGHT, np.eye(3), patches.chart.greys & used
    if not patches.is_raw:
        assert to_XYZ is not None
        tone, tops = fit.tone(patches.scale, to_XYZ[1])
        into = prior.to_channels() @ to_XYZ * (tops / tops[1])
    found = {SPECTRAL: Model(patches, fit, tone, into, fit.curves)}
    even = tone.removed(patches.light) / (fit.shading * fit.shoulder)[:, None]
    # Errors count as they are seen, and most in the greys, which must stay grey.
    weight = (np.where(greys, 3, 1) * used / np.cbrt(truth[:, 1] + 0.02) ** 2)[:, None]
    matrix = np.linalg.lstsq(even * weight, truth * weight)[0].T
    if np.linalg.cond(matrix) < 300:
        found[MATRIX] = _keeping_level(Model(patches, fit, tone, matrix))
    if to_XYZ is not None and greys.any():
        white, wanted = to_XYZ @ patches.light[greys].sum(axis=0), truth[greys].sum(axis=0)
        if white.min() > 0:
            matrix = von_kries(white / white[1], wanted / wanted[1]) @ to_XYZ
            found[BALANCE] = _keeping_level(Model(patches, fit, _STRAIGHT, matrix))
    return found
