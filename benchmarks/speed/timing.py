"""Timing, and the rows of the table."""

import time
from dataclasses import dataclass
from statistics import median


def race(*runners, turns=7):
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
    #: For each input: our time, and the peer's.
    times: list
    #: The same on uniformly random pixels.
    random: tuple | None = None

    HEAD = "| Work | Peer | Ours | Median | Worst | Random pixels |\n|---|---|---:|---:|---:|---:|"

    def __str__(self):
        ratios = [theirs / ours for ours, theirs in self.times]
        cells = [self.work, self.peer, _duration(median(ours for ours, _ in self.times))]
        cells += [f"**{median(ratios):.3g}×**", f"{min(ratios):.3g}×" if len(ratios) > 1 else ""]
        random = f"{self.random[1] / self.random[0]:.3g}×" if self.random else ""
        return "| " + " | ".join([*cells, random]) + " |"
