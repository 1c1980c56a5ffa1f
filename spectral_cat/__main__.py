"""The command as a process of its own, which starts and ends as quickly as it can."""

import atexit
import gc
import os
import sys
from typing import NoReturn


def run() -> int:
    # Our matrices are small, and starting BLAS's threads takes longer than they would save.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Loading makes many objects and no garbage.
    gc.set_threshold(100_000)
    from spectral_cat.cli import main

    status = main()
    gc.freeze()  # so that an ordinary exit need not search it all for garbage
    return status


def _leave(statuses: list[int]) -> None:
    """Every other clean-up has been done by now."""
    if statuses == [0]:
        for stream in filter(None, (sys.stdout, sys.stderr)):
            stream.flush()
        os._exit(0)


def _run_and_exit() -> NoReturn:
    """After a success, take no time to pull the modules and LLVM apart."""
    statuses: list[int] = []
    # Clean-ups run in reverse, so any that came before this one would be lost.
    if getattr(atexit, "_ncallbacks", lambda: 1)() == 0:
        atexit.register(_leave, statuses)
    try:
        statuses.append(run())
    except KeyboardInterrupt:  # while loading; later, the command hears it itself
        statuses.append(130)
    sys.exit(statuses[0])


if __name__ == "__main__":
    _run_and_exit()
