"""``spectral-cat calibrate``"""

from typing import Annotated, Any

from spectral_cat.cli import options as o
from spectral_cat.cli.output import complain, say, say_json
from spectral_cat.errors import InputError, require
from spectral_cat.plots import ending_of
from spectral_cat.storage import as_path, check_free, check_not_input, quoted


def command(
    chart: Annotated[
        str,
        o.argument("A picture with a ColorChecker in it; raw is best.", "CHART"),
    ],
    output: Annotated[
        str, o.option("-o", "--output", help="The calibration to write, as JSON.", value="FILE")
    ],
    source: Annotated[
        str | None,
        o.option(
            "--from",
            "--source",
            help="The light, if you know it. The result then serves as --camera too.",
            value="LAMP",
        ),
    ] = None,
    corners: Annotated[
        str | None,
        o.option(help="The chart's four corners as displayed, in any order.", value="X,Y,X,Y,..."),
    ] = None,
    reference: Annotated[
        str | None,
        o.option(help="Measured spectra of your own chart, row by row.", value="FILE"),
    ] = None,
    plot: o.Plot = None,
    overwrite: o.Overwrite = False,
    as_json: o.Json = False,
    raw: Annotated[
        bool,
        o.option("--raw", help="A TIFF or the like holds the camera's linear RGB.", panel=o.EXPERT),
    ] = False,
    **options: Annotated[Any, o.shared("space linear")],
) -> None:
    """Learn the lamp and the camera from one photo of a colour chart."""
    from spectral_cat.charts.calibrating import findings_for
    from spectral_cat.charts.plot import save_plot

    if as_path(output).suffix.lower() != ".json":
        raise InputError(f"a calibration is a JSON file: end {output} with .json")
    for path in map(as_path, filter(None, (output, plot))):
        check_not_input(path, chart, reference, source)
        check_free(path, overwrite)
    if plot:
        ending_of(as_path(plot))
        require("matplotlib", "plot", "plotting")
    points = corners and o.listed(corners, "--corners", "120,80,700,85,695,470,118,465")
    found = findings_for(
        chart, source, corners=points, reference=reference, raw=raw or None, **options
    )
    result = found.calibration
    if plot:
        save_plot(found, as_path(plot), overwrite)
    result.save(output, overwrite=overwrite)
    where = found.placement.corners.round().astype(int).ravel().tolist() if found.placement else []
    if as_json:
        names = ("camera", "raw", "lamp", "error", "matrix_error", "balanced_error", "left_out")
        say_json({"output": output, "corners": where} | {n: getattr(result, n) for n in names})
    else:
        kind = "raw files" if result.raw else "developed pictures"
        say(
            f"{chart} -> {output}: for {kind}" + (f" from {result.camera}" if result.camera else "")
        )
        say(f"the chart's corners are {','.join(map(str, where))}")
        say("mean ΔE00 on the coloured patches, each predicted from the others:")
        errors = {
            "before: white balance alone": result.balanced_error,
            "a 3×3 from the chart": result.matrix_error,
            "after: this calibration": result.error,
        }
        for label, error in errors.items():
            if error is not None:
                say(f"  {label:28} {error:4.1f}")
        name = quoted(output)
        more = f"; or, under another lamp, --from LAMP --camera {name}" if result.lamp else ""
        say(f"use it with: spectral-cat adapt PHOTOS -o OUT --from {name}{more}")
    for message in found.warnings:
        complain("warning", message)
