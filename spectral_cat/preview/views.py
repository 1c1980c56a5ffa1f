"""The pictures that the page shows."""

import io
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from spectral_cat import formats
from spectral_cat.adaptation.lighting import Lighting
from spectral_cat.arrays import Array
from spectral_cat.errors import InputError, about, choose
from spectral_cat.export import luts
from spectral_cat.formats.metadata import icc
from spectral_cat.formats.opening import Opened
from spectral_cat.formats.picture import as_displayed, stored_places
from spectral_cat.lighting.exposure import gain_for
from spectral_cat.lighting.two_lights import lights_of
from spectral_cat.lighting.view import view_of
from spectral_cat.photos import correction, tagging
from spectral_cat.photos.bradford import by_bradford
from spectral_cat.photos.request import Request, request_for
from spectral_cat.pixels.planning import recipe_for
from spectral_cat.pixels.threads import cores
from spectral_cat.preview import lamps
from spectral_cat.preview.album import Loaded
from spectral_cat.rgb.spaces import Space, space_for

_MOST_DETAIL = 4200  # pixels each way: the largest screens
_BYTES = np.dtype(np.uint8)


def _space_for(source: Opened, request: Request) -> Space:
    """That of the result as a JPEG, so that what clips here clips there; or else sRGB."""
    page = source.picture
    space = tagging.result_space(
        source, page, _BYTES, formats.by_name("JPEG"), request.developed_to(page)
    )
    return space if icc.profile_for(space) and not source.tables else space_for("sRGB")


def _encoded(pixels: Array, space: Space) -> bytes:
    image, profile = Image.fromarray(np.ascontiguousarray(pixels)), icc.profile_for(space)
    if pixels.shape[2] == 4:
        image.save(file := io.BytesIO(), "PNG", compress_level=1, icc_profile=profile)
    else:
        image.save(file := io.BytesIO(), "JPEG", quality=92, subsampling=0, icc_profile=profile)
    return file.getvalue()


def _as_it_is(source: Opened) -> tuple[Lighting, Request]:
    """A raw file as its camera balanced it, and brightened; any other untouched."""
    if source.picture.sensor:
        request = request_for("D65", "D65", "Bradford", white="balanced", exposure="auto")
    else:
        request = request_for("D65", "D65", "Bradford", highlights="exact")
    return lights_of(request.known, replace(view_of(source), notes=[], doubts=[])), request


def glimpse(source: Opened) -> bytes:
    lighting, request = _as_it_is(source)
    done = correction.adapted(
        source, lighting, space := _space_for(source, request), _BYTES, request, 1
    )
    return _encoded(as_displayed(done.picture.whole(), source.picture.metadata.orientation), space)


def _stored_box(loaded: Loaded, region: Any) -> tuple[slice, slice]:
    """The stored rows and columns of x, y, width and height as displayed."""
    try:
        x, y, across, down = (max(int(number), 0) for number in region)
    except (TypeError, ValueError, OverflowError):
        raise InputError("the page asked for no part of the picture: reload it") from None
    shape, turn = loaded.pixels.shape[:2], loaded.page.metadata.orientation
    box = np.s_[y : y + min(down, _MOST_DETAIL), x : x + min(across, _MOST_DETAIL)]
    grids = [grid[box] for grid in stored_places(shape, turn)]
    if not grids[0].size:
        raise InputError("that part is outside the picture: reload the page")
    rows, columns = (sorted((int(grid[0, 0]), int(grid[-1, -1]))) for grid in grids)
    return slice(rows[0], rows[1] + 1), slice(columns[0], columns[1] + 1)


def _room(asked: dict[str, Any]) -> tuple[float, float]:
    try:
        width, height = (
            min(max(int(side), 200), _MOST_DETAIL) for side in asked.get("room", (1600, 1600))
        )
    except (TypeError, ValueError, OverflowError):
        raise InputError("the page gave no size for the picture: reload it") from None
    return width, height


def _marked(shown: Array, light: Array) -> Array:
    """Red where the result is too bright for its file, and blue where too saturated."""
    for outside, colour in (
        (light.max(axis=2) > 1.005, (255, 40, 40)),
        (light.min(axis=2) < -2e-4, (40, 110, 255)),
    ):
        shown[outside, :3] = colour
    return shown


def rendered(
    loaded: Loaded, request: Request | None, asked: dict[str, Any]
) -> tuple[bytes, dict[str, Any]]:
    """The picture or a region of it, and what there is to say. With no request, it is untouched."""
    side = choose("side", asked.get("side", "ours"), ["ours", "Bradford", "before"])
    notes: list[str] = []
    plain_gain = 1.0
    if request is None:
        source = loaded.source
        lighting, request = _as_it_is(source.holding(loaded.swatch))
    else:
        with about(loaded.path):
            source, view = loaded.opened_for(request)
            lighting, notes = lights_of(request.known, view), view.notes
            plain_gain = gain_for(replace(request.known, exposure=0.0), view, lighting)
    space = _space_for(source, request)
    if side == "Bradford":
        source, lighting = by_bradford(source, lighting)
    top, columns = 0, slice(None)
    if asked.get("region"):
        rows, box = _stored_box(loaded, asked["region"])
        # A field runs over whole rows.
        pixels, columns = (
            (loaded.pixels[rows], box) if lighting.field else (loaded.pixels[rows, box], columns)
        )
        top = rows.start
    else:
        pixels = loaded.swatch if asked.get("swatch") else loaded.screen(_room(asked))
        lighting = lighting.with_field(shape=pixels.shape[:2])

    def run(result: Space, dtype: np.dtype) -> correction.Corrected:
        return correction.adapted(
            source.holding(pixels), lighting, result, dtype, request, cores(), top
        )

    shown = (done := run(space, _BYTES)).picture.whole()
    if asked.get("clipping"):
        shown = _marked(shown, run(space.linear(), np.dtype(np.float32)).picture.whole()[..., :3])
    facts = {
        "lamps": [
            {"name": str(lamp), "kelvin": lamp.cct, "spectrum": lamps.spectrum(lamp)}
            for lamp in lighting.lamps
        ],
        "stops": np.log2(lighting.gain / plain_gain),
        "method": lighting.adaptation.method_name,
        "clipped": done.tally.clipped / done.tally.pixels,
        "notes": list(dict.fromkeys(notes + done.doubts(request))),
    }
    return _encoded(as_displayed(shown[:, columns], loaded.page.metadata.orientation), space), facts


def exported(loaded: Loaded, request: Request) -> tuple[bytes, luts.LutReport]:
    """A DCP for a raw file, and a .cube for any other."""
    with about(loaded.path):
        source, view = loaded.opened_for(request)
        lighting = lights_of(request.known, view)
    if lighting.mixture:
        raise luts.two_lights()
    if source.tables:
        raise InputError(
            "this picture's profile has tables, which a LUT cannot hold: save it instead"
        )
    path = Path(loaded.path.stem + (".dcp" if view.sensor else ".cube"))
    result = space_for("sRGB", linear=True) if view.sensor else source.space
    return luts.made(path, lighting, recipe_for(lighting, source.space, result), None, view.sensor)
