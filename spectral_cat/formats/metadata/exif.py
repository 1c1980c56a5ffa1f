"""Reading EXIF, and changing it in place, so that every offset inside it stays true."""

import io
from contextlib import suppress

from spectral_cat.errors import InputError
from spectral_cat.formats.metadata.tiff_tags import (
    EXIF,
    GPS,
    INTEROP,
    Directory,
    Entry,
    Layout,
    Writer,
)

PREFIX = b"Exif\0\0"
MAKE, MODEL, ORIENTATION = 271, 272, 274
#: The tags of a TIFF page that describe the photograph, and not how it is stored.
DESCRIPTIVE = {
    *(269, 270, MAKE, MODEL, ORIENTATION, 305, 306, 315, 316, 18246, 18249, 33432, EXIF, GPS),
    *range(40091, 40096),
}
# Where a thumbnail's data lies, and how long it is: as JPEG, or as strips.
_THUMBNAILS = ((513, 514), (273, 279))


def parse(block: bytes | None) -> tuple[Layout, Directory]:
    """The first directory and its children; none if the block is unreadable."""
    with suppress(InputError):
        if block:
            layout = Layout.of(block)
            return layout, layout.read(block, layout.first(block))
    return Layout(), {}


def build(directory: Directory, layout: Layout) -> bytes | None:
    """A block from the descriptive tags of a TIFF page."""
    kept = {tag: entry for tag, entry in directory.items() if tag in DESCRIPTIVE}
    if not kept:
        return None
    file = io.BytesIO()
    writer = Writer(file, Layout(layout.order))
    writer.keep_maker_note(kept, within=56_000)  # a JPEG holds 64 kB
    writer.add_page(kept)
    return file.getvalue()


def text(directory: Directory, tag: int) -> str:
    entry = directory.get(tag)
    return entry.data.split(b"\0")[0].decode("latin-1").strip() if isinstance(entry, Entry) else ""


def camera(block: bytes | None) -> str:
    """The make and model, as converters write them: "Nikon D5600", "Canon EOS 6D"."""
    _, tags = parse(block)
    make, model = text(tags, MAKE).partition(" ")[0].strip(","), text(tags, MODEL)
    make = make.title() if make.isupper() and len(make) > 3 else make
    if model.casefold().startswith(f"{make} ".casefold()):
        model = model[len(make) :].strip()
    return f"{make} {model}".strip() if model else ""


def orientation(block: bytes | None) -> int:
    layout, directory = parse(block)
    values = layout.values(directory.get(ORIENTATION))
    return int(values[0]) if values and values[0] in range(1, 9) else 1


def dpi(layout: Layout, directory: Directory) -> tuple[float, float] | None:
    x, y, unit = (layout.values(directory.get(tag)) for tag in (282, 283, 296))
    per_inch = {(): 1, (2,): 1, (3,): 2.54}.get(unit)
    if per_inch and len(x) == len(y) == 2 and all(0 < value < 2**32 for value in x + y):
        return x[0] / x[1] * per_inch, y[0] / y[1] * per_inch
    return None


def says_adobe_rgb(block: bytes | None) -> bool:
    """Cameras mark it as "uncalibrated" with the interoperability index R03; a few write 2."""
    layout, directory = parse(block)
    details = directory.get(EXIF)
    if not isinstance(details, dict):
        return False
    space, interop = layout.values(details.get(40961)), details.get(INTEROP)
    return space == (2,) or (
        space != (1,) and isinstance(interop, dict) and text(interop, 1) == "R03"
    )


def upright(block: bytes | None) -> bytes | None:
    """The block for pixels that have been turned already."""
    layout, directory = parse(block)
    entry = directory.get(ORIENTATION)
    if not (block and isinstance(entry, Entry) and entry.count == 1 and entry.type in (3, 4)):
        return block
    one = layout.entry(entry.type, [1]).data
    return block[: entry.offset] + one + block[entry.offset + len(one) :]


def without_thumbnail(block: bytes) -> bytes:
    """Unlink the second directory, and erase the picture that it points to."""
    try:
        layout = Layout.of(block)
        link = layout.span(block, layout.first(block)).stop
        (second,) = layout.unpack(layout.word, block, link)
    except InputError:
        return block  # no reader will find a thumbnail in it either
    edited = bytearray(block)
    edited[link : link + layout.width] = bytes(layout.width)
    with suppress(InputError):
        thumbnail = layout.read(block, second) if second else {}
        for where, length in _THUMBNAILS:
            starts, sizes = (layout.values(thumbnail.get(tag)) for tag in (where, length))
            for start, size in list(zip(starts, sizes, strict=False))[:64]:
                if isinstance(start + size, int) and link < start < start + size <= len(edited):
                    is_last = start + size >= len(edited) - 1
                    if where == 273 or edited[start : start + 2] == b"\xff\xd8":
                        edited[start : start + size] = b"" if is_last else bytes(size)
    return bytes(edited)
