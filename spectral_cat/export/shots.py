"""The raw file that a camera profile is made for."""

from dataclasses import replace

from spectral_cat import formats
from spectral_cat.adaptation.model import Adaptation
from spectral_cat.errors import InputError, about
from spectral_cat.formats.opening import opened
from spectral_cat.formats.picture import MAX_MEGAPIXELS, Picture
from spectral_cat.lighting.view import View, view_of
from spectral_cat.rgb.spaces import CAMERA_RGB
from spectral_cat.storage import PathLike, as_path


def raw_page(shot: PathLike) -> Picture:
    with about(shot):
        page = formats.first_colour_page(as_path(shot), MAX_MEGAPIXELS)
        if not page.sensor:
            raise InputError("it is not a raw file: give --for one from the profile's camera")
    return page


def profile_view(adaptation: Adaptation, shot: PathLike | None) -> View:
    if adaptation.tone:
        raise InputError(
            "a DCP is for raw files, and this calibration is of developed pictures: "
            "calibrate on a raw shot of the chart"
        )
    if shot is None and not adaptation.camera:
        raise InputError("a DCP needs a camera: add --for, with a raw file from it, or --camera")
    if shot is None:
        return View(CAMERA_RGB)
    view = view_of(opened(raw_page(shot), CAMERA_RGB if adaptation.camera else None))
    return replace(view, notes=[], doubts=[])  # what developing it would lose is no matter
