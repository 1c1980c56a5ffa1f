"""Usage: python scripts/make_white_model.py TRAINING

Train the automatic white on whites_canon_550d.npz in the folder TRAINING: the Cube+ set of Banić,
Koščević and Lončarić (CC BY 4.0). It is seeded, needs only NumPy, and takes a few minutes.

The set is of one camera and mostly outdoors, so each step sees new variations of it. Every fifth
run of scenes is first held back, to measure how the doubt relates to the error.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from spectral_cat import data
from spectral_cat.illumination import learnt
from spectral_cat.illumination.learnt import BIN, BINS, SIDE, TO_DEGREES
from spectral_cat.rgb.spaces import space_for
from spectral_cat.rgb.tone import TYPICAL
from spectral_cat.spectra.catalogue import named

STEPS, BATCH, RATE, DECAY = 3000, 32, 0.3, 0.003
#: Beside the angle in degrees, the weight of the cross-entropy, which keeps the spread honest.
ENTROPY = 1.0
#: In bins: filters are sums of blurred copies of their parameters, which damps high frequencies.
BLURS = (0.8, 2.0, 5.0)
#: The share of developed pictures that are given no cast; and of those, the share with a sunset.
GOOD, SUNSETS = 0.2, 0.5
RUN = 25  # neighbouring scenes are often of one place


class Scenes:
    """The thumbnails as if under a perfect white, and their whites as log chromaticities."""

    def __init__(self, path, which):
        stored = np.load(path)
        matrix, daylight = stored["ColorMatrix_D65"], named("D65").white
        self.from_XYZ = matrix / (matrix @ daylight)[:, None]
        self.to_sRGB = np.float32(np.linalg.inv(self.from_XYZ @ space_for("sRGB").to_XYZ(daylight)))
        kept = which(np.arange(len(stored["whites"])) // RUN % 5)
        whites = stored["whites"][kept]
        self.surfaces = np.float32((stored["roots"][kept] / 1023) ** 2 / whites[:, None, None])
        logs = np.log(whites / (matrix @ daylight))
        self.whites = logs[:, ::2] - logs[:, 1:2]
        odds = np.where(self.whites[:, 0] - self.whites[:, 1] > 0.6, 3.0, 1.0)  # warm scenes
        self.odds = odds / odds.sum()

    def pick(self, random, count):
        return random.choice(len(self.odds), count, p=self.odds)


def gains(whites):
    return np.float32(np.exp(np.insert(whites, 1, 0, axis=1)))[:, None, None]


def cropped(images, random, smallest):
    sizes = SIDE * np.exp(random.uniform(np.log(smallest), 0, (len(images), 1, 1)))
    sizes = np.minimum(sizes * np.exp(0.15 * random.standard_normal((len(images), 2, 1))), SIDE)
    places = random.uniform(0, SIDE - sizes) + np.arange(SIDE) * sizes / SIDE
    rows, columns = np.moveaxis(places.astype(int), 1, 0)
    return images[np.arange(len(images))[:, None, None], rows[:, :, None], columns[:, None]]


def recoloured(images, random):
    """Other surfaces, and another camera: colours turn and stretch about grey, which stays."""
    logs = np.log(np.maximum(images, 1e-7))
    chroma, count = (logs[..., ::2] - logs[..., 1:2]) @ np.float32(TO_DEGREES), len(images)
    turn = np.where(random.random(count) < 0.35, random.uniform(-np.pi, np.pi, count), 0)
    turn += 0.15 * random.standard_normal(count)
    matrix = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]]).T
    matrix = matrix * np.exp(0.1 + 0.25 * random.standard_normal((count, 1, 1)))
    chroma = chroma @ np.float32(matrix @ np.linalg.inv(TO_DEGREES))[:, None]
    colours = np.exp(np.insert(chroma, 1, 0, axis=-1).clip(-4, 4))
    return colours * (images.sum(axis=-1) / colours.sum(axis=-1))[..., None]


def painted(images, random, share):
    """Some get large areas of one strong colour, as a wall or a cloth gives."""
    count = len(images)
    coarse = random.standard_normal((count, 4, 4, 1)).repeat(SIDE // 4, 1).repeat(SIDE // 4, 2)
    covered = (coarse < random.uniform(-1, 2, (count, 1, 1, 1))) & (
        random.random((count, 1, 1, 1)) < share
    )
    along, across = random.standard_normal((2, count, 1))
    paint = gains((0.35 * along + 0.15) * [0.6, -1] + 0.22 * across)
    return np.where(covered, images * paint / paint.max(axis=-1, keepdims=True), images)


def jitter(random, count, along, across):
    """Along the locus of whites, and across it."""
    first, second = random.standard_normal((2, count, 1))
    return along * first * [0.65, -0.75] + across * second * [0.75, 0.65]


def at_sunset(images, random):
    """A bright warm sky above, which fades towards the land and warms it a little."""
    count, rows = len(images), np.arange(SIDE)[:, None, None] / SIDE
    glow = random.uniform(0.15, 1, (count, 1)) * [0.55, -0.6] + jitter(random, count, 0.05, 0.04)
    horizon, bright = random.uniform([0.3, 1], [0.7, 3], (count, 2)).T.reshape(2, -1, 1, 1, 1)
    land = images * gains(glow * random.uniform(0, 0.6, (count, 1)))
    sky = gains(glow) ** (0.8 + 0.4 * rows / horizon) * (1 + 0.2 * images / images.max())
    sky *= bright * np.percentile(land, 95, axis=(1, 2, 3), keepdims=True)
    return np.where(rows < horizon, sky, land)


def raw_batch(scenes, random, count):
    own, other = scenes.pick(random, count), scenes.pick(random, count)
    images = recoloured(cropped(scenes.surfaces[own], random, 0.4), random)
    towards = random.uniform(0, 1, (count, 1)) * (random.random((count, 1)) < 0.6)
    whites = scenes.whites[own] + towards * (scenes.whites[other] - scenes.whites[own])
    whites += jitter(random, count, 0.1, 0.06)
    return painted(images, random, 0.15) * gains(whites), whites


def developed_batch(scenes, random, count):
    """Rendered with a wrong balance or none, a taste in saturation and contrast, and clipping."""
    images = cropped(scenes.surfaces[scenes.pick(random, count)], random, 0.25)
    images = recoloured(images, random)
    light, setting = scenes.whites[scenes.pick(random, count)], random.uniform(-0.15, 1, (count, 1))
    whites = np.where(random.random((count, 1)) < 0.5, light, light - setting * [0.55, -0.7])
    whites = (whites + jitter(random, count, 0.2, 0.05)) * random.uniform(
        0.4, 1.6, (count, 1)
    ).clip(0, 1)
    whites[random.random(count) < GOOD] = 0
    if (evening := (whites[:, 0] == 0) & (random.random(count) < SUNSETS)).any():
        images[evening] = at_sunset(images[evening], random)
    # A good photo keeps some of its light's mood, and that is no cast.
    mood = jitter(random, count, 0.08, 0.02) * (whites == 0)
    rgb = images * gains(whites + mood) @ scenes.to_sRGB.T
    rgb = np.concatenate([rgb.reshape(count, -1, 3), gains(whites)[:, 0] @ scenes.to_sRGB.T], 1)
    vivid, contrast, pivot, bright = np.float32(
        random.uniform([0.85, 1.1, 0.15, 0.6], [1.35, 1.5, 0.6, 1.6], (count, 1, 1, 4)).T
    ).reshape(4, count, 1, 1)
    grey = rgb.mean(axis=-1, keepdims=True)
    rgb = grey + vivid * (rgb - grey)
    top = np.percentile(rgb[:, :-1:7].max(axis=-1), 97, axis=1)[:, None, None].astype(np.float32)
    rgb[:, :-1] *= bright / (top + 1e-9)
    rgb[:, -1] *= 0.18 / grey[:, -1]  # a mid grey, whose colour is the answer
    powered = rgb.clip(0, 1) ** contrast
    shown = (1 + pivot) * powered / (powered + pivot)
    seen = np.float32(TYPICAL.removed(shown)) @ np.linalg.inv(scenes.to_sRGB).T
    logs = np.log(seen[:, -1])
    seen[(shown.max(axis=-1) > 0.96) | (shown.max(axis=-1) < 0.002)] = np.nan
    return seen[:, :-1].reshape(images.shape), logs[:, ::2] - logs[:, 1:2]


BATCHES = {"raw": raw_batch, "developed": developed_batch}


def blurred(values, width):
    frequencies = np.hypot(np.fft.fftfreq(SIDE)[:, None], np.fft.rfftfreq(SIDE))
    return np.fft.irfft2(np.fft.rfft2(values) * np.exp(-2 * (np.pi * width * frequencies) ** 2))


def model_of(parameters):
    total = sum(blurred(part, width) for part, width in zip(parameters, BLURS, strict=True))
    return np.float32(total[:-1]), np.float32(3 * total[-1])


def gradient(filters, bias, light, whites):
    """Of the mean loss, by the filters and then the bias."""
    spectra = np.fft.rfft2(learnt.histograms(light))
    odds = learnt.probabilities(spectra, filters, bias)
    mean = odds @ BINS.T
    miss = (mean - whites) @ TO_DEGREES
    pull = miss / np.hypot(np.linalg.norm(miss, axis=1, keepdims=True), 0.3) @ TO_DEGREES.T
    near = np.exp(-(((BINS[:, :: SIDE + 1] - whites[..., None]) / (0.7 * BIN)) ** 2) / 2)
    wanted = (near[:, 0, :, None] * near[:, 1, None]).reshape(odds.shape)
    by_score = odds * (pull @ BINS - (pull * mean).sum(axis=1, keepdims=True))
    by_score += ENTROPY * (odds - wanted / (wanted.sum(axis=1, keepdims=True) + 1e-30))
    by_score = np.float32(by_score).reshape(-1, 1, SIDE, SIDE) / len(light)
    by_filter = np.fft.irfft2((np.fft.rfft2(by_score) * spectra.conj()).sum(axis=0))
    return np.concatenate([by_filter, by_score.sum(axis=0)])


def trained(scenes, kind, seed=0):
    """By Adam, with one scale for each filter, so that rarely seen bins stay small."""
    random = np.random.default_rng(seed)
    kinds = learnt.histograms(scenes.surfaces[:1]).shape[1]
    parameters = np.zeros((len(BLURS), kinds + 1, SIDE, SIDE))
    first, second = np.zeros_like(parameters), 0
    for step in range(1, STEPS + 1):
        slope = gradient(*model_of(parameters), *BATCHES[kind](scenes, random, BATCH))
        slope = np.array([blurred(slope, width) for width in BLURS])
        first = 0.9 * first + 0.1 * slope
        second = 0.99 * second + 0.01 * (slope**2).max(axis=(2, 3), keepdims=True)
        rate = RATE * min(step / 50, 1) * (1 + np.cos(np.pi * step / STEPS)) / 2
        parameters -= rate * (
            first / np.sqrt(second / (1 - 0.99**step) + 1e-20) + DECAY * parameters
        )
    return model_of(parameters)


def tried(model, scenes, kind, count=3000):
    """The true whites, the estimates, and their doubts, on variations of these scenes."""
    light, whites = BATCHES[kind](scenes, np.random.default_rng(1), count)
    parts = [learnt.estimates(part, *model) for part in np.array_split(light, count // 100)]
    return whites, *map(np.concatenate, zip(*parts, strict=True))


def made(path, kind):
    model = trained(Scenes(path, lambda fold: fold > 0), kind)
    whites, found, doubts = tried(model, Scenes(path, lambda fold: fold == 0), kind)
    errors = np.linalg.norm((found - whites) @ TO_DEGREES, axis=1)
    print(f"{kind}: {errors.mean():.2f}° on variations of the scenes that were held back")
    filters, bias = trained(Scenes(path, lambda fold: fold >= 0), kind)
    error = errors.mean() / doubts.mean()
    return {f"{kind}_filters": filters, f"{kind}_bias": bias, f"{kind}_error": error}


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    source = Path(sys.argv[1], "whites_canon_550d.npz")
    with ProcessPoolExecutor(2) as pool:
        raw, developed = pool.map(made, [source] * 2, BATCHES)
    from_XYZ = Scenes(source, lambda fold: fold == 0).from_XYZ
    np.savez(data.FOLDER / "white_model.npz", from_XYZ=from_XYZ, **raw, **developed)
