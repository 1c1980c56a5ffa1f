"""A recipe for pixels, and the compiled kernel and numbers that carry it out."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from spectral_cat.adaptation.model import ColourMap
from spectral_cat.adaptation.residual import Residual
from spectral_cat.adaptation.tables import table_for
from spectral_cat.arrays import Array
from spectral_cat.native.compiler import aligned, compiled
from spectral_cat.pixels import kernel, mixed_kernel
from spectral_cat.pixels.fields import Field
from spectral_cat.pixels.kernel import LANES, Variant
from spectral_cat.pixels.transfer_code import codec_for
from spectral_cat.rgb.samples import stored_as
from spectral_cat.rgb.spaces import Space
from spectral_cat.rgb.tone import Tone


@dataclass(frozen=True, eq=False)
class Blend:
    """What two lights add to a recipe. `mixed_kernel.CONSTANTS` describes the numbers."""

    to_cones: Array
    after: Array
    whites: Array
    middle: Array
    anchors: list[ColourMap]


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
    #: To put back at the end. The source's curves take it off.
    tone: Tone | None = None
    #: Under two lights, `mapping` is only the part that is left unadapted.
    blend: Blend | None = None

    def colours(self, light: Array) -> Array:
        """The result's light for the source's, by the solver."""
        mapped = self.mapping(light)
        return (
            mapped * self.tone.gain(mapped @ self.luminances[1])[..., None] if self.tone else mapped
        )

    @property
    def changes_nothing(self) -> bool:
        same = (
            not (self.mapping.residual or self.blend) and self.source.curves == self.result.curves
        )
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


def _map_numbers(
    mapping: ColourMap,
) -> tuple[dict[str, Any], tuple[Array | None, ...], tuple[int, ...]]:
    """Its constants, its tables, and the shape of its nodes."""
    if not mapping.residual:
        return {"linear": mapping.linear}, (None, None), ()
    table = table_for(mapping.residual)
    numbers = {
        "linear": mapping.linear,
        "chart": table.chart @ mapping.into,
        "origin": table.origin,
        "above": 1 / (len(table.nodes) - 1 - table.origin),
        "below": -1 / table.origin,
    }
    return (
        numbers,
        _kernel_tables(mapping.residual, mapping.out_of.tobytes()),
        table.nodes.shape[:-1],
    )


class Program:
    """A compiled kernel and its numbers, for contiguous pixels of types that it knows."""

    def __init__(
        self,
        recipe: Recipe,
        source: Any,
        result: Any,
        channels: int,
        count: bool,
        kind: tuple[bool, bool] = (False, False),
    ) -> None:
        """`kind` says of a field whether it has greys, and whether a mask."""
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
            "peak": recipe.luminances[0] @ recipe.white / white.max(),
            "white": mapping.linear @ white,
            "bounds": [0, 1e30],
            "margins": [-1e-6 if recipe.compress else -np.inf, np.inf],  # floats hold any colour
        }
        if result.kind == "u":
            # The bounds allow for the decoding's own error, so that what fits is left alone.
            curve, half = recipe.result.curves[1], 0.5 / 255
            black, top, above, below = curve.decode(np.array([0, 1, half, 1 - half]))
            numbers |= {
                "bounds": [black - 2e-5, top + 2e-5],
                "margins": [2 * black - above - 1e-6, 2 * top - below],
            }
        if recipe.tone:
            numbers["tone"] = recipe.tone.terms
        maps, module = {"": mapping}, mixed_kernel if recipe.blend else kernel
        if blend := recipe.blend:
            maps = {str(k): anchor for k, anchor in enumerate(blend.anchors)}
            numbers |= {
                "to_cones": blend.to_cones[:, order],
                "from_cones": np.linalg.inv(blend.to_cones)[order],
                "after": blend.after[order],
                "whites": blend.whites,
                "middle": blend.middle,
                "white": blend.after[order] @ blend.anchors[0].linear.sum(axis=1),
            }
        tables: list[Array | None] = []
        shapes = []
        for name, each in maps.items():
            own, its_tables, shape = _map_numbers(each)
            numbers |= {key + name: value for key, value in own.items()}
            tables += its_tables
            shapes.append(shape)
        self.variant = Variant(
            source.name,
            result.name,
            channels,
            tuple(codec for codec, _ in decoders),
            tuple(codec for codec, _ in encoders),
            tuple(map(len, shapes)),
            max(shapes)[0] if any(shapes) else 0,
            recipe.highlights,
            recipe.compress,
            count,
            recipe.tone is not None,
            *kind,
        )
        constants = [np.ravel(numbers.get(name, [0] * n)) for name, n in module.CONSTANTS.items()]
        self._arguments = (
            np.concatenate(constants).astype(self.variant.working_type),
            *tables,
            *(array for _, array in decoders + encoders),
        )
        self._kernel = compiled(module.write_kernel, self.variant)

    def marks(
        self, source: Array, result: Array, field: Field | None = None, top: int = 0
    ) -> Array:
        """Adapt (n, channels) into `result`. Returns bits for the clipped pixels, if asked to.

        With a field, the pixels are whole rows, from `top` down.
        """
        others = aligned(kernel.SCRATCH_ROWS * kernel.BLOCK, np.float64), *self._arguments
        vectors, rest = divmod(len(source), LANES)
        words = np.zeros(vectors + 1, np.uint16)
        shares = field.shares(top, len(source) // field.shape[1]).ravel() if field else None

        def run(first: int, source: Array, result: Array, shares: Array | None) -> None:
            place: tuple[Any, ...] = ()
            if field:
                greys = field.greys.astype(np.float32)
                place = shares, greys, len(greys), first, top, field.shape[1], max(field.shape)
            count = len(source) - len(source) % LANES
            self._kernel(count, source, result, words[first // LANES :], *others, *place)

        run(0, source, result, shares)
        if rest:  # the kernel takes only whole vectors
            tail, done = (np.zeros((LANES, a.shape[1]), a.dtype) for a in (source, result))
            tail[:rest] = source[-rest:]
            last = None if shares is None else np.resize(shares[-rest:], LANES)
            run(vectors * LANES, tail, done, last)
            result[-rest:] = done[:rest]
            words[-1] &= (1 << rest) - 1
            if shares is not None and last is not None:
                shares[-rest:] = last[:rest]
        if field and field.record is not None and shares is not None:
            rows = stored_as(shares, np.uint16).reshape(-1, field.shape[1])
            field.record[top : top + len(rows)] = rows
        return words

    def __call__(self, source: Array, result: Array, *place: Any) -> int:
        """The same, but returns how many there are."""
        words = self.marks(source, result, *place)
        return int(np.bitwise_count(words).sum()) if self.variant.mark_clipped else 0
