"""Write docs/reference.md from the docstrings of the public names."""

import inspect
import re
import textwrap
from pathlib import Path

import spectral_cat as sc

PAGE = Path(__file__).parents[1] / "docs" / "reference.md"
HEAD = """# Reference

Made from the docstrings by `scripts/make_reference.py`; [Python](python.md) is the introduction.
The examples assume `import numpy as np` and `from spectral_cat import *`. Every error that is
listed is also a `SpectralCatError`. `WAVELENGTHS` is a reflectance's 36 bands: 380 to 730 nm by 10.
"""
PUBLIC = {}
for name in sorted(set(sc.__all__) - {"WAVELENGTHS"}, key=lambda name: (name.lower(), name)):
    PUBLIC[name] = thing = getattr(sc, name)
    for member, value in vars(thing).items() if inspect.isclass(thing) else ():
        if inspect.isfunction(value) and not member.startswith("_"):
            PUBLIC[f"{name}.{member}"] = value


def sections(text):
    """A docstring's parts, by their headings. The first has none."""
    first, *rest = re.split(r"\n\n(\w[\w ]+)\n-+\n", text)
    return {"": first, **dict(zip(rest[::2], rest[1::2], strict=True))}


def _call(name, thing):
    if inspect.isclass(thing) and name != "Transform":
        return ""
    bare = inspect.Parameter.empty
    parameters = inspect.signature(thing).parameters.values()
    plain = [each.replace(annotation=bare) for each in parameters if each.name != "self"]
    call = textwrap.fill(f"{name}{inspect.Signature(plain)}", 92, subsequent_indent="    ")
    return textwrap.indent(call, "    ") + "\n\n"


def _section(heading, text):
    if heading == "Examples":
        return f"**{heading}**\n\n{textwrap.indent(text, '    ')}"
    text = text.replace("``", "`")
    if heading not in ("", "References"):
        text = re.sub(r"^(\S.*)", r"- `\1`:", text, flags=re.MULTILINE).replace("\n    ", "\n  ")
    return f"**{heading}**\n\n{text}" if heading else text


def page_text():
    entries = [HEAD]
    for name, thing in PUBLIC.items():
        parts = [_section(*each) for each in sections(inspect.getdoc(thing)).items()]
        for member, value in vars(thing).items() if inspect.isclass(thing) else ():
            if isinstance(value, property) and value.__doc__ and not member.startswith("_"):
                parts.insert(2, f"`.{member}`: {value.__doc__}")
        entries.append(f"## {name}\n\n{_call(name, thing)}" + "\n\n".join(parts) + "\n")
    return "\n".join(entries)


if __name__ == "__main__":
    PAGE.write_text(page_text(), encoding="utf-8")
