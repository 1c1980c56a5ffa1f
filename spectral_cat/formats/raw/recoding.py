"""DNGs that LibRaw cannot decode, or decodes wrongly, rewritten as plain 16-bit ones.

It scales floats by a guess, and applies a lossy file's polynomials before it subtracts black.
"""

import io
from pathlib import Path

import numpy as np

from spectral_cat.errors import InputError
from spectral_cat.formats.metadata.tiff_tags import LONG, SHORT, SRATIONAL, Layout, Writer
from spectral_cat.formats.picture import check_size
from spectral_cat.formats.raw.tags import COMPRESSION, MOSAICS, SUB_PAGES, Tags

#: Floats are kept up to this many times the picture's white.
HEADROOM = 16
_LOSSY_JPEG, _JPEG_XL, _FLOATS = 34892, 52546, 3
_BITS, _SAMPLE_FORMAT, _LINEARISATION, _WHITE, _BLACK = 258, 339, 50712, 50717, 50714
#: How the samples were stored: planes, predictor, tiles, and JPEG XL's settings.
_STORAGE = (284, 317, 322, 323, 324, 325, _SAMPLE_FORMAT, SUB_PAGES, 52553, 52554, 52555)
_BLACKS = (50713, _BLACK, 50715, 50716)
_ROW_INTERLEAVE, _COLUMN_INTERLEAVE = 50975, 52547


def is_needed(tags: Tags) -> bool:
    compression, kind = (
        tags.layout.values(tags.main.get(t)) for t in (COMPRESSION, _SAMPLE_FORMAT)
    )
    return compression in ((_LOSSY_JPEG,), (_JPEG_XL,)) or kind[:1] == (_FLOATS,)


def plain(path: Path, tags: Tags, max_megapixels: float) -> tuple[bytes, float]:
    """The file, and how many times the stated white its samples' top stands for."""
    import tifffile

    with tifffile.TiffFile(path) as file:
        pages = [file.pages.first, *(file.pages.first.pages or [])]
        page = next(p for p in pages if (p.photometric,) in MOSAICS and not p.subfiletype)
        check_size((page.imagewidth, page.imagelength), max_megapixels)
        samples = page.asarray()
        if page.axes[0] == "S":
            samples = np.moveaxis(samples, 0, -1)
    # A mosaic is often stored as one field for each colour, which compresses better.
    for axis, tag in enumerate((_ROW_INTERLEAVE, _COLUMN_INTERLEAVE)):
        if (fields := tags.numbers(tag, 1)) is not None and fields[0] > 1:
            stored = np.argsort(np.arange(samples.shape[axis]) % int(fields[0]), kind="stable")
            samples = samples.take(np.argsort(stored), axis)
    layout, headroom = Layout(tags.layout.order), 1.0
    dropped = (*_STORAGE, _ROW_INTERLEAVE, _COLUMN_INTERLEAVE)
    kept = {t: entry for t, entry in (tags.pages[0] | tags.main).items() if t not in dropped}
    planes = samples.size // (samples.shape[0] * samples.shape[1])
    if samples.dtype.kind == "f":
        white, black = tags.numbers(_WHITE), tags.numbers(_BLACK)
        low, high = 0 if black is None else black.mean(), 1 if white is None else white[0]
        if high <= low:
            raise InputError("its white level is not above its black, so it is damaged")
        light = (np.nan_to_num(samples.astype(np.float32), posinf=0) - low) / (high - low)
        # Sixteen bits cannot hold both the sun and the shadows.
        sensor = tags.sensor("")
        headroom = min(max(1.0, float(light.max())), HEADROOM / (sensor.baseline if sensor else 1))
        samples = np.rint(light.clip(0, headroom) * (65535 / headroom))
        kept = {t: entry for t, entry in kept.items() if t not in _BLACKS}
        kept[_WHITE] = layout.entry(LONG, [65535] * planes)
    else:
        white = tags.numbers(_WHITE)
        white = np.full(planes, 2**page.bitspersample - 1) if white is None else white
        # Opcodes work in place, so eight bits are spread over sixteen to keep their results.
        spread = 257 if samples.dtype == np.uint8 and _LINEARISATION not in kept else 1
        samples = samples.astype(np.uint16) * np.uint16(spread)
        kept[_WHITE] = layout.entry(LONG, [round(level) for level in white * spread])
        for tag in _BLACKS[1:] if spread > 1 else ():
            if (levels := tags.numbers(tag)) is not None:
                pairs = [number for level in levels for number in (round(level * spread), 1)]
                kept[tag] = layout.entry(SRATIONAL, pairs)
    writer = Writer(result := io.BytesIO(), layout)
    data = samples.astype(layout.order + "u2").tobytes()
    strip = {273: writer.add(data), 278: len(samples), 279: len(data)}
    kept |= {tag: layout.entry(LONG, [value]) for tag, value in strip.items()}
    kept |= {_BITS: layout.entry(SHORT, [16] * planes), COMPRESSION: layout.entry(SHORT, [1])}
    writer.add_page(kept)
    return result.getvalue(), headroom
