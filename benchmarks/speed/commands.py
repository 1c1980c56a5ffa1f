"""Whole processes, and folders."""

import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import spectral_cat as sc
from benchmarks.speed import peers
from benchmarks.speed.timing import Row, race
from spectral_cat.pixels.threads import cores


def python(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, text=True, **options)


def adapt(source, target, **options):
    arguments = ["adapt", source, "-o", target, "--from", "FL2", "--overwrite", "--jobs", 1]
    return python("-m", "spectral_cat", *arguments, **options)


def rows(photo, folder):
    source, out = folder / "photo.jpg", folder / "out"
    theirs = partial(python, "-c", peers.COLOUR_SCRIPT, source, folder / "theirs.jpg")
    times = race(partial(adapt, source, folder / "ours.jpg"), theirs, turns=5)
    yield Row("`adapt` on the JPEG, from process start", "a colour-science script", *times, 5, 10)

    (many := folder / "many").mkdir()
    files = [shutil.copyfile(source, many / f"{i}.jpg") for i in range(40)]

    def recode():
        with ThreadPoolExecutor(cores()) as pool:
            list(pool.map(peers.recode_jpeg, files, (out / file.name for file in files)))

    def correct():
        assert all(r.status == "written" for r in sc.adapt_files(many, out, "FL2", overwrite=True))

    times = race(correct, recode, turns=3)
    yield Row("40 JPEGs, all cores", "Pillow only decoding and encoding them", *times, 0.65, 0.85)
