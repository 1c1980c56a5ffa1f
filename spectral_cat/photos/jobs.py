"""One file in, one file out."""

import shutil
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from spectral_cat import formats
from spectral_cat.cameras.calibration import Calibration
from spectral_cat.errors import InputError, SpectralCatError, about
from spectral_cat.formats.picture import Picture, as_displayed, check_size, in_memory
from spectral_cat.photos import conforming
from spectral_cat.photos.pages import Corrected, corrected
from spectral_cat.photos.settings import FileSettings
from spectral_cat.photos.warming import read_warming
from spectral_cat.storage import draft_for, explained, writing

GREYSCALE = "it is greyscale, so there is no colour to correct: its tones are unchanged"


@dataclass(frozen=True)
class FileReport:
    """What became of one picture.

    Attributes
    ----------
    status
        ``"written"``, ``"skipped"`` or ``"failed"``; `error` says why it failed.
    lamp
        The source lamp that was used.
    clipped
        The share of pixels, from 0 to 1, that fell outside the gamut.
    notes
        What else the user should know, such as metadata that the format could not hold.
    white, cct, uncertainty
        The white that was taken to neutral, as a `WhiteEstimate` gives it: x, y; kelvin; and, if it
        was estimated, its likely error in degrees.
    calibration
        The one that was used. With ``chart=True`` it is this picture's own, and gives its errors
        and the chart's corners.
    """

    input: Path
    output: Path
    status: Literal["written", "skipped", "failed"]
    lamp: str | None = None
    clipped: float | None = None
    notes: tuple[str, ...] = ()
    error: str | None = None
    white: tuple[float, ...] | None = None
    cct: float | None = None
    uncertainty: float | None = None
    calibration: Calibration | None = None


@dataclass(frozen=True)
class Job:
    input: Path
    output: Path
    #: None keeps the input's.
    format: formats.Format | None


def _write(job: Job, draft: Path, settings: FileSettings, threads: int) -> FileReport:
    if threads > 1:
        found, pages = read_warming(job.input, settings, job.format or formats.TIFF, threads)
    else:
        found, pages = formats.read(job.input, settings.max_megapixels)
    form = job.format or (found if found.types else formats.TIFF)
    if form != found and len(pages) > 1:
        count, pages = len(pages), [page for page in pages if not page.incidental] or pages
        pages = pages if "pages" in form.holds else pages[:1]
        if len(pages) < count:
            pages[0].notes.append(f"{form.name} gets only {len(pages)} of its {count} pages")
    if settings.colour.chart and not any(page.colours == 3 for page in pages):
        raise InputError("it is greyscale, so no colour chart can be found in it")
    results: list[Corrected] = []
    ready = []
    for page in pages:
        if form != formats.TIFF:
            check_size(page.shape[1::-1], settings.max_megapixels)
        if page.colours == 3:
            first = results[0].correction if results else None
            result = corrected(page, form, form == found, settings, threads, first)
            results.append(result)
            ready.append(replace(result.picture, threads=threads))
        else:
            ready.append(conforming.unchanged(page, form, form == found, settings))
    with explained("write", job.output):
        draft.parent.mkdir(parents=True, exist_ok=True)
        if not results and form == found and settings.dtype is None and not settings.quality:
            for _ in (band for page in pages for band in page.bands()):
                pass  # only a picture that can be decoded is worth copying
            shutil.copyfile(job.input, draft)
            pages = []
        else:
            _encode(form, draft, ready, settings.quality)
    notes = [note for page in pages for note in page.notes]
    if not results:
        notes.insert(0, GREYSCALE)
        if settings.save_mask:
            notes.append(f"nor are there two lights in it, so {settings.save_mask} was not written")
        return FileReport(job.input, job.output, "written", None, 0.0, tuple(notes))
    notes += results[0].doubts()
    clipped = sum(r.tally.clipped for r in results) / sum(r.tally.pixels for r in results)
    illumination = results[0].correction.illumination
    lamp = " and ".join(map(str, illumination.illuminants))
    if settings.save_mask and illumination.field and illumination.field.record is not None:
        turn = results[0].source.picture.metadata.orientation
        shares = as_displayed(illumination.field.record, turn)
        with writing(settings.save_mask, overwrite=True) as mask:  # the caller has checked
            grey = in_memory(np.ascontiguousarray(shares))
            formats.for_output(settings.save_mask, None).module.write(mask, [grey], None)
    white, calibration = results[0].correction.white, results[0].correction.settings.calibration
    said = lamp, clipped, tuple(dict.fromkeys(notes)), None, white.xy, white.cct, white.uncertainty
    return FileReport(job.input, job.output, "written", *said, calibration)


def _encode(form: formats.Format, draft: Path, pages: list[Picture], quality: int | None) -> None:
    try:
        form.module.write(draft, pages, quality)
    except SpectralCatError:
        raise
    except (ValueError, RuntimeError, SyntaxError) as error:  # how the encoders refuse
        raise InputError(f"it cannot be written as {form.name} ({error}): try TIFF") from error


def render(job: Job, settings: FileSettings, threads: int, token: str) -> tuple[Path, FileReport]:
    """Write the result under a draft's name. Only the caller gives it its real one.

    So a job can safely be run again, even when it replaces its own input.
    """
    draft = draft_for(job.output, token)
    try:
        with about(job.input):
            return draft, _write(job, draft, settings, threads)
    except BaseException:
        with suppress(OSError):
            draft.unlink()
        raise
