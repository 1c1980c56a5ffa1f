"""Change one argument of colour.chromatic_adaptation, and measure what it gains."""

import colour
import numpy as np

import spectral_cat  # noqa: F401 (registers the methods)

chart = list(colour.SDS_COLOURCHECKERS["BabelColor Average"].values())
whites = colour.CCS_ILLUMINANTS["CIE 1931 2 Degree Standard Observer"]
observer = colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"]


def seen_under(name):
    lamp, nm = colour.SDS_ILLUMINANTS[name], observer.wavelengths
    weights = np.interp(nm, lamp.wavelengths, lamp.values)[:, None] * observer.values
    return (
        [np.interp(nm, sd.wavelengths, sd.values) for sd in chart] @ weights / weights[:, 1].sum()
    )


XYZ, truth = seen_under("FL2"), colour.XYZ_to_Lab(seen_under("D65"))
XYZ_w, XYZ_wr = colour.xy_to_XYZ([whites["FL2"], whites["D65"]])
for method in ("Von Kries", "Burns LSS", "Burns LLSS", "Spectral Fitted"):
    adapted = colour.chromatic_adaptation(XYZ, XYZ_w, XYZ_wr, method=method)
    print(f"{method:16} mean dE00 {colour.delta_E(colour.XYZ_to_Lab(adapted), truth).mean():.2f}")
