"""A simulation: measured surfaces through cameras that other laboratories measured."""

import numpy as np

from benchmarks.accuracy import files
from benchmarks.accuracy.common import D65, FIVE_LAMPS, measured, table
from benchmarks.accuracy.real_camera import coloured_error
from scripts.make_camera_model import cameras_in
from spectral_cat.spectra.grids import HATS


def other_cameras_table(data):
    sets = (("Munsell", 25), ("objects", 4), ("skin", 10), ("ColorChecker", 1))
    fine, rows = np.vstack([measured(data, name)[::step] for name, step in sets]), {}
    for name, (matrices, curves) in cameras_in(data / "other_cameras" / "cameras.json").items():
        both, errors = [matrices["A"], matrices["D65"]], []
        for lamp in FIVE_LAMPS:
            seen = (curves * (matrices["D65"] @ D65.white)[:, None]) @ HATS * lamp.values
            raw, white = fine @ seen.T, seen.sum(axis=1)
            results = (
                files.developed(raw, white, both, None, method="Bradford", white="balanced"),
                files.developed(raw, white, both, lamp, white="balanced"),
                files.developed(raw, white, both[1:], lamp, white="balanced"),
                files.developed(raw, white, both, None, white="balanced"),
            )
            errors.append([coloured_error(XYZ, fine) for XYZ in results])
        usual, *ours = np.mean(errors, axis=0)
        rows[" ".join(name.split("_")[:2])] = [usual, *(error / usual for error in ours)]
    rows["mean"] = np.mean(list(rows.values()), axis=0)
    columns = ["a converter, ΔE00", "the spectrum", "the spectrum, one matrix", "only the white"]
    return table("Camera", columns, rows)
