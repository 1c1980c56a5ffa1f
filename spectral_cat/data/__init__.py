"""Spectra and constants copied from colour-science by ``scripts/make_constants.py``."""

import json
from functools import cache
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).parent


@cache
def load(stem: str) -> dict[str, Any]:
    return json.loads((FOLDER / f"{stem}.json").read_bytes())
