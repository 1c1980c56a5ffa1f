"""A recipe for pixels, and the compiled kernel and numbers that carry it out."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from spectral_cat.adaptation.model import ColourMap
from spectral_cat.adaptation.residual import Residual
from spectral_cat.adaptation.tables import table_for
from spectral_cat.arrays import Array
from spectral_cat.native.compiler import aligned, compiled
from spectral_cat.pixels import kernel
from spectral_cat.pixels.kernel import LANES, Variant
from spectral_cat.pixels.transfer_code import codec_for
from spectral_cat.rgb.spaces import Space
from spectral_cat.rgb.tone import Tone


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

    def colours(self, light: Array) -> Array:
        """The result's light for the source's, by the solver."""
        mapped = self.mapping(light)
        return (
            mapped * self.tone.gain(mapped @ self.luminances[1])[..., None] if self.tone else mapped
        )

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


class Program:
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
        dimensions = side = 0
        tables: tuple[Array | None, ...] = (None, None)
        if mapping.residual:
            table = table_for(mapping.residual)
            dimensions, side = table.nodes.ndim - 1, len(table.nodes)
            tables = _kernel_tables(mapping.residual, mapping.out_of.tobytes())
            numbers |= {
                "chart": table.chart @ mapping.into,
                "origin": table.origin,
                "above": 1 / (side - 1 - table.origin),
                "below": -1 / table.origin,
            }
        self.variant = Variant(
            source.name,
            result.name,
            channels,
            tuple(codec for codec, _ in decoders),
            tuple(codec for codec, _ in encoders),
            dimensions,
            side,
            recipe.highlights,
            recipe.compress,
            count,
            recipe.tone is not None,
        )
        constants = [np.ravel(numbers.get(name, [0] * n)) for name, n in kernel.CONSTANTS.items()]
        self._arguments = (
            np.concatenate(constants).astype(self.variant.working_type),
            *tables,
            *(array for _, array in decoders + encoders),
        )
        self._kernel = compiled(kernel.write_kernel, self.variant)

    def marks(self, source: Array, result: Array) -> Array:
        """Adapt (n, channels) into `result`. Returns bits for the clipped pixels, if asked to."""
        others = aligned(kernel.SCRATCH_ROWS * kernel.BLOCK, np.float64), *self._arguments
        vectors, rest = divmod(len(source), LANES)
        words = np.zeros(vectors + 1, np.uint16)
        self._kernel(vectors * LANES, source, result, words, *others)
        if rest:  # the kernel takes only whole vectors
            tail, done = (np.zeros((LANES, a.shape[1]), a.dtype) for a in (source, result))
            tail[:rest] = source[-rest:]
            self._kernel(LANES, tail, done, words[-1:], *others)
            result[-rest:] = done[:rest]
            words[-1] &= (1 << rest) - 1
        return words

    def __call__(self, source: Array, result: Array) -> int:
        """The same, but returns how many there are."""
        words = self.marks(source, result)
        return int(np.bitwise_count(words).sum()) if self.variant.mark_clipped else 0
