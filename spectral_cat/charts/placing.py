"""Where a chart's patches lie in a picture, and reading them there."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from spectral_cat.arrays import Array, numbers
from spectral_cat.charts.reference import HINGED, Chart, places
from spectral_cat.errors import InputError
from spectral_cat.rgb.samples import unit_range
from spectral_cat.rgb.spaces import Space, space_for

#: A patch is read within this share of the distance between patches, each way from its centre.
REACH = 0.22
_SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
#: How far outside the corner patches' centres a person may have pointed, the likeliest first.
_MARGINS = (0.5, 0.42, 0.62, 0.8, 0.0, 1.0)
_CLIPPED = 0.985
#: The widths of a hinge that are tried, in steps between patches.
HINGES = np.linspace(0, 1.6, 9)
#: Taken off the `likeness` of a chart that is seen in a mirror, since few are.
MIRRORED = 0.02


def homography(start: Array, end: Array) -> Array:
    """The least-squares projective map between points (n, 2)."""
    middle, size = end.mean(axis=0), end.std() + 1e-9
    ones, (u, v) = np.column_stack([start, np.ones(len(start))]), ((end - middle) / size).T
    rows = np.block([[ones, 0 * ones, -u[:, None] * ones], [0 * ones, ones, -v[:, None] * ones]])
    unit = np.linalg.svd(rows.T @ rows)[2][-1].reshape(3, 3)
    return np.array([[size, 0, middle[0]], [0, size, middle[1]], [0, 0, 1]]) @ unit


def projected(matrix: Array, points: Array) -> Array:
    whole = points @ matrix[:, :2].T + matrix[:, 2]
    with np.errstate(all="ignore"):
        return np.nan_to_num(whole[..., :2] / whole[..., 2:], nan=-1, posinf=-1, neginf=-1)


@dataclass(frozen=True, eq=False)
class Placement:
    chart: Chart
    layout: Array
    #: From a column and a row of the chart, to x and y in the picture as displayed.
    matrix: Array
    #: How many steps further apart than the others the columns beside a hinge are.
    hinge: float = 0.0

    @property
    def cells(self) -> Array:
        """Each patch's column and row, (n, 2)."""
        cells = places(self.layout)
        return cells + np.outer(2 * cells[:, 0] >= self.layout.shape[1], [self.hinge, 0])

    @property
    def corners(self) -> Array:
        """Half a step outside the corner patches' centres, clockwise from the first patch."""
        return projected(self.matrix, _SQUARE * (self.cells.max(axis=0) + 1) - 0.5)

    @property
    def boxes(self) -> Array:
        """(n, 4, 2): the part of each patch that is read."""
        return projected(self.matrix, self.cells[:, None] + (2 * _SQUARE - 1) * REACH)


def points_at(pixels: Array, matrix: Array, cells: Array, side: int, reach: float) -> Array:
    """(cells, side², 3): stored values as fractions, and NaN outside the picture."""
    offsets = (np.indices((side, side)).reshape(2, -1).T / (side - 1) * 2 - 1) * reach
    x, y = np.moveaxis(np.rint(projected(matrix, cells[:, None] + offsets).clip(-1, 1e9)), -1, 0)
    height, width = pixels.shape[:2]
    found = pixels[y.clip(0, height - 1).astype(int), x.clip(0, width - 1).astype(int), :3]
    inside = (x >= 0) & (x < width) & (y >= 0) & (y < height)
    return np.where(inside[..., None], unit_range(found), np.nan)


def read(pixels: Array, space: Space, placement: Placement) -> tuple[Array, Array]:
    """Each patch's light (n, 3), without its lightest and darkest specks; and if it is clipped."""
    points = points_at(pixels, placement.matrix, placement.cells, 24, REACH)
    order = np.argsort(points.sum(axis=2), axis=1)[:, (cut := points.shape[1] // 5) : -cut]
    middle = np.take_along_axis(points, order[..., None], axis=1)
    # Floats can clip too: it shows as values that reach 1 and go no higher.
    can_clip = pixels.dtype.kind == "u" or np.nan_to_num(points).max() == 1
    clipped = can_clip & ((middle > _CLIPPED).mean(axis=1).max(axis=1) > 0.3)
    return space.decode(middle).mean(axis=1), clipped


def signature(light: Array) -> Array:
    """Lightness and two opponent axes (..., n, 3), free of exposure, cast and contrast."""
    light = np.nan_to_num(light).clip(0)
    logs = np.log(light / (light.mean(axis=-2, keepdims=True) + 1e-30) + 0.1)
    axes = logs @ np.array([[1, 2, 1], [1, -1, 0], [1, 1, -2]]).T
    axes -= axes.mean(axis=-2, keepdims=True)
    return axes / (np.linalg.norm(axes, axis=-2, keepdims=True) + 1e-9)


def likeness(light: Array, chart: Chart) -> Array:
    """How like the chart some patches (..., n, 3) are: 1 at best, and about 0 by chance."""
    expected = signature(np.linalg.solve(space_for("Rec. 2020").matrix, chart.XYZ.T).T)
    return (signature(light) * expected).sum(axis=-2).mean(axis=-1)


def checked_corners(corners: Any, shape: tuple[int, ...]) -> Array:
    """(4, 2), clockwise."""
    points = numbers(corners, "corners")
    if points.size != 8 or not np.isfinite(points).all():
        raise InputError("corners must be four pairs of X,Y, in pixels from the top left")
    points = points.reshape(4, 2)
    if ((points < -0.1 * max(shape)) | (points > np.add(shape[1::-1], 0.1 * max(shape)))).any():
        raise InputError(
            f"a corner is outside the picture, which is {shape[1]} × {shape[0]} as displayed: "
            "count pixels from its top left"
        )
    points = points[np.argsort(np.arctan2(*(points - points.mean(axis=0)).T[::-1]))]
    (dx, dy), (ex, ey) = (np.roll(points, -k, 0).T - np.roll(points, 1 - k, 0).T for k in (1, 2))
    if (dx * ey - dy * ex).min() < 24:
        raise InputError("the corners enclose no chart: give its four outer corners, in pixels")
    return points


def merit(pixels: Array, space: Space, placement: Placement) -> float:
    """`likeness`, less how uneven the patches are where they would be read."""
    found = np.nan_to_num(points_at(pixels, placement.matrix, placement.cells, 7, 0.33))
    unevenness = found.std(axis=1).mean() / (found.mean() + 1e-30)
    return float(likeness(space.decode(np.median(found, axis=1)), placement.chart) - unevenness)


def from_corners(pixels: Array, space: Space, charts: list[Chart], corners: Any) -> Placement:
    """The corners may come in any order, and anywhere from the patches' centres to the frame."""
    points = checked_corners(corners, pixels.shape)
    orders = [(np.roll(points, turn, 0)[::way], way < 0) for way in (1, -1) for turn in range(4)]

    def readings() -> Iterator[tuple[float, Placement]]:
        for chart, layout in ((each, grid) for each in charts for grid in each.layouts):
            hinges = HINGES if layout.shape == HINGED else [0]
            for (rank, margin), hinge in product(enumerate(_MARGINS), hinges):
                size = np.array(layout.shape[::-1]) - 1 + 2 * margin + [hinge, 0]
                for order, is_mirrored in orders:
                    placed = Placement(
                        chart, layout, homography(_SQUARE * size - margin, order), hinge
                    )
                    yield (
                        merit(pixels, space, placed) - 0.002 * rank - MIRRORED * is_mirrored,
                        placed,
                    )

    return max(readings(), key=lambda reading: reading[0])[1]
