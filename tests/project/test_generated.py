"""Whatever a script makes is current."""

import json
import re

import numpy as np
import pytest
from PIL import Image

from scripts import make_constants, make_data, make_model
from spectral_cat import data as shipped
from spectral_cat.reflectance.fitted import built_in
from tests.support import ROOT, python

NUMBER = r"-?\d[\d,]*\.?\d*"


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
    for path in (ROOT / "docs" / "images").iterdir():  # blurred, since fonts differ a little
        both = [
            np.array(Image.open(p).convert("RGB").resize((60, 40), Image.BOX), float)
            for p in (path, tmp_path / path.name)
        ]
        assert np.abs(np.subtract(*both)).mean() < 1.5, path.name


def test_the_tables_of_accuracy(data):
    page = (ROOT / "docs" / "accuracy.md").read_text("utf-8")
    tables = dict(re.findall(r"<!-- (\w+) -->(.*?)<!-- end -->", page, re.DOTALL))
    printed = python("-m", "benchmarks.accuracy", data, *tables, cwd=ROOT).stdout
    expected = "".join(name + text for name, text in tables.items())
    fresh, written = (
        [float(n.replace(",", "")) for n in re.findall(NUMBER, text)]
        for text in (printed, expected)
    )
    assert fresh == pytest.approx(written, abs=0.011)


def test_the_readme_repeats_the_manuals_figures():
    readme, page = ((ROOT / name).read_text("utf-8") for name in ("README.md", "docs/accuracy.md"))
    repeated = [
        re.findall(NUMBER, line) for line in readme.splitlines() if line.startswith("| between")
    ]
    rows = [
        re.search(rf"^\| {m} \|(.*)", page, re.MULTILINE)[1]
        for m in ("Bradford", "LSS", "LLSS", "fitted")
    ]
    np.testing.assert_allclose(
        np.float64(repeated).T, np.float64([re.findall(NUMBER, row) for row in rows]), atol=0.051
    )
