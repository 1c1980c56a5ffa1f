"""Correcting files: one, or a whole folder."""

import os
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from typing import Any, Unpack

from spectral_cat import formats
from spectral_cat.batch import planning, workers
from spectral_cat.errors import FileError, InputError, SpectralCatError, warn
from spectral_cat.lighting import whites
from spectral_cat.options import FileOptions, Lamp, MethodLike, Source, spelt
from spectral_cat.photos.jobs import FileReport, Job, render, with_reference
from spectral_cat.photos.request import Request, request_for
from spectral_cat.pixels.threads import checked_count
from spectral_cat.storage import (
    OVERWRITE,
    PathLike,
    as_path,
    check_free,
    check_not_input,
    drafts_in,
    is_same_file,
    publish,
)


def prepared(
    source: Source | None,
    target: Lamp,
    method: MethodLike | None,
    white_from: PathLike | None = None,
    **options: Any,
) -> Request:
    request = request_for(source, target, method, **options)
    return request if white_from is None else with_reference(request, as_path(white_from))


def _check_output(job: Job, request: Request, overwrite: bool) -> None:
    if not is_same_file(job.output, job.input):
        check_not_input(job.output, *request.inputs)
    if not overwrite and is_same_file(job.output, job.input):
        raise InputError(
            f"the result would replace its input, {job.input}: "
            f"choose another output, or allow it with {OVERWRITE}"
        )
    check_free(job.output, overwrite)


def _check_mask(todo: list[Job], request: Request, overwrite: bool) -> None:
    if not (path := request.save_mask):
        return
    if len(todo) > 1:
        raise InputError("--save-mask writes one picture's mask: give one picture")
    for job in todo:
        check_not_input(path, job.input, *request.inputs)
        if path.resolve() == job.output.resolve():
            raise InputError(f"the mask and the result would both be {path}: rename one")
    check_free(path, overwrite)


@spelt(FileOptions)
def adapt_file(
    input: PathLike,
    output: PathLike,
    source: Source | None = None,
    target: Lamp = "D65",
    method: MethodLike | None = None,
    *,
    overwrite: bool = False,
    threads: int | None = None,
    **options: Unpack[FileOptions],
) -> FileReport:
    """Correct the picture in one file, keeping its depth, colour space and metadata.

    The report's notes are also given as warnings.

    Parameters
    ----------
    input, output
        The ending of `output` picks its format. It appears whole, or not at all.
    source, target, method
        As for `Transform`. Without a source, the lamp is a smooth one of the picture's white;
        and a raw file is then developed as an ordinary converter would, by Bradford.
    overwrite
        Whether `output` may be replaced.
    threads
        All cores by default.

    Other Parameters
    ----------------
    white
        As for `Transform.image`. The default is ``"lamp"``, or a raw file's as-shot neutral.
    neutral, mask
        As for `Transform.image`, in the picture as displayed.
    save_mask
        With several greys: a PNG or TIFF in which to write the second light's share.
    white_from
        Another picture, in which to measure `neutral` or to estimate the white.
    exposure
        Stops to brighten by, or ``"auto"``.
    highlights, gamut
        As for `Transform.image`, but highlights are ``"white"`` by default.
    space, linear
        Overrule the file's colour space. For raw files, they are the result's.
    format, depth, quality
        ``"jpeg"``, ``"tiff"``, ...; 8, 16, ``"half"`` or ``"float"``; 1 to 100.
    max_megapixels
        The largest picture to take into memory.
    degree, rebalance, observer, slope, camera
        As for `Transform`.
    """
    request = prepared(source, target, method, **options)
    job = Job(as_path(input), as_path(output), formats.for_output(as_path(output), request.format))
    _check_output(job, request, overwrite)
    _check_mask([job], request, overwrite)
    draft, report = render(job, request, checked_count(threads, "threads"), "")
    try:
        publish(draft, job.output, overwrite)
    finally:
        draft.unlink(missing_ok=True)
    for note in report.notes:
        warn(f"{job.input}: {note}")
    return report


