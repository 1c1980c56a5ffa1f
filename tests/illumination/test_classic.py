"""The classic automatic white, and a picture that contradicts its lamp."""

import logging

import colour
import numpy as np

import spectral_cat as sc
from spectral_cat.validation.scene import photograph, render
from tests.pictures import save
from tests.support import CHART, dE00, lit, white

WALL = np.s_[100, 30]


def cast(XYZ):
    return dE00(XYZ / XYZ[1] * 0.4, 0.4 * white("D65"))


def test_one_large_bright_face_tints_the_rest_less():
    XYZ = render("A")
    XYZ[120:420, 200:440] = 1.8 * lit(CHART[1], "A") * np.linspace(0.7, 1, 240)[:, None]
    as_a_list = sc.adapt_image(XYZ.reshape(-1, 3), "A", space="XYZ", white="classic")
    found = sc.adapt_image(XYZ, "A", space="XYZ", white="classic")
    assert cast(found[WALL]) < 0.75 * cast(as_a_list.reshape(XYZ.shape)[WALL])


def test_a_kind_narrows_the_search_and_a_doubt_is_said(caplog):
    shading = np.random.default_rng(0).uniform(0.5, 1, (20, 20, 1)).repeat(8, 0).repeat(8, 1)
    XYZ = shading * 0.4 * white("A") * [0.94, 1, 0.8]
    XYZ[:4, :4] = 0.3 * white("A")
    with caplog.at_level(logging.INFO, "spectral_cat"):
        free = sc.adapt_image(XYZ, "A", space="XYZ", white="classic")
        assert not caplog.text.count("doubtful")
        narrowed = sc.adapt_image(XYZ, "filament", space="XYZ", white="classic")
        assert cast(narrowed[0, 0]) < 0.7 * cast(free[0, 0])
        sc.adapt_image(shading * lit(CHART[13], "D65"), "D65", space="XYZ", white="classic")
    assert "automatic white is doubtful" in caplog.text


def test_a_picture_that_contradicts_its_lamps_white(command):
    save("in.png", photograph("LED-B3"))
    wrong = command("adapt", "in.png", "-o", "a.png", "--from", "warm LED").err
    assert "looks like 4100 K" in wrong and "--neutral" in wrong
    assert not command("adapt", "in.png", "-o", "b.png", "--from", "neutral LED").err
    leaves = colour.XYZ_to_sRGB(lit(CHART[3], "LED-B3") * np.linspace(0.5, 2, 4096)[:, None])
    save("leaves.png", np.uint8(leaves.reshape(64, 64, 3) * 255))
    assert not command("adapt", "leaves.png", "-o", "c.png", "--from", "neutral LED").err
