"""For the largest 8-bit pictures: the kernel's own answers, looked up by colour.

They have far fewer colours than pixels, and so repay working out every colour near those in
use. The table has a place for all 2²⁴ colours, but memory is taken only for the bricks
of 16 × 8 × 8 that pictures use, each one page long. Pixels that it lacks go to the kernel, so a
result never depends on what came before.
"""

import itertools
import mmap
from contextlib import suppress
from functools import cache, lru_cache
from typing import Any

import numpy as np

from spectral_cat.arrays import Array
from spectral_cat.native.code import Buffer, Function, Value, Variable, stack
from spectral_cat.native.compiler import aligned, compiled
from spectral_cat.native.maths import concatenate, minimum
from spectral_cat.pixels.program import Program
from spectral_cat.pixels.recipe import Recipe
from spectral_cat.pixels.threads import shared_out

#: A smaller picture does as well by arithmetic.
FEWEST_PIXELS = 6_000_000
_LANES = 16
_BRICK, _BRICKS = 1024, 16384
_MOST_BRICKS = 8192  # 34 MB
_SAMPLES = 24576
_AHEAD = 128  # pixels, from asking for an entry to reading it
_RING = 4 * _AHEAD
_MOST_MISSING = 16384
# An entry is a colour's three bytes, then 0 if it is missing, 1 if it is known, 3 if it clipped.
_KNOWN, _CLIPPED = 1, 3


def _packed(source: Buffer, channels: int, pixel: Value) -> Value:
    """A vector of pixels, each in one integer.

    Each half is in one load of 32 bytes, since LLVM shuffles a load of 48 clumsily.
    """
    second = _LANES * channels - 32
    halves = [source.at(pixel * channels).load(start, 32) for start in (0, second)]
    spread = [p * channels + min(k, channels - 1) for p in range(_LANES) for k in range(4)]
    picks = spread[:32] + [byte - second + 32 for byte in spread[32:]]
    return concatenate(halves).take(picks).view("i32")


def _unpacked(entries: Value, colours: Value, channels: int) -> Value:
    """The bytes of these answers, with the alpha of `colours` if they have one."""
    if channels == 4:
        entries = entries & 0xFFFFFF | colours & -0x1000000
    return entries.view("i8").take([4 * p + k for p in range(_LANES) for k in range(channels)])


def _place(colour: Any) -> Any:
    """Where a packed colour's entry is. A cache line holds 4 × 4 × 1 colours of a brick."""
    line = (colour & 0x3) | (colour & 0x300) >> 6
    within = (colour & 0xC) << 2 | (colour & 0x400) >> 4 | (colour & 0x70000) >> 9
    return line | within | (colour & 0xF0) << 6 | (colour & 0xF800) << 3 | (colour & 0xF80000)


def _in_order(reds: range, greens: range, blues: range) -> Array:
    """Every packed colour with these channels, as the table orders them."""
    red, green, blue = np.ix_(reds, greens, blues)
    colours = (red | green << 8 | blue << 16).ravel()
    return colours[np.argsort(_place(colours))].astype(np.uint32)


@cache
def _brick_parts() -> tuple[Array, Array]:
    """Each brick's first colour; and the first brick's entries, before they are adapted."""
    corners = _in_order(range(0, 256, 16), range(0, 256, 8), range(0, 256, 8))
    return corners, _in_order(range(16), range(8), range(8)) | _KNOWN << 24


