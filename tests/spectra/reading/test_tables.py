"""Plain tables of lamps, as people and meters save them."""

import json
import warnings
from contextlib import suppress

import numpy as np
import pytest

import spectral_cat as sc
from tests.spectra.reading.samples import CURVES, FL2, PAIRS, A, lines, listed, row
from tests.support import mutations, white


def commas(text):
    return text.replace(".", ",")


TITLED = "Büro µW\nwavelength,power\n" + lines()
SAVED = {
    "plain": lines(),
    **{
        code: TITLED.encode(code)
        for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp850")
    },
    "old Mac lines": lines().replace("\n", "\r"),
    "semicolons": commas(lines("{:.1f};{}")),
    "tabs": commas(lines("{:.1f}\t{}")),
    "spaces": lines("  {:g}   {:E}"),
    "spaces and decimal commas": commas(lines("{:.1f} {}")),
    "quoted decimal commas": commas(lines('"{:g}","{}"')),
    "thousands": lines("{:g}\t{:,.1f}", [(w, v * 1000) for w, v in PAIRS]),
    "notes": f"Lamp 7\n2024\n\n# 1,2\n,\n{lines(pairs=PAIRS[:30])}\n# more\n"
    f"{lines(pairs=PAIRS[30:])}Total,99\nby 2 of us\n",
    **{
        f"whole thousands {mark}": lines("{:g}\t{:,.0f}", [(w, v * 100) for w, v in PAIRS]).replace(
            ",", mark
        )
        for mark in ",."
    },
    "far to the right": lines("," * 12 + "{:g},{}"),
    "values first": "value,nm\n" + lines("{1},{0:g}"),
    "values above": f"{row(1)}\n{row(0)}\n",
    "closing semicolons": lines("{:g},{};"),
    **{
        f"photons under {head!r}": head + lines("{:g} {}", [(w, v * w) for w, v in PAIRS])
        for head in ("Wavelength (nm) Flux (µmol/m2/s/nm)\n", "Spectral photon flux\nnm value\n")
    },
    **{
        f"watts under {head!r}": head + lines()
        for head in ("PPFD unit,umol/m2/s\nnm,value\n", "nm,Photon Beard LED\n")
    },
    "empty edges": lines(",{:g},{},,"),
    "numbered rows": lines("{},{:g},{}", [(i, *pair) for i, pair in enumerate(PAIRS)]),
    "rows": f"nm,{row(0)}\ndesk,{row(1)}\n",
    "descending": lines(pairs=PAIRS[::-1]),
    "shuffled": lines(pairs=[PAIRS[i] for i in np.random.default_rng(0).permutation(len(PAIRS))]),
    "uneven": lines(
        pairs=sorted([*PAIRS, *((w, np.interp(w, *zip(*PAIRS, strict=True))) for w in (401, 552))])
    ),
    "micrometres": lines(pairs=[(w / 1000, v) for w, v in PAIRS]),
    "angstroms": lines(pairs=[(w * 10, v) for w, v in PAIRS]),
    "UPRtek": "Model Name\tM\nx\t0.3721\ny\t0.3751\nR1\t56\n" + lines("{:g}nm\t{}"),
    "Sekonic": "PPFD [umol],4\n"
    + lines("Data {:g}[nm],{}")
    + "\n"
    + lines(
        "Data {:g}[nm],{}", [(w, np.interp(w, *zip(*PAIRS, strict=True))) for w in range(380, 781)]
    ),
    "Argyll": f"SPECT\nBEGIN_DATA_FORMAT\n{row(0, 'SPEC_{:g}', ' ')}\nEND_DATA_FORMAT\n"
    f"BEGIN_DATA\n{row(1, between=' ')}\nEND_DATA\n",
    "photons": '"REM: (QNTM)"\n' + lines(" {:g} {}", [(w, v * w) for w, v in PAIRS]),
    "micromoles": "nm,µmol/m2/s\n" + lines(pairs=[(w, v * w) for w, v in PAIRS]),
    "TM-27": "<IESTM2714><S>"
    + lines('<SpectralData wavelength="{}">{}</SpectralData>')
    + "</S></IESTM2714>",
    "rawtoaces": json.dumps({"spectral_data": {"data": {"main": {int(w): [v] for w, v in PAIRS}}}}),
    "JSON lists": json.dumps(
        {"wavelengths": FL2.wavelengths.tolist(), "values": FL2.values.tolist()}
    ),
    "padded with zeros": "meter\0\0\0\n" + lines("\0" * 90 + "{:g},{}\r") + "\0" * 500,
    "units in the labels": "Date,20250101\n" + lines("{:g}(mW/m2/nm),{}"),
    "a table in a JSON string": json.dumps({"id": 1, "data": "nm,power\r\n" + lines()}),
    "a header in a comment": "# nm desk\n" + lines("{:g} {}"),
    "an ID on each line": lines("157, {:g}, {} "),
    "numbered columns": "# 1 2 3\n" + lines("desk {:g} {}"),
    "each line twice": lines("{0:g},{1}\n{0:g},{1}"),
    "JSON records": json.dumps([{"nm": w, "power": v} for w, v in PAIRS]),
}


