"""The command as a process of its own, which starts and ends as quickly as it can."""

import atexit
import gc
import os
import sys


def _leave(statuses: list[int]) -> None:
    """Skip taking apart the modules and LLVM. Every other clean-up has been done by now."""
    if statuses == [0]:
        for stream in filter(None, (sys.stdout, sys.stderr)):
            stream.flush()
        os._exit(0)


def run() -> int:
    # Our matrices are small, and starting BLAS's threads takes longer than they would save.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Loading makes many objects and no garbage.
    gc.set_threshold(100_000)
    statuses: list[int] = []
    atexit.register(_leave, statuses)  # first, so that it runs last
    from spectral_cat.cli import main

    statuses.append(main())
    return statuses[0]


if __name__ == "__main__":
    sys.exit(run())
