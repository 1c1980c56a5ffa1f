"""``spectral-cat lut``"""

from typing import Annotated

from spectral_cat.cli import options as o
from spectral_cat.cli.output import say
from spectral_cat.errors import InputError
from spectral_cat.export.shots import raw_page
from spectral_cat.formats.metadata import exif
from spectral_cat.spectra import camera_choice
from spectral_cat.storage import as_path, check_not_input
from spectral_cat.transform import Transform


def command(
    output: Annotated[
        str,
        o.option(
            "-o",
            "--output",
            help="A .cube, a .clf, a .png Hald CLUT, or a .dcp profile.",
            value="FILE",
        ),
    ],
    source: o.Source,
    target: o.Target = "D65",
    method: o.UsualMethod = None,
    shot: Annotated[
        str | None,
        o.option("--for", "--shot", help="For a DCP: a raw file from the camera.", value="FILE"),
    ] = None,
    size: Annotated[
        int | None, o.option(help="Nodes along each axis: 33; 65 for CLF, 64 for Hald.", value="N")
    ] = None,
    space: o.Space = "sRGB",
    encoding: Annotated[
        str | None, o.option(help="A log curve, such as S-Log3, LogC3 or V-Log.", value="NAME")
    ] = None,
    white: o.KnownWhite = "lamp",
    overwrite: o.Overwrite = False,
    rebalance: o.Rebalance = False,
    degree: o.Degree = 1.0,
    linear: o.Linear = False,
    camera: o.Camera = None,
    slope: o.Slope = "wavelength",
    observer: o.Observer = "1931",
) -> None:
    """Write a LUT for editors and ffmpeg, or a profile for raw converters, and print its error."""
    check_not_input(as_path(output), *source, target, method, camera, shot)
    if shot and (folder := camera_choice.as_folder(camera)):
        name = exif.camera(raw_page(shot).metadata.exif)
        if not (file := camera_choice.pick(folder, name)):
            raise InputError(f"{folder} has no curves for {name}: leave --camera out")
        camera = str(file)
    transform = Transform(
        o.lamps_of(source) or source,
        target,
        method,
        rebalance=rebalance,
        degree=degree,
        camera=camera,
        slope=slope,
        observer=observer,
    )
    report = transform.export(
        output,
        size=size,
        space=space,
        linear=linear,
        encoding=encoding,
        white=o.white_of(white),
        overwrite=overwrite,
        shot=shot,
    )
    say(f"{report.path}: {report.description}")
    say(
        f"error against the solver on {report.surfaces} measured surfaces that fit it, in ΔE00: "
        f"mean {report.mean:.2f}, 95th percentile {report.percentile_95:.2f}, "
        f"largest {report.largest:.2f}"
    )
