"""How two lights are shared out over a picture, in its stored rows and columns."""

from dataclasses import dataclass, field
from math import ceil

import numpy as np

from spectral_cat.arrays import Array

#: What a kernel reads of each grey: x and y, and two of colour; how the share changes with each of
#: those; its share; and its tint in each cone.
GREY_NUMBERS = 12


@dataclass(frozen=True, eq=False)
class Field:
    shape: tuple[int, int]
    #: The second lamp's share, at any size: floats, or integers that span their type.
    mask: Array | None
    #: (n, GREY_NUMBERS), with x and y as shares of the longer side. Without a mask, they give the
    #: share too.
    greys: Array = field(default_factory=lambda: np.empty((0, GREY_NUMBERS)))
    #: If given, 16-bit samples of the picture's size, to be filled with the share.
    record: Array | None = None

    def shares(self, top: int, count: int) -> Array:
        """For so many rows, as new float32. Without a mask they are left for the kernel to fill."""
        (height, width), mask = self.shape, self.mask
        if mask is None:
            return np.empty((count, width), np.float32)
        scale = np.float32(1 / np.iinfo(mask.dtype).max if mask.dtype.kind == "u" else 1)
        if mask.shape == self.shape:
            return np.multiply(mask[top : top + count], scale, dtype=np.float32, order="C")
        from PIL import Image

        start, end = (row * len(mask) / height for row in (top, top + count))
        reach = ceil(len(mask) / height) + 1
        first = max(0, int(start) - reach)
        rows = np.multiply(mask[first : ceil(end) + reach], scale, dtype=np.float32, order="C")
        box = (0, start - first, mask.shape[1], min(end - first, len(rows)))
        return np.array(
            Image.fromarray(rows).resize((width, count), Image.Resampling.BILINEAR, box)
        )
