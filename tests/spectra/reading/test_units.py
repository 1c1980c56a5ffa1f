"""Watts or photons: what may say which, and what may not."""

import json

import numpy as np
import pytest

import spectral_cat as sc
from tests.spectra.reading.samples import PAIRS, PHOTONS, lines, row
from tests.support import white


def assert_is_FL2(lamp):
    np.testing.assert_allclose(lamp.white, white("FL2"), atol=1e-5)


@pytest.mark.parametrize(
    "heading",
    [
        *("µmol/m2/s/nm", "umol m-2 s-1 nm-1", "μmol·m⁻²·s⁻¹·nm⁻¹", "umolm-2s-1", "umol_m2_s_nm"),
        *("mol m-2 s-1 nm-1", "mmol/m2/s", "micromoles", "Âµmol/m2/s", "Irradiance (umol/m2/s)"),
        *("µE/m2/s/nm", "uE", "E m-2 s-1 nm-1", "microeinsteins", "Einstein m-2 s-1"),
        *("photons", "photon flux", "PhotonFlux", "photon_counts", "ph/s/cm2", "Photonenfluss"),
        *("1e15 photons/cm2/s", "quanta", "Quantal irradiance", "PFD", "SPFD", "s.q.irrad"),
        *("TLD 36W (umol/m2/s)", "lamp 1 umol/m2/s"),
    ],
)
def test_headings_in_photons(read, notes, heading):
    assert_is_FL2(read(f"nm,{heading}\n" + lines(pairs=PHOTONS)))
    assert "read 1 spectrum in photons, by its heading" in notes.text


@pytest.mark.parametrize(
    "heading",
    [
        *("W/m2/nm", "Ee [W/(sqm*nm)]", "relative power", "s.e.irrad", "E", "Intensity"),
        *("Photon Beard LED", "Quantum board", "Einstein E640", "Philips Hue", "Scope light"),
        *("LED 200umol", "LED at 200 umol/m2/s", "PPFD 200", "grow light 2.7 umol/J", "dimmed 50%"),
    ],
)
def test_headings_in_watts_and_names_of_lamps(read, notes, heading):
    assert_is_FL2(read(f"nm,{heading}\n" + lines()))
    assert "read 1 spectrum in watts" in notes.text


IN_PHOTONS = {
    **{
        head: head + lines(pairs=PHOTONS)
        for head in (
            "# nm,umol/m2/s\n",
            "Units: umol/m2/s/nm\nnm,value\n",
            "# Units: umol/m2/s/nm\n",
            "X units,nm\nY units,umol/m2/s\n",
            "nm,desk\n,umol/m2/s\n",
            "Irradiance [µE/m2/s/nm]\nIndex,13\n[nm],\n",
            "# 36 W/m2\nnm,umol\n",
        )
    },
    "labels": lines("{:g}(umol/m2/s/nm),{}", PHOTONS),
    "a row's name": f"nm,{row(0)}\numol/m2/s,{row(1, pairs=PHOTONS)}\n",
    "a column of units": "lamp,nm,value,unit\n" + lines("desk,{:g},{},umol/m2/s", PHOTONS),
    "a JSON field": json.dumps({"unit": "umol/m2/s/nm", "data": PHOTONS}),
    "a JSON key": json.dumps([{"nm": w, "umol": v} for w, v in PHOTONS]),
}


@pytest.mark.parametrize("text", IN_PHOTONS.values(), ids=IN_PHOTONS)
def test_other_places_that_state_photons(read, text):
    assert_is_FL2(read(text))


@pytest.mark.parametrize(
    "head",
    [
        "# measured at 200 umol m-2 s-1\nnm,relative power\n",
        "# measured at 200 umol m-2 s-1\n",
        "# umol/m2/s\nnm,W/m2/nm\n",
        "Name,Photon flux 3000\nnm,power\n",
        "PPFD [umol],4\n",
        "PPFD (umol/m2/s): 200\n",
        "PPFD,200,umol/m2/s\nnm,value\n",
    ],
)
def test_comments_names_and_totals_set_no_unit(read, head):
    assert_is_FL2(read(head + lines()))


@pytest.mark.parametrize(
    "head",
    [
        "# umol/m2/s/nm\n",
        "# Units: umol/m2/s\nnm,relative power\n",
        "Light level (umol/m2/s),200\nnm,value\n",
        "Sensor,quantum flux meter\nnm,value\n",
        "nm,W/m2/nm or umol/m2/s/nm\n",
        "nm,lamp 12 umol/m2/s\n",
    ],
)
def test_a_doubt_is_a_warning_that_the_user_can_settle(read, head):
    with pytest.warns(sc.SpectralCatWarning, match="taken as watts: say .meter.txt in photons."):
        assert_is_FL2(read(head + lines()))
    assert_is_FL2(read(head + lines(), " in watts"))
    assert_is_FL2(read(head + lines(pairs=PHOTONS), " in photons"))


def test_each_table_has_its_own_unit(read):
    text = "Irradiance [µW/cm2/nm]\n" + lines() + "Irradiance [µE/m2/s/nm]\n" + lines(pairs=PHOTONS)
    for choice in ("#1", "#2"):
        assert_is_FL2(read(text, choice))


def test_the_user_overrules_a_heading(read, notes):
    both = [(w, v, q) for (w, v), (_, q) in zip(PAIRS, PHOTONS, strict=True)]
    text = "nm,umol/m2/s,W/m2\n" + lines("{:g},{},{}", both)
    assert_is_FL2(read(text, "#1 in watts"))
    assert_is_FL2(read(text, "#2 in Photons"))
    assert "read 1 of 2 spectra (W/m2) in photons, as asked" in notes.text


def test_a_unit_in_a_mixture(saved):
    assert_is_FL2(sc.illuminant(f"60% {saved(lines(pairs=PHOTONS))} in photons + 40% FL2"))


def test_a_file_may_be_named_like_a_request(here):
    (here / "lamp in photons").write_text(lines())
    assert_is_FL2(sc.illuminant("lamp in photons"))


@pytest.mark.parametrize("unit", ["percent", "lumens"])
def test_a_unit_that_no_lamp_has(read, unit):
    with pytest.raises(sc.SpectralCatError, match=f"in {unit} here: say .meter.txt in watts. or"):
        read(lines(), f" in {unit}")


def test_the_command_says_the_unit(command, saved):
    said = command("matrix", "--from", saved("nm,umol/m2/s\n" + lines(pairs=PHOTONS))).err
    assert "meter.txt: read 1 spectrum in photons, by its heading 'umol/m2/s'" in said
