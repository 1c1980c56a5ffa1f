"""Usage: python -m benchmarks.speed [--photo FILE] [pixels] [colours] [commands] [sizes]"""

import argparse
import os
import tempfile
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np
from PIL import Image

from benchmarks.speed import colours, commands, pixels, sizes
from benchmarks.speed.timing import Row
from spectral_cat.native.compiler import host
from spectral_cat.pixels.threads import cores
from spectral_cat.validation.scene import photograph

GROUPS = {"pixels": pixels, "colours": colours, "commands": commands}


def noisy_photo(path):
    """12 megapixels, with shot noise and read noise."""
    picture = Image.open(path).convert("RGB") if path else Image.fromarray(photograph("FL2"))
    values = np.asarray(picture.resize((4000, 3000), Image.Resampling.BICUBIC), np.float32)
    noise = np.random.default_rng(0).standard_normal(values.shape, np.float32)
    return np.clip(values + noise * np.sqrt(4 + values / 20), 0, 255).round().astype(np.uint8)


def main():
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("groups", nargs="*", default=[*GROUPS, "sizes"])
    parser.add_argument("--photo", help="a photograph; by default, the demo's rendered scene")
    arguments = parser.parse_args()
    if unknown := set(arguments.groups) - {*GROUPS, "sizes"}:
        parser.error(f"unknown group {unknown.pop()}")
    photo = noisy_photo(arguments.photo)
    print(f"{host()[1]}, {cores()} cores\n\n{Row.HEAD}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        Image.fromarray(photo).save(folder / "photo.jpg", quality=92)
        for group in (GROUPS[key] for key in GROUPS if key in arguments.groups):
            for row in group.rows(photo, folder):
                print(row, flush=True)
        if "sizes" in arguments.groups:
            print("", *sizes.lines(photo, folder), sep="\n")


main()
