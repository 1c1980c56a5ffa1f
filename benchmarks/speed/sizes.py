"""Memory, scaling, and the first run. Each is measured in a process of its own, on Linux."""

import os
import time

import numpy as np
import tifffile

from benchmarks.speed.commands import adapt, python

_PEAK = """
import re, sys, time, numpy as np, spectral_cat as sc
def peak():
    return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) * 1024 / 1e6
"""
_ARRAY = """
pixels = np.empty((int(sys.argv[1]), 3000, 4000, 3), np.uint8)
pixels[:] = np.load(sys.argv[2], mmap_mode="r")
out = pixels.copy()
sc.adapt_image(pixels[0, :1], "FL2")  # compile, and build the table
open("/proc/self/clear_refs", "w").write("5")
before, times = peak(), []
for _ in range(5):  # the first turn is a first picture, and the rest are later ones
    start = time.perf_counter()
    sc.adapt_image(pixels, "FL2", out=out, threads=1)
    times.append(time.perf_counter() - start)
print(peak() - before, np.median(times[1:]))
"""
_FILE = """
import os, shutil
def copy(source, target):
    with open(shutil.copyfile(source, target), "rb+") as file:
        os.fsync(file.fileno())
sc.adapt_file(sys.argv[2], sys.argv[2] + ".tif", "FL2", white="lamp", overwrite=True)
times = []
for job in [lambda *paths: sc.adapt_file(*paths, "FL2", white="lamp"), copy] * 3:
    start = time.perf_counter()
    job(sys.argv[1], sys.argv[1] + ".tif")
    times.append(time.perf_counter() - start)
    os.remove(sys.argv[1] + ".tif")
    os.sync()
print(peak(), np.median(times[::2]), np.median(times[1::2]))
"""


def _measured(script, *arguments):
    return map(float, python("-c", _PEAK + script, *arguments).stdout.split())


def lines(photo, folder):
    yield "| Work | Memory | Time for each pixel |\n|---|---|---|"
    np.save(folder / "photo.npy", photo)
    for copies in (1, 10):
        memory, seconds = _measured(_ARRAY, copies, folder / "photo.npy")
        each = seconds / (12e6 * copies) * 1e9
        work = f"`adapt_image`, {12 * copies} megapixels"
        yield f"| {work} | {memory:.1f} MB beyond its output | {each:.1f} ns |"
    deep = photo * np.uint16(257)
    tifffile.imwrite(folder / "small.tif", deep[:16])
    for copies in (2, 20):
        path = folder / "large.tif"
        large = tifffile.memmap(path, shape=(3000 * copies, 4000, 3), dtype=np.uint16)
        large.reshape(copies, *deep.shape)[:] = deep
        large.flush()
        del large
        memory, *times = _measured(_FILE, path, folder / "small.tif")
        ours, copy = (seconds / (12e6 * copies) * 1e9 for seconds in times)
        work = f"a 16-bit TIFF of {12 * copies} megapixels, all cores"
        yield f"| {work} | {memory:.0f} MB in all | {ours:.1f} ns (copying it: {copy:.1f}) |"
        path.unlink()
    environment = os.environ | {"SPECTRAL_CAT_CACHE": str(folder / "empty")}
    start = time.perf_counter()
    adapt(folder / "12-0.jpg", folder / "first.jpg", env=environment)
    yield f"\nThe first run, which compiles, takes {time.perf_counter() - start:.1f} s."
