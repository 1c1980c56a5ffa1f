"""Scoring through real files: raw values go into a DNG, and colours are read from the result."""

import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import tifffile

import spectral_cat as sc
from benchmarks.accuracy.common import D65
from spectral_cat.rgb.spaces import space_for
from tests.raws import fractions, save_dng

_SIDE, _ACROSS = 24, 12
RAWTHERAPEE_SETTINGS = """[Version]
Version=349
[White Balance]
Enabled=true
Setting=Camera
[Color Management]
InputProfile={profile}
ToneCurve=false
ApplyLookTable=false
ApplyBaselineExposureOffset=false
ApplyHueSatMap=true
WorkingProfile=ProPhoto
OutputProfile=RTv4_Large
"""


def matrix_tags(matrices):
    """For D65 alone, or for A and D65."""
    lights = zip((50721, 50722), (50778, 50779), matrices, (17, 21)[-len(matrices) :], strict=False)
    return [
        tag for a, b, m, code in lights for tag in ((a, "2i", 9, fractions(m)), (b, "H", 1, code))
    ]


def _shot(path, raw, white, matrices, model="Camera"):
    patches = np.resize(0.4 * raw / raw.max(), (-(-len(raw) // _ACROSS) + 6, _ACROSS, 3))
    light = patches.repeat(_SIDE, 0).repeat(_SIDE, 1)
    return save_dng(path, light, white / white.max(), model, tags=matrix_tags(matrices))


def _patches(path, count, inset=0):
    middle = _SIDE // 2 - inset
    return tifffile.imread(path)[middle::_SIDE, middle::_SIDE].reshape(-1, 3)[:count]


def developed(raw, neutral, matrices, source, **options):
    """The XYZ that `adapt_files` gives to raw values (n, 3), in a DNG with this neutral."""
    with tempfile.TemporaryDirectory() as folder:
        shot, result = _shot(Path(folder, "a.dng"), raw, neutral, matrices), Path(folder, "a.tif")
        more = {"depth": "float", "space": "XYZ", "highlights": "exact"}
        (report,) = sc.adapt_files(shot, result, source, **more, **options)
        assert not report.error, report.error
        return _patches(result, len(raw)).astype(float)


def by_rawtherapee(raw, neutral, matrices, model, profile=None):
    """The same by RawTherapee, with a profile or else its own for that model, and no look."""
    with tempfile.TemporaryDirectory() as folder:
        shot, result = (
            _shot(Path(folder, "a.dng"), raw, neutral, matrices, model),
            f"{folder}/a.tif",
        )
        chosen = f"file:{profile}" if profile else "(cameraICC)"
        (settings := Path(folder, "a.pp3")).write_text(RAWTHERAPEE_SETTINGS.format(profile=chosen))
        arguments = ["-o", result, "-p", settings, "-t", "-b16", "-Y", "-c", shot]
        environment = os.environ | {"RT_SETTINGS": folder, "RT_CACHE": folder}
        subprocess.run(
            ["rawtherapee-cli", *arguments], check=True, env=environment, capture_output=True
        )
        # It trims four pixels all round, and that profile is ProPhoto with sRGB's curve.
        light = space_for("sRGB").decode(_patches(result, len(raw), 4) / 65535)
        return light @ space_for("ProPhoto").to_XYZ(D65.white).T
