"""An adaptation from one lamp to another, and the maps of colours that it gives."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from numbers import Real

import numpy as np

from spectral_cat.adaptation.residual import Residual
from spectral_cat.arrays import Array
from spectral_cat.errors import InputError, choose
from spectral_cat.options import CameraLike, Lamp, MethodLike
from spectral_cat.reflectance.basis import SLOPES, basis_for
from spectral_cat.reflectance.methods import ADAPTING, Domain, Method, method_for
from spectral_cat.rgb.von_kries import CLASSIC, von_kries
from spectral_cat.spectra import cameras
from spectral_cat.spectra.catalogue import named
from spectral_cat.spectra.illuminant import Illuminant
from spectral_cat.spectra.lamps import illuminant
from spectral_cat.spectra.observers import matching_functions, weights

_IDENTITY = np.eye(3)


@dataclass(frozen=True, eq=False)
class ColourMap:
    """y = linear x + out_of · residual(into x). The solver and the tables both compute this."""

    linear: Array
    residual: Residual | None
    into: Array
    out_of: Array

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


def checked_degree(degree: object) -> float:
    if not (isinstance(degree, Real) and 0 <= float(degree) <= 1):
        raise InputError(f"degree must be one number from 0 (none) to 1 (full), not {degree!r}")
    return float(degree)


@lru_cache(maxsize=256)
def _core(
    source: Illuminant,
    target: Illuminant,
    method: Method,
    slope: str,
    camera: cameras.Camera | None,
) -> tuple[Array, Residual | None, Array, Array]:
    """The matrix and the residual of a spectral method, and the two whites that they join."""
    lit = np.maximum(weights(target.values, matching_functions(target.observer)), 0)
    white = lit.sum(axis=1)
    if camera is None and np.array_equal(source.values, target.values):
        return _IDENTITY, None, white, white
    basis = basis_for(source, slope, camera)
    if method.domain is Domain.EVERYWHERE:
        return lit @ method.solve(basis, _IDENTITY).T, None, basis.white, white
    # Bradford is defined on XYZ alone, so a camera's baseline is LSS.
    matrix = lit @ basis.smoothest if camera else von_kries(basis.white, white)
    return matrix, Residual(method, basis, lit, matrix), basis.white, white


@dataclass(frozen=True)
class Adaptation:
    """Everything that decides an adaptation, checked and resolved."""

    source: Illuminant
    target: Illuminant
    method: Method | str
    degree: float
    slope: str
    camera: cameras.Camera | None
    rebalance: bool

    @classmethod
    def of(
        cls,
        source: Lamp,
        target: Lamp,
        method: MethodLike,
        *,
        degree: float = 1.0,
        observer: str | int = "1931",
        slope: str = "wavelength",
        camera: CameraLike | None = None,
        rebalance: bool = False,
    ) -> Adaptation:
        chosen = method_for(method, [*ADAPTING, *CLASSIC])
        if camera is not None and isinstance(chosen, str):
            raise InputError(f"{chosen} cannot use a camera's sensitivities: choose LLSS or fitted")
        return cls(
            illuminant(source, observer=observer),
            illuminant(target, observer=observer),
            chosen,
            checked_degree(degree),
            choose("slope", slope, SLOPES),
            None if camera is None else cameras.camera(camera),
            bool(rebalance),
        )

    @property
    def method_name(self) -> str:
        return self.method if isinstance(self.method, str) else self.method.name

    @property
    def is_linear(self) -> bool:
        return isinstance(self.method, str) or self.method.domain is Domain.EVERYWHERE

    @property
    def is_bounded(self) -> bool:
        return not isinstance(self.method, str) and self.method.domain is Domain.SOLID

    @property
    def daylight(self) -> Array:
        """The white that is neutral in every RGB space."""
        return named("D65", self.source.observer).white

    @property
    def lamp_white(self) -> Array:
        """A white surface under the source lamp, as XYZ or as the camera sees it."""
        return (
            basis_for(self.source, camera=self.camera).white if self.camera else self.source.white
        )

    def bridge(self, start: Array, end: Array) -> Array:
        """From one recorded white to another: Bradford, or a camera's channel gains."""
        return np.diag(end / start) if self.camera else von_kries(start, end)

    def colour_map(self, recorded: Array | None = None, wanted: Array | None = None) -> ColourMap:
        """The map that takes the `recorded` white exactly to the `wanted` one.

        They default to the lamps' own, and any difference from those is bridged at each end.
        """
        recorded = self.lamp_white if recorded is None else recorded
        if wanted is None:
            wanted = self.daylight if self.rebalance else self.target.white
        if isinstance(self.method, str):
            full = ColourMap(von_kries(recorded, wanted, self.method), None, _IDENTITY, _IDENTITY)
        else:
            matrix, residual, start, end = _core(
                self.source, self.target, self.method, self.slope, self.camera
            )
            full = ColourMap(matrix, residual, _IDENTITY, _IDENTITY)
            full = full.between(self.bridge(recorded, start), von_kries(end, wanted))
        if self.degree == 1:
            return full
        unadapted = _IDENTITY
        if self.camera:
            as_lit = _core(self.source, self.source, method_for("LSS"), self.slope, self.camera)
            unadapted = as_lit[0] @ full.into
        linear = self.degree * full.linear + (1 - self.degree) * unadapted
        residual = full.residual if self.degree else None
        return ColourMap(linear, residual, full.into, self.degree * full.out_of)


@dataclass(frozen=True)
class Lighting:
    """The light of one picture: how to adapt from it, and how a white was recorded under it."""

    adaptation: Adaptation
    #: XYZ, or camera RGB, with a luminance of 1.
    recorded: tuple[float, ...]

    @property
    def white(self) -> Array:
        return np.array(self.recorded)

    def colour_map(self) -> ColourMap:
        return self.adaptation.colour_map(self.white)
