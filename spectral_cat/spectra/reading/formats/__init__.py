"""Formats that have rules of their own. Each is known by its content, never by the file's name."""

from collections.abc import Callable

from spectral_cat.spectra.reading.document import Document
from spectral_cat.spectra.reading.formats import (
    cgats,
    cxf,
    dcamprof,
    licor,
    qtx,
    rawtoaces,
    sed,
    spotread,
    tm2714,
)
from spectral_cat.spectra.reading.series import Table

#: Each returns None for a file that is not of its format.
FORMATS: dict[str, Callable[[Document], Table | None]] = {
    "CxF3": cxf.read,
    "IES TM-27": tm2714.read,
    "dcamprof": dcamprof.read,
    "rawtoaces": rawtoaces.read,
    "CGATS": cgats.read,
    "QTX": qtx.read,
    "spotread": spotread.read,
    "Spectral Evolution": sed.read,
    "LI-COR": licor.read,
}
