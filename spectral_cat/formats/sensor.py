"""What a raw file says of its camera's channels."""

from dataclasses import dataclass

from spectral_cat.arrays import Array


@dataclass(frozen=True)
class Sensor:
    #: From those channels to XYZ, for daylight.
    daylight_matrix: Array
    #: The as-shot neutral, in the camera's channels.
    neutral: Array | None
