"""What a chart told of a lamp and a camera, and its file. docs/charts.md has the format."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from spectral_cat.arrays import Array, as_tuple
from spectral_cat.cameras.model import CameraModel
from spectral_cat.cameras.sensitivities import Sensitivities
from spectral_cat.errors import InputError
from spectral_cat.rgb.spaces import CAMERA_RGB, from_matrix
from spectral_cat.rgb.tone import SHOWN, Tone
from spectral_cat.rgb.transfer import LINEAR
from spectral_cat.spectra.grids import FINE, HATS, WAVELENGTHS
from spectral_cat.spectra.illuminant import Illuminant, from_power
from spectral_cat.spectra.lamps import CALIBRATION
from spectral_cat.storage import PathLike, as_path, decoded, mentions, read_limited, writing

FORMAT, VERSION = CALIBRATION, 1


@dataclass(frozen=True, repr=False)
class Calibration:
    """What `calibrate` learnt from a chart. It serves wherever a source lamp does.

    If the lamp was known, it also serves as ``camera=`` under any other lamp. It is immutable and
    picklable.

    Attributes
    ----------
    error
        The mean ΔE00 on the coloured patches, each predicted from the others.
    matrix_error
        The same for a 3×3 matrix.
    balanced_error
        The error after white balance alone; None for raw values that came with no matrix.
    left_out
        The patches that were not used, and why.
    camera
        The camera's make and model, or None.
    raw
        Whether it is for a camera's raw values, or for developed pictures.
    lamp
        The name of the lamp if it was known, or None.
    weights
        (3, 36): the camera times the lamp, at `WAVELENGTHS`.
    """

    #: The file's content, which is all that there is to it.
    _text: str = field(repr=False)

    @cached_property
    def _stored(self) -> dict[str, Any]:
        return json.loads(self._text)

    def __reduce__(self) -> tuple[Any, ...]:
        return from_json, (self._text, "the pickled calibration")

    def __repr__(self) -> str:
        kind = "raw" if self.raw else "developed"
        return f"<Calibration {self._stored['name']}: {kind}, error {self.error:.2f} ΔE00>"

    @property
    def error(self) -> float:
        return float(self._stored["error"])

    @property
    def matrix_error(self) -> float:
        return float(self._stored["matrix_error"])

    @property
    def balanced_error(self) -> float | None:
        return None if (error := self._stored["balanced_error"]) is None else float(error)

    @property
    def left_out(self) -> dict[str, str]:
        return dict(self._stored["left_out"])

    @property
    def camera(self) -> str | None:
        return self._stored["camera"]

    @property
    def raw(self) -> bool:
        return bool(self._stored["raw"])

    @property
    def lamp(self) -> str | None:
        return self._stored["lamp"]

    @property
    def weights(self) -> Array:
        return self._camera.weights(self._light)

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write it as JSON. The path then serves as a lamp or a camera, too.

        Parameters
        ----------
        path
            Where to write it.
        overwrite
            Whether an existing file may be replaced.

        Raises
        ------
        OSError
            If the file exists, or cannot be written.

        Examples
        --------
        >>> calibrate("chart.dng").save("hall.json")
        """
        with writing(as_path(path), overwrite) as draft:
            draft.write_text(self._text, encoding="ascii")

    @cached_property
    def _light(self) -> Illuminant:
        """The lamp if it was known; or else a smooth one, for which the sensitivities make up."""
        return from_power(str(self._stored["name"]), _numbers(self._stored, "power", FINE.shape))

    @cached_property
    def _camera(self) -> CameraModel:
        stored, name = self._stored, self.camera or "an unnamed camera"
        curves = _numbers(stored, "sensitivities", (3, len(WAVELENGTHS)))
        if curves.min() < 0 or curves.sum(axis=1).min() <= 0:
            raise ValueError("its sensitivities are not positive")
        has_matrix = self.raw and stored["XYZ_to_camera"] is not None
        matrix = as_tuple(_matrix(stored, "XYZ_to_camera")) if has_matrix else None
        seen_by = Sensitivities(name, (curves @ HATS).tobytes(), matrix, self.camera is not None)
        if self.raw:
            return CameraModel(CAMERA_RGB, seen_by)
        scene = _numbers(stored, "tone", SHOWN.shape)
        if not (np.diff(scene, prepend=0) > 0).all() or scene[-1] != 1:
            raise ValueError("its tone curve does not rise to 1")
        space = from_matrix("its space", _matrix(stored, "rgb_to_XYZ"), (LINEAR,) * 3)
        mixing = as_tuple(_matrix(stored, "XYZ_to_channels"))
        return CameraModel(space, seen_by, mixing, Tone(as_tuple(scene)))


def _numbers(stored: dict[str, Any], key: str, shape: tuple[int, ...]) -> Array:
    values = np.array(stored[key], dtype=np.float64)
    if values.shape != shape or not (np.abs(values) < 1e9).all():
        raise ValueError(f"its {key!r} should be {' × '.join(map(str, shape))} finite numbers")
    return values


def _matrix(stored: dict[str, Any], key: str) -> Array:
    if np.linalg.cond(matrix := _numbers(stored, key, (3, 3))) > 1e3:
        raise ValueError(f"its {key!r} has no inverse")
    return matrix


def _rounded(value: Any) -> Any:
    if isinstance(value, np.ndarray | tuple | list):
        return [_rounded(item) for item in value]
    return float(f"{value:.6g}") if isinstance(value, float) else value


def made_of(**fields: Any) -> Calibration:
    document = {"format": FORMAT, "version": VERSION, **fields}
    lines = (f"{json.dumps(k)}: {json.dumps(_rounded(v))}" for k, v in document.items())
    return Calibration("{\n" + ",\n".join(lines) + "\n}\n")


def from_json(text: str, what: str) -> Calibration:
    try:
        stored = json.loads(text)
        if stored.pop("format") != FORMAT:
            raise ValueError("it is some other JSON")
        if (version := int(stored.pop("version"))) != VERSION:
            raise InputError(
                f"{what} is a calibration of version {version!r}, and this release reads "
                f"version {VERSION}: upgrade spectral-cat"
            )
        found = made_of(**stored)
        texts = (stored["name"], found.camera or "", found.lamp or "", *found.left_out.values())
        if not (all(isinstance(each, str) for each in texts) and isinstance(stored["raw"], bool)):
            raise ValueError("a name is not text, or 'raw' is neither true nor false")
        _ = found.weights, found.error, found.matrix_error, found.balanced_error
        return found
    except (
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        RecursionError,
        OverflowError,
    ) as error:
        if "upgrade spectral-cat" in str(error):
            raise
        problem = f"it has no {error}" if isinstance(error, KeyError) else error
        raise InputError(
            f"{what} is not a usable calibration ({problem}): make one with `calibrate()`"
        ) from error


def given_as(given: Any) -> Calibration | None:
    """The calibration that a lamp or a camera is, or names; None if it is something else."""
    if isinstance(given, str | os.PathLike) and mentions(path := as_path(given), FORMAT):
        return from_json(decoded(read_limited(path, 1, "a calibration")), str(path))
    return given if isinstance(given, Calibration) else None
