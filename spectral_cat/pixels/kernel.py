"""The pixel kernel: decode, adapt and encode in one pass over the picture.

Pixels go through in blocks that stay in the first-level cache. Each block takes a few short loops
rather than one long one, because a CPU overlaps the turns of a short loop far better.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from spectral_cat.adaptation.residual import BRIGHTEST
from spectral_cat.adaptation.tables import LEVELS, NEAREST
from spectral_cat.native.code import BITS, Buffer, Function, Value
from spectral_cat.native.maths import (
    clip,
    concatenate,
    dot,
    lerp,
    maximum,
    minimum,
    polynomial,
    where,
)
from spectral_cat.pixels.transfer_code import Codec
from spectral_cat.rgb import tone

LANES = 16
BLOCK = 128
#: Rows of `BLOCK` numbers, 8 bytes each at most, that the loops pass to each other.
SCRATCH_ROWS = 24
KINDS = {"uint8": "i8", "uint16": "i16", "float32": "float", "float64": "double"}
#: The numbers of one map, and how many each has.
MAP = {
    "linear": 9,  # linear source to linear result
    "plane": 9,  # linear source to (s·u, s·v, s)
    "origin": 2,  # the table's white node
    "above": 2,  # 1 / the cells from white to the table's far edges
    "below": 2,  # and to its near ones
}
#: All that a kernel reads.
CONSTANTS = {
    **MAP,
    "luminance_in": 3,
    "luminance_out": 3,
    "nearness": 3,  # 1 / the brightest unclipped white, in each source channel
    "peak": 1,  # the luminance of that white
    "white": 3,  # the result for a white of luminance 1
    "shoulder": 3,  # where highlights start to turn white, 1 / the rest of the way, and how firmly
    "kept": 9,  # the part of "linear" that leaves a colour as it was, at a degree under 1
    "degree": 1,  # the share of a highlight that is not kept so
    "bounds": 2,  # the darkest and brightest light that the result can hold
    "margins": 2,  # past these, a channel counts as clipped
    "tone": tone.TERMS,  # the gain that puts a tone curve back
}
#: Added to both sides of a pixel's share of the brightest white: under sodium, that has no blue.
VEIL = 0.02


@dataclass(frozen=True)
class Variant:
    """What a kernel is compiled for. Lamps and spaces are only numbers that it reads."""

    source: str
    result: str
    channels: int
    decoders: tuple[Codec, ...]
    encoders: tuple[Codec, ...]
    #: Of each map's table: 0 for a plain matrix, 2 or 3.
    dimensions: tuple[int, ...]
    #: A table's nodes along each axis of chromaticity.
    side: int
    highlights: bool = False
    compress: bool = False
    mark_clipped: bool = False
    toned: bool = False
    #: Whether "kept" is in use.
    keeps: bool = False
    #: Under two lights: whether there are greys, and whether a mask gives the share.
    greys: bool = False
    masked: bool = False
    #: Whether it only marks the cells that the pixels touch, with a byte for each node in place of
    #: each table.
    surveys: bool = False

    @property
    def working_type(self) -> Any:
        return np.float64 if self.source == "float64" else np.float32


def _smoothstep(share: Value, start: Value, slope: Value) -> Value:
    t = clip((share - start) * slope, 0, 1)
    return t * t * (3 - 2 * t)


def _interpolate(
    table: Buffer, corners: Sequence[Value], strides: Sequence[int], weights: Sequence[Value]
) -> list[Value]:
    """Multilinear interpolation between nodes of four floats. Returns the first three.

    The last axis is adjacent in memory, so one load of eight floats fetches two nodes. The other
    axes are blended in that form, two pixels to a vector, and only the result is transposed.
    """

    def blend(pixel: int, axis: int, offset: int) -> Value:
        if axis == len(strides):
            return concatenate([table.at(corners[pixel + k]).load(offset, 8) for k in range(2)])
        weight = weights[axis].take([pixel] * 8 + [pixel + 1] * 8)
        near, far = (blend(pixel, axis + 1, offset + step) for step in (0, strides[axis]))
        return lerp(near, far, weight)

    rows = [blend(pixel, 0, 0) for pixel in range(0, LANES, 2)]
    # Three rounds of swapping 2×2 blocks leave field k of all 16 pixels in row k.
    for size in (2, 4, 8):
        fields = 8 // size
        merged = []
        for start in range(0, 8, size):
            for k in range(size // 2):
                first, second = rows[start + k], rows[start + k + size // 2]
                for half in range(2):
                    picks = [
                        2 * fields * pixel + half * fields + field
                        for pixel in range(2 * size)
                        for field in range(fields)
                    ]
                    merged.append(first.take(picks, second))
        rows = merged
    return [lerp(rows[k], rows[k + 4], weights[-1]) for k in range(3)]


class Writer:
    constants = CONSTANTS
    #: What ends the names of each map's numbers.
    maps: tuple[str, ...] = ("",)

    def __init__(self, variant: Variant) -> None:
        self.variant = variant
        self.kind = "double" if variant.working_type is np.float64 else "float"
        self.code = f = Function()
        count = f.integer()
        self.source, self.result = f.buffer(KINDS[variant.source]), f.buffer(KINDS[variant.result])
        self.marks, self.scratch = f.buffer("i16"), f.buffer("double")
        constants = f.buffer(self.kind)
        self.tables = {name: (f.buffer("float"), f.buffer("float")) for name in self.maps}
        self.dimensions = dict(zip(self.maps, variant.dimensions, strict=True))
        self.decoding = [f.buffer(self.kind) for _ in range(3)]
        self.encoding = [f.buffer(self.kind) for _ in range(3)]
        self._more_arguments()
        starts = np.cumsum([0, *self.constants.values()]).tolist()
        self.numbers = {
            name: [constants.load(start + k) for k in range(size)]
            for (name, size), start in zip(self.constants.items(), starts, strict=False)
        }
        self.kinds: dict[str, str] = {}
        self._run(count)

    def _run(self, count: Value) -> None:
        f, loops = self.code, self._loops()
        with f.loop(count, BLOCK) as self.start:
            for stages in loops:
                with f.loop(self._extent(stages, count), LANES) as self.at:
                    self.fresh: dict[str, Value] = {}
                    self.spill = len(loops) > 1
                    for stage in stages:
                        stage()

    def _extent(self, stages: list[Callable[[], None]], count: Value) -> Value:
        """How many pixels of this block a loop takes."""
        return minimum(count - self.start, BLOCK)

    def _more_arguments(self) -> None:
        """For a kernel that does more."""

    def _finding(self, name: str, source: str) -> list[list[Callable[[], None]]]:
        """The loops that find each pixel's place in a map's table."""
        stages = [partial(self._locate, name, source), partial(self._find_level, name)]
        return [[stage] for stage in stages[: max(self.dimensions[name] - 1, 0)]]

    def _loops(self) -> list[list[Callable[[], None]]]:
        if finding := self._finding("", "light"):
            return [[self._decode], *finding, [self._adapt], [self._encode]]
        return [[self._decode, self._adapt, self._encode]]

    def _row(self, key: str) -> Buffer:
        """A row of the scratch memory, from the pixels at hand onwards."""
        return (
            self.scratch.at(list(self.kinds).index(key) * BLOCK).view(self.kinds[key]).at(self.at)
        )

    def _keep(self, name: str, *values: Value) -> None:
        """Leave values for a later stage, in this loop or in another."""
        for k, value in enumerate(values):
            key = f"{name}{k}"
            self.fresh[key], self.kinds[key] = value, value.kind
            if self.spill:
                self._row(key).store(0, value)

    def _kept(self, name: str, count: int = 1) -> list[Value]:
        keys = [f"{name}{k}" for k in range(count)]
        return [self.fresh[k] if k in self.fresh else self._row(k).load(0, LANES) for k in keys]

    def _corners(self) -> list[Value]:
        return [self._row("corner0").load(lane) for lane in range(LANES)]

    def _times(self, matrix: str, colour: list[Value]) -> list[Value]:
        return [dot(colour, self.numbers[matrix][k : k + 3]) for k in (0, 3, 6)]

    def _samples(self) -> Value:
        channels = self.variant.channels
        return self.source.load((self.start + self.at) * channels, LANES * channels)

    def _stored(self) -> list[Value]:
        samples, step = self._samples(), self.variant.channels
        return [samples.take(range(k, samples.lanes, step)) for k in range(3)]

    def _decode(self) -> None:
        steps = zip(self.variant.decoders, self._stored(), self.decoding, strict=True)
        self._keep("light", *(decode(plane, numbers) for decode, plane, numbers in steps))

    def _locate(self, name: str, source: str) -> None:
        """Each pixel's cell in the table, and its place in the cell."""
        side = self.variant.side
        *chroma, s = self._times(f"plane{name}", self._kept(source, 3))
        s = maximum(s, 0)
        # Past the table's edge, move along the line to white, on which Δ is constant.
        edges = [
            c * self.numbers[e + name][k] for k, c in enumerate(chroma) for e in ("above", "below")
        ]
        scale = 1 / maximum(s, *edges, 1e-30 if self.kind == "float" else 1e-300)
        cells = []
        for k, c in enumerate(chroma):
            place = (c * scale + self.numbers[f"origin{name}"][k]).to("float")
            place = clip(place, 0, side - 1.001)  # which also tames NaN
            cells.append(place.to("i32"))
            self._keep(f"weight{k}", place - cells[k].to("float"))
        self._keep("corner", (cells[0] * side + cells[1]) * 4)
        self._keep("intensity", s)

    def _weights(self, count: int) -> list[Value]:
        return [self._kept(f"weight{k}")[0] for k in range(count)]

    def _find_level(self, name: str) -> None:
        unit_way = _interpolate(
            self.tables[name][1], self._corners(), [4 * self.variant.side], self._weights(2)
        )[0]
        way = minimum(unit_way * self._kept("intensity")[0].to("float"), BRIGHTEST)
        place = ((1 - way).call("sqrt") - NEAREST) * ((LEVELS - 1) / (1 - NEAREST))
        place = clip(place, 0, LEVELS - 1.001)
        level = place.to("i32")
        self._keep("weight2", place - level.to("float"))
        self._keep("corner", self._kept("corner")[0] * LEVELS + level * 4)

    def _fetch_ahead(self) -> None:
        """Memory is idle during the lookups, so bring in the next block meanwhile."""
        channels = self.variant.channels
        for buffer in (self.source, self.result):
            ahead = buffer.at((self.start + self.at + BLOCK) * channels)
            for offset in range(0, LANES * channels, 512 // BITS[buffer.kind]):
                ahead.prefetch(offset)

    def _mapped(self, name: str, source: str) -> list[Value]:
        mapped = self._times(f"linear{name}", self._kept(source, 3))
        if not (dimensions := self.dimensions[name]):
            return mapped
        if self.variant.surveys:
            for corner in self._corners():
                self.tables[name][0].view("i8").store(corner >> 2, self.code.constant(1, "i8"))
            return mapped
        self._fetch_ahead()
        side, table = self.variant.side, self.tables[name][0]
        strides = [4 * side] if dimensions == 2 else [4 * side * LEVELS, 4 * LEVELS]
        delta = _interpolate(table, self._corners(), strides, self._weights(dimensions))
        (s,) = self._kept("intensity")
        return [y + s * d.to(self.kind) for y, d in zip(mapped, delta, strict=True)]

    def _adapt(self) -> None:
        self._keep("adapted", *self._mapped("", "light"))

    def _white(self) -> tuple[list[Value], Value, list[Value]]:
        """The constants that describe the recorded white."""
        return self.numbers["nearness"], self.numbers["peak"][0], self.numbers["white"]

    def _tone_gain(self, luminance: Value) -> Value:
        root = clip(luminance, 0, 1).call("sqrt").call("sqrt")
        return polynomial(2 * root - 1, self.numbers["tone"])

    def _compressed(self, colour: list[Value]) -> list[Value]:
        """Move a colour straight towards the grey of its luminance, until it fits."""
        low, high = self.numbers["bounds"]
        luminance = dot(colour, self.numbers["luminance_out"])
        grey = clip(luminance, low, high)
        under = (grey - minimum(*colour)) / maximum(grey - low, 1e-30)
        over = (maximum(*colour) - grey) / maximum(high - grey, 1e-30)
        excess = maximum(under, over, 1)
        return [where(excess > 1, grey + (c - grey) / excess, c) for c in colour]

    def _whitened(self, colour: list[Value]) -> tuple[list[Value], Value]:
        """Turn towards white a pixel that is as bright as a white surface can be, in every channel.

        That holds for a white that has clipped in any channel, and for no saturated colour.
        """
        light, (nearness, peak, white) = self._kept("light", 3), self._white()
        shares = [(c + VEIL) * n for c, n in zip(light, nearness, strict=True)]
        share = minimum(*shares)
        *ramp, firmness = self.numbers["shoulder"]
        weight, blown = _smoothstep(share, *ramp) * firmness, _smoothstep(minimum(*light), *ramp)
        # A camera's channels can have negative luminance, so that clipping darkens them.
        at_least = (share * (1 + VEIL) - VEIL) * peak
        luminance = maximum(dot(light, self.numbers["luminance_in"]), at_least)
        if self.variant.toned:
            luminance *= self._tone_gain(luminance)
        full = blown.like(self.numbers["degree"][0])
        whites = [luminance * lerp(blown.like(w), full, blown) for w in white]
        if self.variant.keeps:
            whites = [w + kept for w, kept in zip(whites, self._times("kept", light), strict=True)]
        _, high = self.numbers["bounds"]
        held = [where(weight > 0, minimum(c, high), c) for c in colour]
        return [lerp(c, w, weight) for c, w in zip(held, whites, strict=True)], weight

    def _encode(self) -> None:
        variant, colour = self.variant, self._kept("adapted", 3)
        if variant.surveys:
            return
        if variant.toned:
            gain = self._tone_gain(dot(colour, self.numbers["luminance_out"]))
            colour = [c * gain for c in colour]
        low, high = self.numbers["margins"]
        outside = (minimum(*colour) < low) | (maximum(*colour) > high)
        if variant.compress:
            colour = self._compressed(colour)
        if variant.highlights:
            colour, weight = self._whitened(colour)
            outside &= weight < 0.5
        steps = zip(variant.encoders, colour, self.encoding, strict=True)
        self._store([encode(c, numbers) for encode, c, numbers in steps], outside)

    def _store(self, codes: list[Value], outside: Value) -> None:
        variant, planes = self.variant, [code.to(self.result.kind) for code in codes]
        if variant.mark_clipped:
            self.marks.store((self.start + self.at) >> 4, outside.view("i16"))
        alpha = self._samples().take(range(3, 4 * LANES, 4)) if variant.channels == 4 else planes[2]
        order = [k * LANES + lane for lane in range(LANES) for k in range(variant.channels)]
        samples = concatenate(planes[:2]).take(order, concatenate([planes[2], alpha]))
        self.result.store((self.start + self.at) * variant.channels, samples)


def write_kernel(variant: Variant) -> Function:
    """Arguments: the count (a multiple of `LANES`), source, result, a bit to mark each pixel,
    scratch, the constants, each table and its ways, and three arrays each to decode and encode.
    """
    return Writer(variant).code
