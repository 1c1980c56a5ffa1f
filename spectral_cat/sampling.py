"""What can be asked of an image, whether it is in a file or in an array."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from spectral_cat.arrays import Array
from spectral_cat.errors import InputError
from spectral_cat.formats.metadata import exif
from spectral_cat.formats.opening import Opened
from spectral_cat.formats.picture import Picture, stored_places
from spectral_cat.formats.recoding import thinned
from spectral_cat.formats.sensor import Sensor
from spectral_cat.pixels.user_arrays import samples_of
from spectral_cat.rgb.spaces import Space
from spectral_cat.rgb.white import SAMPLE, sample

_POINT = 5  # a patch given as a point is this many pixels wide


#: x, y, and perhaps width and height, in the image as displayed.
Patch = tuple[int, ...]


class ImageSampler(NamedTuple):
    """A LUT has a space and no pixels, so its sampler has nothing else."""

    space: Space
    #: The value of white in the image's own samples.
    full_scale: float = 1.0
    #: Stored samples (n, 3 or 4) from all over the image; and those of one patch.
    samples: Callable[[], Array] | None = None
    patch: Callable[[Patch], Array] | None = None
    #: For an image of rows and columns: their numbers as stored, EXIF's orientation, and every nth
    #: pixel each way.
    shape: tuple[int, int] | None = None
    orientation: int = 1
    thinned: Callable[[int], Array] | None = None
    #: What a file says of its camera: the make and model, and a raw file's matrices.
    name: str = ""
    sensor: Sensor | None = None
    #: Whether it is known not to hold a camera's own channels.
    is_developed: bool = False
    #: The name of a file's format.
    format: str = ""

    def grid(self, side: int) -> Array:
        """(side, side, 3 or 4) samples, evenly spread whatever the image's proportions."""
        assert self.thinned and self.shape
        pixels = self.thinned(max(1, min(self.shape) // side))
        rows, columns = ((np.arange(side) + 0.5) * count // side for count in pixels.shape[:2])
        return pixels.take(rows.astype(int), axis=0).take(columns.astype(int), axis=1)

    def place(self, neutral: Patch) -> tuple[float, float]:
        """The stored row and column of a patch's middle."""
        assert self.shape
        row, column = _places(self.shape, self.orientation, neutral).mean(axis=0)
        return row, column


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


def file_sampler(source: Opened) -> ImageSampler:
    picture = source.picture
    return ImageSampler(
        space=source.space,
        full_scale=source.full_scale,
        samples=cache(
            lambda: np.concatenate([band_sample(picture, band, SAMPLE) for band in picture.bands()])
        ),
        patch=partial(_patch, picture),
        shape=picture.shape[:2],
        orientation=picture.metadata.orientation,
        thinned=partial(thinned, picture),
        name=exif.camera(picture.metadata.exif),
        sensor=picture.sensor,
        format=picture.format,
        is_developed=not (picture.sensor or source.may_be_raw),
    )


def array_sampler(pixels: Any, space: Space, bgr: bool) -> ImageSampler:
    """`pixels` are NumPy's or Dask's."""
    as_rgb = ([2, 1, 0, 3] if bgr else [0, 1, 2, 3])[: pixels.shape[-1]]
    full_scale = np.iinfo(pixels.dtype).max if pixels.dtype.kind == "u" else 1
    image = ImageSampler(space, full_scale, lambda: samples_of(pixels)[:, as_rgb])
    if pixels.ndim != 3 or not pixels.size > 0:
        return image

    def patch(neutral: Patch) -> Array:
        places = _places(pixels.shape[:2], 1, neutral)
        (top, left), (bottom, right) = places.min(axis=0), places.max(axis=0) + 1
        return np.asarray(pixels[top:bottom, left:right])[tuple((places - [top, left]).T)][
            :, as_rgb
        ]

    def every(step: int) -> Array:
        return np.asarray(pixels[::step, ::step])[..., as_rgb]

    return image._replace(patch=patch, shape=pixels.shape[:2], thinned=every)
