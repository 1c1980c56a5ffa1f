"""Copy from colour-science the spectra and constants that start-up needs.

Importing colour takes over a second, so the package keeps these as JSON.
Usage: python scripts/make_constants.py
"""

import json
from pathlib import Path
from typing import Any

import colour
import numpy as np
from colour.characterisation.aces_it import ROOT_RESOURCES_RAWTOACES
from colour.colorimetry import SDS_BASIS_FUNCTIONS_CIE_ILLUMINANT_D_SERIES as DAYLIGHT

FOLDER = Path(__file__).parents[1] / "spectral_cat" / "data"
OBSERVERS = {
    "1931": "CIE 1931 2 Degree Standard Observer",
    "1964": "CIE 1964 10 Degree Standard Observer",
}
# ICC parameters (g, a, b, c, d): (a·v + b)^g from d upwards, and c·v below.
CURVES = [
    *([g, 1, 0, 0, 0] for g in (1, 1.8, 563 / 256, 2.2, 2.6, 2.8)),
    [2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045],
    [1.8, 1, 0, 1 / 16, 1 / 32],
    [3, 1 / 1.16, 0.16 / 1.16, 2700 / 24389, 0.08],
]


def spectrum(sd: Any) -> dict[str, Any]:
    return {
        "range": [sd.wavelengths[0], sd.wavelengths[-1]],
        "values": np.transpose(sd.values).tolist(),
    }


def lamps() -> dict[str, Any]:
    found = {}
    for spectra, whites in (
        (colour.SDS_ILLUMINANTS, colour.CCS_ILLUMINANTS),
        (colour.SDS_LIGHT_SOURCES, colour.CCS_LIGHT_SOURCES),
    ):
        for name, sd in spectra.items():
            published = {
                short: whites[long][name].tolist()
                for short, long in OBSERVERS.items()
                if name in whites[long]
            }
            standard = spectra is colour.SDS_ILLUMINANTS and not name.startswith("ISO")
            found[name] = {"standard": standard, "xy": published, **spectrum(sd)}
    return found


def cameras() -> dict[str, Any]:
    """The two with colour filters, from which the prior of a calibration is synthesised."""
    file = Path(ROOT_RESOURCES_RAWTOACES, "CANON_EOS_5DMark_II_RGB_Sensitivities.csv")
    canon = colour.colorimetry.sds_and_msds_to_msds(colour.read_sds_from_csv_file(file).values())
    nikon = colour.MSDS_CAMERA_SENSITIVITIES["Nikon 5100 (NPL)"]
    return {"Nikon 5100": spectrum(nikon), "Canon EOS 5D Mark II": spectrum(canon)}


def parameters(decode: Any) -> list[float] | None:
    """The ICC parameters of a transfer curve, if it is one of CURVES."""
    v = np.linspace(0, 1, 1000)
    for g, a, b, c, d in CURVES:
        if np.allclose(decode(v), np.where(v >= d, (a * v + b) ** g, c * v), rtol=0, atol=1e-8):
            return [g, a, b, c, d]
    return None


def constants() -> dict[str, dict[str, Any]]:
    """The content of each file, by its name."""
    return {
        "lamps": lamps(),
        "cameras": cameras(),
        "colour_checker": {
            name.split(" (")[0]: spectrum(sd)
            for name, sd in colour.SDS_COLOURCHECKERS["BabelColor Average"].items()
        },
        "test_colours": {
            f"TCS0{n}": spectrum(colour.quality.SDS_TCS["CIE 1995"][f"TCS0{n}"])
            for n in range(1, 9)
        },
        "observers": {k: spectrum(colour.MSDS_CMFS[name]) for k, name in OBSERVERS.items()},
        "daylight": {name: spectrum(sd) for name, sd in DAYLIGHT.items()},
        "cones": {k: m.tolist() for k, m in colour.CHROMATIC_ADAPTATION_TRANSFORMS.items()},
        "spaces": {
            name: {
                "primaries": space.primaries.tolist(),
                "white": space.whitepoint.tolist(),
                "curve": parameters(space.cctf_decoding),
            }
            for name, space in colour.RGB_COLOURSPACES.items()
        },
    }


if __name__ == "__main__":
    for stem, entries in constants().items():
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        (FOLDER / f"{stem}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