@pytest.mark.parametrize("form", SAVED)
def test_every_way_of_saving_reads_the_same(read, form):
    np.testing.assert_allclose(read(SAVED[form]).white, white("FL2"), atol=1e-6)


BOTH = [(w, v, A[w]) for w, v in PAIRS]
SEVERAL = {
    "columns": "nm,desk,Hall lamp\n" + lines("{:g},{},{}", BOTH),
    "own units": "nm,desk,Hall lamp\nUnits,W/m2/nm,umol/m2/s/nm\n"
    + lines("{:g},{},{}", [(w, v, a * w) for w, v, a in BOTH]),
    "either side": "desk,nm,Hall lamp\n" + lines("{1},{0:g},{2}", BOTH),
    "dashes": "nm,desk,Hall lamp\n-,-,-\n"
    + lines("{:g},{},{}", [(w, v, 20 * a) for w, v, a in BOTH]),
    "stacked": f"nm,desk\n{lines()}\nnm,Hall lamp\n" + lines("{0:g},{2}", BOTH),
    "titled": f"desk\n{lines()}Hall lamp\n" + lines("{0:g},{2}", BOTH),
    "long": "lamp,nm,W\n" + lines("desk,{:g},{}") + lines("Hall lamp,{0:g},{2}", BOTH),
    "names in a comment": '# desk "Hall lamp"\n' + lines("{:g} {} {}", BOTH),
    "long, by wavelength": "nm,lamp,W\n" + lines("{0:g},desk,{1}\n{0:g},Hall lamp,{2}", BOTH),
    "quoted line breaks": 'nm,desk,"Hall\nlamp"\r\n' + lines("{:g},{},{}", BOTH),
    "side by side": "nm,desk,nm,Hall lamp\n"
    + lines("{:g},{},{:g},{}", [(w, v, w - 20, A[w - 20]) for w, v in PAIRS]),
}


@pytest.mark.parametrize("text", SEVERAL.values(), ids=SEVERAL)
def test_several_lamps(read, text):
    for choice, lamp in (("#desk", "FL2"), ("#2", "A"), ("#hall lamp", "A")):
        np.testing.assert_allclose(read(text, choice).white, white(lamp), atol=1e-4)
    for choice in ("", "#3", "#porch"):
        with pytest.raises(sc.SpectralCatError, match="choices are 1 desk, 2 Hall lamp"):
            read(text, choice)


def with_line_41(text):
    return lines(pairs=PAIRS[:40]) + text + "\n" + lines(pairs=PAIRS[41:])


