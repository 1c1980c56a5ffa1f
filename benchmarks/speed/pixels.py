"""Arrays of pixels."""

import hashlib
from functools import partial

import numpy as np

import spectral_cat as sc
from benchmarks.speed import peers
from benchmarks.speed.timing import Row, race
from spectral_cat.pixels.runner import _direct_table
from spectral_cat.pixels.threads import shared_out

LUT = "OpenColorIO, 33³ tetrahedral"
WHEN = {"first picture": False, "later pictures": True}


def _ours(pixels, method="LLSS", threads=1, stream=False):
    options = {"linear": pixels.dtype.kind == "f", "out": np.empty_like(pixels), "threads": threads}

    def job():
        if not stream:  # forget the earlier turns, so that each is a first picture
            _direct_table.cache_clear()
        sc.adapt_image(pixels, "FL2", method=method, **options)

    job()
    return job


def _as(dtype, pixels):
    if dtype == np.uint8:
        return pixels
    noise = np.random.default_rng(1).random(pixels.shape, np.float32)
    values = (pixels + noise) / np.float32(256)
    return (
        peers.SRGB.decode(values).astype(dtype)
        if dtype == np.float32
        else (values * 65535).astype(dtype)
    )


def _bradfords(pixels):
    jobs = [
        *peers.ocio_bradford(pixels),
        peers.lcms_bradford(pixels),
        peers.opencv_bradford(pixels),
    ]
    expected = sc.adapt_image(pixels[::50], "FL2", method="Bradford").astype(int)
    for job in jobs:  # a peer that does other work proves nothing
        assert np.abs(np.asarray(job())[::50, :, :3] - expected).mean() < 0.6
    return jobs


def _two_threads(when, stream, photo, random):
    """Beside plain hashing, which shows what a second core is worth on this machine just now."""
    pieces = np.array_split(photo, 16)
    jobs = [_ours(p, threads=n, stream=stream) for p in (photo, random) for n in (2, 1)]
    jobs += [partial(shared_out, hashlib.sha256, pieces, n) for n in (2, 1)]
    two, one, random_two, random_one, hash_two, hash_one = race(*jobs)
    peer = f"our one thread (hashing gains {hash_one / hash_two:.2f}×)"
    return Row(f"two threads, {when}", peer, two, one, 1.6, 1.9, random_one / random_two)


def rows(photo, folder):
    cube = folder / "fl2.cube"
    sc.Transform("FL2").export(cube, overwrite=True)
    random = np.random.default_rng(0).integers(0, 256, photo.shape, dtype=np.uint8)
    lut = partial(peers.ocio_lut, cube=cube)

    def row(work, peer, least, aim, theirs, dtype=np.uint8, **options):
        times = []
        for pixels in (_as(dtype, photo), _as(dtype, random)):
            ours, *others = race(_ours(pixels, **options), *theirs(pixels))
            times.append((ours, min(others), int(np.argmin(others))))
        name = peer if isinstance(peer, str) else f"{peer[times[0][2]]}, the fastest of three"
        return Row(work, name, *times[0][:2], least, aim, times[1][1] / times[1][0])

    def copy(pixels):
        return [partial(np.copyto, np.empty_like(pixels), pixels)]

    bradfords = [f"Bradford by {peer}" for peer in ("OpenColorIO",) * 2 + ("Little CMS", "OpenCV")]
    for when, stream in WHEN.items():
        yield row(f"8-bit sRGB, {when}", LUT, 1.4, 3, lut, stream=stream)
        yield row(f"8-bit sRGB, {when}", bradfords, 1.7, 4, _bradfords, stream=stream)
    yield row("16-bit sRGB", LUT, 1.2, 2, lut, np.uint16)
    yield row("linear float32", LUT, 1.2, 2, lut, np.float32)
    for method in ("ILSS", "LHTSS"):
        yield row(f"{method}, 8-bit, first picture", LUT, 1, 2, lut, method=method)
    yield row("LSS, linear float32", "a plain copy", 0.8, 1, copy, np.float32, method="LSS")
    for when, stream in WHEN.items():
        yield _two_threads(when, stream, photo, random)
