"""Running the pixel kernel over arrays of any layout, on all cores."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from spectral_cat.arrays import Array
from spectral_cat.pixels.direct import DirectTable
from spectral_cat.pixels.program import Program, Recipe
from spectral_cat.pixels.threads import shared_out
from spectral_cat.pixels.transfer_code import fits_in_kernel
from spectral_cat.rgb.samples import stored_as, unit_range
from spectral_cat.rgb.transfer import LINEAR

# The fewest pixels in a piece of work: many where the kernel reads the arrays directly, and few
# where they pass through temporary copies.
_PIECE, _STAGED_PIECE = 1 << 18, 1 << 15

Work = Callable[[Array, Array], int]


def _pieces(shape: tuple[int, ...], size: int) -> Iterator[tuple[Any, ...]]:
    """Indices that cut an array of pixels into pieces of at most `size`."""
    inner = int(np.prod(shape[1:]))
    if inner > size:
        yield from ((i, *rest) for i in range(shape[0]) for rest in _pieces(shape[1:], size))
    else:
        step = size // inner
        yield from ((slice(i, i + step),) for i in range(0, shape[0], step))


@lru_cache(maxsize=2)
def _direct_table(recipe: Recipe, count: bool) -> DirectTable:
    return DirectTable(Program(recipe, np.dtype(np.uint8), np.dtype(np.uint8), 4, count))


class Runner:
    """A recipe, ready for arrays of one type and number of channels."""

    def __init__(
        self, recipe: Recipe, source: Any, result: Any, channels: int, count: bool
    ) -> None:
        source, result = (np.dtype(t).newbyteorder("=") for t in (source, result))
        fits = source.kind == "u" or not recipe.compress
        self._copies = recipe.changes_nothing and source == result and fits
        if self._copies:
            return
        self._recipe = recipe
        # Kernels have no half floats, nor tabulated curves for floats: NumPy takes those steps.
        self._types = [
            np.dtype(np.float32) if t.kind == "f" and (t.itemsize == 2 or source != result) else t
            for t in (source, result)
        ]
        self._decodes, self._encodes = (
            not all(fits_in_kernel(curve, t) for curve in space.curves)
            for space, t in zip((recipe.source, recipe.result), self._types, strict=True)
        )
        if self._decodes:
            recipe = replace(recipe, source=recipe.source.with_curve(LINEAR))
        if self._encodes:
            recipe = replace(recipe, result=recipe.result.with_curve(LINEAR))
        self._plain = source == result == self._types[0] and not (self._decodes or self._encodes)
        self._channels = channels if self._plain and channels == 4 else 3
        self._program = Program(recipe, self._types[0], self._types[1], self._channels, count)

    def _staged(self, source: Array, result: Array) -> int:
        colour, order = (
            source[..., : self._channels],
            slice(None, None, -1 if self._recipe.bgr else 1),
        )
        with np.errstate(all="ignore"):
            if self._decodes:
                colour = self._recipe.source.decode(colour[..., order].astype(float))[..., order]
            staged = np.array(colour, self._types[0], order="C").reshape(-1, self._channels)
            done = np.empty(staged.shape, self._types[1])
            clipped = self._program(staged, done)
            if self._encodes:
                done = self._recipe.result.encode(done[:, order].astype(float))[:, order]
        if done.dtype.name != result.dtype.name:
            done = stored_as(done, result.dtype)
        others = source[..., self._channels :]
        if source.dtype.name != result.dtype.name:
            others = stored_as(unit_range(others), result.dtype)
        result[..., self._channels :] = others
        result[..., : self._channels] = done.reshape(colour.shape)
        return clipped

    def _work_for(self, pixels: Array, threads: int) -> Work:
        """The kernel; or, for a large 8-bit picture, a table of its answers if that pays."""
        if pixels.dtype == np.uint8 and len(pixels) >= 4 * _PIECE:
            table = _direct_table(self._recipe, self._program.variant.mark_clipped)
            if table.covers(pixels, threads):
                return partial(table.apply, self._program)
        return self._program

    def __call__(self, source: Array, result: Array, threads: int = 1) -> int:
        """Fill `result`, which may be `source`. Returns the clipped pixels, if they are counted."""
        if self._copies or not source.size:
            result[...] = source
            return 0
        as_they_lie = (
            self._plain
            and source.shape[-1] == self._channels
            and all(a.flags.c_contiguous and a.dtype.isnative for a in (source, result))
        )
        if as_they_lie or source.ndim == 1:
            source, result = (a.reshape(-1, a.shape[-1]) for a in (source, result))
        work = self._work_for(source, threads) if as_they_lie else self._staged
        size = min(len(source) // (8 * threads * _PIECE) + 1, 8) * _PIECE
        pieces = _pieces(source.shape[:-1], size if as_they_lie else _STAGED_PIECE)
        return sum(shared_out(lambda piece: work(source[piece], result[piece]), pieces, threads))
