"""Every way of saying which camera: by its curves, by a calibration, or from a folder of them."""

import os
import re
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from spectral_cat.errors import InputError, SpectralCatError, collected
from spectral_cat.spectra import calibration, cameras
from spectral_cat.spectra.calibration import Calibration
from spectral_cat.spectra.cameras import Camera
from spectral_cat.storage import as_path

_ENDINGS = (".json", ".csv", ".tsv", ".txt")
_MOST_FILES = 5000


def learnt_in(given: Any) -> Calibration | None:
    """The calibration that stands for the camera, if one does."""
    found = calibration.given_as(given)
    if found and found.lamp is None:
        raise InputError(
            "that calibration cannot tell the camera from the lamp, so give it as --from, and not "
            "as --camera; to learn the camera alone, calibrate with --from LAMP"
        )
    return found


def camera_for(given: Any) -> Camera:
    return found._camera if (found := learnt_in(given)) else cameras.camera(given)


def as_folder(given: Any) -> Path | None:
    is_folder = isinstance(given, str | os.PathLike) and os.path.isdir(as_path(given))
    return as_path(given).absolute() if is_folder else None


def _key(name: str) -> str:
    """A camera's name without its punctuation, or the wavelengths that end some files' names."""
    key = re.sub(r"[\W_]", "", re.sub(r"_\d{3}_\d{3}_\d+$", "", name)).casefold()
    # Calibrations of fc95ba6 name a maker by its first word alone.
    return re.sub(
        r"(?<=^om)digitalsolutions|(?<=^phase)one|^(?:ricoh|eastman)(?=pentax|kodak)", "", key
    )


@lru_cache(maxsize=4)
def _contents(files: tuple[tuple[Path, int], ...]) -> dict[str, Path]:
    found: dict[str, Path] = {}
    for path, _ in files:
        # Such folders hold lamps and observers too, and what is not chosen needs no remark.
        with suppress(SpectralCatError), collected():
            if not (camera := camera_for(path)).development:
                found.setdefault(_key(camera.name), path)
    return found


def pick(folder: Path, name: str) -> Path | None:
    """The file for exactly this make and model: by the file's name, or else by its content."""
    files = sorted(path for path in folder.rglob("*") if path.suffix.lower() in _ENDINGS)
    files = [path for path in files[:_MOST_FILES] if path.is_file()]
    by_name = next((path for path in files if _key(path.stem) == _key(name)), None)
    return by_name or _contents(tuple((p, p.stat().st_mtime_ns) for p in files)).get(_key(name))
