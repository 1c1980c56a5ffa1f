"""What the page can ask. Each answer is some facts, and perhaps a file's bytes."""

import os
import threading
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from spectral_cat import formats
from spectral_cat.cameras import calibration
from spectral_cat.charts import placing
from spectral_cat.charts.examining import examined
from spectral_cat.charts.shots import shot_of
from spectral_cat.errors import InputError, about
from spectral_cat.photos.jobs import GREYSCALE
from spectral_cat.preview import lamps, saving, views
from spectral_cat.preview.album import Album
from spectral_cat.preview.choices import Charted, Choices
from spectral_cat.spectra.kinds.table import KINDS
from spectral_cat.storage import is_same_file

Answer = tuple[dict[str, Any], bytes]
Asked = dict[str, Any]


class Session:
    def __init__(self, given: Path, output: Path | None) -> None:
        self.album = Album(given)
        self.output = output or self.album.folder / "corrected"
        if is_same_file(self.output, self.album.folder):
            raise InputError("the results would lie among the originals: choose another `output=`")
        if os.path.lexists(self.output) and not self.output.is_dir():
            raise InputError(
                f"{self.output} is a file, so it cannot hold the results: give a folder"
            )
        self._held = lamps.Held(self.output)
        self._saving: saving.Saving | None = None
        # One at a time, so that the strip never crowds out the picture, nor fills the memory.
        self._glimpsing, self._starting = threading.Lock(), threading.Lock()
        self._glimpse = lru_cache(maxsize=400)(
            lambda index: views.glimpse(self.album.glimpse(index))
        )

    def _choices(self, asked: Asked) -> Choices:
        """Until an exposure is chosen, a raw file is brightened, as it is on the left."""
        if asked.get("exposure") is None:
            is_raw = formats.by_content(self.album.path(asked.get("picture"))) == formats.RAW
            asked = asked | {"exposure": "auto" if is_raw else 0}
        return Choices.of(asked, self._held.source_in(asked))

    def start(self, asked: Asked) -> Answer:
        kinds = [
            {
                name: getattr(kind, name)
                for name in ("name", "covers", "typical", "warmest", "coolest")
            }
            for kind in KINDS.values()
        ]
        facts = {"names": self.album.names, "output": str(self.output), "kinds": kinds}
        return facts | {"megabytes": lamps.MOST_MEGABYTES}, b""

    def glimpse(self, asked: Asked) -> Answer:
        self.album.path(asked.get("picture"))
        with self._glimpsing:
            return {}, self._glimpse(asked["picture"])

    def picture(self, asked: Asked) -> Answer:
        loaded = self.album.loaded(asked.get("picture"))
        facts: dict[str, Any] = {"size": loaded.size, "raw": bool(loaded.page.sensor)}
        if asked.get("side") == "before":
            return facts, views.rendered(loaded, None, asked)[0]
        choices = self._choices(asked)
        if GREYSCALE in loaded.page.notes:
            facts |= {"lamps": [], "clipped": 0, "notes": [GREYSCALE]}
            command = choices.command(loaded.path, self.output)
            return facts | {"command": command}, views.rendered(loaded, None, asked)[0]
        content, more = views.rendered(loaded, choices.settings(), asked)
        return facts | more | {"command": choices.command(loaded.path, self.output)}, content

    def search(self, asked: Asked) -> Answer:
        return {"lamps": lamps.search(str(asked.get("text", ""))[:100].strip())}, b""

    def dropped(self, name: str, content: bytes) -> Answer:
        path = self._held.keep(name, content)
        facts = {"held": self._held.hold(path), "name": path.name}
        return facts | {"setsWhite": bool(calibration.given_as(path))}, b""

    def chart(self, asked: Asked) -> Answer:
        loaded, corners = self.album.loaded(asked.get("picture")), asked.get("corners")
        with about(loaded.path):
            shot = shot_of(loaded.page, loaded.path)
            if corners is not None:
                corners = tuple(
                    np.rint(placing.checked_corners(corners, shot.pixels.shape))
                    .astype(int)
                    .ravel()
                    .tolist()
                )
            found = examined(shot, None, corners, None)
        assert found.placement
        result = found.calibration
        return {
            "held": self._held.hold(Charted(result, loaded.path, corners)),
            "corners": found.placement.corners.tolist(),
            "boxes": found.placement.boxes.tolist(),
            "leftOut": list(found.reasons),
            "errors": [result.balanced_error, result.matrix_error, result.error],
            "notes": found.warnings,
        }, b""

    def export(self, asked: Asked) -> Answer:
        loaded = self.album.loaded(asked.get("picture"))
        content, report = views.exported(loaded, self._choices(asked).settings())
        return {"name": report.path.name, "mean": report.mean}, content

    def save(self, asked: Asked) -> Answer:
        """It starts only if nothing would be replaced, or the user has agreed."""
        choices, given = self._choices(asked), self.album.path(asked.get("picture"))
        paths, overwrite = [given], asked.get("overwrite") is True
        if asked.get("all") and self.album.is_folder:
            paths = [self.album.folder / name for name in self.album.names]
            choices, given = choices.for_all(given), self.album.folder
        jobs = saving.jobs_for(self.album, paths, self.output)
        if not overwrite and (
            taken := [job.output.name for job in jobs if os.path.lexists(job.output)]
        ):
            return {"taken": len(taken), "first": taken[0]}, b""
        with self._starting:
            if self._saving and self._saving.is_running:
                raise InputError("pictures are still being saved: wait, or cancel that first")
            self._saving = saving.Saving(jobs, choices.settings, overwrite)
        return {"command": choices.command(given, self.output, overwrite)}, b""

    def progress(self, asked: Asked) -> Answer:
        if self._saving and asked.get("cancel"):
            self._saving.cancel()
        return self._saving.progress() if self._saving else {"running": False}, b""

    def close(self) -> None:
        if self._saving:
            self._saving.cancel(wait=True)
