"""The table of export formats, and measuring what is written in them."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from spectral_cat.adaptation.lighting import Lighting
from spectral_cat.arrays import Array
from spectral_cat.difference import delta_E
from spectral_cat.errors import InputError
from spectral_cat.export import clf, cube, dcp, hald
from spectral_cat.export.order import Order, Written
from spectral_cat.formats.sensor import Sensor
from spectral_cat.pixels.recipe import Recipe
from spectral_cat.reflectance import fitted
from spectral_cat.spectra.observers import matching_functions, weights

#: OpenColorIO reads no larger cube.
LARGEST = 129


@dataclass(frozen=True)
class Format:
    write: Callable[[Order], Written]
    usual_size: int
    #: Whether it acts on linear light of any brightness, and not on stored values from 0 to 1.
    is_linear: bool = False
    #: Whether it acts on a camera's own channels.
    is_profile: bool = False


FORMATS = {
    ".cube": Format(cube.write, 33),
    ".clf": Format(clf.write, 65, is_linear=True),
    ".png": Format(hald.write, 64),
    ".dcp": Format(dcp.write, 30, is_linear=True, is_profile=True),
}


@dataclass(frozen=True)
class LutReport:
    """What was written, and its ΔE00 from the solver on those measured surfaces that fit it."""

    path: Path
    description: str
    surfaces: int
    mean: float
    percentile_95: float
    largest: float


def _harmless(text: str) -> str:
    """Text that cannot end a quotation, a comment, a line or an XML element."""
    return re.sub(r"[^A-Za-z0-9 .,%+()/_=-]", "_", text)[:200]


def format_of(path: Path) -> Format:
    if path.suffix.lower() not in FORMATS:
        *others, last = FORMATS
        raise InputError(
            f"cannot tell the LUT format of {path}: end it with {', '.join(others)} or {last}"
        )
    return FORMATS[path.suffix.lower()]


def _surfaces(lighting: Lighting, recipe: Recipe) -> Array:
    """Measured surfaces as the picture would record them, with white just short of clipping."""
    adaptation = lighting.adaptation
    lamp, camera = adaptation.source, adaptation.camera
    T = weights(lamp.values, camera.sensitivities if camera else matching_functions(lamp.observer))
    into = adaptation.bridge(lighting.white, T.sum(axis=1)) @ recipe.source.to_XYZ(
        adaptation.daylight
    )
    return np.linalg.solve(into, T @ fitted.built_in().reflectances.T).T / recipe.white.max()


def two_lights() -> InputError:
    return InputError(
        "a LUT or a matrix gives each colour one answer, so it cannot hold two lights: "
        "export one for each lamp, or for a mixture such as '70% FL2 + 30% D65'"
    )


def made(
    path: Path, lighting: Lighting, recipe: Recipe, size: int | None, sensor: Sensor | None
) -> tuple[bytes, LutReport]:
    """The content of a file of this name."""
    adaptation, form = lighting.adaptation, format_of(path)
    size = form.usual_size if size is None else size
    if not (isinstance(size, int | np.integer) and 2 <= size <= LARGEST):
        raise InputError(f"a LUT's size must be a whole number from 2 to {LARGEST}, not {size!r}")
    takes = recipe.result.name
    camera = adaptation.camera.name if adaptation.camera else ""
    if form.is_profile:
        takes = f"raw files from {sensor.name if sensor and sensor.name else camera}"
    elif adaptation.takes_raw:
        takes = f"the linear RGB of {camera} to {takes}"
    lamps = f"{adaptation.source.name} to {adaptation.target.name}"
    description = f"{lamps} by {adaptation.method_name}, for {takes}"
    light = _surfaces(lighting, recipe)
    order = Order(lighting, recipe, int(size), _harmless(description), light, sensor)
    content, read = form.write(order)

    exact = recipe.colours(light)
    if not form.is_linear:  # judge it only on what its domain and range can hold
        low, high = recipe.source.decode(np.array([[0.0] * 3, [1.0] * 3]))
        held = ((light >= low) & (light <= high)).all(axis=1)
        light, exact = light[held], exact[held]
        exact = recipe.result.decode(np.clip(recipe.result.encode(exact), 0, 1))
    to_XYZ = recipe.result.to_XYZ(adaptation.daylight).T
    errors = delta_E(read(light) @ to_XYZ, exact @ to_XYZ, adaptation.daylight)
    figures = (
        [np.nan] * 3 if not len(errors) else [errors.mean(), *np.percentile(errors, [95, 100])]
    )
    return content, LutReport(path, description, len(errors), *map(float, figures))
