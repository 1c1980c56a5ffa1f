"""What can be asked of a picture, whether it is in a file or in an array."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

import numpy as np

from spectral_cat.arrays import Array
from spectral_cat.errors import InputError, note, warn
from spectral_cat.formats.metadata import exif
from spectral_cat.formats.opening import Opened
from spectral_cat.formats.picture import Picture, stored_places
from spectral_cat.formats.recoding import thinned
from spectral_cat.formats.sensor import Sensor
from spectral_cat.lighting.knowledge import Patch
from spectral_cat.pixels.user_arrays import samples_of
from spectral_cat.rgb import estimators
from spectral_cat.rgb.spaces import Space
from spectral_cat.rgb.white import SAMPLE, light_map, sample

_POINT = 5  # a patch given as a point is this many pixels wide


@dataclass(frozen=True)
class View:
    """A LUT has a space and no pixels, so its view has nothing else."""

    space: Space
    #: The value of white in the picture's own samples.
    full_scale: float = 1.0
    #: Stored samples (n, 3 or 4) from all over the picture; and those of one patch.
    samples: Callable[[], Array] | None = None
    patch: Callable[[Patch], Array] | None = None
    sensor: Sensor | None = None
    camera_model: Callable[[], str] = str
    #: What was assumed; and what may be wrong. A file has one list for both.
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    #: For a picture of rows and columns: their numbers as stored, EXIF's orientation, and what the
    #: estimators take its white for, if it is in a given space.
    shape: tuple[int, int] | None = None
    orientation: int = 1
    estimates: Callable[[Space], list[Array]] | None = None

    def place(self, neutral: Patch) -> tuple[float, float]:
        """The stored row and column of a patch's middle."""
        assert self.shape
        row, column = _places(self.shape, self.orientation, neutral).mean(axis=0)
        return row, column

    def report(self) -> None:
        """For an array or a LUT, which has no report of its own."""
        for remark in self.notes:
            note(remark)
        for doubt in self.doubts:
            warn(doubt)


def _channels(picture: Picture) -> int:
    return 4 if picture.alpha else 3


def band_sample(picture: Picture, band: Array, count: int) -> Array:
    """This band's share of `count` samples of the picture."""
    share = -(-count * len(band) // picture.shape[0])
    return np.array(sample(band[..., : _channels(picture)], share))


def _places(shape: tuple[int, ...], turn: int, neutral: Patch) -> Array:
    """The stored rows and columns (n, 2) of a rectangle of the picture as it is displayed."""
    rows, columns = stored_places(shape, turn)
    x, y, across, down = (*neutral, 1, 1)[:4]
    if min(x, y) < 0 or x + across > rows.shape[1] or y + down > rows.shape[0]:
        raise InputError(
            f"the neutral patch {','.join(map(str, neutral))} is outside the picture, which is "
            f"{rows.shape[1]} × {rows.shape[0]} as displayed: count pixels from its top left"
        )
    reach = _POINT // 2 if len(neutral) == 2 else 0
    box = np.s_[max(y - reach, 0) : y + down + reach, max(x - reach, 0) : x + across + reach]
    return np.column_stack([sample(grid[box][..., None])[:, 0] for grid in (rows, columns)])


def _patch(picture: Picture, neutral: Patch) -> Array:
    places = _places(picture.shape[:2], picture.metadata.orientation, neutral)
    found, top = [], 0
    for band in picture.bands():
        here = places[(places[:, 0] >= top) & (places[:, 0] < top + len(band))]
        found.append(band[here[:, 0] - top, here[:, 1], : _channels(picture)])
        top += len(band)
    return np.concatenate(found)


def _step(shape: tuple[int, ...]) -> int:
    """Leaves two or three pixels to average, each way, for each that the estimators see."""
    return max(1, max(shape[:2]) // (2 * estimators.SIDE))


def _estimates(thumbnail: Callable[[], Array]) -> Callable[[Space], list[Array]]:
    return cache(lambda space: estimators.estimates(light_map(thumbnail(), space)))


def view_of(source: Opened) -> View:
    picture = source.picture
    return View(
        source.space,
        source.full_scale,
        cache(
            lambda: np.concatenate([band_sample(picture, band, SAMPLE) for band in picture.bands()])
        ),
        partial(_patch, picture),
        picture.sensor,
        lambda: exif.text(exif.parse(picture.metadata.exif)[1], exif.MODEL),
        picture.notes,
        picture.notes,
        picture.shape[:2],
        picture.metadata.orientation,
        _estimates(lambda: thinned(picture, _step(picture.shape))),
    )


def array_view(pixels: Any, space: Space, bgr: bool) -> View:
    """`pixels` are NumPy's or Dask's."""
    as_rgb = ([2, 1, 0, 3] if bgr else [0, 1, 2, 3])[: pixels.shape[-1]]
    full_scale = np.iinfo(pixels.dtype).max if pixels.dtype.kind == "u" else 1
    view = View(space, full_scale, lambda: samples_of(pixels)[:, as_rgb])
    if pixels.ndim != 3 or not pixels.size > 0:
        return view

    def patch(neutral: Patch) -> Array:
        places = _places(pixels.shape[:2], 1, neutral)
        (top, left), (bottom, right) = places.min(axis=0), places.max(axis=0) + 1
        return np.asarray(pixels[top:bottom, left:right])[tuple((places - [top, left]).T)][
            :, as_rgb
        ]

    def thumbnail() -> Array:
        return np.asarray(pixels[:: (step := _step(pixels.shape)), ::step])[..., as_rgb]

    return replace(view, patch=patch, shape=pixels.shape[:2], estimates=_estimates(thumbnail))
