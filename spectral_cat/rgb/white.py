"""Finding how a white surface was recorded."""

import numpy as np

from spectral_cat.arrays import Array
from spectral_cat.errors import InputError
from spectral_cat.rgb.samples import unit_range
from spectral_cat.rgb.spaces import Space

#: About this many pixels stand for a picture.
SAMPLE = 1 << 16
_CLIPPED = 0.98


def sample(pixels: Array, count: int = SAMPLE) -> Array:
    """(n, channels), spread over an array of any layout without falling on a grid."""
    pixels = pixels[None] if pixels.ndim == 1 else pixels
    total = pixels[..., 0].size
    if total <= count:
        return pixels.reshape(-1, pixels.shape[-1])
    golden = (np.arange(count) * 0.6180339887498949) % 1
    places = ((np.arange(count) + golden) * (total / count)).astype(np.int64)
    return pixels[np.unravel_index(np.minimum(places, total - 1), pixels.shape[:-1])]


def usable_light(samples: Array, space: Space) -> Array:
    """The linear light of those samples (n, 3 or 4) that are opaque, finite and not clipped."""
    values = unit_range(samples)
    keep = np.isfinite(values).all(axis=1) & (values[:, :3].max(axis=1, initial=0) > 0)
    if samples.shape[1] == 4:
        keep &= values[:, 3] > 0.5
    colour = values[keep, :3]
    # Floats can clip too: it shows as a picture that reaches 1 and goes no higher.
    if samples.dtype.kind == "u" or colour.max(initial=0) == 1:
        colour = colour[colour.max(axis=1, initial=0) < _CLIPPED]
    return space.decode(colour)


def patch_white(light: Array) -> Array:
    """The colour of a patch that should be grey, without its lightest and darkest specks."""
    if not len(light):
        raise InputError("the neutral patch is clipped, black or transparent: choose a mid grey")
    level = light.sum(axis=1)
    low, high = np.percentile(level, [10, 90], method="nearest")
    return light[(level >= low) & (level <= high)].mean(axis=0)


def estimate_white(light: Array) -> Array:
    """The lamp's colour, from a picture's linear light (n, 3).

    This is Finlayson and Trezzi's shades of grey, the 6-norm of each channel, which lies between
    the average and the brightest. The brightest twentieth is left out, so that a few lamps or hot
    pixels cannot decide it.
    """
    if not len(light):
        raise InputError(
            "every pixel is clipped, black or transparent, so no white can be estimated: "
            "name the lamp instead"
        )
    light = np.maximum(light, 0)
    peak = light.max(axis=1)
    limit = np.percentile(peak, 95, method="higher")
    return np.mean((light[peak <= limit] / limit) ** 6, axis=0) ** (1 / 6)


def neutral_share(light: Array, white: Array) -> float:
    """The share of a picture's brighter half that is close to the colour `white`."""
    level = light.sum(axis=1)
    bright = light[level >= max(np.median(level), 1e-3)] if len(light) else light
    if not len(bright):
        return 0.0
    apart = bright / bright.sum(axis=1, keepdims=True) - white / white.sum()
    return float((np.linalg.norm(apart, axis=1) < 0.045).mean())
