import json
import warnings
from contextlib import suppress

import colour
import numpy as np
import openpyxl
import pytest

import spectral_cat as sc
from spectral_cat.spectra.surfaces import surfaces
from tests.support import BANDS, CHART, NM, mutations, white

FL2, A = colour.SDS_ILLUMINANTS["FL2"], colour.SDS_ILLUMINANTS["A"]
PAIRS = list(zip(FL2.wavelengths.tolist(), FL2.values.tolist(), strict=True))


def lines(form="{:g},{}", pairs=PAIRS):
    return "".join(form.format(*pair) + "\n" for pair in pairs)


def row(index, form="{:g}", between=","):
    return between.join(form.format(pair[index]) for pair in PAIRS)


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
    "JSON records": json.dumps([{"nm": w, "power": v} for w, v in PAIRS]),
}


@pytest.fixture
def read(tmp_path):
    def read(content, choice=""):
        path = tmp_path / "lamp.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return sc.illuminant(f"{path}{choice}")

    return read


@pytest.mark.parametrize("form", SAVED)
def test_every_way_of_saving_reads_the_same(read, form):
    np.testing.assert_allclose(read(SAVED[form]).white, white("FL2"), atol=1e-6)


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "notes"
    sheet = book.create_sheet("desk")
    for cells in [("My lamp",), (), ("nm", "W"), *PAIRS]:
        sheet.append(cells)
    book.save(tmp_path / "lamp.xlsx")
    np.testing.assert_allclose(sc.illuminant(tmp_path / "lamp.xlsx").white, white("FL2"))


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


@pytest.mark.parametrize("scale", [1, 100])
@pytest.mark.parametrize("by_rows", [True, False])
def test_reflectances_as_fractions_or_percent(tmp_path, scale, by_rows):
    curves = CHART[:, np.isin(NM, BANDS)]
    cells = np.array(
        [["name", *BANDS], *([f"patch {i}", *c * scale] for i, c in enumerate(curves))]
    )
    np.savetxt(tmp_path / "set.csv", cells if by_rows else cells.T, "%s", ",")
    found = surfaces(tmp_path / "set.csv")
    assert found.names == [f"patch {i}" for i in range(24)]
    np.testing.assert_allclose(found.fine, CHART)


@pytest.mark.parametrize(
    ("name", "expected"),
    {
        "sekonic_3262K.csv": (0.4159, 0.3889),
        "uprtek_cv600_5198K.xls": (0.3397, 0.3460),
        "uprtek_mk350nplus_2595K.xls": (0.4946, 0.4569),
        "uprtek_cv600_amber_led.xls": (0.5596, 0.4135),
        "tm2714_fluorescent.spdx": (0.3880, 0.4378),
        "argyll_gepe_led.sp": (0.3348, 0.3517),
        "argyll_office.sp": (0.3854, 0.3997),
        "oceanview_leds_decimal_comma.txt": (0.4667, 0.5235),
        "avantes_chamber_leds.csv": (0.5046, 0.2159),
        "licor_li1800_cfl_827_photons.PRN": (0.4554, 0.4137),
        "rawtoaces_iso7589_tungsten.json": (0.4310, 0.4036),
        "plain_happylight.csv": (0.3397, 0.3511),
        "cie_leds_9_columns.csv#1": (0.4560, 0.4078),
    }.items(),
)
def test_real_instruments(data, name, expected):
    lamp = sc.illuminant(f"{data}/lamps/{name}")
    np.testing.assert_allclose(colour.XYZ_to_xy(lamp.white), expected, atol=0.001)
    assert (lamp.cct is None) == name.startswith("avantes")
    grey = sc.adapt_image(0.2 * lamp.white, lamp, space="XYZ")
    np.testing.assert_allclose(grey, 0.2 * white("D65"), atol=1e-7)
