"""Running the pixel kernel over arrays of any layout, on all cores."""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from spectral_cat.adaptation.model import ColourMap
from spectral_cat.adaptation.residual import Residual
from spectral_cat.adaptation.tables import SIDES, table_for
from spectral_cat.arrays import Array
from spectral_cat.errors import InputError
from spectral_cat.images import kernel
from spectral_cat.images.codecs import codec_for, fits_in_kernel
from spectral_cat.images.kernel import LANES, Variant
from spectral_cat.images.spaces import Space
from spectral_cat.images.transfer import LINEAR
from spectral_cat.native.compiler import aligned, compiled

TYPES = ("uint8", "uint16", "float16", "float32", "float64")
# Pixels in one piece of work: many where the kernel reads the arrays directly, and few where they
# pass through temporary copies.
_DIRECT_PIECE, _STAGED_PIECE = 1 << 19, 1 << 15


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def checked_count(value: Any, name: str) -> int:
    """A number of threads or jobs: all cores for None."""
    if value is not None and not (isinstance(value, int | np.integer) and value > 0):
        raise InputError(f"{name} must be a whole number from 1, or None for all cores: {value!r}")
    return int(value or cores())


def check_pixels(pixels: Any) -> None:
    if pixels.dtype.name not in TYPES:
        raise InputError(
            f"pixels must be {', '.join(TYPES[:-1])} or {TYPES[-1]}, not {pixels.dtype.name}: "
            "convert them with astype()"
        )
    if pixels.shape[-1:] not in ((3,), (4,)):
        raise InputError(
            f"pixels must have shape (..., 3), or (..., 4) with alpha last, not {pixels.shape}"
        )


def unit_range(pixels: Array) -> Array:
    """Samples as float64, with white at 1."""
    return pixels / np.iinfo(pixels.dtype).max if pixels.dtype.kind == "u" else pixels.astype(float)


def stored_as(values: Array, dtype: Any) -> Array:
    """The inverse of `unit_range`."""
    if np.dtype(dtype).kind == "f":
        top = np.finfo(dtype).max
        with np.errstate(invalid="ignore"):
            return np.where(np.isinf(values), values, np.clip(values, -top, top)).astype(dtype)
    return np.rint(np.clip(np.nan_to_num(values), 0, 1) * np.iinfo(dtype).max).astype(dtype)


@dataclass(frozen=True, eq=False)
class Recipe:
    """Everything to do to the pixels of one kind of picture."""

    #: From the source's linear RGB to the result's.
    mapping: ColourMap
    source: Space
    result: Space
    #: A white of luminance 1, in the source's linear RGB.
    white: Array
    #: The luminance of each linear channel, in the source and in the result.
    luminances: tuple[Array, Array]
    bgr: bool = False
    highlights: bool = False
    compress: bool = False

    @property
    def changes_nothing(self) -> bool:
        same = self.mapping.residual is None and self.source.curves == self.result.curves
        return same and np.allclose(self.mapping.linear, np.eye(3), rtol=0, atol=1e-12)


def _padded(nodes: Array) -> Array:
    """Nodes of 16 bytes, so that each is one vector."""
    table = aligned(nodes[..., 0].size * 4, np.float32).reshape(-1, 4)
    table[:, : nodes.shape[-1]] = nodes.reshape(len(table), -1)
    return table


@lru_cache(maxsize=16)
def _kernel_tables(residual: Residual, out_of: bytes) -> tuple[Array, Array | None]:
    table = table_for(residual)
    nodes = _padded(table.nodes.reshape(-1, 3) @ np.frombuffer(out_of).reshape(3, 3).T)
    return nodes, None if table.ways is None else _padded(table.ways[..., None])


