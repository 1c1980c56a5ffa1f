"""The caller's arrays, NumPy's or Dask's: checking them, and running a recipe over them."""

import os
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from spectral_cat.arrays import Array
from spectral_cat.errors import InputError
from spectral_cat.pixels.fields import Field
from spectral_cat.pixels.recipe import Recipe
from spectral_cat.pixels.runner import runner_for
from spectral_cat.pixels.threads import checked_count
from spectral_cat.rgb.white import SAMPLE, sample

TYPES = ("uint8", "uint16", "float16", "float32", "float64")


def _is_lazy(pixels: Any) -> bool:
    return hasattr(pixels, "dask")


def _as_array(pixels: Any) -> Array:
    if isinstance(pixels, str | os.PathLike):
        raise InputError("pixels must be an array: to correct a file, use adapt_file")
    pillow = sys.modules.get("PIL.Image")
    if pillow and isinstance(pixels, pillow.Image) and pixels.mode not in ("RGB", "RGBA", "RGBX"):
        raise InputError(f"this picture is {pixels.mode}: convert it to RGB first")
    try:
        return np.asarray(pixels)
    except ValueError as error:
        raise InputError("pixels must be a rectangular array") from error


def checked_pixels(given: Any) -> Any:
    pixels = given if _is_lazy(given) else _as_array(given)
    if pixels.dtype.name not in TYPES:
        raise InputError(
            f"pixels must be {', '.join(TYPES[:-1])} or {TYPES[-1]}, not {pixels.dtype.name}: "
            "convert them with astype()"
        )
    if pixels.shape[-1:] not in ((3,), (4,)):
        raise InputError(
            f"pixels must have shape (..., 3), or (..., 4) with alpha last, not {pixels.shape}"
        )
    return pixels


def _thinned(pixels: Any) -> Any:
    """Enough of a Dask array to estimate its white."""
    if np.isnan(pixels.size):
        raise InputError("white='auto' needs the array's size: call compute_chunk_sizes() first")
    sides = [n for n in pixels.shape[:-1] if n > 16] or [1]
    step = max(1, int((pixels.size / (16 * SAMPLE)) ** (1 / len(sides))))
    return pixels[tuple(slice(None, None, step if n > 16 else 1) for n in pixels.shape[:-1])]


def samples_of(pixels: Any) -> Array:
    return sample(_thinned(pixels).compute() if _is_lazy(pixels) else pixels)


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
    elif not (
        isinstance(out, np.ndarray) and (out.shape, out.dtype) == (pixels.shape, pixels.dtype)
    ):
        raise InputError(f"out must be an array like pixels: {pixels.dtype.name}, {pixels.shape}")
    elif not out.flags.writeable:
        raise InputError("out is read-only: give a writable array, or leave it out")
    elif (out.ctypes.data, out.strides) != (pixels.ctypes.data, pixels.strides):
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
    if not _is_lazy(pixels):
        return _adapt_block(pixels, plan, count, field, out)
    if out is not None:
        raise InputError("a Dask array cannot be written into out: store the result instead")
    plan()  # so that bad options fail now, and not in a worker
    work = partial(_adapt_block, plan=plan, threads=threads or 1, field=field)
    whole = dict.fromkeys(range(1 if field else pixels.ndim - 1, pixels.ndim), -1)
    return pixels.rechunk(whole).map_blocks(work, meta=pixels._meta)
