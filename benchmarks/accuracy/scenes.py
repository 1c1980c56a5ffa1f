"""Real pictures whose light is known: Beigpour's scenes, and photos with a chart masked out."""

from functools import cache

import cv2
import numpy as np

from spectral_cat.rgb.spaces import space_for

LINEAR = space_for("sRGB", linear=True)


def angle(first, second):
    """In degrees."""
    cosine = (
        (first * second).sum(-1) / np.linalg.norm(first, axis=-1) / np.linalg.norm(second, axis=-1)
    )
    return np.degrees(np.arccos(cosine.clip(-1, 1)))


@cache
def under_two_lights(data):
    """By name: linear pixels, the light at each, and which of them count."""
    found = {}
    for path in sorted((data / "two_lights").glob("*_light.png")):
        name = path.name.removesuffix("_light.png")
        pixels, light, mask = (
            cv2.imread(str(path.with_name(f"{name}{end}.png")), cv2.IMREAD_UNCHANGED)
            for end in ("", "_light", "_mask")
        )
        counts = (np.atleast_3d(mask).max(axis=2) > 0) & (light.min(axis=2) > 0)
        found[name] = pixels[..., 2::-1], light[..., 2::-1].astype(float), counts
    return found
