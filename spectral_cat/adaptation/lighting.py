"""The light of one picture: how to adapt from it, and how a white was recorded under it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from spectral_cat.adaptation.mixture import Mixture
from spectral_cat.adaptation.model import Adaptation, ColourMap
from spectral_cat.arrays import Array
from spectral_cat.spectra.illuminant import Illuminant


@dataclass(frozen=True)
class Lighting:
    adaptation: Adaptation
    #: XYZ, or camera RGB, with a luminance of 1.
    recorded: tuple[float, ...]
    #: A 3×3 from the picture's XYZ to a truer one under this light, row by row.
    truer: tuple[float, ...] | None = None
    #: What the picture's light is multiplied by.
    gain: float = 1.0
    #: Under two lights, the fields above stand for the picture as a whole.
    mixture: Mixture | None = None
    #: How they are shared out, as a `pixels.fields.Field`.
    field: Any = field(default=None, compare=False)

    @property
    def correction(self) -> Array:
        return np.eye(3) if self.truer is None else np.reshape(self.truer, (3, 3))

    @property
    def lamps(self) -> list[Illuminant]:
        ends = self.mixture.ends if self.mixture else [self.adaptation]
        return list(dict.fromkeys(end.source for end in ends))

    def with_field(self, **changes: Any) -> Lighting:
        """With these changes to the field, if there is one."""
        return replace(self, field=replace(self.field, **changes)) if self.field else self

    def changed(self, **changes: Any) -> Lighting:
        """With these fields of each adaptation replaced."""
        mixture = self.mixture
        if mixture:
            first, second = (replace(end, **changes) for end in mixture.ends)
            mixture = replace(mixture, ends=(first, second))
        return replace(self, adaptation=replace(self.adaptation, **changes), mixture=mixture)

    @property
    def white(self) -> Array:
        return np.array(self.recorded)

    def colour_map(self) -> ColourMap:
        if self.truer is None:
            return self.adaptation.colour_map(self.white)
        matrix = self.correction
        return self.adaptation.colour_map(matrix @ self.white).between(matrix, np.eye(3))