class _Program:
    """A compiled kernel and its numbers, for contiguous pixels of types that it knows."""

    def __init__(
        self, recipe: Recipe, source: Any, result: Any, channels: int, count: bool
    ) -> None:
        order = slice(None, None, -1 if recipe.bgr else 1)
        mapping = recipe.mapping.between(np.eye(3)[order], np.eye(3)[order])
        decoders = [codec_for(curve, source, False) for curve in list(recipe.source.curves)[order]]
        encoders = [codec_for(curve, result, True) for curve in list(recipe.result.curves)[order]]
        white = recipe.white[order]
        numbers: dict[str, Any] = {
            "linear": mapping.linear,
            "luminance_in": recipe.luminances[0][order],
            "luminance_out": recipe.luminances[1][order],
            "nearness": 1 / (np.maximum(white, 0) / white.max() + kernel.VEIL),
            "peak": 1 / white.max(),
            "white": mapping.linear @ white,
            "bounds": [0, 1e30],
            "margins": [-1e-6, np.inf],
        }
        if result.kind == "u":
            curve, half = recipe.result.curves[1], 0.5 / 255
            black, top, above, below = curve.decode(np.array([0, 1, half, 1 - half]))
            numbers |= {
                "bounds": [black, top],
                "margins": [2 * black - above - 1e-6, 2 * top - below],
            }
        dimensions = 0
        tables: tuple[Array | None, ...] = (None, None)
        if mapping.residual:
            table = table_for(mapping.residual)
            dimensions = table.nodes.ndim - 1
            tables = _kernel_tables(mapping.residual, mapping.out_of.tobytes())
            numbers |= {
                "chart": table.chart @ mapping.into,
                "origin": table.origin,
                "above": 1 / (SIDES[dimensions] - 1 - table.origin),
                "below": -1 / table.origin,
            }
        self.variant = Variant(
            source.name,
            result.name,
            channels,
            tuple(codec for codec, _ in decoders),
            tuple(codec for codec, _ in encoders),
            dimensions,
            recipe.highlights,
            recipe.compress,
            count,
        )
        constants = [np.ravel(numbers.get(name, [0] * n)) for name, n in kernel.CONSTANTS.items()]
        self._arguments = (
            np.concatenate(constants).astype(self.variant.working_type),
            *tables,
            *(array for _, array in decoders + encoders),
        )
        self._kernel = compiled(kernel.write_kernel, self.variant)

    def __call__(self, source: Array, result: Array) -> int:
        """Adapt (n, channels) into `result`, and return how many pixels were clipped."""
        scratch = aligned(kernel.SCRATCH_ROWS * kernel.BLOCK, np.float64)
        tally = np.zeros(LANES, np.int32)
        whole = len(source) - len(source) % LANES
        self._kernel(whole, source, result, scratch, tally, *self._arguments)
        clipped = int(tally.sum())
        if rest := len(source) - whole:
            tail, done = (np.zeros((LANES, a.shape[1]), a.dtype) for a in (source, result))
            tail[:rest] = source[whole:]
            self._kernel(LANES, tail, done, scratch, tally, *self._arguments)
            result[whole:] = done[:rest]
            clipped += int(tally[:rest].sum())
        return clipped


def _pieces(shape: tuple[int, ...], size: int) -> Iterator[tuple[Any, ...]]:
    """Indices that cut an array of pixels into pieces of at most `size`."""
    inner = int(np.prod(shape[1:]))
    if inner > size:
        yield from ((i, *rest) for i in range(shape[0]) for rest in _pieces(shape[1:], size))
    else:
        step = size // inner
        yield from ((slice(i, i + step),) for i in range(0, shape[0], step))


class Runner:
    """A recipe, ready for arrays of one type and number of channels."""

    def __init__(
        self, recipe: Recipe, source: Any, result: Any, channels: int, count: bool
    ) -> None:
        source, result = (np.dtype(t).newbyteorder("=") for t in (source, result))
        self._copies = recipe.changes_nothing and source == result and not recipe.compress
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
        self._program = _Program(recipe, self._types[0], self._types[1], self._channels, count)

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

    def __call__(self, source: Array, result: Array, threads: int = 1) -> int:
        """Fill `result`, which may be `source`. Returns the clipped pixels, if they are counted."""
        if self._copies or not source.size:
            result[...] = source
            return 0
        direct = (
            self._plain
            and source.shape[-1] == self._channels
            and all(a.flags.c_contiguous and a.dtype.isnative for a in (source, result))
        )
        if direct or source.ndim == 1:
            source, result = (a.reshape(-1, a.shape[-1]) for a in (source, result))
        work = self._program if direct else self._staged
        pieces = list(_pieces(source.shape[:-1], _DIRECT_PIECE if direct else _STAGED_PIECE))
        if threads == 1 or len(pieces) == 1:
            return sum(work(source[piece], result[piece]) for piece in pieces)
        # A pool that lasts one call leaves no threads for a fork to lose.
        with ThreadPoolExecutor(min(threads, len(pieces))) as pool:
            return sum(pool.map(lambda piece: work(source[piece], result[piece]), pieces))
