"""Using memos of 8-bit colours where they pay. `memo_kernel.py` has the idea."""

import itertools
from collections import deque
from functools import lru_cache

import numpy as np

from spectral_cat.arrays import Array
from spectral_cat.pixels.kernel import LANES
from spectral_cat.pixels.memo_kernel import ENTRIES
from spectral_cat.pixels.program import Program

#: A smaller picture does not repay a memo's memory.
FEWEST_PIXELS = 1 << 19
#: One of so many parts of each piece is a trial. If the memo lacks this share of it, as with noise,
#: plain arithmetic is faster.
_PARTS, _HOPELESS = 17, 0.5
# The parts take turns, or a picture that came again would pass on its old trials' answers.
_turns = itertools.count()


@lru_cache(maxsize=2)
def idle_memos(program: Program) -> deque[Array]:
    """Each thread takes its own, or cores would pass its cache lines back and forth."""
    return deque(maxlen=8)


def with_a_memo(program: Program, source: Array, result: Array) -> int:
    """Do what `program` does."""
    try:
        memo = idle_memos(program).pop()
    except IndexError:
        memo = np.zeros(ENTRIES, np.int32)
    size, whole = len(source) // (_PARTS * LANES) * LANES, len(source) // LANES * LANES
    start = next(_turns) % _PARTS * size
    trial = slice(start, start + size)
    clipped, lacked = program.remembering(source[trial], result[trial], memo)
    for part in (slice(trial.stop, whole), slice(start)):
        if lacked < _HOPELESS * size:
            clipped += program.remembering(source[part], result[part], memo)[0]
        else:
            clipped += program(source[part], result[part])
    idle_memos(program).append(memo)
    return clipped + (program(source[whole:], result[whole:]) if whole < len(source) else 0)
