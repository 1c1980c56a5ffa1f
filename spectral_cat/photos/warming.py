"""Loading the compiler and solving a table, while another core decodes the picture."""

from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from spectral_cat import formats
from spectral_cat.adaptation.tables import table_for
from spectral_cat.correction import resolve
from spectral_cat.errors import collected
from spectral_cat.formats import Format, Reading
from spectral_cat.formats.picture import Picture, in_memory
from spectral_cat.formats.sensor import Sensor
from spectral_cat.native.compiler import host
from spectral_cat.photos.pages import corrected
from spectral_cat.photos.settings import FileSettings
from spectral_cat.rgb.spaces import space_for
from spectral_cat.sampling import ImageSampler

#: Nodes, for each core beyond the first. Not all will be wanted, and LibRaw may use every core.
_MOST, _AT_ONCE = 17_000, 1000


def _rehearse(settings: FileSettings, sensor: Sensor, form: Format) -> None:
    """Correct one pixel from this camera, which loads all that the real ones will need."""
    page = in_memory(np.zeros((1, 1, 3), np.uint16), space=sensor.space, sensor=sensor)
    corrected(page, form, False, settings, 1).picture.whole()
    _ = form.module


def _steps(
    settings: FileSettings, reading: Reading, is_raw: bool, form: Format, threads: int
) -> Iterator[object]:
    """The work that needs no pixels, a little at a time."""
    yield host()
    if settings.colour.chart or settings.colour.varies:
        return
    settings = replace(settings, colour=replace(settings.colour, exposure=0))
    image = ImageSampler(space_for("sRGB"))  # as most pictures are
    if is_raw:
        yield wait(list[Future[Any]](reading), return_when=FIRST_COMPLETED)
        sensor = reading.sensor.result()
        _rehearse(settings, sensor, form)
        image = ImageSampler(sensor.space, name=sensor.name, sensor=sensor)
    yield (residual := resolve(settings.colour, image).colour_map().residual)
    if residual and not residual.bounded:
        table = table_for(residual)
        u, v = np.indices(table.shape) - table.origin[:, None, None]
        nodes = np.argsort(u * u + v * v, axis=None)[: _MOST * (threads - 1)]
        yield from map(table.at, np.split(nodes, range(_AT_ONCE, len(nodes), _AT_ONCE)))


def read_warming(
    path: Path, settings: FileSettings, form: Format, threads: int
) -> tuple[Format, list[Picture]]:
    """Read a file. `form` is what it will be written in, if it is raw."""
    with formats.reading(path, settings.max_megapixels) as reading:
        # The white may need the pixels. The picture itself will meet any other error.
        with suppress(Exception), collected():
            is_raw = formats.by_suffix(path) == formats.RAW
            for _ in _steps(settings, reading, is_raw, form, threads):
                if reading.pages.done():
                    break
        return reading.pages.result()
