"""What the user has chosen on the page: as a settings, and as the command that does the same."""

from __future__ import annotations

import os
import zlib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from spectral_cat.cameras.calibration import Calibration
from spectral_cat.errors import InputError, choose
from spectral_cat.photos.settings import FileSettings, file_settings
from spectral_cat.storage import as_argument, quoted


@dataclass(frozen=True)
class Charted:
    """A calibration from one of the pictures, which is not in a file."""

    calibration: Calibration
    picture: Path
    #: If they were given by hand.
    corners: tuple[int, ...] | None


@dataclass(frozen=True)
class Choices:
    source: str | Path | Charted | None
    white: str | None
    greys: tuple[tuple[int, int], ...]
    degree: float
    exposure: float | str
    white_from: Path | None = None

    @classmethod
    def of(cls, sent: dict[str, Any], source: str | Path | Charted | None) -> Choices:
        white = choose("white", sent.get("white", "auto"), ["greys", "balanced", "auto", "usual"])
        try:
            greys = tuple((int(x), int(y)) for x, y in sent.get("greys", ())) * (white == "greys")
            degree, exposure = float(sent.get("degree", 1)), sent.get("exposure", 0)
            exposure = "auto" if exposure == "auto" else float(exposure)
        except (TypeError, ValueError, OverflowError):
            raise InputError("the page sent settings that are not numbers: reload it") from None
        if white == "greys" and not greys:
            raise InputError("click something in the picture that should be grey")
        return cls(source, None if white in ("greys", "usual") else white, greys, degree, exposure)

    def for_all(self, shown: Path) -> Choices:
        """For a folder: one grey, clicked in the picture that is shown, gives every white."""
        return replace(self, white_from=shown) if len(self.greys) == 1 else self

    def settings(self) -> FileSettings:
        source = self.source.calibration if isinstance(self.source, Charted) else self.source
        options: dict[str, Any] = {
            "white": self.white,
            "degree": self.degree,
            "exposure": self.exposure,
        }
        return file_settings(source, white_from=self.white_from, neutral=self.greys, **options)

    def command(self, given: Path, folder: Path, overwrite: bool = False) -> str:
        first, source = "", self.source
        if isinstance(source, Charted) and source.corners:
            corners = ",".join(map(str, source.corners))
            # Named by its corners, so that it replaces only its own like.
            file = folder / f"{source.picture.stem}-chart-{zlib.crc32(corners.encode()):08x}.json"
            steps = ("calibrate", source.picture, "-o", file, f"--corners={corners}", "--overwrite")
            first, source = quoted("spectral-cat", *steps) + " && ", file
        elif isinstance(source, Charted):
            source = source.picture
        options = [
            ("--from", source),
            ("--white", self.white),
            ("--white-from", self.white_from),
            *(("--neutral", f"{x},{y}") for x, y in self.greys),
            ("--degree", None if self.degree == 1 else self.degree),
            ("--exposure", self.exposure or None),
        ]
        words = [word for pair in options if pair[1] is not None for word in pair]
        into = as_argument(folder) + os.sep
        return first + quoted(
            "spectral-cat", "adapt", given, "-o", into, *words, *["--overwrite"] * overwrite
        )
