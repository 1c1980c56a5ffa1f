"""Small files of known spectra, as text."""

import colour
import numpy as np

from tests.support import BANDS, CHART, NM

FL2, A = colour.SDS_ILLUMINANTS["FL2"], colour.SDS_ILLUMINANTS["A"]
PAIRS = list(zip(FL2.wavelengths.tolist(), FL2.values.tolist(), strict=True))
#: The same lamp, counted in photons.
PHOTONS = [(w, v * w / 500) for w, v in PAIRS]
#: The ColorChecker, at `BANDS`.
CURVES = CHART[:, np.isin(NM, BANDS)]
NAMES = [f"patch {i}" for i in range(1, 25)]


def lines(form="{:g},{}", pairs=PAIRS):
    return "".join(form.format(*pair) + "\n" for pair in pairs)


def row(index, form="{:g}", between=",", pairs=PAIRS):
    return between.join(form.format(pair[index]) for pair in pairs)


def listed(values, between=",", form="{:.6g}"):
    return between.join(map(form.format, values))


def across(names=NAMES, curves=CURVES, corner="name", form="{:.6g}"):
    body = (f"{name},{listed(c, form=form)}\n" for name, c in zip(names, curves, strict=True))
    return f"{corner},{listed(BANDS)}\n{''.join(body)}"


def down(names=NAMES, curves=CURVES):
    return f"nm,{','.join(names)}\n" + "".join(
        f"{listed(cells)}\n" for cells in np.vstack([BANDS, curves]).T
    )
