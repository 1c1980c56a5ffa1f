"""The recorded white of a picture in a file, and the lamp to go with it."""

import numpy as np

from spectral_cat.adaptation.model import Adaptation
from spectral_cat.arrays import Array, XYZ_to_xy
from spectral_cat.errors import InputError
from spectral_cat.formats.metadata import exif
from spectral_cat.formats.picture import Picture, as_displayed
from spectral_cat.photos.opening import Opened
from spectral_cat.photos.request import Request
from spectral_cat.pixels.recipes import checked_white, recorded_white
from spectral_cat.rgb import white
from spectral_cat.rgb.spaces import space_for
from spectral_cat.spectra import smooth
from spectral_cat.spectra.temperature import nearest_temperature

BALANCED_ALREADY = (
    "its greys look neutral already, so this would put a cast on them: "
    "if the camera balanced the picture, add --white balanced"
)
_MIREDS = 80  # about half the way from tungsten to daylight
_POINT = 5  # a patch given as a point is this many pixels wide


def _channels(picture: Picture) -> int:
    return 4 if picture.alpha else 3


def band_sample(picture: Picture, band: Array, count: int) -> Array:
    """This band's share of `count` samples of the picture."""
    share = -(-count * len(band) // picture.shape[0])
    return np.array(white.sample(band[..., : _channels(picture)], share))


def _patch(picture: Picture, neutral: tuple[int, ...]) -> Array:
    """The samples of a rectangle of the picture as it is displayed."""
    shape, turn = picture.shape[:2], picture.metadata.orientation
    # Each pixel's stored row and column, as views that take no memory.
    grids = [np.broadcast_to(grid, shape) for grid in np.ogrid[: shape[0], : shape[1]]]
    rows, columns = (as_displayed(grid, turn) for grid in grids)
    x, y, across, down = (*neutral, 1, 1)[:4]
    if min(x, y) < 0 or x + across > rows.shape[1] or y + down > rows.shape[0]:
        raise InputError(
            f"the neutral patch {','.join(map(str, neutral))} is outside the picture, which is "
            f"{rows.shape[1]} × {rows.shape[0]} as displayed: count pixels from its top left"
        )
    reach = _POINT // 2 if len(neutral) == 2 else 0
    box = np.s_[max(y - reach, 0) : y + down + reach, max(x - reach, 0) : x + across + reach]
    places = np.column_stack([white.sample(grid[box][..., None])[:, 0] for grid in (rows, columns)])
    found, top = [], 0
    for band in picture.bands():
        here = places[(places[:, 0] >= top) & (places[:, 0] < top + len(band))]
        found.append(band[here[:, 0] - top, here[:, 1], : _channels(picture)])
        top += len(band)
    return np.concatenate(found)


def measured_white(source: Opened, request: Request) -> Array:
    """The white of the neutral patch if there is one, or else of the whole picture."""
    picture, space = source.picture, source.space
    if request.neutral:
        light = white.patch_white(white.usable_light(_patch(picture, request.neutral), space))
    else:
        samples = np.concatenate([band_sample(picture, b, white.SAMPLE) for b in picture.bands()])
        light = white.estimate_white(white.usable_light(samples, space))
    return checked_white(space.to_XYZ(request.adaptation.daylight) @ light)


def _as_shot(picture: Picture, request: Request) -> Array:
    """A raw file's neutral, if it is plausible: near white, and near any lamp that was named."""
    if picture.neutral is None or picture.space is None:
        raise InputError("it has no as-shot white balance")
    XYZ, lamp = picture.space.matrix @ picture.neutral, request.adaptation.source
    kelvin, duv = nearest_temperature(XYZ) if XYZ.min() > 0 else (0, 0)
    if not (1600 < kelvin < 20000 and abs(duv) < 0.03):
        raise InputError("its as-shot white balance fits no light")
    doubted = request.lamp_known and request.white != "balanced"
    if doubted and lamp.cct and abs(1e6 / kelvin - 1e6 / lamp.cct) > _MIREDS:
        raise InputError(f"its as-shot white balance, {kelvin:.0f} K, does not fit {lamp.name}")
    return checked_white(picture.neutral if request.adaptation.camera else XYZ)


def _recorded(source: Opened, request: Request) -> Array:
    picture, adaptation = source.picture, request.adaptation
    if request.reference is not None:
        return request.reference
    if request.neutral or request.white == "auto":
        return measured_white(source, request)
    if picture.is_raw and request.white in (None, "balanced"):
        try:
            return _as_shot(picture, request)
        except InputError as problem:
            if not request.lamp_known:
                raise InputError(f"{problem}: add --from, --neutral or --white auto") from None
            picture.notes.append(
                f"{problem}, so the lamp's white was used; --neutral may do better"
            )
            return adaptation.lamp_white
    if picture.is_raw and isinstance(request.white, tuple) and len(request.white) == 3:
        raise InputError("a raw file has no RGB values to give --white: point with --neutral X,Y")
    if not request.lamp_known and request.white is None:
        raise no_lamp()
    return recorded_white(adaptation, request.white or "lamp", source.space, source.full_scale)


def no_lamp() -> InputError:
    return InputError(
        "say which lamp lit the picture, such as --from FL2 ('spectral-cat lamps' lists them); "
        "or, if you do not know, give --white auto or --neutral X,Y"
    )


def white_and_lamp(source: Opened, request: Request) -> tuple[Array, Adaptation]:
    """The recorded white, and the adaptation from the lamp that was named or that fits it."""
    picture, adaptation = source.picture, request.adaptation
    recorded = _recorded(source, request)
    model = exif.text(exif.parse(picture.metadata.exif)[1], exif.MODEL) if adaptation.camera else ""
    if adaptation.camera and model and not adaptation.camera.may_be(model):
        picture.notes.append(
            f"it is from a {model}, but the sensitivities are those of {adaptation.camera.name}: "
            "unless those are one camera, its colours will be off"
        )
    if not request.lamp_known:
        adaptation = request.with_source(smooth.of_white(recorded, adaptation.source.observer))
        picture.notes.append(
            f"took the light for a {adaptation.source}; naming the lamp with --from does better"
        )
    return recorded, adaptation


def looks_balanced(samples: Array, source: Opened, adaptation: Adaptation) -> bool:
    """Whether a picture plainly has neutral greys, which the lamp's own white would tint."""
    to_sRGB = np.linalg.inv(space_for("sRGB").to_XYZ(adaptation.daylight))
    greys = adaptation.colour_map()(adaptation.daylight)
    if np.abs(XYZ_to_xy(greys) - XYZ_to_xy(adaptation.daylight)).max() < 0.01:
        return False
    cast = to_sRGB @ adaptation.source.white
    light = white.usable_light(samples, source.space)
    light = light @ (to_sRGB @ source.space.to_XYZ(adaptation.daylight)).T
    neutral, tinted = (white.neutral_share(light, colour) for colour in (np.ones(3), cast))
    return neutral > 0.05 and neutral > 2.5 * tinted
