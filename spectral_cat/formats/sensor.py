"""What a raw file says of its camera's channels."""

from dataclasses import dataclass

import numpy as np

from spectral_cat.arrays import Array


@dataclass(frozen=True)
class Sensor:
    #: From those channels to XYZ, for daylight.
    daylight_matrix: Array
    #: The as-shot neutral, in the camera's channels.
    neutral: Array | None
    #: What converters call the camera.
    name: str = ""

    @property
    def matrices(self) -> dict[int, Array]:
        return {21: np.linalg.inv(self.daylight_matrix)}
