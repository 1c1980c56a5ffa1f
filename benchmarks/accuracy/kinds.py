"""A simulation: commercial lamps known only by their kind and their white."""

import warnings

import numpy as np

import spectral_cat as sc
from benchmarks.accuracy.common import D65, commercial_lamps, error_of, measured, table
from spectral_cat.spectra import smooth
from spectral_cat.spectra.kinds.rendering import rendering_index
from spectral_cat.validation.study import truth

#: The kind that a user would give for each technology in the file.
KINDS = {"Narrowband": "tube", "Broadband": "old tube", "Filament": "filament", "LED": "LED"}
DAYLIGHTS = ["D50", "D55", "D75", "D93", "ID50", "ID65", "ISO 7589 Photographic Daylight"]
COLUMNS = ["lamps", "Bradford, ΔE00", "a white alone", "the kind", "and its CRI", "the spectrum"]


def kind_of(lamp):
    if "Discharge" in lamp.name:
        return "sodium lamp" if lamp.cct < 2400 else "discharge"
    return next((kind for word, kind in KINDS.items() if word in lamp.name), None)


def errors(lamp, kind, fine):
    """By Bradford, and then by each step of knowledge."""
    cri = f"CRI {rendering_index(lamp.values, lamp.cct):.0f}"
    ways = [
        (lamp, "Bradford"),
        (smooth.of_white(lamp.white), "LLSS"),
        (kind, None),
        (f"{kind} {cri}", None),
        (lamp, "fitted"),
    ]
    seen = truth(fine, lamp)
    with warnings.catch_warnings(action="ignore"):
        return [error_of(sc.adapt(seen, s, D65, m, white=lamp.white), fine) for s, m in ways]


def kinds_table(data):
    sets = (("Munsell", 15), ("objects", 2), ("DuPont", 3), ("skin", 5))
    fine = np.vstack([measured(data, name)[::step] for name, step in sets])
    found = {}
    for lamp in commercial_lamps(data):
        if kind := kind_of(lamp):
            found.setdefault(kind, []).append(errors(lamp, kind, fine))
    found["all of those"] = [row for rows in found.values() for row in rows]
    found["natural light"] = [errors(sc.illuminant(n), "natural light", fine) for n in DAYLIGHTS]
    rows = {}
    for kind, each in found.items():
        bradford, *ours = np.transpose(each)
        shares = [way.mean() / bradford.mean() for way in ours]
        rows[kind] = [len(each), bradford.mean(), *shares, int((ours[1] > bradford).sum())]
    return table("Kind", [*COLUMNS, "lamps where the kind loses"], rows)