REFUSED = {
    **{
        f"value {cell}": (with_line_41(f"580,{cell}"), "line 41")
        for cell in ("x", "", "nan", "#N/A", "1.2.3", "1e999")
    },
    "first value": ("nm,W\n380,1.1x\n" + lines(pairs=PAIRS[1:]), "380 at line 2"),
    "last value": (lines(pairs=PAIRS[:-1]) + "780,o.3\n", "780 at line 81"),
    **{
        f"first wavelength {cell}": (f"nm,W\n{cell},1.18\n" + lines(pairs=PAIRS[1:]), "line 2")
        for cell in ("38o", "x380", "about 380", "NaN")
    },
    "zeros in a number": (with_line_41("580,22\0\0\0.79"), "line 41"),
    "one percent sign": (with_line_41("580,22.79%"), "line 41.*after all of them"),
    "in decibels": ("nm,level (dB)\n" + lines(), "decibels"),
    "no values": (lines("{:g},"), "wavelengths but no values"),
    "first of a row": (f"nm,#N/A{row(0)[3:]}\ndesk,{row(1)}\n", "wavelength at line 1"),
    "wavelength": (with_line_41("58o,22.79"), "line 41"),
    "typo": (with_line_41("5800,22.79"), "line 4[12]"),
    "stray comma": (with_line_41("580,22,79"), "line 41"),
    "repeat": (with_line_41("575,1"), "line 41"),
    "short row": (f"nm,{row(0)}\ndesk,1,2,3,4,5,6,7\n", "line 2"),
    "zeros": (lines("{:g},0"), "all zero"),
    "decibels": (lines("{:g},-{}"), "negative"),
    "half": (lines(pairs=PAIRS[:40]), "covers only 380 to 575"),
    "empty": ("\n", "empty"),
    "prose": ("no numbers here", "found no spectrum"),
    "binary": (b"\x89PNG\0\1\2" + b"x" * 99, "binary"),
    "old Excel": (b"\xd0\xcf\x11\xe0" + bytes(99), "save it as .xlsx"),
    "zip": (b"PK\x03\x04" + bytes(99), "not a readable .xlsx"),
    "entities": ('<!DOCTYPE a [<!ENTITY b "1">]><a wavelength="380">&b;</a>', "entities"),
    "nested": ("[" * 100_000, "JSON is broken"),
    "huge": (b"1" * 16_000_001, "limit .* 16 MB"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_refusals_name_the_cause(read, case):
    with pytest.raises(sc.SpectralCatError, match=REFUSED[case][1]):
        read(REFUSED[case][0])


DOUBTED = {
    "raw counts": "nm,counts\n" + lines(),
    "states x, y = 0.4000": "CIE1931 x,0.4\nCIE1931 y,0.4\n" + lines(),
    "covers only 420": lines(pairs=PAIRS[8:]),
    "no values between": lines(pairs=PAIRS[:20] + PAIRS[35:]),
}


@pytest.mark.parametrize("message", DOUBTED)
def test_doubts_are_warnings(read, message):
    with pytest.warns(sc.SpectralCatWarning, match=message):
        read(DOUBTED[message])


def test_small_negative_noise_is_fine(read):
    lamp = read(lines(pairs=[(w, v if 385 < w < 760 else -0.05) for w, v in PAIRS]))
    np.testing.assert_allclose(sc.adapt(lamp.white, lamp), white("D65"), atol=1e-9)


@pytest.mark.parametrize(
    "form", ["notes", "rows", "utf-16", "Argyll", "TM-27", "rawtoaces", "semicolons"]
)
def test_damage_gives_a_result_or_our_error(read, form):
    content = SAVED[form] if isinstance(SAVED[form], bytes) else SAVED[form].encode()
    results = 0
    for damaged in mutations(content, 120, b'0123456789eE.,;-+ \t\n\r"<>{}[]#%x\0\xff'):
        with (
            warnings.catch_warnings(action="ignore", category=sc.SpectralCatWarning),
            suppress(sc.SpectralCatError),
        ):
            assert np.isfinite(read(damaged).white).all()
            results += 1
    assert results < 120


@pytest.mark.parametrize("scale", [1, 100, 1000, 10_000])
@pytest.mark.parametrize("by_rows", [True, False])
def test_values_are_not_taken_for_wavelengths(read_surfaces, scale, by_rows):
    for first in range(24):
        table = np.roll(CURVES, -first, axis=0) * scale
        text = "\n".join(listed(line, form="{:.4g}") for line in (table if by_rows else table.T))
        with pytest.raises(sc.SpectralCatError, match="no wavelengths"):
            read_surfaces(text)


@pytest.mark.parametrize("form", ["{1}", "{2},{1}", "{3},{1}"], ids=["alone", "rows", "rising"])
def test_a_lamp_with_no_wavelengths(read, form):
    with pytest.raises(sc.SpectralCatError, match="no wavelengths"):
        read(lines(form, [(w, v, i, A[w] / 250) for i, (w, v) in enumerate(PAIRS)]))


@pytest.mark.parametrize("digits", [0, 6])
@pytest.mark.parametrize("is_sorted", [True, False])
def test_digitised_points(read, notes, digits, is_sorted):
    nm = np.random.default_rng(1).uniform(380, 780, 150).round(digits)
    nm = np.r_[380, nm, nm[:5], 780]
    values = np.interp(nm, A.wavelengths, A.values) * np.r_[[1] * 151, [1.004] * 5, 1]
    order = np.argsort(nm) if is_sorted else np.arange(len(nm))
    lamp = read(lines("{}, {}", zip(nm[order], values[order], strict=True)))
    np.testing.assert_allclose(lamp.white, white("A"), atol=1e-3)
    assert "averaged the values at repeated wavelengths" in notes.text
    assert ("sorted the wavelengths" in notes.text) != is_sorted


def test_a_second_table_does_not_take_the_name_of_the_first(read):
    text = "nm,desk\n" + lines() + lines("{0:g},{2}", BOTH)
    np.testing.assert_allclose(read(text, "#desk").white, white("FL2"), atol=1e-6)
    np.testing.assert_allclose(read(text, "#2").white, white("A"), atol=1e-4)


@pytest.mark.parametrize("by_rows", [True, False])
def test_uneven_micrometres_need_a_heading_to_be_sure(read, by_rows):
    nm = np.union1d(FL2.wavelengths, np.random.default_rng(0).integers(380, 780, 40))
    table = np.array([nm / 1000, np.interp(nm, FL2.wavelengths, FL2.values)])
    text = "".join(listed(line) + "\n" for line in (table if by_rows else table.T))
    with pytest.warns(sc.SpectralCatWarning, match="in µm, though they may be values"):
        np.testing.assert_allclose(read(text).white, white("FL2"), atol=1e-5)
    headed = "wavelength," + text.replace("\n", "\ndesk,", 1) if by_rows else "wavelength\n" + text
    np.testing.assert_allclose(read(headed).white, white("FL2"), atol=1e-5)
