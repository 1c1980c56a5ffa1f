"""Whatever a script makes is current."""

import json
import re
import shutil

import numpy as np
import pytest
from PIL import Image

from benchmarks.accuracy import casts
from scripts import make_constants, make_data, make_model
from spectral_cat import data as shipped
from spectral_cat.reflectance.fitted_model import built_in
from tests.support import ROOT, THOROUGH, python

NUMBER = r"-?\d[\d,]*\.?\d*"
PAGE = (ROOT / "docs" / "accuracy.md").read_text("utf-8")
TABLES = dict(re.findall(r"<!-- (\w+) -->(.*?)<!-- end -->", PAGE, re.DOTALL))
SLOW = ["simulated_chart", "kinds", "masks", "greys", "raw_whites", "reconstructions"]
SLOW += ["developed_whites", "chart_photos", "reconstructed_references", "other_cameras", "casts"]


def test_constants():
    for stem, entries in make_constants.constants().items():
        assert shipped.load(stem) == json.loads(json.dumps(entries)), stem


def test_the_built_in_model():
    fresh = make_model.train()
    assert fresh._settings == built_in()._settings
    np.testing.assert_allclose(fresh._table(), built_in()._table(), atol=2e-5)


def test_matrices_and_luts(tmp_path):
    make_data.main(tmp_path)
    made = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert len(made) == 6
    for path in made:
        options = {"delimiter": ",", "usecols": range(2, 11)} if path.suffix == ".csv" else {}
        both = (
            np.loadtxt(p, skiprows=2, **options)
            for p in (path, ROOT / "data" / path.relative_to(tmp_path))
        )
        np.testing.assert_allclose(*both, atol=2e-5)


def test_figures(tmp_path):
    python("-m", "scripts.make_figures", tmp_path, cwd=ROOT)
    if has_browser := shutil.which("chromium"):
        python("-m", "scripts.make_screenshot", tmp_path, cwd=ROOT)
    for path in (ROOT / "docs" / "images").iterdir():  # blurred, since fonts differ a little
        if path.name == "preview.png" and not has_browser:
            continue
        both = [
            np.array(Image.open(p).convert("RGB").resize((60, 40), Image.BOX), float)
            for p in (path, tmp_path / path.name)
        ]
        assert np.abs(np.subtract(*both)).mean() < (4 if path.name == "preview.png" else 1.5), (
            path.name
        )


def numbers_in(text):
    return [float(number.replace(",", "")) for number in re.findall(NUMBER, text)]


def row(table, label):
    (line,) = re.findall(rf"^\| {label} \|(.*)", TABLES[table], re.MULTILINE)
    return numbers_in(line)


@pytest.mark.parametrize("names", [*SLOW, " ".join(sorted(set(TABLES) - set(SLOW)))])
def test_the_tables_of_accuracy(data, names):
    if names in SLOW and not THOROUGH:
        pytest.skip("it takes long, and SPECTRAL_CAT_TEST_THOROUGH is not set")
    printed = python("-m", "benchmarks.accuracy", data, *names.split(), cwd=ROOT).stdout
    expected = "".join(name + TABLES[name] for name in names.split())
    if "OpenCV" not in printed:  # its contrib wheel cannot be installed beside the plain one
        expected = re.sub(r"^\| OpenCV.*", "", expected, flags=re.MULTILINE)
    assert numbers_in(printed) == pytest.approx(numbers_in(expected), abs=0.011)


def doubt_ratios():
    label = "ours, on the quarter that it calls "
    return np.divide(*(row("raw_whites", label + it) for it in ("most doubtful", "surest")))


def test_those_tables_keep_their_gains():
    """So that a loss cannot be written into the manual unnoticed."""
    *_, ours, share = row("real_chart", "a calibration from the chart")
    assert share <= 0.55 and ours <= 0.8 * row("real_chart", "a root-polynomial from the chart")[-2]
    assert row("real_lamp", "its spectrum, the camera learnt in sunlight")[-1] <= 0.5
    for known, most in (("only the white", 0.62), ("the lamp's kind", 0.6), ("its spectrum", 0.46)):
        assert row("real_lamp", known)[-1] <= most
    shares = re.findall(r"^\|[^|]+\| [\d.]+ \| ([\d.]+)", TABLES["other_cameras"], re.MULTILINE)
    assert len(shares) == 11 and max(map(float, shares)) <= 1.05 and float(shares[-1]) <= 0.75
    assert row("casts", "the real pairs")[3] <= 0.8 and row("casts", "emulated casts")[3] <= 0.9
    nus, _, _, tau, *_ = row("raw_whites", "ours")
    assert nus <= 2.8 and tau <= 2.5
    assert doubt_ratios()[1] >= 2
    assert row("developed_whites", "emulated casts, mean ΔE00")[-1] <= 0.7
    assert row("developed_whites", "good photos, the median change in ΔE00")[2] <= 2
    affine, matrix, ours, *_ = row("chart_photos", "median")
    assert ours < min(affine, matrix)
    for name in re.findall(r"`\w+`", TABLES["chart_photos"]):
        *_, balanced, ours, before, after = row("chart_photos", name)
        assert ours <= balanced and after <= before
    assert all(row("casts", name)[3] < 1 for name in casts.PAIRS)
    for kind in ("raw", "developed"):
        ordinary, skin, _ = row("simulated_chart", f"{kind}, ours ÷ the root-polynomial")
        assert ordinary <= 0.88 and skin <= 0.55
        assert row("simulated_chart", f"{kind}, a calibration")[2] <= 0.5
    lamps, *_, with_cri, _, losses = row("kinds", "all of those")
    assert with_cri <= 0.48 and losses <= 0.08 * lamps and not row("kinds", "natural light")[-1]
    assert row("masks", "both")[1] <= 0.45 and row("greys", "all")[1] <= 0.6


@pytest.mark.xfail(strict=True, reason="the automatic white does not yet meet these aims")
@pytest.mark.parametrize("aim", ["doubt on NUS", "rendered casts", "no good photo drained"])
def test_the_aims_of_the_automatic_white(aim):
    assert {
        "doubt on NUS": doubt_ratios()[0] >= 2,
        "rendered casts": row("developed_whites", "rendered casts, mean degrees")[3] <= 0.7,
        "no good photo drained": row("developed_whites", "good photos, the largest")[2] <= 5,
    }[aim]


@pytest.mark.parametrize("page", ["README.md", "docs/photographers.md"])
def test_the_ladder_repeats_the_manuals_figures(page):
    raw = [row("real_lamp", it)[-1] for it in ("only the white", "the lamp's kind", "its spectrum")]
    raw.append(row("real_chart", "a calibration from the chart")[-1])
    *_, balanced, ours, _, _ = row("chart_photos", "median")
    lines = re.findall(r"^\| \d\. .*", (ROOT / page).read_text("utf-8"), re.MULTILINE)
    cells = [line.split("|") for line in lines]
    assert [numbers_in(each[-3])[0] for each in cells] == raw
    jpeg = [number for each in cells for number in numbers_in(each[-2])]
    assert jpeg == pytest.approx([row("casts", "the real pairs")[-1], ours / balanced], abs=0.006)
