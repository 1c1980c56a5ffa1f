"""A raw file's white and matrix, as an ordinary converter takes them.

A raw picture's space is its daylight matrix, under which the spectral methods do best: the matrix
for a warm light already holds part of the correction that they are about to make.
"""

import numpy as np

from spectral_cat.arrays import Array, xy_to_XYZ
from spectral_cat.formats.sensor import Sensor
from spectral_cat.spectra.temperature import nearest_temperature


def matrix_for(sensor: Sensor, neutral: Array) -> Array:
    """To XYZ, under the light of this neutral. The matrix and the temperature decide each other."""
    matrix = sensor.daylight_matrix
    for _ in range(5 if len(sensor.matrices) > 1 else 0):
        if (matrix @ neutral).min() <= 0:
            break
        matrix = sensor.to_XYZ(nearest_temperature(matrix @ neutral)[0])
    return matrix


def neutral_of(sensor: Sensor, white: Array) -> Array:
    """How the camera records a light of this XYZ."""
    return np.linalg.solve(sensor.to_XYZ(nearest_temperature(white)[0]), white)


def as_shot(sensor: Sensor) -> Array | None:
    if sensor.neutral is None and sensor.white_xy is not None and sensor.white_xy.sum() < 1:
        return neutral_of(sensor, xy_to_XYZ(sensor.white_xy))
    return sensor.neutral


def truer(sensor: Sensor, white: Array) -> Array:
    """From XYZ by the daylight matrix, in which `white` is, to XYZ by the matrix for that white."""
    to_camera = np.linalg.inv(sensor.daylight_matrix)
    matrix = matrix_for(sensor, to_camera @ white) @ to_camera
    return matrix * white[1] / (matrix @ white)[1]
