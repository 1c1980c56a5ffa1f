import pickle

import colour
import numpy as np
import pytest

import spectral_cat as sc
from tests.support import CHART, NM, OBSERVER, lit, published_white, white

CATALOGUE = [*colour.SDS_ILLUMINANTS, *colour.SDS_LIGHT_SOURCES]


def xy(lamp, **options):
    return colour.XYZ_to_xy(sc.illuminant(lamp, **options).white)


def test_every_lamp_in_colour_science_has_its_name_and_white():
    for name in CATALOGUE:
        lamp = sc.illuminant(name)
        assert lamp.name == name
        np.testing.assert_allclose(lamp.white, white(name), atol=1e-12)
    np.testing.assert_allclose(sc.illuminant("D65").white, [0.95047, 1, 1.08883], atol=1e-5)


@pytest.mark.parametrize(
    ("typed", "meant"),
    {
        "F2": "FL2",
        "fl-2": "FL2",
        " f 11 ": "FL11",
        "f3.15": "FL3.15",
        "d65": "D65",
        "CIE D50": "D50",
        "Illuminant A": "A",
        "led_b3": "LED-B3",
        "tungsten": "A",
        "halogen": "ISO 7589 Studio Tungsten",
        "daylight": "D65",
        "Cool-White": "FL2",
        "sodium": "HP1",
        "warm led": "LED-B1",
        "metal halide": "Metal Halide",
    }.items(),
)
def test_names_as_people_type_them(typed, meant):
    assert sc.illuminant(typed).name == meant


def test_other_daylights_and_the_other_observer():
    np.testing.assert_allclose(xy("D93"), [0.2831, 0.2971], atol=2e-4)
    np.testing.assert_allclose(xy("D65", observer=1964), [0.31382, 0.33100], atol=5e-5)
    wide = "CIE 1964 10 Degree Standard Observer"
    x = lit(CHART, "FL2", wide)
    curves = [np.interp(NM, sc.WAVELENGTHS, c) for c in sc.reconstruct(x, "FL2", observer="1964")]
    np.testing.assert_allclose(lit(curves, "FL2", wide), x)
    np.testing.assert_allclose(lit(curves, "D65", wide), sc.adapt(x, "FL2", observer="1964"))


def test_temperatures():
    np.testing.assert_allclose(xy("1556K"), [0.5787, 0.3967], atol=1e-4)
    np.testing.assert_allclose(xy(2856), [0.44757, 0.40745], atol=1e-4)
    np.testing.assert_allclose(xy("6504 k"), [0.31272, 0.32903], atol=2e-4)


def test_temperatures_have_no_jump():
    spectra = np.array([sc.illuminant(1e6 / mired).values[40:340] for mired in range(40, 1001)])
    steps = np.abs(np.diff(spectra, axis=0)).max(axis=1) / spectra[1:].max(axis=1)
    assert steps.max() < 0.012


@pytest.mark.parametrize("text", ["3200K+0.004", "3200K duv 0.004", "3200 K, Duv=+0.004"])
def test_duv(text):
    kelvin, duv = colour.uv_to_CCT(colour.xy_to_UCS_uv(xy(text)), method="Ohno 2013")
    assert (kelvin, duv) == (pytest.approx(3200, abs=1), pytest.approx(0.004, abs=1e-5))
    lamp = sc.illuminant(text.replace("+", "").replace("0.004", "-0.004"))
    assert (lamp.cct, lamp.duv) == (pytest.approx(3200, abs=0.01), pytest.approx(-0.004))


@pytest.mark.parametrize(
    "mixture",
    ["70% FL2 + 30% D65", "0.7*f2+0.3*daylight", "70% FL2 with 30% D65", {"FL2": 7, "D65": 3}],
)
def test_mixtures_share_luminance(mixture):
    np.testing.assert_allclose(
        sc.illuminant(mixture).white, 0.7 * white("FL2") + 0.3 * white("D65")
    )


