"""A program written against the release 476fb5a, and what it stored, still work.

That commit made the fixtures. They must never be made again.
"""

import inspect
import json
import pickle
import pickletools

import numpy as np
import pytest

import spectral_cat as sc
from spectral_cat.cli import app
from tests.pictures import load, save
from tests.support import ROOT, apart

FIXTURES = ROOT / "tests" / "fixtures"
RELEASE = json.loads((FIXTURES / "release_476fb5a.json").read_text("utf-8"))
PIXELS = np.uint8(RELEASE["pixels"])


def check(transform, name):
    then = RELEASE["results"][name]
    assert repr(transform) == then["repr"]
    np.testing.assert_allclose(transform.xyz(RELEASE["XYZ"]), then["XYZ"], atol=1e-8)
    assert apart(transform.image(PIXELS), then["pixels"]) <= 1


def test_every_name_is_there():
    assert set(RELEASE["names"]) <= set(sc.__all__)
    assert all(hasattr(sc, name) for name in sc.__all__)
    for name, attributes in RELEASE["attributes"].items():
        kind = getattr(sc, name)
        assert set(attributes) <= {*dir(kind), *kind.__dataclass_fields__}


@pytest.mark.parametrize("name", RELEASE["signatures"])
def test_every_argument_keeps_its_name_place_and_default(name):
    function = sc
    for part in name.split("."):
        function = getattr(function, part)
    now, then = inspect.signature(function).parameters, RELEASE["signatures"][name]
    for place, (argument, kind, default) in enumerate(then):
        assert now[argument].kind.name == kind
        assert kind != "POSITIONAL_OR_KEYWORD" or list(now)[place] == argument
        # A method of None is LLSS for every lamp that the release knew.
        if default and (argument, now[argument].default) != ("method", None):
            assert repr(now[argument].default) == default
    added = [p for key, p in now.items() if key not in {argument for argument, *_ in then}]
    assert all(p.default is not p.empty or p.kind is p.VAR_KEYWORD for p in added)


def test_every_flag_is_there():
    for name, flags in RELEASE["flags"].items():
        assert set(flags) <= {flag for p in app.get_command(None, name).params for flag in p.opts}


def test_every_option_of_files_is_taken(here):
    save("in/a.png"), save("card.png")
    options = {"degree": 1, "rebalance": False, "observer": 1931, "slope": "wavelength"}
    options |= {"camera": None, "highlights": "exact", "gamut": "clip", "space": "sRGB"}
    options |= {"linear": False, "format": "png", "depth": 8, "quality": 9, "max_megapixels": 1}
    sc.adapt_file("in/a.png", "a.png", "FL2", white="lamp", **options)
    assert apart(load("a.png"), sc.adapt_image(load("in/a.png"), "FL2", "D65", "LLSS")) == 0
    (report,) = sc.adapt_files("in", "out", "FL2", neutral=(40, 56), white_from="card.png")
    assert report.status == "written" and np.ptp(load("out/a.png")[56, 40]) <= 1


def test_results():
    check(sc.Transform("FL2"), "LLSS")
    check(sc.Transform([0.44757, 0.40745], "3200K+0.004"), "white")
    check(sc.Transform("LED-B3", camera="Nikon 5100"), "camera")
    check(sc.Transform("HP1", method=FIXTURES / "release_model.json"), "model")


@pytest.mark.parametrize("name", RELEASE["results"])
def test_its_pickles_load_and_are_pickled_again_with_no_internals(name):
    old = pickle.loads((FIXTURES / "transforms_version_1.pickle").read_bytes())[name]
    check(old, name)
    again = pickle.dumps(old)
    check(pickle.loads(again), name)
    words = {word for _, word, _ in pickletools.genops(again) if isinstance(word, str)}
    assert {w for w in words if w.startswith(("spectral_cat", "numpy"))} == {
        "spectral_cat.transform"
    }


def test_pickles_of_version_2_load():
    stored = pickle.loads((FIXTURES / "transforms_version_2.pickle").read_bytes())
    assert len(stored) == 8
    for transform, options, expected in stored:
        found = transform.image(np.linspace(0.2, 0.6, 12).reshape(2, 2, 3), **options)
        np.testing.assert_allclose(found, expected, atol=2e-3)


def test_its_pickled_reports_and_functions_load():
    file, lut, names = pickle.loads((FIXTURES / "reports_476fb5a.pickle").read_bytes())
    assert (type(file), file.clipped, type(lut), lut.largest) == (
        sc.FileReport,
        0.25,
        sc.LutReport,
        0.3,
    )
    assert names == {name: getattr(sc, name) for name in names}