def write_kernel(channels: int) -> Function:
    """Looks pixels up and lists the missing ones, until that list is full.

    Its totals are the pixels done, those missing, and for each lane those clipped.
    Waiting for entries is most of the cost. So each turn finds the places for one vector of
    pixels, asks for the entries of an earlier one, and reads those of one earlier still.
    """
    f = Function()
    count, source, result, missing = f.integer(), *(f.buffer("i8") for _ in range(3))
    where_missing, table, ring, totals = (f.buffer("i32") for _ in range(4))
    done, room = (Variable(f.constant(n, "i32")) for n in (0, _MOST_MISSING))
    clipped = Variable(f.constant(0, "i32", _LANES))

    def locate(pixel: Value) -> None:
        ring.store(
            pixel & _RING - 1, _place(_packed(source, channels, minimum(pixel, count - _LANES)))
        )

    def places_at(pixel: Value) -> list[Value]:
        return [ring.at(pixel & _RING - 1).load(lane) for lane in range(_LANES)]

    with f.loop(minimum(count, 2 * _AHEAD), _LANES) as at:
        locate(at)
    with f.loop(count, _LANES, as_long_as=room) as at:
        for buffer in (source, result):
            buffer.prefetch((at + 16 * _AHEAD) * channels)
        locate(at + 2 * _AHEAD)
        for place in places_at(at + _AHEAD):
            table.prefetch(place)
        entries = stack([table.load(place) for place in places_at(at)])  # faster than a gather
        with f.each_true(entries < 1) as lane:
            listed, pixel = _MOST_MISSING - room.get(), at.to("i32") + lane
            where_missing.store(listed, pixel)
            missing.store(listed * channels, source.load(pixel * channels, channels))
            room.add(-1)
        clipped.add(entries >> 25)
        result.store(at * channels, _unpacked(entries, _packed(source, channels, at), channels))
        done.add(_LANES)
    for k, total in enumerate((done.get(), _MOST_MISSING - room.get(), clipped.get())):
        totals.store(k, total)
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
        corners, within = _brick_parts()
        entries = corners[bricks, None] | within
        pixels = entries.view(np.uint8).reshape(-1, 4)
        marks = np.zeros(len(pixels) // _LANES, np.uint16)
        self._filler.vectors(len(pixels), pixels, pixels, marks)
        if marks.any():
            clipped = np.unpackbits(marks.view(np.uint8), count=len(pixels), bitorder="little")
            pixels[:, 3] |= clipped * _CLIPPED
        self._entries[bricks] = entries
        self._filled[bricks] = True

    def covers(self, pixels: Array, threads: int) -> bool:
        """Add the bricks that a sample of `pixels` needs, if that pays. Has it nearly all?"""
        step = len(pixels) // _SAMPLES | 1
        colours = np.ndarray(len(pixels) - 1, np.uint32, pixels, strides=pixels.shape[1])
        bricks = _place(colours[next(self._turn) * 97 % step :: step].copy()) // _BRICK
        wanted = np.bincount(bricks, minlength=_BRICKS)
        if np.count_nonzero(wanted) > 0.75 * _MOST_BRICKS:
            return False
        # A brick costs about twice the pixels that it holds, and a lookup saves half of one.
        self._earned += len(pixels) // (4 * _BRICK)
        wanted[self._filled] = 0
        if wanted.sum() < 0.002 * len(bricks):  # so few are cheaper to work out than to add
            return True
        missing = np.flatnonzero(wanted)
        if self._filled.sum() + len(missing) <= min(self._earned, _MOST_BRICKS):
            shared_out(
                self._fill, (missing[i : i + 60] for i in range(0, len(missing), 60)), threads
            )
        return bool(wanted[~self._filled].sum() < 0.02 * len(bricks))

    def apply(self, program: Program, source: Array, result: Array) -> int:
        """Do what `program` does."""
        channels = source.shape[1]
        look_up, one_pixel = compiled(write_kernel, channels), f"V{channels}"
        missing = np.empty((_MOST_MISSING + _LANES, channels), np.uint8)
        places, totals = np.empty(len(missing), np.int32), np.empty(2 + _LANES, np.int32)
        others, clipped = (missing, places, self._entries, aligned(_RING, np.int32), totals), 0
        while len(source) >= _LANES:
            look_up(len(source) - len(source) % _LANES, source, result, *others)
            done, listed, *in_lanes = totals.tolist()
            clipped += sum(in_lanes) + program(missing[:listed], missing[:listed])
            result.view(one_pixel).put(places[:listed], missing[:listed].view(one_pixel))
            source, result = source[done:], result[done:]
        return clipped + (program(source, result) if len(source) else 0)


@lru_cache(maxsize=2)
def table_for(recipe: Recipe, program: Program) -> DirectTable:
    byte, count = np.dtype(np.uint8), program.variant.mark_clipped
    return DirectTable(Program(recipe, byte, byte, 4, count, like=program))