def test_a_standard_lamp_is_known_by_its_published_or_computed_white():
    for name in colour.SDS_ILLUMINANTS:
        if name in colour.CCS_ILLUMINANTS[OBSERVER] and not name.startswith("ISO"):
            for given in (published_white(name), 100 * white(name)):
                lamp = sc.illuminant(given)
                assert lamp.name == name
                np.testing.assert_allclose(lamp.white, given / given[1])


@pytest.mark.parametrize(
    ("given", "meant"),
    [((0.96422, 1, 0.82521), "D50"), ((0.3458, 0.35855), "D50"), ((0.99187, 1, 0.67395), "FL2")],
)
def test_rounded_whites_and_near_ties(given, meant):
    assert sc.illuminant(given).name == meant


@pytest.mark.parametrize(
    "given",
    [
        (0.4369, 0.4041),
        colour.CCT_to_xy(3000, "Kang 2002"),
        colour.CCT_to_xy(4000, "Kang 2002"),
        colour.CCT_to_xy(4000, "CIE Illuminant D Series"),
    ],
)
def test_a_black_body_is_not_taken_for_the_tube_beside_it(given):
    assert sc.illuminant(given).name == "smooth lamp"


@pytest.mark.parametrize(
    "given", [(0.40, 0.42), (0.25, 0.24), (0.5, 0.25), (0.58, 0.41), "0.3,0.45"]
)
def test_any_other_white_gets_a_smooth_positive_lamp(given):
    lamp = sc.illuminant(given)
    expected = [float(part) for part in given.split(",")] if isinstance(given, str) else given
    XYZ = lamp.values @ colour.MSDS_CMFS[OBSERVER].values
    np.testing.assert_allclose(colour.XYZ_to_xy(XYZ), expected, atol=1e-10)
    assert lamp.values.min() > 0


def test_fine_spectra_are_averaged_and_not_sampled():
    nm = np.arange(3800, 7801) / 10
    values = 1 + 500 * (np.abs(nm - 546.5) < 0.15)  # a line that falls between whole nanometres
    XYZ = [np.interp(nm, NM, row) @ values for row in colour.MSDS_CMFS[OBSERVER].values.T]
    np.testing.assert_allclose(
        xy(colour.SpectralDistribution(values, nm)), colour.XYZ_to_xy(XYZ), atol=3e-4
    )


def test_a_lamp_is_an_immutable_value():
    lamp = sc.illuminant("FL2")
    copy = pickle.loads(pickle.dumps(lamp))
    assert copy == lamp != sc.illuminant("FL3")
    assert len({copy, lamp}) == 1
    assert lamp.wavelengths.shape == lamp.values.shape
    with pytest.raises(ValueError, match="read-only"):
        copy.values[0] = 1


@pytest.mark.parametrize(
    ("lamp", "message"),
    [
        ("FL22", "nearest names are .*FL2"),
        ("sodum", "nearest names are sodium"),
        ("", "unknown lamp"),
        ("500K", "from 1000 to 25000"),
        (float("nan"), "from 1000 to 25000"),
        ("3200K+0.2", "Duv must be"),
        ("D30", "D40 to D250"),
        ((0.1, 0.1), "outside the spectral locus"),
        ((0.7, 0.7), "is not a white"),
        ([1, 2, 3, 4], "x, y or X, Y, Z"),
        ({"A": -1, "B": 2}, "must be positive"),
        ("A + 30% B", "give every lamp"),
        ("70% A + B", "give every lamp"),
        ("70% A - 30% B", "give every lamp"),
        ("missing.csv", "no such file"),
        (None, "a lamp is a name"),
    ],
)
def test_bad_lamps(lamp, message):
    with pytest.raises(sc.SpectralCatError, match=message) as caught:
        sc.illuminant(lamp)
    assert isinstance(caught.value, OSError if lamp == "missing.csv" else ValueError)
