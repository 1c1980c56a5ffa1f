"""``spectral-cat matrix``"""

from typing import Annotated

from spectral_cat.charts.sources import calibrated
from spectral_cat.cli import options as o
from spectral_cat.cli.output import say, say_json
from spectral_cat.options import TransformOptions
from spectral_cat.rgb.spaces import space_for
from spectral_cat.transform import Transform, matrix


def command(
    source: o.Source,
    target: o.Target = "D65",
    method: Annotated[str, o.option(help="LSS, Bradford, CAT02 or CAT16.", value="NAME")] = "LSS",
    space: o.Space = "XYZ",
    white: o.KnownWhite = "lamp",
    as_json: o.Json = False,
    degree: o.Degree = 1.0,
    rebalance: o.Rebalance = False,
    camera: o.Camera = None,
    observer: o.Observer = "1931",
    slope: o.Slope = "wavelength",
) -> None:
    """Print the 3×3 matrix between two lamps, for column vectors of XYZ or linear RGB."""
    options: TransformOptions = {
        "degree": degree,
        "rebalance": rebalance,
        "observer": observer,
        "slope": slope,
        "camera": camera,
    }
    lamps = Transform(source := calibrated(o.lamps_of(source)), target, method, **options)
    first, second = lamps.source, lamps.target
    rows = matrix(source, second, method, space=space, white=o.white_of(white), **options)
    acts_on = space_for(space, linear=True).name
    if as_json:
        names = {"source": first.name, "target": second.name}
        say_json(names | {"method": method, "space": acts_on, "matrix": rows.tolist()})
        return
    say(f"# {method} from {first} to {second}, for columns of {acts_on}")
    for row in rows:
        say(" ".join(f"{value:11.7f}" for value in row))
