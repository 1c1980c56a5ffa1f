"""The numbers by which PNG, AVIF and HEIC name a colour space (ITU-T H.273)."""

from spectral_cat.errors import InputError
from spectral_cat.formats.metadata.icc import high_dynamic_range
from spectral_cat.rgb.spaces import Space, space_for
from spectral_cat.rgb.transfer import LINEAR, SRGB, Power

_PRIMARIES = {
    1: "sRGB",
    2: "sRGB",  # unspecified
    4: "ITU-R BT.470 - 525",
    5: "ITU-R BT.470 - 625",
    6: "SMPTE C",
    7: "SMPTE 240M",
    9: "ITU-R BT.2020",
    11: "DCI-P3",
    12: "Display P3",
}
_VIDEO = Power(1 / 0.45, 1 / 1.099, 0.099 / 1.099, 1 / 4.5, 0.081)
_CURVES = {2: SRGB, 4: Power(2.2), 5: Power(2.8), 8: LINEAR, 13: SRGB}
_CURVES |= dict.fromkeys((1, 6, 14, 15), _VIDEO)


def space_of(primaries: int, transfer: int) -> Space:
    if transfer in (16, 18):
        raise high_dynamic_range()
    if primaries not in _PRIMARIES or transfer not in _CURVES:
        raise InputError(
            f"its colour space (H.273 primaries {primaries}, transfer {transfer}) is not "
            "supported: convert it to sRGB, Display P3 or BT.2020"
        )
    return space_for(_PRIMARIES[primaries]).with_curve(_CURVES[transfer])
