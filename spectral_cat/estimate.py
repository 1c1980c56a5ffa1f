"""A white that was measured in one image, in a form that serves others."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from spectral_cat.arrays import Array, as_tuple
from spectral_cat.cameras.model import CameraModel
from spectral_cat.errors import InputError
from spectral_cat.sampling import ImageSampler

_MID_GREY = 0.18


@dataclass(frozen=True)
class WhiteEstimate:
    #: A mid grey under that light, as the image showed it: XYZ by the image's own space. So each
    #: image that takes it can undo its own tone curve, and use its own camera model.
    _grey: tuple[float, ...]
    _is_raw: bool

    @classmethod
    def of(cls, recorded: Array, camera: CameraModel, image: ImageSampler) -> WhiteEstimate:
        light = np.linalg.solve(camera.matrix, _MID_GREY * recorded)
        shown = camera.tone.applied(light) if camera.tone else light
        return cls(as_tuple(image.space.to_XYZ(camera.daylight) @ shown), camera.is_raw)

    def _recorded(self, camera: CameraModel, image: ImageSampler) -> Array:
        if self._is_raw != camera.is_raw:
            kinds = ["a developed picture", "a raw file"]
            raise InputError(
                f"the white was measured in {kinds[self._is_raw]}, and this is "
                f"{kinds[camera.is_raw]}: correct each kind in a run of its own, with its own shot "
                "of the grey"
            )
        shown = np.linalg.solve(image.space.to_XYZ(camera.daylight), self._grey)
        return camera.matrix @ (camera.tone.removed(shown) if camera.tone else shown)
