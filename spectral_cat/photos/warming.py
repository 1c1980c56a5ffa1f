"""Loading the compiler and solving a table on a second core, while the first decodes a picture."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from spectral_cat.adaptation.tables import table_for
from spectral_cat.errors import SpectralCatError
from spectral_cat.lighting.knowledge import Knowledge
from spectral_cat.pixels.nodes import SMALL
from spectral_cat.spectra.kinds.average import awaits_a_white


def _warm(known: Knowledge) -> None:
    with suppress(SpectralCatError):  # the picture itself will meet the same error
        if residual := known.adaptation.colour_map().residual:
            table = table_for(residual)
            # Any other lamp depends on the picture.
            is_final = known.lamp_known and not awaits_a_white(known.adaptation.source)
            table.at(np.arange(table.size if is_final and table.size < SMALL else 1))


@contextmanager
def warming(known: Knowledge, threads: int) -> Iterator[None]:
    if threads == 1:
        yield
        return
    (helper := threading.Thread(target=_warm, args=(known,))).start()
    try:
        yield
    finally:
        helper.join()
