"""An adaptation from one lamp to another, and the maps of colours that it gives."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np

from spectral_cat.adaptation.residual import Residual
from spectral_cat.arrays import Array
from spectral_cat.errors import InputError, choose
from spectral_cat.options import CameraLike, Lamp, MethodLike
from spectral_cat.reflectance.basis import SLOPES, basis_for
from spectral_cat.reflectance.methods import ADAPTING, Domain, Method, method_for
from spectral_cat.rgb.tone import Tone
from spectral_cat.rgb.von_kries import CLASSIC, von_kries
from spectral_cat.spectra import cameras
from spectral_cat.spectra.calibration import Calibration, given_as
from spectral_cat.spectra.camera_choice import learnt_in
from spectral_cat.spectra.catalogue import named
from spectral_cat.spectra.illuminant import Illuminant
from spectral_cat.spectra.kinds.average import KindOfLamp
from spectral_cat.spectra.lamps import illuminant, lamps_in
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
    #: Where the camera came from, and perhaps the source too.
    calibration: Calibration | None = None
    #: A second source, whose share varies over a picture.
    second: Illuminant | None = None

    @classmethod
    def of(
        cls,
        source: Any,
        target: Lamp,
        method: MethodLike | None,
        *,
        degree: float = 1.0,
        observer: str | int = "1931",
        slope: str = "wavelength",
        camera: CameraLike | None = None,
        rebalance: bool = False,
    ) -> Adaptation:
        source, *more = lamps_in(source)
        second = illuminant(more[0], observer=observer) if more else None
        if not more and (chart := given_as(source)):
            if camera is not None:
                raise InputError("a calibration knows its camera already: leave --camera out")
            source = chart._light
        else:
            chart = learnt_in(camera)
        lamp = illuminant(source, observer=observer)
        usual = "fitted" if chart or KindOfLamp in (type(lamp), type(second)) else "LLSS"
        chosen = method_for(usual if method is None else method, [*ADAPTING, *CLASSIC])
        if (chart or camera is not None) and isinstance(chosen, str):
            known = "a calibration" if chart else "a camera's sensitivities"
            raise InputError(f"{chosen} cannot use {known}: choose LLSS or fitted")
        return cls(
            lamp,
            illuminant(target, observer=observer),
            chosen,
            checked_degree(degree),
            choose("slope", slope, SLOPES),
            chart._camera if chart else None if camera is None else cameras.camera(camera),
            bool(rebalance),
            chart,
            second,
        )

    @property
    def ends(self) -> tuple[Adaptation, Adaptation]:
        """From each lamp alone."""
        first = replace(self, second=None)
        return first, replace(first, source=self.second or self.source)

    @property
    def channels(self) -> Array:
        """From recorded colours to those of the basis."""
        return self.camera.channels if self.camera else _IDENTITY

    @property
    def takes_raw(self) -> bool:
        """Whether colours come as a camera's own channels, and not as XYZ."""
        return bool(self.camera and not self.camera.development)

    @property
    def tone(self) -> Tone | None:
        development = self.camera and self.camera.development
        return development.tone.weakened(self.degree) if development else None

    @property
    def is_from_chart(self) -> bool:
        """Whether the source is a calibration, which then knows the white too."""
        return bool(self.calibration and self.source.name == self.calibration._light.name)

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
        if not self.camera:
            return self.source.white
        channels = basis_for(self.source, camera=self.camera).white
        white = np.linalg.solve(self.camera.channels, channels)
        return white / white[1]

    def bridge(self, recorded: Array, white: Array) -> Array:
        """From a recorded white to the basis's: by Bradford, or by a camera's channel gains."""
        if not self.camera:
            return von_kries(recorded, white)
        return self.channels * (white / (self.channels @ recorded))[:, None]

    def unadapted(self, recorded: Array) -> Array:
        """From recorded colours to their XYZ under the source lamp."""
        if not self.takes_raw:
            return _IDENTITY
        as_lit = _core(self.source, self.source, method_for("LSS"), self.slope, self.camera)
        return as_lit[0] @ self.bridge(recorded, as_lit[2])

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
        linear = self.degree * full.linear + (1 - self.degree) * self.unadapted(recorded)
        residual = full.residual if self.degree else None
        return ColourMap(linear, residual, full.into, self.degree * full.out_of)
