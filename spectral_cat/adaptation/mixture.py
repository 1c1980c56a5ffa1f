"""Two lights, in a share that varies from pixel to pixel.

Each pixel is first divided by its own white, cone by cone. The result is adapted under a few fixed
mixtures, the anchors, and those answers are blended. A lamp with little blue gives up the blue cone
to the other long before it gives up the red, so each cone is blended by its own share of the light.
At either end this is exactly the single lamp, for any method.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from spectral_cat.adaptation.model import Adaptation, ColourMap
from spectral_cat.arrays import Array
from spectral_cat.rgb.von_kries import cones
from spectral_cat.spectra.illuminant import from_power

ANCHORS = 3


def mixed(first: Adaptation, second: Adaptation, share: float) -> Adaptation:
    """With this share of the second lamp's light."""
    if share in (0, 1) or first.source == second.source:
        return second if share == 1 else first
    power = (1 - share) * first.source.values + share * second.source.values
    name = f"{first.source.name} and {second.source.name}"
    return replace(first, source=from_power(name, power, first.source.observer))


@dataclass(frozen=True)
class Mixture:
    #: Under each lamp alone.
    ends: tuple[Adaptation, Adaptation]
    #: How each lamp's white was recorded.
    whites: tuple[tuple[float, ...], tuple[float, ...]]

    @property
    def to_cones(self) -> Array:
        """From recorded colours to the channels in which a white is divided out."""
        first = self.ends[0]
        if first.camera:
            return first.camera.channels
        return cones(first.method if isinstance(first.method, str) else "Bradford")

    def anchors(self, truer: Array) -> tuple[Array, Array, list[ColourMap]]:
        """The two whites as cones; each cone's share at the middle anchor; and the anchors' maps.

        Those take a balanced colour to cones under the target. `truer` first corrects a raw file.
        """
        whites = np.array(self.whites) @ truer.T
        first, second = ends = whites @ self.to_cones.T
        # The middle anchor is where the two lights are even, on average over the cones.
        middle = 1 / (1 + np.exp(np.log(np.maximum(second / first, 1e-6)).mean()))
        maps = []
        for share in (0, float(middle), 1):
            white = (1 - share) * whites[0] + share * whites[1]
            full = replace(mixed(*self.ends, share), degree=1.0).colour_map(white)
            unbalance = np.linalg.inv(self.to_cones) * (self.to_cones @ white)
            maps.append(full.between(unbalance, cones("Bradford")))
        return ends, middle * second / ((1 - middle) * first + middle * second), maps
