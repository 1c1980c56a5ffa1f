"""Opening a picture as the user asked, who may overrule its colour space."""

from contextlib import suppress

import numpy as np

from spectral_cat.errors import InputError
from spectral_cat.formats.opening import Opened, declared_space, opened
from spectral_cat.formats.picture import Picture
from spectral_cat.photos.request import Request
from spectral_cat.rgb.spaces import CAMERA_RGB, Space, space_for


def _named_space(picture: Picture, request: Request) -> Space | None:
    if request.known.adaptation.camera:
        if not (picture.sensor or request.linear):
            raise InputError(
                "--camera needs a raw file, and this picture is developed: leave --camera out, "
                "or add --linear if it holds the camera's linear RGB"
            )
        return CAMERA_RGB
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
    if named and not request.known.adaptation.camera and _contradicts(picture, named):
        picture.notes.append(
            f"its values were read as {named.name}, which is not what the file says: "
            "--space does not convert, so leave it out if the file is right"
        )
    return opened(picture, named, not request.known.adaptation.is_bounded)
