"""The lamps that the page can name. It can name no file, but for those that were dropped on it."""

import hashlib
import os
import re
from itertools import count
from pathlib import Path
from typing import Any

from spectral_cat import formats
from spectral_cat.cameras import calibration
from spectral_cat.errors import InputError, fold
from spectral_cat.preview.choices import Charted
from spectral_cat.spectra import catalogue
from spectral_cat.spectra.illuminant import Illuminant
from spectral_cat.spectra.kinds.labels import label_in
from spectral_cat.spectra.lamps import illuminant
from spectral_cat.storage import writing

#: As for any spectrum file.
MOST_MEGABYTES = 16
_MOST_HELD = 256


def _is_a_name(text: str) -> bool:
    is_plain = not re.search(r"^[.~]*[/\\]|#|\sin\s", text) and not os.path.lexists(text.strip())
    is_kelvin = re.fullmatch(r"\d{4,5} ?[Kk]", text)
    return bool(text in catalogue.names() or (is_plain and (is_kelvin or label_in(text))))


def search(text: str) -> list[dict[str, Any]]:
    names = catalogue.matching(text) if fold(text) else []
    if text not in names and _is_a_name(text):
        names.insert(0, text)
    return [
        {"name": lamp.name.removeprefix("typical "), "kelvin": lamp.cct}
        for lamp in map(illuminant, names[:40])
    ]


def spectrum(lamp: Illuminant) -> list[float]:
    """From 380 to 730 nm by 2, with a peak of 1."""
    power = lamp.values[20:372].reshape(-1, 2).mean(axis=1).clip(0)
    return (power / power.max()).round(3).tolist()


class Held:
    """Files and calibrations, each of which the page knows by a key."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._held: dict[str, Path | Charted] = {}

    def hold(self, thing: Path | Charted) -> str:
        key = hashlib.sha256(repr((thing, id(thing))).encode(errors="replace")).hexdigest()[:16]
        self._held[key] = thing
        if len(self._held) > _MOST_HELD:
            del self._held[next(iter(self._held))]
        return key

    def source_in(self, sent: dict[str, Any]) -> str | Path | Charted | None:
        if key := sent.get("held"):
            if str(key) not in self._held:
                raise InputError("that file or chart is no longer held: give it again")
            return self._held[key]
        if (text := sent.get("lamp")) and not (isinstance(text, str) and _is_a_name(text)):
            raise InputError(f"unknown lamp {text!r}: search for one, or drop its file on the page")
        return text or None

    def keep(self, name: str, content: bytes) -> Path:
        """Put a dropped file among the results, where the shown command can find it."""
        plain = Path(
            re.sub(r"[^\w.()+ -]", "_", re.split(r"[/\\]", name)[-1])[-100:].strip(". ") or "lamp"
        )
        if formats.by_suffix(plain) or any(
            re.match(f.signature, content, re.DOTALL) for f in formats.FORMATS
        ):
            raise InputError(f"{plain} is a picture: drop a meter's file or a calibration")
        for number in count(1):
            path = self._folder / (plain if number == 1 else f"{plain.stem}-{number}{plain.suffix}")
            if not os.path.lexists(path):
                break
            is_like = (
                path.is_file() and not path.is_symlink() and path.stat().st_size == len(content)
            )
            if is_like and path.read_bytes() == content:
                _ = calibration.given_as(path) or illuminant(path)
                return path
        with writing(path, overwrite=False) as draft:
            draft.write_bytes(content)
        try:
            _ = calibration.given_as(path) or illuminant(path)
        except BaseException:
            path.unlink()
            raise
        return path
