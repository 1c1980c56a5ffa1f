"""The learnt estimator of white: Barron's convolutional colour constancy (ICCV 2015).

A change of white shifts an image's histogram of log chromaticity, and does nothing else to it. So
learnt filters are convolved with a few such histograms, a learnt bias is added, and the softmax is
a probability for each white. Its mean is the estimate, and its spread the uncertainty.

All images are first taken to the training camera's channels, balanced for D65.
``scripts/make_white_model.py`` trains weights for raw files, and others for developed images.
"""

from functools import cache

import numpy as np

from spectral_cat import data
from spectral_cat.arrays import Array

#: The side of a thumbnail, and of a histogram; and a bin's width in log R/G and log B/G.
SIDE, BIN = 64, 0.05
#: (2, SIDE²): the log chromaticity of each bin.
BINS = (np.indices((SIDE, SIDE)).reshape(2, -1) - SIDE // 2) * BIN
#: From a small change of log chromaticity near white, to two components of an angle in degrees.
TO_DEGREES = np.degrees(np.linalg.cholesky(np.array([[2, -1], [-1, 2]]) / 9))


@cache
def weights() -> dict[str, Array]:
    with np.load(data.FOLDER / "white_model.npz") as stored:
        return dict(stored)


def _histogram(colours: Array, votes: list[Array]) -> list[Array]:
    """For colours (3, n, SIDE, SIDE), and each set of their weights: (n, SIDE²)."""
    with np.errstate(all="ignore"):
        u, v = np.rint(np.log(colours[::2] / colours[1]) / BIN) + SIDE // 2
    inside = (u >= 0) & (u < SIDE) & (v >= 0) & (v < SIDE)
    images = np.arange(colours.shape[1])[:, None, None]
    places = ((images * SIDE + u) * SIDE + v)[inside].astype(np.intp)
    size = len(images) * SIDE**2
    return [np.bincount(places, each[inside], size).reshape(len(images), -1) for each in votes]


def histograms(light: Array) -> Array:
    """(n, kinds, SIDE, SIDE), of thumbnails (n, SIDE, SIDE, 3) with NaN where they are unusable."""
    colours = np.ascontiguousarray(np.moveaxis(light, -1, 0), np.float32)
    colours = np.where((colours > 0).all(axis=0), colours, np.nan)
    level = np.nan_to_num(colours.sum(axis=0))
    level /= level.max(axis=(1, 2), keepdims=True) + 1e-30
    padded = np.pad(colours, [(0, 0), (0, 0), (1, 1), (1, 1)], "edge")
    beside = (
        padded[..., :-2, 1:-1],
        padded[..., 2:, 1:-1],
        padded[..., 1:-1, :-2],
        padded[..., 1:-1, 2:],
    )
    edges = np.sum([np.abs(colours - other) for other in beside], axis=0)
    counts = _histogram(colours, [np.ones_like(level), level**2, (level**2) ** 4])
    counts += _histogram(edges, [np.sqrt(steep := edges.sum(axis=0)), steep**2])
    found = np.stack(counts, axis=1).astype(np.float32)
    found = np.sqrt(found / (found.sum(axis=2, keepdims=True) + 1e-30))
    return found.reshape(len(light), -1, SIDE, SIDE)


def probabilities(spectra: Array, filters: Array, bias: Array) -> Array:
    """(n, SIDE²), from the Fourier transforms of the histograms."""
    scores = np.fft.irfft2((spectra * np.fft.rfft2(filters)).sum(axis=1)) + bias
    odds = np.exp(scores - scores.max(axis=(1, 2), keepdims=True)).reshape(len(spectra), -1)
    return odds / odds.sum(axis=1, keepdims=True)


def moments(odds: Array) -> tuple[Array, Array]:
    """The mean log chromaticity (n, 2), and the spread about it in degrees (n,)."""
    mean, squares = odds @ BINS.T, odds @ ((BINS.T @ TO_DEGREES) ** 2).sum(axis=1)
    return mean, np.sqrt((squares - ((mean @ TO_DEGREES) ** 2).sum(axis=1)).clip(0))


def estimates(light: Array, filters: Array, bias: Array) -> tuple[Array, Array]:
    """Each thumbnail's white (n, 2), and a measure of doubt (n,): the spread of its probabilities,
    together with how far the estimates from its four halves stray from it.
    """
    views = np.repeat(light[None], 5, axis=0)
    half = SIDE // 2
    views[1, :, :half] = views[2, :, half:] = views[3, :, :, :half] = views[4, :, :, half:] = np.nan
    spectra = np.fft.rfft2(histograms(views.reshape(-1, SIDE, SIDE, 3)))
    means, spreads = moments(probabilities(spectra, filters, bias))
    whole, *halves = means.reshape(5, -1, 2)
    strays = (((halves - whole) @ TO_DEGREES) ** 2).sum(axis=2).mean(axis=0)
    return whole, np.sqrt(spreads[: len(light)] ** 2 + strays)


def estimate(light: Array, kind: str) -> tuple[Array, float]:
    """One thumbnail's white, as log R/G and log B/G, and its likely error in degrees."""
    model = weights()
    mean, doubt = estimates(light[None], model[f"{kind}_filters"], model[f"{kind}_bias"])
    return mean[0], float(doubt[0] * model[f"{kind}_error"])
