"""The caller's arrays, NumPy's or Dask's: checking them, and running a recipe over them."""

import os
import sys
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from spectral_cat.arrays import Array, numbers
from spectral_cat.errors import InputError, choose
from spectral_cat.formats.picture import narrowed, widened
from spectral_cat.pixels.fields import Field
from spectral_cat.pixels.recipe import Recipe
from spectral_cat.pixels.runner import runner_for
from spectral_cat.pixels.threads import checked_count
from spectral_cat.rgb.white import SAMPLE, sample

TYPES = ("uint8", "uint16", "float16", "float32", "float64")
_NOT_INTO_OUT = "a Dask array cannot be written into out: store the result instead"


def is_lazy(pixels: Any) -> bool:
    return hasattr(pixels, "dask")


def _as_array(pixels: Any) -> Array:
    if isinstance(pixels, str | os.PathLike):
        raise InputError("pixels must be an array: to correct a file, use adapt_file")
    pillow = sys.modules.get("PIL.Image")
    if pillow and isinstance(pixels, pillow.Image) and pixels.mode not in ("RGB", "RGBA", "RGBX"):
        raise InputError(f"this picture is {pixels.mode}: convert it to RGB first")
    try:
        is_only_dlpack = hasattr(pixels, "__dlpack__") and not hasattr(pixels, "__array__")
        return np.from_dlpack(pixels) if is_only_dlpack else np.asarray(pixels)
    except ValueError as error:
        raise InputError("pixels must be a rectangular array") from error
    except (TypeError, RuntimeError, BufferError) as error:
        raise InputError(
            f"NumPy cannot read these pixels ({error}): a tensor must be on the CPU, need no "
            "gradient, and have one of NumPy's types, as after .detach().cpu().float()"
        ) from error


def checked_pixels(given: Any, channel_axis: int = -1) -> Any:
    """With the channels last."""
    pixels = given if is_lazy(given) else _as_array(given)
    if channel_axis != -1:
        if not (isinstance(channel_axis, int) and -pixels.ndim <= channel_axis < pixels.ndim):
            raise InputError(
                f"`channel_axis=` is {channel_axis!r}, but the shape is {pixels.shape}"
            )
        pixels = np.moveaxis(pixels, channel_axis, -1)
    if pixels.dtype.name not in TYPES:
        raise InputError(
            f"pixels must be {', '.join(TYPES[:-1])} or {TYPES[-1]}, not {pixels.dtype.name}: "
            "convert them with astype()"
        )
    if pixels.shape[-1:] not in ((3,), (4,)):
        raise InputError(
            f"pixels must have shape (..., 3), or (..., 4) with alpha last, not {pixels.shape}"
            + ": if the channels are on another axis, give `channel_axis=`" * (3 in pixels.shape)
        )
    return pixels


class ArrayLayout(NamedTuple):
    """How the caller's array differs from ours, which has its channels last and fills its type."""

    bgr: bool
    channel_axis: int
    bit_depth: int | None

    @classmethod
    def of(cls, order: str, channel_axis: int = -1, bit_depth: int | None = None) -> "ArrayLayout":
        if bit_depth is not None and bit_depth not in range(8, 17):
            raise InputError(f"`bit_depth=` must be a whole number from 8 to 16, not {bit_depth!r}")
        return cls(choose("order", order, ["RGB", "BGR"]) == "BGR", channel_axis, bit_depth)

    def _widened(self, pixels: Array) -> Array:
        if self.bit_depth and (most := pixels.max(initial=0)) >= 2**self.bit_depth:
            raise InputError(f"a pixel holds {most}, which needs more than {self.bit_depth} bits")
        return widened(pixels, self.bit_depth) if self.bit_depth else pixels

    def usual(self, given: Any) -> Any:
        pixels = checked_pixels(given, self.channel_axis)
        if self.bit_depth is None:
            return pixels
        if pixels.dtype.kind != "u" or self.bit_depth > 8 * pixels.dtype.itemsize:
            raise InputError(
                f"`bit_depth=` is for integers in uint16, and these are {pixels.dtype}"
            )
        return pixels.map_blocks(self._widened) if is_lazy(pixels) else self._widened(pixels)

    def white(self, given: Any) -> Any:
        """Three values of a pixel, as they would be in `usual`."""
        if not isinstance(given, list | tuple | np.ndarray) or numbers(given, "white").size != 3:
            return given
        values = np.ravel(given)[:: -1 if self.bgr else 1]
        return values / (2**self.bit_depth - 1) if self.bit_depth and values.max() > 1 else values

    def through(self, given: Any, out: Any, work: Callable[[Any, Any], Any]) -> Any:
        """``work(pixels, out)`` on the usual layout, with the result in the caller's."""
        pixels, axis, bits = self.usual(given), self.channel_axis, self.bit_depth
        if axis == -1 and not bits:
            return work(pixels, out)
        if is_lazy(pixels):
            done = work(pixels, out)
            return np.moveaxis(done.map_blocks(narrowed, bits) if bits else done, -1, axis)
        shape = np.moveaxis(pixels, -1, axis).shape
        out = (
            np.empty(shape, pixels.dtype) if out is None else checked_out(out, shape, pixels.dtype)
        )
        done = work(pixels, np.moveaxis(out, axis, -1))
        if bits:
            done[...] = narrowed(done, bits)
        return out


