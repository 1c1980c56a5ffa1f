"""How well a fit predicts each patch from the others, beside simpler corrections."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spectral_cat.adaptation.residual import Residual
from spectral_cat.arrays import Array
from spectral_cat.charts.fitting import Fit
from spectral_cat.charts.reference import Chart
from spectral_cat.difference import delta_E
from spectral_cat.reflectance.basis import Basis
from spectral_cat.reflectance.methods import METHODS
from spectral_cat.rgb.von_kries import von_kries
from spectral_cat.spectra.catalogue import named
from spectral_cat.spectra.grids import HATS
from spectral_cat.spectra.observers import matching_functions, weights

#: On a larger chart, patches are left out in this many groups, to bound the time.
_GROUPS = 24


@dataclass(frozen=True, eq=False)
class Scores:
    """XYZ under D65 for each patch (n, 3), scaled to its true luminance, since light is uneven."""

    truth: Array
    spectral: Array
    matrix: Array
    #: None where nothing says what colours the values are.
    balanced: Array | None
    #: The coloured patches that were used.
    counted: Array

    def errors(self, colours: Array) -> Array:
        return delta_E(colours, self.truth, named("D65").white)

    def mean(self, colours: Array) -> float:
        return float(self.errors(colours)[self.counted].mean())


def scored(
    fit: Fit, chart: Chart, power: Array, channels: Callable[[Fit], Array], XYZ: Array | None
) -> Scores:
    """`channels` gives the patches as a fit understands them, and `XYZ` as the picture does."""
    daylight, truth = named("D65"), chart.XYZ
    target = weights(daylight.values, matching_functions())
    used, groups = fit.problem.usable.any(axis=1), np.arange(len(truth)) % _GROUPS
    even = np.nan_to_num(channels(fit)) / fit.shading[:, None]
    spectral, matrix = np.empty_like(truth), np.empty_like(truth)
    for group in np.unique(groups):
        unseen = groups == group
        others = Fit(fit.problem.without(unseen), fit, 2)
        basis = Basis(weights(power, others.curves @ HATS))
        smoothest = target @ basis.smoothest
        values = np.nan_to_num(channels(others)[unseen])
        residual = Residual(METHODS["fitted"], basis, target, smoothest)
        spectral[unseen] = values @ smoothest.T + residual(values)
        taught = used & ~unseen
        matrix[unseen] = even[unseen] @ np.linalg.lstsq(even[taught], truth[taught])[0]

    def levelled(colours: Array) -> Array:
        return colours * truth[:, 1:2] / np.maximum(colours[:, 1:2], 1e-12)

    balanced, greys = None, chart.greys & used
    if XYZ is not None and greys.any() and (white := XYZ[greys].sum(axis=0)).min() > 0:
        balanced = levelled(np.nan_to_num(XYZ) @ von_kries(white, truth[greys].sum(axis=0)).T)
    return Scores(truth, levelled(spectral), levelled(matrix), balanced, used & ~chart.greys)
