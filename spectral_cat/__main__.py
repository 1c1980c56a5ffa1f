"""The command as a process of its own, which starts and ends as quickly as it can."""

import gc
import os
import sys


def run() -> int:
    # Our matrices are small, and starting BLAS's threads takes longer than they would save.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Loading makes many objects and no garbage.
    gc.set_threshold(100_000)
    from spectral_cat.cli import main

    status = main()
    gc.freeze()
    return status


if __name__ == "__main__":
    sys.exit(run())
