"""A table's nodes as a kernel reads them, filled in as pictures come to need them."""

from functools import lru_cache

import numpy as np

from spectral_cat.adaptation.residual import Residual
from spectral_cat.adaptation.tables import table_for
from spectral_cat.arrays import Array
from spectral_cat.native.compiler import aligned
from spectral_cat.pixels.threads import shared_out

#: Finding which nodes a picture touches takes a pass over it. Once so many pixels have been
#: through that, the whole table is solved: sooner if it is small. A call counts for at least the
#: last number.
_PATIENCE, _SHORT_PATIENCE, _CALL = 25_000_000, 4_000_000, 1_000_000
SMALL = 20_000  # nodes


def _padded(count: int) -> Array:
    """Nodes of 16 bytes, so that each is one vector."""
    return aligned(count * 4, np.float32).reshape(-1, 4)


class Nodes:
    """Threads need no lock: they write equal values, and mark a cell only when it is whole."""

    def __init__(self, residual: Residual, out_of: bytes) -> None:
        self.table, self._out_of = table_for(residual), np.frombuffer(out_of).reshape(3, 3)
        self.values, self.ways = _padded(self.table.size), None
        if self.table.ways is not None:
            self.ways = _padded(len(self.table.ways))
            self.ways[:, 0] = self.table.ways
        self.is_whole = False
        self._ready = np.zeros(self.table.size, bool)
        self._patience = _SHORT_PATIENCE if self.table.size < SMALL else _PATIENCE
        corners = np.indices((2,) * len(self.table.shape)).reshape(len(self.table.shape), -1)
        self._corners = np.ravel_multi_index(tuple(corners), self.table.shape)

    def _fill(self, nodes: Array, threads: int) -> None:
        def fill(part: Array) -> None:
            self.values[part, :3] = self.table.at(part) @ self._out_of.T

        parts = np.array_split(nodes, max(1, min(threads, len(nodes) // 1000)))
        if len(parts) > 1:
            fill(nodes[:1])  # so that whatever the method prepares is prepared once
        shared_out(fill, parts, threads)

    def expect(self, pixels: int, threads: int) -> None:
        self._patience -= max(pixels, _CALL)
        if self._patience < 0 and not self.is_whole:
            self._fill(np.arange(self.table.size), threads)
            self.is_whole = True

    def cover(self, touched: Array, threads: int) -> None:
        """`touched` marks cells, each by its first corner."""
        if len(cells := np.flatnonzero(touched > self._ready)):
            wanted = np.zeros(self.table.size, bool)
            wanted[cells[:, None] + self._corners] = True
            self._fill(np.flatnonzero(wanted), threads)
            self._ready[cells] = True


nodes_for = lru_cache(maxsize=16)(Nodes)
