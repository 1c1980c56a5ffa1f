"""Beside the last release, which is taken from git and run in processes of its own."""

import io
import subprocess
import sys
import tarfile
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image

from benchmarks.speed import pixels
from benchmarks.speed.commands import adapt
from benchmarks.speed.timing import Row, race
from tests.pictures import exif_block
from tests.raws import FLAT, save_dng, seen

RELEASE = "fc95ba6"
#: Adapts the array once for each line that it is sent.
_WORKER = """
import sys, numpy as np, spectral_cat as sc
pixels = np.load(sys.argv[1])
options = {"linear": pixels.dtype.kind == "f", "out": np.empty_like(pixels), "threads": 1}
for _ in sys.stdin:
    sc.adapt_image(pixels, "FL2", **options)
    print(flush=True)
"""


def _arrays(old, array):
    np.save(path := old / "pixels.npy", array)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen([sys.executable, "-c", _WORKER, path], cwd=old, **pipes) as worker:

        def theirs():
            worker.stdin.write(b"\n")
            assert worker.stdout.readline()

        for _ in range(3):
            theirs()
        return race(pixels.ours(array), theirs, turns=15)


def _commands(old, source, *more):
    target = source.with_name("out.tif" if source.suffix == ".dng" else "out.jpg")
    both = partial(adapt, source, target, *more), partial(adapt, source, target, cwd=old)
    return race(*both, turns=7 if source.suffix == ".dng" else 21)


def rows(photos, folder):
    archive = ["git", "archive", RELEASE, "spectral_cat"]
    content = subprocess.run(archive, cwd=Path(__file__).parents[2], capture_output=True).stdout
    if not content:
        return print(f"git does not have {RELEASE}, so there are no rows beside it")
    with tarfile.open(fileobj=io.BytesIO(content)) as files:
        files.extractall(old := folder / "release", filter="data")
    random = np.random.default_rng(0).integers(0, 256, (3, 1500, 2000, 3), dtype=np.uint8)
    yield Row("8-bit sRGB, every colour new", RELEASE, [_arrays(old, it) for it in random])
    yield Row(
        "linear float32", RELEASE, [_arrays(old, pixels.as_type(np.float32, it)) for it in photos]
    )
    jpegs, work = sorted(folder.glob("12-*.jpg")), "`adapt` on a 12-megapixel"
    times = [_commands(old, path, "--tone", "none") for path in jpegs]
    yield Row(f"{work} JPEG, `--tone none`", RELEASE, times)
    times, raws = [], []
    for path in jpegs:
        Image.open(path).save(named := folder / "camera.jpg", quality="keep", exif=exif_block())
        times.append(_commands(old, named))
        light = (
            0.5
            * (np.asarray(Image.open(path), np.float32) / 255) ** 2
            * (white := seen(FLAT, "FL2"))
        )
        raws.append(_commands(old, save_dng(folder / "shot.dng", light, white)))
    yield Row(f"{work} JPEG, with its tone curve", RELEASE, times)
    yield Row(f"{work} raw file", RELEASE, raws)