def checked_out(out: Any, shape: tuple[int, ...], dtype: np.dtype) -> Array:
    if not (isinstance(out, np.ndarray) and (out.shape, out.dtype) == (shape, dtype)):
        raise InputError(f"out must be an array like pixels: {dtype.name}, {shape}")
    if not out.flags.writeable:
        raise InputError("out is read-only: give a writable array, or leave it out")
    return out


def one_by_one(pixels: Any, out: Any, work: Callable[[Any, Any], Any]) -> Any:
    """``work(image, out)`` on each image of a batch (..., height, width, channels)."""
    if is_lazy(pixels):
        if out is not None:
            raise InputError(_NOT_INTO_OUT)
        whole = pixels.rechunk(dict.fromkeys(range(pixels.ndim - 3, pixels.ndim), -1))
        return whole.map_blocks(one_by_one, None, work, meta=pixels._meta)
    if out is None:
        out = np.empty(pixels.shape, pixels.dtype)
    elif checked_out(out, pixels.shape, pixels.dtype) is not pixels and np.may_share_memory(
        pixels, out
    ):
        pixels = pixels.copy()
    for index in np.ndindex(pixels.shape[:-3]):
        work(pixels[index], out[index])
    return out


def _thinned(pixels: Any) -> Any:
    """Enough of a Dask array to estimate its white."""
    if np.isnan(pixels.size):
        raise InputError("white='auto' needs the array's size: call compute_chunk_sizes() first")
    sides = [n for n in pixels.shape[:-1] if n > 16] or [1]
    step = max(1, int((pixels.size / (16 * SAMPLE)) ** (1 / len(sides))))
    return pixels[tuple(slice(None, None, step if n > 16 else 1) for n in pixels.shape[:-1])]


def samples_of(pixels: Any) -> Array:
    return sample(_thinned(pixels).compute() if is_lazy(pixels) else pixels)


def _adapt_block(
    pixels: Array,
    plan: Callable[[], Recipe],
    threads: int,
    field: Field | None,
    out: Array | None = None,
    block_info: Any = None,
) -> Array:
    if out is None:
        out = np.empty(pixels.shape, pixels.dtype)
    elif checked_out(out, pixels.shape, pixels.dtype).ctypes.data != pixels.ctypes.data or (
        out.strides != pixels.strides
    ):
        pixels = pixels.copy() if np.may_share_memory(pixels, out) else pixels
    top = block_info[0]["array-location"][0][0] if field and block_info else 0
    run = runner_for(plan(), pixels.dtype, pixels.dtype, pixels.shape[-1], False)
    run(pixels, out, threads, field, top)
    return out


def adapted(
    pixels: Any,
    plan: Callable[[], Recipe],
    threads: int | None,
    out: Array | None,
    field: Field | None,
) -> Any:
    """`plan` gives the recipe, so that each Dask worker finds it in its own cache."""
    count = checked_count(threads, "threads")
    if not is_lazy(pixels):
        return _adapt_block(pixels, plan, count, field, out)
    if out is not None:
        raise InputError(_NOT_INTO_OUT)
    plan()  # so that bad options fail now, and not in a worker
    work = partial(_adapt_block, plan=plan, threads=threads or 1, field=field)
    whole = dict.fromkeys(range(1 if field else pixels.ndim - 1, pixels.ndim), -1)
    return pixels.rechunk(whole).map_blocks(work, meta=pixels._meta)
