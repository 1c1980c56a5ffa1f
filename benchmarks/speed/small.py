"""Small pictures, on which the preparation is most of the work."""

import itertools
from functools import partial

import colour
import numpy as np
import simplejpeg
from PIL import Image

import spectral_cat as sc
from benchmarks.speed import peers
from benchmarks.speed.timing import Row, race

_KELVINS = itertools.count(2500, 7)


def _resized(photos, side):
    return [np.array(Image.fromarray(photo).resize((side, side))) for photo in photos]


def _under_a_new_lamp(pixels):
    whites = [sc.illuminant(lamp).white for lamp in ("A", "D65")]

    def theirs():
        XYZ = colour.chromatic_adaptation(
            colour.sRGB_to_XYZ(pixels / 255), *whites, transform="Bradford"
        )
        return (colour.XYZ_to_sRGB(XYZ).clip(0, 1) * 255 + 0.5).astype(np.uint8)

    return race(lambda: sc.adapt_image(pixels, next(_KELVINS), threads=1), theirs, turns=15)


def _under_the_same_lamp(pixels, repeats=300):
    out, theirs = np.empty_like(pixels), peers.opencv_bradford(pixels)
    jobs = (lambda: sc.adapt_image(pixels, "FL2", out=out), theirs)
    times = race(*(lambda job=job: [job() for _ in range(repeats)] for job in jobs))
    return [seconds / repeats for seconds in times]


def rows(photos, folder):
    times = [*map(_under_a_new_lamp, _resized(photos, 224))]
    yield Row("224 × 224, a new lamp at each call", "colour-science's Bradford", times)
    times = [*map(_under_the_same_lamp, _resized(photos, 64))]
    yield Row("64 × 64, the same lamp", "Bradford by OpenCV", times)
    times = []
    for path in sorted(folder.glob("12-*.jpg")):
        decode = partial(simplejpeg.decode_jpeg, path.read_bytes())
        times.append(race(partial(sc.estimate_white, decode()), decode, turns=15))
    yield Row("`estimate_white`, 12 megapixels", "decoding that JPEG", times)
