"""Any file of spectra as rows of text cells, whatever its container and encoding."""

import codecs
import csv
import io
import json
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from spectral_cat.errors import InputError
from spectral_cat.storage import read_limited

#: A spectrometer's file is under 1 MB, and 5,000 reflectances take 3.
LIMIT_MB = 16
_MOST_CELLS = 4_000_000
_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


@dataclass(frozen=True)
class Sheet:
    """One reading of a file. Row i is line i + 1 of the text, or that row or entry of others."""

    rows: list[list[str]]
    unit: str = "line"
    title: str = ""


def readings(path: Path) -> Iterator[list[Sheet]]:
    """The ways in which the file may be split into cells, likeliest first."""
    content = read_limited(path, LIMIT_MB, "a file of spectra")
    if content.startswith(b"PK\x03\x04"):
        yield _workbook(content)
        return
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an old binary Excel workbook: save it as .xlsx or CSV")
    text = _decode(content)
    start = text.lstrip()
    if not start:
        raise InputError("it is empty")
    if re.match(r'\{\s*["}]|\[\s*[\[{]', start):
        yield [Sheet(_json_rows(text), "entry")]
    elif re.match(r"<[?!A-Za-z]", start) and (start[1] == "?" or start.rstrip().endswith(">")):
        yield [Sheet(_xml_rows(start), "entry")]
    else:
        lines = re.split(r"\r\n|[\r\n]", text)
        for delimiter in "\t;|, ":
            if delimiter == " " or delimiter in text:
                yield [Sheet([_split(line, delimiter) for line in lines])]


def _decode(content: bytes) -> str:
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    head = content[:2000]
    if encoding is None and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # Digits are the same in every legacy code page, so a wrong guess can only misspell a name.
        text = content.decode(encoding or "cp1252", errors="replace")
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError("it is a binary file: export the spectrum as text or CSV")
    return text


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    cells = line.rstrip("; ").split(delimiter)
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _workbook(content: bytes) -> list[Sheet]:
    import zipfile

    import openpyxl  # parses with defusedxml, which is one of our dependencies

    try:
        unpacked = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(content)).filelist)
        if unpacked > 4 * LIMIT_MB * 10**6:
            raise InputError(f"it unpacks to more than the limit of {4 * LIMIT_MB} MB")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        sheets, cells = [], 0
        for sheet in book.worksheets:
            sheet.reset_dimensions()
            rows = []
            for row in sheet.iter_rows(values_only=True):
                if (cells := cells + len(row) + 1) > _MOST_CELLS:
                    raise InputError(f"it has more than the limit of {_MOST_CELLS} cells")
                rows.append(["" if cell is None else str(cell).strip() for cell in row])
            sheets.append(Sheet(rows, "row", sheet.title))
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib and the XML parser each have their own
        raise InputError("it is not a readable .xlsx workbook: save it again, or as CSV") from error
    return sheets


def _json_rows(text: str) -> list[list[str]]:
    try:
        document = json.loads(text)
        return [[str(cell) for cell in row] for row in _flatten("", document)]
    except (ValueError, RecursionError) as error:
        raise InputError(f"its JSON is broken ({error}): export it again") from error


def _flatten(key: str, node: Any) -> Iterator[list[Any]]:
    """A row for each number or list of numbers, led by its key."""
    if isinstance(node, dict):
        for name, child in node.items():
            yield from _flatten(name, child)
    elif not isinstance(node, list):
        yield [key, node]
    elif not any(isinstance(child, dict | list) for child in node):
        yield [key, *node]
    else:  # records: pairs, or objects with the same fields
        for child in node:
            record = list(child.values()) if isinstance(child, dict) else child
            if isinstance(record, list) and not any(isinstance(v, dict | list) for v in record):
                yield record
            else:
                yield from _flatten(key, child)


def _xml_rows(text: str) -> list[list[str]]:
    from defusedxml import DefusedXmlException, ElementTree

    try:
        root = ElementTree.fromstring(re.sub(r"^<\?xml[^>]*>", "", text))
    except DefusedXmlException as error:
        raise InputError("it declares XML entities, which are not expanded: remove them") from error
    except ElementTree.ParseError as error:
        raise InputError(f"its XML is broken ({error}): export it again") from error
    rows = []
    for element in root.iter():
        given = [value for name, value in element.attrib.items() if "wave" in name.lower()]
        rows.append([*(given or [element.tag.rpartition("}")[2]]), (element.text or "").strip()])
    return rows
