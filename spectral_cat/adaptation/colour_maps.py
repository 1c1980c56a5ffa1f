"""The chromatic adaptation transform, and the maps of colours that it gives."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from spectral_cat.adaptation.residual import Residual
from spectral_cat.arrays import Array
from spectral_cat.cameras.model import CameraModel
from spectral_cat.cameras.sensitivities import Sensitivities
from spectral_cat.reflectance.basis import basis_for
from spectral_cat.reflectance.methods import METHODS, Domain, Method
from spectral_cat.rgb.von_kries import cones, von_kries
from spectral_cat.spectra.illuminant import Illuminant, from_power
from spectral_cat.spectra.observers import matching_functions, weights

_IDENTITY = np.eye(3)


@dataclass(frozen=True, eq=False)
class ColourMap:
    """y = linear x + out_of · residual(into x). The solver and the tables both compute this."""

    linear: Array
    residual: Residual | None
    into: Array
    out_of: Array

    @classmethod
    def of_matrix(cls, matrix: Array) -> ColourMap:
        return cls(matrix, None, _IDENTITY, _IDENTITY)

    def between(self, before: Array, after: Array) -> ColourMap:
        """This map with a matrix on each side."""
        linear = after @ self.linear @ before
        return ColourMap(linear, self.residual, self.into @ before, after @ self.out_of)

    def __call__(self, x: Array) -> Array:
        """Map float64 colours (..., 3), by the solver."""
        flat = x.reshape(-1, 3)
        with np.errstate(invalid="ignore", over="ignore"):
            y = flat @ self.linear.T
            if self.residual:
                y += self.residual(flat @ self.into.T) @ self.out_of.T
        return y.reshape(x.shape)


@lru_cache(maxsize=256)  # tables are kept by their residual, so equal requests must get the same
def _spectral(
    source: Illuminant,
    target: Illuminant,
    method: Method,
    slope: str,
    seen_by: Sensitivities | None,
) -> tuple[ColourMap, Array, Array]:
    """A spectral method's map from channels to XYZ, and the two whites that it joins."""
    lit = np.maximum(weights(target.values, matching_functions(target.observer)), 0)
    white = lit.sum(axis=1)
    if seen_by is None and np.array_equal(source.values, target.values):
        return ColourMap.of_matrix(_IDENTITY), white, white
    basis = basis_for(source, slope, seen_by)
    if method.domain is Domain.EVERYWHERE:
        return ColourMap.of_matrix(lit @ method.solve(basis, _IDENTITY).T), basis.white, white
    # Bradford is defined on XYZ alone, so a camera's baseline is LSS.
    matrix = lit @ basis.smoothest if seen_by else von_kries(basis.white, white)
    residual = Residual(method, basis, lit, matrix)
    return ColourMap(matrix, residual, _IDENTITY, _IDENTITY), basis.white, white


def mixed(first: Illuminant, second: Illuminant, share: float) -> Illuminant:
    """The light in which `second` has this share of the luminance."""
    if share in (0, 1) or first == second:
        return second if share == 1 else first
    power = (1 - share) * first.values + share * second.values
    return from_power(f"{first.name} and {second.name}", power, first.observer)


class Adaptation(NamedTuple):
    """One method, from what a camera recorded to XYZ under a target illuminant."""

    camera: CameraModel
    target: Illuminant
    #: A spectral method, or the name of a von Kries transform.
    method: Method | str
    slope: str

    @property
    def cones(self) -> Array:
        return self.camera.cones(self.method if isinstance(self.method, str) else "Bradford")

    def colour_map(self, source: Illuminant, recorded: Array, wanted: Array) -> ColourMap:
        """The map that takes the `recorded` white exactly to the `wanted` one.

        Where those are not the illuminants' own, the difference is bridged at each end.
        """
        if isinstance(self.method, str):
            return ColourMap.of_matrix(von_kries(recorded, wanted, self.method))
        seen_by = self.camera.sensitivities
        core, start, end = _spectral(source, self.target, self.method, self.slope, seen_by)
        return core.between(self.camera.bridge(recorded, start), von_kries(end, wanted))

    def unadapted(self, source: Illuminant, recorded: Array) -> Array:
        """From recorded colours to their XYZ under the source itself."""
        if not self.camera.records_channels:
            return _IDENTITY
        seen_by = self.camera.sensitivities
        as_lit, white, _ = _spectral(source, source, METHODS["LSS"], self.slope, seen_by)
        return as_lit.linear @ self.camera.bridge(recorded, white)

    def anchors(
        self, sources: tuple[Illuminant, ...], whites: Array, wanted: Array
    ) -> tuple[Array, Array, list[ColourMap]]:
        """For two lights, whose shares vary from pixel to pixel.

        Each pixel is first divided by its own white, cone by cone. The result is adapted under
        three fixed mixtures, the anchors, and those answers are blended. A lamp with little blue
        gives up the blue cone to the other long before it gives up the red, so each cone is blended
        by its own share of the light. At either end this is exactly the single illuminant.

        Returns the two whites as cones, each cone's share at the middle anchor, and the anchors'
        maps, which take a balanced colour to Bradford's cones under the target.
        """
        first, second = ends = whites @ self.cones.T
        # The middle anchor is where the two lights are even, on average over the cones.
        middle = 1 / (1 + np.exp(np.log(np.maximum(second / first, 1e-6)).mean()))
        maps = []
        for share in (0, float(middle), 1):
            white = (1 - share) * whites[0] + share * whites[1]
            full = self.colour_map(mixed(sources[0], sources[1], share), white, wanted)
            unbalance = np.linalg.inv(self.cones) * (self.cones @ white)
            maps.append(full.between(unbalance, cones("Bradford")))
        return ends, middle * second / ((1 - middle) * first + middle * second), maps
