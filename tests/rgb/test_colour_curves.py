"""colour-science's own curves: obeyed, and run without its process-wide scale."""

import threading

import colour
import numpy as np
import pytest

import spectral_cat as sc
from spectral_cat.rgb.colour_curves import ColourCurve

PIXELS = np.random.default_rng(0).uniform(0.2, 0.6, (300, 300, 3)).astype(np.float32)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("scale", ["reference", "1", "100"])
def test_every_curve_ignores_the_scale_and_never_sets_it(scale, monkeypatch):
    ramp, expected = np.linspace(0.1, 0.9, 9), {}
    for name, space in colour.RGB_COLOURSPACES.items():
        expected[ColourCurve(name)] = space.cctf_decoding(ramp), space.cctf_encoding(ramp)
    for name, encoding in colour.LOG_ENCODINGS.items():
        expected[ColourCurve(name, True)] = colour.LOG_DECODINGS[name](ramp), encoding(ramp)
    assert len(expected) > 80
    with colour.domain_range_scale(scale), monkeypatch.context() as patch:
        for setter in (colour.domain_range_scale, colour.algebra.sdiv_mode):
            patch.setattr(setter, "__enter__", lambda _: pytest.fail("a global was set"))
        for curve, (decoded, encoded) in expected.items():
            np.testing.assert_allclose(curve.decode(ramp), decoded, err_msg=curve.name)
            np.testing.assert_allclose(curve.encode(ramp), encoded, err_msg=curve.name)


@pytest.mark.parametrize("space", ["ACEScct", "S-Gamut3.Cine"])
def test_the_users_own_threads_may_change_the_scale(space):
    expected, stop = sc.adapt_image(PIXELS, "A", space=space), threading.Event()

    def toggle():
        while not stop.wait(1e-4):
            colour.set_domain_range_scale(
                "1" if colour.get_domain_range_scale() == "100" else "100"
            )

    with colour.domain_range_scale("100"):
        assert np.array_equal(sc.adapt_image(PIXELS, "A", space=space, threads=4), expected)
        assert colour.get_domain_range_scale() == "100"
        (thread := threading.Thread(target=toggle)).start()
        found = sc.adapt_image(PIXELS, "A", space=space, threads=4)
        stop.set(), thread.join()
    assert np.array_equal(found, expected)


@pytest.mark.parametrize("name", ["sRGB", "my own"])
@pytest.mark.parametrize("gamma", [None, 1.8])
def test_a_colourspaces_own_functions_are_obeyed(name, gamma):
    space = colour.RGB_COLOURSPACES["sRGB"].copy()
    space.name, power = name, gamma or 1
    space.cctf_decoding = gamma and (lambda v: np.abs(v) ** gamma)
    space.cctf_encoding = gamma and (lambda v: np.sign(v) * np.abs(v) ** (1 / gamma))
    light = sc.adapt_image(PIXELS[0] ** power, "D50", linear=True)
    found = sc.adapt_image(PIXELS[0], "D50", space=space)
    np.testing.assert_allclose(np.sign(found) * np.abs(found) ** power, light, atol=1e-5)
