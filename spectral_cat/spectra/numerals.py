"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Iterable

_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:[,' \xa0\u202f’]\d{3})+(?:\.\d*)?")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_DECIMAL = re.compile(r"[-+−]?[\d.,]*([.,])\d+(?:[eE][-+]?\d+)?\s?%?")
_SWAP = str.maketrans(",.", ".,")


def uses_decimal_comma(cells: Iterable[str]) -> bool:
    """Judge by the cells that can be read one way only: 1,234 may be large or small."""
    sure: list[str] = []
    unsure: list[str] = []
    for cell in cells:
        if match := _DECIMAL.fullmatch(cell):
            (unsure if _EITHER_WAY.fullmatch(cell) else sure).append(match[1])
    marks = sure or unsure
    return marks.count(",") > marks.count(".")


def number(cell: str, decimal_comma: bool) -> float | None:
    """The finite number that `cell` holds, if it holds one."""
    cell = (cell.translate(_SWAP) if decimal_comma else cell).replace("−", "-").lstrip("'")
    scale = 1.0
    if cell.endswith("%"):
        cell, scale = cell[:-1].rstrip(), 0.01
    if not _PLAIN.fullmatch(cell):
        if not _GROUPED.fullmatch(cell):
            return None
        cell = re.sub(r"[^-+\d.]", "", cell)
    value = float(cell) * scale
    return value if math.isfinite(value) else None
