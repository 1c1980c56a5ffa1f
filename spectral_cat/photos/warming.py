"""Loading the compiler and solving a table on a second core, while the first decodes a picture."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from spectral_cat.adaptation.tables import table_for
from spectral_cat.correction import resolve
from spectral_cat.errors import SpectralCatError, collected
from spectral_cat.pixels.nodes import SMALL
from spectral_cat.rgb.spaces import space_for
from spectral_cat.sampling import ImageSampler
from spectral_cat.settings import Settings
from spectral_cat.spectra.catalogue import named
from spectral_cat.spectra.kinds.average import needs_cct


def _warm(settings: Settings, enough: threading.Event) -> None:
    # Any other illuminant depends on the picture, so only the solver is loaded.
    is_final = bool(settings.sources) and not needs_cct(settings.sources[0])
    sources = settings.sources[:1] or (named("A", settings.observer),)
    plain = replace(settings, sources=sources, white="lamp", neutral=(), mask=None)
    with suppress(SpectralCatError), collected():  # the picture itself will meet the same error
        if residual := resolve(plain, ImageSampler(space_for("sRGB"))).colour_map().residual:
            table = table_for(residual)
            nodes = np.arange(table.size if is_final and table.size < SMALL else 1)
            for part in np.array_split(nodes, -(-len(nodes) // 2000)):
                table.at(part)
                if enough.is_set():  # both cores are free for the rest
                    break


@contextmanager
def warming(settings: Settings, threads: int) -> Iterator[None]:
    if threads == 1:
        yield
        return
    enough = threading.Event()
    (helper := threading.Thread(target=_warm, args=(settings, enough))).start()
    try:
        yield
    finally:
        enough.set()
        helper.join()
