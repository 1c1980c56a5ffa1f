"""Render a still life from the ColorChecker's measured spectra, under any lamp.

Usage: python examples/render_scene.py [scene.png [LAMP]]
"""

import sys

from PIL import Image

from spectral_cat.validation.scene import photograph

if __name__ == "__main__":
    path, lamp = [*sys.argv[1:], *["scene.png", "FL2"][len(sys.argv) - 1 :]]
    Image.fromarray(photograph(lamp)).save(path)
    print(f"{path}: the scene under {lamp}")
