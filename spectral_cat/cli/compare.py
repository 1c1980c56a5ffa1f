"""``spectral-cat compare``"""

from typing import Annotated

from spectral_cat.batch import running
from spectral_cat.cli import options as o
from spectral_cat.cli.output import complain, say
from spectral_cat.formats.picture import MAX_MEGAPIXELS
from spectral_cat.storage import as_path, check_not_input


def command(
    picture: Annotated[str, o.argument("A picture.", "IN")],
    output: Annotated[str, o.option("-o", "--output", help="The sheet to write.", value="FILE")],
    source: o.Sources = None,
    target: o.Target = "D65",
    method: o.UsualMethod = None,
    white: o.White = None,
    neutral: o.Neutral = None,
    mask: o.Mask = None,
    white_from: o.WhiteFrom = None,
    exposure: o.Exposure = "0",
    rebalance: o.Rebalance = False,
    highlights: o.Highlights = "white",
    gamut: o.Gamut = "clip",
    space: o.FileSpace = None,
    max_megapixels: o.MaxMegapixels = MAX_MEGAPIXELS,
    overwrite: o.Overwrite = False,
    camera: o.Camera = None,
    linear: o.Linear = False,
) -> None:
    """Write one sheet: the original, Bradford's correction, ours, and their difference."""
    from spectral_cat.photos.comparison import compare

    check_not_input(as_path(output), picture, white_from, mask, *source or ())
    request = running.prepared(
        o.lamps_of(source, bool(mask or len(neutral or ()) > 1)),
        target,
        method,
        white_from,
        white=o.white_of(white),
        neutral=o.neutral_of(neutral),
        space=space,
        linear=linear,
        camera=camera,
        max_megapixels=max_megapixels,
        mask=mask,
        exposure=exposure,
        rebalance=rebalance,
        highlights=highlights,
        gamut=gamut,
    )
    lamp, mean, notes = compare(as_path(picture), as_path(output), request, overwrite)
    say(f"{output}: from {lamp}, a mean ΔE00 of {mean:.1f} from Bradford")
    for note in notes:
        complain("note", f"{picture}: {note}")
