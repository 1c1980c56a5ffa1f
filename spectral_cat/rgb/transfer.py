"""Transfer curves, between stored values and linear light."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from spectral_cat.arrays import Array


@dataclass(frozen=True)
class Power:
    """ICC's parametric curve: (a·v + b)^g + e from d upwards, and c·v + f below.

    Below zero, a straight toe carries on, as in colour-science, and a pure power is mirrored.
    """

    g: float
    a: float = 1.0
    b: float = 0.0
    c: float = 0.0
    d: float = 0.0
    e: float = 0.0
    f: float = 0.0

    @property
    def knee(self) -> float:
        """The light at which the toe ends."""
        return self.c * self.d + self.f

    def decode(self, v: Array) -> Array:
        size = v if self.c else np.abs(v)
        curved = np.maximum(self.a * size + self.b, 0) ** self.g + self.e
        light = np.where(size >= self.d, curved, self.c * size + self.f)
        return light if self.c else np.copysign(light, v)

    def encode(self, light: Array) -> Array:
        size = light if self.c else np.abs(light)
        curved = (np.maximum(size - self.e, 0) ** (1 / self.g) - self.b) / self.a
        if not self.c:
            return np.copysign(curved, light)
        return np.where(size >= self.knee, curved, (size - self.f) / self.c)


@dataclass(frozen=True)
class Sampled:
    """A rising curve from a profile's table, continued straight past its ends."""

    samples: bytes = field(repr=False)

    def _points(self) -> tuple[Array, Array]:
        light = np.frombuffer(self.samples)
        # The tiny ramp makes flat stretches invertible.
        light = light + np.linspace(0, 1e-9, len(light))
        return np.linspace(0, 1, len(light)), light

    @staticmethod
    def _along(x: Array, known: Array, values: Array) -> Array:
        beyond = x - np.clip(x, known[0], known[-1])
        return np.interp(x, known, values) + beyond * np.ptp(values) / np.ptp(known)

    def decode(self, v: Array) -> Array:
        return self._along(v, *self._points())

    def encode(self, light: Array) -> Array:
        return self._along(light, *self._points()[::-1])


@dataclass(frozen=True)
class Named:
    """A curve that colour-science computes: an RGB space's own, or a camera's log curve."""

    name: str
    is_log: bool = False

    def _apply(self, values: Array, decoding: bool) -> Array:
        import colour

        function: Any
        if self.is_log:
            function = (colour.LOG_DECODINGS if decoding else colour.LOG_ENCODINGS)[self.name]
        else:
            space = colour.RGB_COLOURSPACES[self.name]
            function = space.cctf_decoding if decoding else space.cctf_encoding
        with colour.domain_range_scale("reference"), np.errstate(all="ignore"):
            result = np.asarray(function(np.asarray(values, dtype=np.float64)), dtype=np.float64)
            # Some curves have no value far below black, overflow far above white, or hide a NaN.
            low, high = (function(0.0), 1e30) if decoding else (0.0, 1.0)
            result = np.where(np.isfinite(result), result, np.where(values > 0.5, high, low))
        return np.where(np.isnan(values), np.nan, np.clip(result, -1e30, 1e30))

    def decode(self, v: Array) -> Array:
        return self._apply(v, True)

    def encode(self, light: Array) -> Array:
        return self._apply(light, False)


Curve = Power | Sampled | Named
LINEAR = Power(1)
SRGB = Power(2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045)
