"""Make the matrices and LUTs in data/, for people without Python.

Usage: python scripts/make_data.py [FOLDER]
"""

import sys
from pathlib import Path

import spectral_cat as sc

LAMPS = [
    *("A", "B", "C", "D50", "D55", "D65", "D75", "E"),
    *(f"FL{number}" for number in range(1, 13)),
    *(f"HP{number}" for number in range(1, 6)),
    *(f"LED-{kind}" for kind in ("B1", "B2", "B3", "B4", "B5", "BH1", "RGB1", "V1", "V2")),
    *("HPS", "Super HPS", "Mercury", "Metal Halide"),
]
LUTS = ("tungsten", "cool white", "tri-band", "warm LED", "sodium")


def main(folder):
    lines = ["source,target," + ",".join(f"m{i}{j}" for i in (1, 2, 3) for j in (1, 2, 3))]
    for source in LAMPS:
        for target in [*LAMPS, "LPS"]:  # no colour can be recovered from low-pressure sodium
            numbers = (f"{value:z.8f}" for value in sc.matrix(source, target).flat)
            lines.append(",".join([source, target, *numbers]))
    (folder / "lss_matrices.csv").write_text("\n".join(lines) + "\n")
    for lamp in LUTS:
        path = folder / "luts" / f"{lamp.lower().replace(' ', '-')}_to_d65.cube"
        report = sc.Transform(lamp).export(path, overwrite=True)
        print(f"{path.name}: ΔE00 {report.percentile_95:.2f} at the 95th percentile")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[1] / "data")
