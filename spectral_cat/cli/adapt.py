"""``spectral-cat adapt``"""

import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Annotated

import click

from spectral_cat.batch import planning, running
from spectral_cat.cli import options as o
from spectral_cat.cli.output import complain, say, say_json
from spectral_cat.formats.picture import MAX_MEGAPIXELS
from spectral_cat.photos.jobs import FileReport


@contextmanager
def _progress_bar(total: int, wanted: bool) -> Iterator[Callable[[], None]]:
    if not (wanted and total > 1 and sys.stderr.isatty()):
        yield lambda: None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    console = Console(stderr=True, soft_wrap=True, markup=False, emoji=False, highlight=False)
    with Progress(
        *columns, console=console, transient=True, redirect_stdout=sys.stdout.isatty()
    ) as bar:
        task = bar.add_task("Correcting", total=total)
        yield lambda: bar.advance(task)


def _show(report: FileReport, as_json: bool, gamut: str) -> None:
    if as_json:
        say_json(asdict(report))
    elif report.status == "skipped":
        say(f"{report.input}: skipped, since {report.output} exists")
    elif report.status == "written":
        fate = "clipped" if gamut == "clip" else "compressed"
        details = f": from {report.lamp}, {report.clipped:.1%} {fate}" if report.lamp else ""
        say(f"{report.input} -> {report.output}{details}")
        for note in report.notes:
            complain("note", f"{report.input}: {note}")
    if report.error:
        complain("error", report.error)


def command(
    inputs: Annotated[list[str], o.argument("Pictures, folders or patterns.", "IN...")],
    output: Annotated[str, o.option("-o", "--output", help="A file, or a folder.", value="OUT")],
    source: o.Sources = None,
    target: o.Target = "D65",
    method: o.UsualMethod = None,
    white: o.White = None,
    neutral: o.Neutral = None,
    mask: o.Mask = None,
    save_mask: Annotated[
        str | None,
        o.option(
            help="Write the share between several greys, to retouch.", panel=o.WHITE, value="FILE"
        ),
    ] = None,
    white_from: o.WhiteFrom = None,
    degree: o.Degree = 1.0,
    exposure: o.Exposure = "0",
    rebalance: o.Rebalance = False,
    highlights: o.Highlights = "white",
    gamut: o.Gamut = "clip",
    format: Annotated[
        str | None,
        o.option(
            help="jpeg, png, tiff, webp, avif, heic, jxl or exr.", panel=o.FILES, value="NAME"
        ),
    ] = None,
    depth: Annotated[
        str | None,
        o.option(
            help="8, 16, half or float, in place of the input's.", panel=o.FILES, value="BITS"
        ),
    ] = None,
    quality: Annotated[
        int | None,
        o.option(help="1 to 100. A JPEG keeps its own otherwise.", panel=o.FILES, value="N"),
    ] = None,
    space: o.FileSpace = None,
    max_megapixels: o.MaxMegapixels = MAX_MEGAPIXELS,
    overwrite: o.Overwrite = False,
    recursive: Annotated[
        bool, o.option("-r", "--recursive", help="Take in subfolders.", panel=o.MANY)
    ] = False,
    skip_existing: Annotated[
        bool, o.option("--skip-existing", help="Resume: leave out finished pictures.", panel=o.MANY)
    ] = False,
    jobs: Annotated[
        int | None,
        o.option(
            "-j",
            "--jobs",
            "--threads",
            help="Cores to use; all by default.",
            panel=o.MANY,
            value="N",
        ),
    ] = None,
    scheduler: Annotated[
        str | None,
        o.option(help="Run on a Dask cluster with shared storage.", panel=o.MANY, value="ADDRESS"),
    ] = None,
    as_json: o.Json = False,
    camera: o.Camera = None,
    linear: o.Linear = False,
    observer: o.Observer = "1931",
    slope: o.Slope = "wavelength",
) -> None:
    """Correct pictures for the lamp that lit them.

    Most JPEGs have been balanced by the camera. If greys look grey already, add --white balanced.
    """
    request = running.prepared(
        o.lamps_of(source, bool(mask or len(neutral or ()) > 1)),
        target,
        method,
        white=o.white_of(white),
        neutral=o.neutral_of(neutral),
        white_from=white_from,
        degree=degree,
        mask=mask,
        save_mask=save_mask,
        exposure=exposure,
        rebalance=rebalance,
        highlights=highlights,
        gamut=gamut,
        format=format,
        depth=depth,
        quality=quality,
        space=space,
        linear=linear,
        max_megapixels=max_megapixels,
        camera=camera,
        observer=observer,
        slope=slope,
    )
    todo = planning.plan(inputs, output, request.format, recursive)
    with _progress_bar(len(todo), not as_json) as advance:

        def progress(report: FileReport) -> None:
            _show(report, as_json, request.gamut)
            advance()

        reports = running.run(
            todo,
            request,
            overwrite=overwrite,
            skip_existing=skip_existing,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        )
    counts = Counter(report.status for report in reports)
    if not as_json and (len(reports) > 1 or counts["written"]):
        adaptation = request.known.adaptation
        totals = ", ".join(f"{count} {status}" for status, count in counts.items())
        # With neither a lamp nor a method, a raw file and a JPEG are not treated alike.
        is_one = request.known.lamp_known or request.known.method_chosen
        say(
            f"{totals}; to {adaptation.target.name}"
            + f" by {adaptation.method_name}" * (is_one and not request.cameras)
        )
    if counts["failed"]:
        raise click.exceptions.Exit(1)
