"""Printing. Names go out as they are, with no markup, and only control characters escaped."""

import json
import re
import sys
from typing import Any


def _one_line(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)


def say(text: str) -> None:
    print(_one_line(text), flush=True)


def complain(kind: str, text: str) -> None:
    print(f"{kind}: {_one_line(text)}", file=sys.stderr, flush=True)


def say_json(document: Any) -> None:
    print(json.dumps(document, default=str), flush=True)