def _failed(job: Job, error: Exception) -> FileReport:
    message = str(error)
    if not isinstance(error, SpectralCatError):  # a fault of ours must not stop the rest either
        message = f"{job.input}: unexpected {type(error).__name__} ({error}): please report it"
    return FileReport(job.input, job.output, "failed", error=message)


def _needs_a_lamp(todo: list[Job], request: Request) -> bool:
    known = request.known
    if known.lamp_known or not (known.says_nothing_of_white or known.white == "balanced"):
        return False
    with suppress(FileError):
        return all(formats.by_content(job.input) != formats.RAW for job in todo)
    return False


def _raw_or_not(todo: list[Job]) -> set[bool]:
    return {form == formats.RAW for job in todo if (form := planning.content_of(job.input))}


def run(
    todo: list[Job],
    request: Request,
    *,
    overwrite: bool,
    skip_existing: bool,
    jobs: int | None,
    scheduler: Any,
    progress: Callable[[FileReport], object] | None,
) -> list[FileReport]:
    if overwrite and skip_existing:
        raise InputError("--overwrite and --skip-existing contradict each other: give one")
    if _needs_a_lamp(todo, request):
        raise whites.no_lamp()
    if request.space and len(_raw_or_not(todo)) > 1:
        raise InputError(
            "--space chooses the result of a raw file, but changes how any other picture is read: "
            'correct the raw files in a run of their own, by a pattern such as "photos/*.dng"'
        )
    _check_mask(todo, request, overwrite)
    cores, token = checked_count(jobs, "jobs"), os.urandom(4).hex()
    reports: dict[Job, FileReport] = {}

    def record(job: Job, report: FileReport) -> None:
        reports[job] = report
        if progress:
            progress(report)

    for job in todo:
        try:
            skips = skip_existing and os.path.isfile(job.output)
            if skips and not is_same_file(job.output, job.input):
                record(job, FileReport(job.input, job.output, "skipped"))
            else:
                _check_output(job, request, overwrite)
        except SpectralCatError as error:
            record(job, _failed(job, error))
    waiting = [job for job in todo if job not in reports]
    if scheduler is None:
        finished = workers.on_threads(waiting, request, cores, token)
    else:
        finished = workers.on_cluster(waiting, request, scheduler, token)
    try:
        with closing(finished):
            for job, result in finished:
                try:
                    draft, report = result()
                    publish(draft, job.output, overwrite)
                except Exception as error:
                    report = _failed(job, error)
                record(job, report)
    finally:
        for folder in {job.output.parent for job in waiting}:
            for draft in drafts_in(folder, token):
                draft.unlink(missing_ok=True)
    return [reports[job] for job in todo]


@spelt(FileOptions)
def adapt_files(
    inputs: PathLike | Sequence[PathLike],
    output: PathLike,
    source: Source | None = None,
    target: Lamp = "D65",
    method: MethodLike | None = None,
    *,
    recursive: bool = False,
    overwrite: bool = False,
    skip_existing: bool = False,
    jobs: int | None = None,
    scheduler: Any = None,
    progress: Callable[[FileReport], object] | None = None,
    **options: Unpack[FileOptions],
) -> list[FileReport]:
    """Correct files, folders and patterns into the folder `output`, and report on each.

    A bad file is reported as failed, and does not stop the rest. Bad options, and two inputs that
    would share an output, raise an error before any work.

    Parameters
    ----------
    recursive
        Take in subfolders too, and mirror them.
    skip_existing
        Leave out pictures whose output exists, to resume a run.
    jobs
        How many cores to use; all by default.
    scheduler
        The address of a Dask scheduler, or a client, whose workers see the same files.
    progress
        Called with each report as its file finishes.
    source, target, method, overwrite, options
        As for `adapt_file`.
    """
    request = prepared(source, target, method, **options)
    given = [inputs] if isinstance(inputs, str | os.PathLike) else list(inputs)
    return run(
        planning.plan(given, output, request.format, recursive),
        request,
        overwrite=overwrite,
        skip_existing=skip_existing,
        jobs=jobs,
        scheduler=scheduler,
        progress=progress,
    )
