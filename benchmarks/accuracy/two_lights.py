"""Two lights in one picture, and the automatic white."""

from itertools import product

import cv2
import numpy as np

import spectral_cat as sc
from benchmarks.accuracy.common import D65, HELD_OUT, error_of, measured, table
from benchmarks.accuracy.scenes import LINEAR, angle, under_two_lights
from spectral_cat.rgb.von_kries import cones
from spectral_cat.validation.study import truth

TO_CONES = cones("Bradford") @ LINEAR.to_XYZ(D65.white)
SHARES = np.linspace(0, 1, 9)


def _under(fine, lamp):
    """Mean errors, with each surface under each share."""
    lights = [sc.illuminant({lamp: 1 - share, "D65": share}) for share in SHARES]
    seen = np.array([truth(fine, light) for light in lights])
    mask = np.broadcast_to(SHARES[:, None], seen.shape[:2])

    def each_alone(method):
        return [sc.adapt(x, light, method=method) for x, light in zip(seen, lights, strict=True)]

    results = [each_alone("Bradford")]
    for method in ("LLSS", "fitted"):
        by_mask = sc.adapt_image(seen, [lamp, "D65"], D65, method, space="XYZ", mask=mask)
        results += [by_mask, each_alone(method)]
    return [error_of(np.array(result), fine) for result in results]


def masks_table(data):
    sets = [fine[:: len(fine) // 400 + 1] for fine in (measured(data, name) for name in HELD_OUT)]
    errors = {
        f"{lamp} and D65": np.mean([_under(fine, lamp) for fine in sets], 0)
        for lamp in ("FL2", "LED-B1")
    }
    errors["both"] = np.mean(list(errors.values()), axis=0)
    rows = {
        name: [bradford, *(ours / bradford for ours in rest)]
        for name, (bradford, *rest) in errors.items()
    }
    ways = [
        f"{m}, {how}" for m in ("LLSS", "fitted") for how in ("by mask", "solved for each share")
    ]
    return table("Lamps", ["Bradford, ΔE00", *ways], rows)


def _spread(counts, number, light=None):
    """The middles of k-means clusters, by position; and equally by the light, if that is given."""
    inner = cv2.erode(counts.astype(np.uint8), np.ones((7, 7), np.uint8), borderValue=0)
    places = np.argwhere(inner)[::7]
    parts = [places]
    if light is not None:
        parts.append((light / (light.sum(axis=2, keepdims=True) + 1e-9))[tuple(places.T)])
    features = np.hstack([part / np.sqrt(part.var(axis=0).sum()) for part in parts])
    middles = features[np.linspace(0, len(places) - 1, 2 * number + 1).astype(int)[1::2]]
    for _ in range(20):
        distances = np.linalg.norm(features[:, None] - middles, axis=2)
        middles = np.array([features[distances.argmin(axis=1) == k].mean(0) for k in range(number)])
    return places[distances.argmin(axis=0), ::-1]


def _with_cards(pixels, light, points):
    """A small grey card is painted in at each point."""
    shot = np.float32(pixels / np.percentile(pixels, 99.5) * 0.5) + 1e-4
    for x, y in points:
        card = np.s_[y - 2 : y + 3, x - 2 : x + 3]
        shot[card] = (
            light[card].sum(axis=(0, 1)) / light[card].sum() * shot[card].sum(axis=2).mean()
        )
    return shot, points.tolist()


def _angles(pixels, light, counts):
    unit = light[counts] / np.linalg.norm(light[counts], axis=1, keepdims=True)
    best = unit.mean(axis=0)
    for _ in range(30):
        best = np.average(unit, axis=0, weights=1 / (angle(unit, best) + 0.01))
    found = [angle(unit, best).mean()]
    for seen, number in product((light, None), (4, 8)):
        shot, points = _with_cards(pixels, light, _spread(counts, number, seen))
        # By Bradford, a pixel's cones are divided by its white's, which can then be read back.
        result = sc.adapt_image(shot, "D65", method="Bradford", linear=True, neutral=points)
        whites = (shot @ TO_CONES.T / (result @ TO_CONES.T) * TO_CONES.sum(axis=1))[counts]
        found.append(angle(unit, whites @ np.linalg.inv(TO_CONES).T).mean())
    return found


def greys_table(data):
    angles = {name: _angles(*scene) for name, scene in under_two_lights(data).items()}
    rows = {}
    groups = {
        "laboratory": [name for name in angles if name.startswith("lab")],
        "rooms": [name for name in angles if name.startswith("room")],
        "all": list(angles),
        "the half that chose no setting": list(angles)[1::2],
    }
    for label, names in groups.items():
        best, *ours = np.mean([angles[name] for name in names], axis=0)
        rows[label] = [best, *(each / best for each in ours)]
    ways = [f"{n} greys, {how}" for how in ("in each light", "blindly") for n in (4, 8)]
    return table("Scenes", ["the best single white, degrees", *ways], rows)
