"""LUTs for other tools: .cube, the Common LUT Format, and Hald CLUTs."""

import hashlib
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from spectral_cat.adaptation.model import Adaptation, Lighting
from spectral_cat.arrays import Array
from spectral_cat.difference import delta_E
from spectral_cat.errors import InputError
from spectral_cat.pixels.program import Recipe
from spectral_cat.reflectance import fitted
from spectral_cat.rgb.samples import stored_as
from spectral_cat.spectra.catalogue import named
from spectral_cat.spectra.observers import matching_functions, weights
from spectral_cat.storage import check_free, writing

#: OpenColorIO reads no larger cube.
LARGEST = 129
# A CLF's shaper is log₂(1 + x / toe), which reaches the cube's far side at this many times white.
_TOE, _CEILING = 2.0**-10, 64.0
_STOPS = math.log2(1 + _CEILING / _TOE)

#: A file's bytes, and what a reader of them computes, from linear light to linear light.
Written = tuple[bytes, Callable[[Array], Array]]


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


def _grid(size: int) -> Array:
    """(size, size, size, 3), indexed by red, green and blue."""
    return np.moveaxis(np.indices((size,) * 3), 0, -1) / (size - 1)


def _look_up(cube: Array, values: Array) -> Array:
    """Tetrahedral interpolation: walk across the cell, along the axes in order of their weights."""
    place = np.clip(values, 0, 1) * (len(cube) - 1)
    corner = np.minimum(place.astype(int), len(cube) - 2)
    weight, rows = place - corner, np.arange(len(values))
    result = previous = cube[tuple(corner.T)]
    for axis in np.argsort(-weight, axis=1).T:
        corner[rows, axis] += 1
        node = cube[tuple(corner.T)]
        result, previous = result + (node - previous) * weight[rows, axis, None], node
    return result


