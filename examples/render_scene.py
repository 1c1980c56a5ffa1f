"""Render a still life from the ColorChecker's measured spectra, under any lamp.

Usage: python examples/render_scene.py [scene.png [LAMP]]
"""

import sys
import warnings

import numpy as np
from PIL import Image

import spectral_cat as sc

with warnings.catch_warnings(action="ignore"):  # it warns of Matplotlib, which this does not need
    import colour

WIDTH, HEIGHT = 1280, 960
CHART = colour.SDS_COLOURCHECKERS["BabelColor Average"]
# Each ball's surface, centre and radius, from the back to the front.
BALLS = [
    ("yellow", 190, 715, 92),
    ("green", 560, 712, 80),
    ("magenta", 905, 715, 86),
    ("orange", 1125, 750, 95),
    ("red", 365, 790, 112),
    ("light skin", 735, 800, 104),
    ("blue", 985, 850, 70),
    ("bluish green", 125, 865, 62),
]


def layout():
    """For each pixel: which surface it shows, how much light falls on it, and its gloss."""
    names = list(CHART)
    y, x = np.mgrid[:HEIGHT, :WIDTH].astype(float)
    surface = np.where(
        y < 690, names.index("neutral 6.5 (.44 D)"), names.index("neutral 8 (.23 D)")
    )
    light, gloss = 1 - 0.35 * ((x - 520) ** 2 + (y - 420) ** 2) / 900**2, np.zeros_like(x)
    surface[(abs(x - 640) < 429) & (abs(y - 330) < 289)] = names.index("black 2 (1.5 D)")
    for index in range(24):
        row, column = divmod(index, 6)
        surface[(abs(x - 290 - 140 * column) < 62) & (abs(y - 120 - 140 * row) < 62)] = index
    for name, cx, cy, radius in BALLS:
        u, v = (x - cx) / radius, (y - cy) / radius
        light *= 1 - 0.7 * np.exp(-((((u - 0.25) / 0.95) ** 2 + ((v - 0.92) / 0.22) ** 2) ** 1.5))
        inside = u * u + v * v < 1
        normal = np.stack([u, v, np.sqrt(np.maximum(1 - u * u - v * v, 0))], axis=-1)
        surface[inside] = names.index(name)
        light[inside] = (0.22 + 0.78 * np.maximum(normal @ [-0.42, -0.56, 0.71], 0))[inside]
        gloss[inside] = (0.35 * np.maximum(normal @ [-0.23, -0.30, 0.925], 0) ** 70)[inside]
    return surface, light, gloss


def render(lamp):
    """The scene's XYZ, integrated at 1 nm."""
    lamp = sc.illuminant(lamp)
    observer = colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"][lamp.wavelengths]
    spectra = [np.interp(lamp.wavelengths, sd.wavelengths, sd.values) for sd in CHART.values()]
    colours = (spectra * lamp.values) @ observer
    surface, light, gloss = layout()
    XYZ = colours[surface] * light[..., None] + gloss[..., None] * lamp.white
    return XYZ.reshape(HEIGHT // 2, 2, WIDTH // 2, 2, 3).mean(axis=(1, 3))


def to_picture(XYZ):
    """8-bit sRGB."""
    return np.rint(np.clip(colour.XYZ_to_sRGB(XYZ), 0, 1) * 255).astype(np.uint8)


def photograph(lamp):
    """As a camera set to daylight would record it, with the cast, and with white unclipped."""
    white = colour.XYZ_to_sRGB(sc.illuminant(lamp).white, apply_cctf_encoding=False)
    return to_picture(render(lamp) / white.max())


if __name__ == "__main__":
    path, lamp = [*sys.argv[1:], *["scene.png", "FL2"][len(sys.argv) - 1 :]]
    Image.fromarray(photograph(lamp)).save(path)
    print(f"{path}: the scene under {lamp}")
