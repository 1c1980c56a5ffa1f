"""For large 8-bit pictures: the kernel's own answers, looked up by colour.

One lookup is nearly twice as fast as the arithmetic. The table has a place for all 2²⁴ colours, but
memory is taken only for the bricks of 16 × 8 × 8 that pictures use, each one page long. Pixels that
it lacks go to the kernel, so a result never depends on what came before.
"""

import itertools
import mmap
from contextlib import suppress
from typing import Any

import numpy as np

from spectral_cat.arrays import Array
from spectral_cat.images.kernel import LANES
from spectral_cat.images.program import Program, in_lanes, marked
from spectral_cat.images.threads import shared_out
from spectral_cat.native.code import Function, Value
from spectral_cat.native.compiler import aligned, compiled
from spectral_cat.native.maths import minimum, where

_BRICK, _BRICKS = 1024, 16384
_MOST_BRICKS = 8192  # 34 MB
_SAMPLES, _BLOCK = 16384, 256
# An entry is a colour's three bytes, then 0 if it is missing, 1 if it is known, 3 if it clipped.
_KNOWN, _CLIPPED = 1, 3
_K = np.arange(_BRICK, dtype=np.uint32)
#: The entries of the darkest brick, before they are adapted.
_WITHIN = (_K & 0xF) | (_K & 0x70) << 4 | (_K & 0x380) << 9 | _KNOWN << 24


def _place(colour: Any) -> Any:
    """Where a packed colour's entry is: the low bits of each channel, then the high bits."""
    low = (colour & 0xF) | (colour & 0x700) >> 4 | (colour & 0x70000) >> 9
    return low | (colour & 0xF0) << 6 | (colour & 0xF800) << 3 | (colour & 0xF80000)


def write_kernel(channels: int) -> Function:
    """Looks each pixel up. Marks those that are missing, which pass through, and those clipped."""
    f = Function()
    count, source, result, marks = f.integer(), f.buffer("i8"), f.buffer("i8"), f.buffer("i16")
    table, places = f.buffer("i32"), f.buffer("i32")

    def colours_at(pixel: Value) -> Value:
        spread = [p * channels + min(k, channels - 1) for p in range(LANES) for k in range(4)]
        return source.load(pixel * channels, LANES * channels).take(spread).view("i32")

    with f.loop(count, _BLOCK) as start:
        size = minimum(count - start, _BLOCK)
        with f.loop(size, LANES) as at:
            places.store(at, _place(colours_at(start + at)))
        with f.loop(size, LANES) as at:  # plain loads wait on memory together; a gather does not
            for buffer in (source, result):
                buffer.prefetch((start + at + _BLOCK) * channels)
            for lane in range(LANES):
                places.store(at + lane, table.load(places.load(at + lane)))
        with f.loop(size, LANES) as at:
            colours, entries = colours_at(start + at), places.load(at, LANES)
            merged = where(entries > 0, entries & 0xFFFFFF | colours & -0x1000000, colours)
            packed = [4 * p + k for p in range(LANES) for k in range(channels)]
            result.store((start + at) * channels, merged.view("i8").take(packed))
            for k, mask in enumerate((entries < 1, entries > (_KNOWN + 1 << 24))):
                marks.store((start + at >> 3) + k, mask.view("i16"))
    return f


class DirectTable:
    """Threads need no lock: they write equal entries, and a missing one is only slower."""

    def __init__(self, filler: Program) -> None:
        """`filler` takes four channels."""
        self._filler, self._turn, self._earned = filler, itertools.count(), 0
        memory = mmap.mmap(-1, 4 * _BRICK * _BRICKS, access=mmap.ACCESS_COPY)
        with suppress(AttributeError, OSError):  # huge pages would take all 67 MB at once
            memory.madvise(mmap.MADV_NOHUGEPAGE)
        self._entries = np.frombuffer(memory, np.uint32).reshape(_BRICKS, _BRICK)
        self._filled = np.zeros(_BRICKS, bool)

    def _fill(self, bricks: Array) -> None:
        corners = (bricks & 0xF) << 4 | (bricks & 0x1F0) << 7 | (bricks & 0x3E00) << 10
        entries = corners.astype(np.uint32)[:, None] | _WITHIN
        pixels = entries.view(np.uint8).reshape(-1, 4)
        pixels[marked(self._filler.marks(pixels, pixels)), 3] = _CLIPPED
        self._entries[bricks] = entries
        self._filled[bricks] = True

    def covers(self, pixels: Array, threads: int) -> bool:
        """Add the bricks that a sample of `pixels` needs, if that pays. Has it nearly all?"""
        step = len(pixels) // _SAMPLES | 1
        sample = pixels[next(self._turn) * 97 % step :: step, :3].astype(np.uint32)
        bricks = _place(sample[:, 0] | sample[:, 1] << 8 | sample[:, 2] << 16) // _BRICK
        wanted = np.bincount(bricks, minlength=_BRICKS)
        if np.count_nonzero(wanted) > 0.75 * _MOST_BRICKS:
            return False
        wanted[self._filled] = 0
        missing = np.flatnonzero(wanted)
        # A brick costs about twice the pixels that it holds, and a lookup saves half of one.
        self._earned += len(pixels) // (4 * _BRICK)
        if self._filled.sum() + len(missing) <= min(self._earned, _MOST_BRICKS):
            shared_out(
                self._fill, (missing[i : i + 60] for i in range(0, len(missing), 60)), threads
            )
        return bool(wanted[~self._filled].sum() < 0.02 * len(bricks))

    def apply(self, program: Program, source: Array, result: Array) -> int:
        """Do what `program` does."""
        look_up, scratch = compiled(write_kernel, source.shape[1]), aligned(_BLOCK, np.int32)
        missing, clipped = in_lanes(look_up, source, result, self._entries, scratch, marks=2).T
        count = int(np.bitwise_count(clipped).sum()) if program.variant.mark_clipped else 0
        if len(places := marked(missing)):
            pixels = result.take(places, axis=0)
            count += program(pixels, pixels)
            result[places] = pixels
        return count