def _lines(rows: Array, digits: str = "%.5f") -> str:
    return (f"{digits} {digits} {digits}\n" * (rows.size // 3)) % tuple(rows.ravel() + 0.0)


def _encoded_cube(recipe: Recipe, size: int) -> tuple[Array, Callable[[Array], Array]]:
    """The nodes, with red changing fastest, and their reader."""
    cube = np.clip(recipe.result.encode(recipe.mapping(recipe.source.decode(_grid(size)))), 0, 1)

    def read(light: Array) -> Array:
        return recipe.result.decode(_look_up(cube, recipe.source.encode(light)))

    return cube.transpose(2, 1, 0, 3), read


def _cube(recipe: Recipe, size: int, title: str) -> Written:
    # No domain or range keywords, and no shaper: ffmpeg silently misreads those.
    nodes, read = _encoded_cube(recipe, size)
    return f'TITLE "{title}"\nLUT_3D_SIZE {size}\n{_lines(nodes)}'.encode(), read


def _hald(recipe: Recipe, size: int, title: str) -> Written:
    import imagecodecs

    level = math.isqrt(size)
    if level * level != size:
        raise InputError(f"a Hald CLUT's size must be a square, such as 36 or 64, not {size}")
    nodes, read = _encoded_cube(recipe, size)
    square = stored_as(nodes, np.uint16).reshape(level**3, level**3, 3)
    return bytes(imagecodecs.png_encode(square)), read


def _clf(recipe: Recipe, size: int, title: str) -> Written:
    def node(tag: str, body: str, more: str = "") -> str:
        return f'<{tag} inBitDepth="32f" outBitDepth="32f"{more}>\n{body}</{tag}>\n'

    def matrix(values: Array) -> str:
        return node("Matrix", f'<Array dim="3 3">\n{_lines(values, "%.10g")}</Array>\n')

    def log(style: str) -> str:
        numbers = f'logSideSlope="{1 / _STOPS!r}" linSideSlope="{1 / _TOE}" linSideOffset="1"'
        return node("Log", f'<LogParams base="2" {numbers}/>\n', f' style="{style}"')

    def shaped(light: Array) -> Array:
        return np.log2(np.maximum(1 + light / _TOE, 0.5)) / _STOPS

    def unshaped(values: Array) -> Array:
        return (np.exp2(values * _STOPS) - 1) * _TOE

    mapping = recipe.mapping
    read: Callable[[Array], Array] = mapping
    body = matrix(mapping.linear)
    if mapping.residual:
        # The cube works between primaries in which every trusted colour is positive and white is
        # on the diagonal. There, with logarithms on both sides, exposure is exact.
        chart = mapping.residual.chart
        thirds = np.array([[1, 0], [-1, -1], [0, 1]])
        reach = -1.05 * (chart.corners @ thirds.T).min(axis=0, keepdims=True).T
        before = np.hstack([thirds / reach, np.ones((3, 1))]) @ chart.matrix @ mapping.into
        to_XYZ = recipe.result.to_XYZ(named("D65").white)
        after = np.linalg.inv(to_XYZ) * np.maximum(to_XYZ @ mapping.linear @ recipe.white, 0.02)
        inner = mapping.between(np.linalg.inv(before), np.linalg.inv(after))
        cube = shaped(inner(unshaped(_grid(size))))
        table = f'<Array dim="{size} {size} {size} 3">\n{_lines(cube, "%.6f")}</Array>\n'
        lut = node("LUT3D", table, ' interpolation="tetrahedral"')
        body = matrix(before) + log("linToLog") + lut + log("logToLin") + matrix(after)

        def read(light: Array) -> Array:
            return unshaped(_look_up(cube, shaped(light @ before.T))) @ after.T

    identity = hashlib.sha256(body.encode()).hexdigest()[:16]
    head = f'<ProcessList compCLFversion="3" id="spectral-cat-{identity}">'
    text = f'<?xml version="1.0" encoding="UTF-8"?>\n{head}\n<Description>{title}</Description>\n'
    return f"{text}{body}</ProcessList>\n".encode(), read


#: Each ending's writer, and its usual size.
FORMATS = {".cube": (_cube, 33), ".clf": (_clf, 65), ".png": (_hald, 64)}


def is_scene_linear(path: Path) -> bool:
    return path.suffix.lower() == ".clf"


def _surfaces(adaptation: Adaptation, recorded: Array, recipe: Recipe) -> Array:
    """Measured surfaces as the picture would record them, with white just short of clipping."""
    lamp, camera = adaptation.source, adaptation.camera
    T = weights(lamp.values, camera.sensitivities if camera else matching_functions(lamp.observer))
    seen = adaptation.bridge(T.sum(axis=1), recorded) @ T @ fitted.built_in().reflectances.T
    return np.linalg.solve(recipe.source.to_XYZ(adaptation.daylight), seen).T / recipe.white.max()


def export(
    path: Path,
    lighting: Lighting,
    recipe: Recipe,
    size: int | None,
    overwrite: bool,
) -> LutReport:
    adaptation, recorded = lighting.adaptation, lighting.white
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"cannot tell the LUT format of {path}: end it with .cube, .clf or .png")
    write, usual = FORMATS[path.suffix.lower()]
    size = usual if size is None else size
    if not (isinstance(size, int | np.integer) and 2 <= size <= LARGEST):
        raise InputError(f"a LUT's size must be a whole number from 2 to {LARGEST}, not {size!r}")
    check_free(path, overwrite)
    lamps = f"{adaptation.source.name} to {adaptation.target.name}"
    takes = f"the linear RGB of {adaptation.camera.name} to " if adaptation.camera else ""
    description = f"{lamps} by {adaptation.method_name}, for {takes}{recipe.result.name}"
    content, read = write(recipe, int(size), _harmless(description))

    light = _surfaces(adaptation, recorded, recipe)
    exact = recipe.mapping(light)
    if not is_scene_linear(path):  # judge it only on what its domain and range can hold
        low, high = recipe.source.decode(np.array([[0.0] * 3, [1.0] * 3]))
        held = ((light >= low) & (light <= high)).all(axis=1)
        light, exact = light[held], exact[held]
        exact = recipe.result.decode(np.clip(recipe.result.encode(exact), 0, 1))
    to_XYZ = recipe.result.to_XYZ(adaptation.daylight).T
    errors = delta_E(read(light) @ to_XYZ, exact @ to_XYZ, adaptation.daylight)
    figures = (
        [np.nan] * 3 if not len(errors) else [errors.mean(), *np.percentile(errors, [95, 100])]
    )
    with writing(path, overwrite) as draft:
        draft.write_bytes(content)
    return LutReport(path, description, len(errors), *map(float, figures))
