"""Real pictures whose light is known: Beigpour's scenes, and photos with a chart masked out."""

from functools import cache

import cv2
import numpy as np

from spectral_cat.charts.calibrating import findings_for
from spectral_cat.charts.placing import read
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


@cache
def with_a_known_white(data):
    """By name: pixels, their space, and the true white as linear RGB."""
    found = {}
    for name, (pixels, light, counts) in under_two_lights(data).items():
        unit = light[counts] / np.linalg.norm(light[counts], axis=1, keepdims=True)
        found[name] = pixels * counts[..., None], LINEAR, unit.mean(axis=0)
    for path in sorted((data / "charts" / "pictures").iterdir()):
        if "partial" not in path.name:
            chart = findings_for(path)
            pixels, corners = np.array(chart.shot.pixels[..., :3]), chart.placement.corners
            greys, clipped = (a[19:22] for a in read(pixels, chart.shot.space, chart.placement))
            wider = corners + 0.3 * (corners - corners.mean(axis=0))
            cv2.fillConvexPoly(pixels, wider.astype(np.int32), (0, 0, 0))
            found[path.stem] = pixels, chart.shot.space, greys[~clipped].mean(axis=0)
    return found
