"""The solver, the plug-in, and building a table."""

import io
import itertools

import colour
import numpy as np

import spectral_cat as sc
from benchmarks.speed import peers
from benchmarks.speed.timing import Row, race


def _plug_in(XYZ, repeats):
    whites = [sc.illuminant(lamp).white for lamp in ("FL2", "D65")]

    def job(**options):
        return lambda: [
            colour.chromatic_adaptation(XYZ, *whites, **options) for _ in range(repeats)
        ]

    return [t / repeats for t in race(job(method="Burns LSS"), job(transform="Bradford"))]


def rows(photo, folder):
    T = sc.reflectance_to_XYZ(np.eye(36), "FL2").T
    rgb = np.random.default_rng(0).uniform(0.02, 1, (100_000, 3))
    XYZ = sc.rgb_to_reflectance(rgb) @ T.T
    assert np.allclose(peers.dense_llss(T, XYZ[:500]), sc.reconstruct(XYZ[:500], "FL2"), rtol=1e-6)
    times = race(lambda: sc.reconstruct(XYZ, "FL2"), lambda: peers.dense_llss(T, XYZ), turns=3)
    yield Row("the LLSS solver, 100,000 colours", "batched dense Newton in NumPy", *times, 35, 100)

    peer = "colour's own Bradford"
    yield Row('"Burns LSS", one colour', peer, *_plug_in(XYZ[0], 500), 1, 2)
    yield Row('"Burns LSS", a million', peer, *_plug_in(np.tile(XYZ, (10, 1)), 1), 1, 2)

    shares, jpeg = itertools.count(1), (folder / "photo.jpg").read_bytes()
    times = race(
        lambda: sc.adapt_image(photo[:1, :16], {"FL2": 1000, "A": next(shares)}, threads=1),
        lambda: peers.recode_jpeg(io.BytesIO(jpeg), io.BytesIO()),
    )
    yield Row("a new pair's LLSS table", "Pillow decoding and encoding the JPEG", *times, 1, 4)
