"""Opening a picture as the user asked, who may overrule its colour space."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from spectral_cat.adaptation.model import Adaptation
from spectral_cat.errors import InputError
from spectral_cat.formats.metadata import exif
from spectral_cat.formats.opening import Opened, declared_space, opened
from spectral_cat.formats.picture import Picture
from spectral_cat.photos.request import Request
from spectral_cat.rgb.spaces import CAMERA_RGB, Space, space_for
from spectral_cat.spectra import camera_choice


def _named_space(picture: Picture, request: Request) -> Space | None:
    adaptation = request.known.adaptation
    if adaptation.tone and picture.sensor:
        raise InputError(
            "it is a raw file, and the calibration is of developed pictures: "
            "calibrate on a raw shot of the chart"
        )
    if adaptation.takes_raw or request.cameras:
        if picture.sensor or request.linear:
            return CAMERA_RGB
        problem = "--camera needs a raw file, and this picture is developed: leave --camera out"
        if adaptation.calibration:
            problem = (
                "the calibration is of raw values, and this picture is developed: "
                "calibrate on a shot of the chart that was developed in the same way"
            )
        raise InputError(f"{problem}, or add --linear if it holds the camera's linear RGB")
    if picture.sensor or not (request.space or request.linear):
        return None
    if request.space is None:
        return (declared_space(picture) or space_for("sRGB")).linear()
    # Floats with no tag are linear, so for them a space names only the primaries.
    is_linear = picture.dtype.kind == "f" and not picture.metadata.icc
    return request.space.linear() if is_linear else request.space


def _contradicts(picture: Picture, space: Space) -> bool:
    """Whether the file gives good reason to think that it has other primaries."""
    is_integer = picture.dtype.kind == "u"
    if not (picture.metadata.icc or (is_integer and (picture.space or picture.metadata.exif))):
        return False
    with suppress(InputError):  # a damaged profile is what --space is for
        own, white = declared_space(picture), np.ones(3)  # any one white will do
        return own is None or not np.allclose(own.to_XYZ(white), space.to_XYZ(white), atol=2e-3)
    return False


def opened_for(picture: Picture, request: Request) -> Opened:
    named = _named_space(picture, request)
    if named and not request.known.adaptation.takes_raw and _contradicts(picture, named):
        picture.notes.append(
            f"its values were read as {named.name}, which is not what the file says: "
            "--space does not convert, so leave it out if the file is right"
        )
    adaptation = request.known.adaptation
    return opened(picture, named, not (adaptation.is_bounded or adaptation.tone))


def settled(request: Request, picture: Picture) -> Request:
    """The request with this picture's camera, if a folder of them was given."""
    if request.cameras is None or not (picture.sensor or request.linear):
        return request
    (folder, method), before = request.cameras, request.known.adaptation
    name = exif.camera(picture.metadata.exif)
    if not (name and (file := camera_choice.pick(folder, name))):
        problem = f"{folder} has no curves for {name or 'a camera that the file does not name'}"
        if not picture.sensor:
            raise InputError(f"{problem}: give --camera the right file")
        picture.notes.append(f"{problem}, so the file's own matrix was used")
        return replace(request, cameras=None)
    chosen = Adaptation.of(before.source, before.target, method, camera=file)
    after = replace(
        before, method=chosen.method, camera=chosen.camera, calibration=chosen.calibration
    )
    return replace(request, known=replace(request.known, adaptation=after), cameras=None)
