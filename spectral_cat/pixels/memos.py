"""Using memos of 8-bit colours where they pay. `memo_kernel.py` has the idea."""

from collections import deque
from functools import lru_cache

import numpy as np

from spectral_cat.arrays import Array
from spectral_cat.pixels.kernel import LANES
from spectral_cat.pixels.memo_kernel import LARGE, SMALL, entries_for
from spectral_cat.pixels.program import Program

#: A smaller picture does not repay a memo's memory; and a larger one repays a large memo.
FEWEST_PIXELS, _MANY_PIXELS = 1 << 19, 5_000_000
#: This share of each piece is a trial. If the memo lacks the second share of it, as with noise,
#: plain arithmetic is faster.
_TRIAL, _HOPELESS = 1 / 16, 0.6


@lru_cache(maxsize=2)
def idle_memos(program: Program, bits: int) -> deque[Array]:
    """Each thread takes its own, or cores would pass its cache lines back and forth."""
    return deque(maxlen=8)


def with_a_memo(program: Program, pixels: int, source: Array, result: Array) -> int:
    """Do what `program` does, to a piece of the `pixels` that this thread will get."""
    bits = LARGE if pixels > _MANY_PIXELS else SMALL
    try:
        memo = idle_memos(program, bits).pop()
    except IndexError:
        memo = np.zeros(entries_for(bits), np.int32)
    done, whole = int(len(source) * _TRIAL) // LANES * LANES, len(source) // LANES * LANES
    clipped, lacked = program.remembering(source[:done], result[:done], memo, bits)
    if lacked < _HOPELESS * done:
        clipped += program.remembering(source[done:whole], result[done:whole], memo, bits)[0]
        done = whole
    idle_memos(program, bits).append(memo)
    return clipped + (program(source[done:], result[done:]) if done < len(source) else 0)
