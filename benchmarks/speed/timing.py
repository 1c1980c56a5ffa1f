"""Timing, and the rows of the table."""

import time
from dataclasses import dataclass
from statistics import median


def race(*runners, turns=15):
    """Each runner's median time in seconds, taking turns after one warm-up."""
    times = [[] for _ in runners]
    for _ in range(turns + 1):
        for runner, own in zip(runners, times, strict=True):
            start = time.perf_counter()
            runner()
            own.append(time.perf_counter() - start)
    return [median(own[1:]) for own in times]


def _duration(seconds):
    scale, unit = (1e6, "µs") if seconds < 1e-3 else (1e3, "ms") if seconds < 1 else (1, "s")
    return f"{seconds * scale:.3g} {unit}"


@dataclass
class Row:
    work: str
    peer: str
    ours: float
    theirs: float
    least: float
    aim: float
    #: The ratio on uniformly random pixels.
    random: float | None = None

    HEAD = (
        "| Work | Peer | Ours | Peer's | Ratio | Random pixels | Floor | Aim |\n" + "|---" * 8 + "|"
    )

    @property
    def ratio(self):
        return self.theirs / self.ours

    def __str__(self):
        miss = " (short)" if self.ratio < self.least else ""
        cells = [self.work, self.peer, _duration(self.ours), _duration(self.theirs)]
        cells += [f"**{self.ratio:.3g}×**{miss}", f"{self.random:.3g}×" if self.random else ""]
        return "| " + " | ".join([*cells, f"{self.least:g}×", f"{self.aim:g}×"]) + " |"
