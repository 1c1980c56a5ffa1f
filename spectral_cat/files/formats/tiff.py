"""TIFF, a row of strips or tiles at a time, so that any size fits in memory.

tifffile decodes the segments and supplies the codecs. Layout, compression and tags are kept.
"""

import mmap
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from spectral_cat.arrays import Array
from spectral_cat.errors import InputError
from spectral_cat.files import exif
from spectral_cat.files.directories import (
    BYTE,
    LONG,
    LONG8,
    RATIONAL,
    SHORT,
    UNDEFINED,
    Directory,
    Entry,
    Layout,
    Writer,
)
from spectral_cat.files.formats import TIFF, decoding
from spectral_cat.files.picture import Metadata, Picture, check_size, refuse, truncated
from spectral_cat.storage import explained

_NONE, _JPEG, _DEFLATE = 1, 7, 8
_LOSSLESS = {_NONE, 5, _DEFLATE, 32946, 32773, 34925, 50000}
_BLOCKS = {
    "icc": (34675, UNDEFINED),
    "xmp": (700, BYTE),
    "iptc": (33723, UNDEFINED),
    "photoshop": (34377, BYTE),
}
_SUB_PAGES, _LAYERS = 330, 37724
# Tags that say how the samples are stored, or that point into the file. We write our own.
_STORAGE = {
    *(256, 257, 258, 259, 262, 266, 273, 277, 278, 279, 280, 281, 284, 288, 289, 292, 293),
    *(317, 320, 322, 323, 324, 325, _SUB_PAGES, 338, 339, 340, 341, 347, 400, _LAYERS),
    *range(512, 522),
    *range(529, 533),
}
_ORDINARY = {254, 255, 282, 283, 296, 297, *(tag for tag, _ in _BLOCKS.values())}
_BAND_BYTES, _STRIP_BYTES = 1 << 23, 1 << 18


@dataclass(frozen=True)
class _Native:
    layout: Layout | None = None
    tags: Directory = field(default_factory=dict)
    compression: int = _NONE
    predicted: bool = False
    planar: bool = False
    tile: tuple[int, int] | None = None


def _plain_bands(path: Path, page: Any, order: str) -> Iterator[Array]:
    """Uncompressed strips, read by the row: one strip may be the whole picture."""
    planes, _, height, width, samples = page.shaped
    dtype, per_strip = np.dtype(order + page.dtype.char), page.chunks[0]
    row_bytes, strips = width * samples * dtype.itemsize, -(-height // per_strip)
    step = max(1, _BAND_BYTES // (row_bytes * planes))
    with path.open("rb") as file:
        for top in range(0, height, step):
            band = np.empty((planes, min(step, height - top), width, samples), dtype)
            for plane in range(planes):
                row = top
                while row < top + band.shape[1]:
                    strip, skipped = divmod(row, per_strip)
                    rows = band[plane, row - top : row - top + per_strip - skipped]
                    file.seek(page.dataoffsets[plane * strips + strip] + skipped * row_bytes)
                    if file.readinto(rows.view(np.uint8).data) < rows.nbytes:
                        raise truncated()
                    row += len(rows)
            yield band


def _coded_bands(path: Path, page: Any, decode: Any) -> Iterator[Array]:
    planes, _, height, width, samples = page.shaped
    rows, columns = page.chunks[:2]
    down, across = -(-height // rows), -(-width // columns)
    step = max(1, _BAND_BYTES // (rows * width * samples * planes * page.dtype.itemsize))
    with path.open("rb") as file:
        for first in range(0, down, step):
            top, count = first * rows, min(step, down - first)
            band = np.empty((planes, min(count * rows, height - top), width, samples), page.dtype)
            for plane, j, i in np.ndindex(planes, count, across):
                index = (plane * down + first + j) * across + i
                file.seek(page.dataoffsets[index])
                data = file.read(page.databytecounts[index])
                segment = decode(data, index, jpegtables=page.jpegtables)[0][0]
                place = band[plane, j * rows : (j + 1) * rows, i * columns : (i + 1) * columns]
                place[...] = segment[: place.shape[0], : place.shape[1]]
            yield band


def _bands(path: Path, page: Any, source: Any, palette: Array | None) -> Iterator[Array]:
    with explained("read", path), decoding(TIFF):
        for planes in source(path, page):
            band = np.moveaxis(planes, 0, -1).reshape(*planes.shape[1:3], -1)
            band = np.ascontiguousarray(band, band.dtype.newbyteorder("="))
            if palette is not None:
                band = palette[band[..., 0].astype(np.intp)]
            elif page.dtype.kind != "f" and page.bitspersample not in (8, 16):
                dtype = np.uint8 if page.bitspersample < 8 else np.uint16
                scale = np.iinfo(dtype).max / (2**page.bitspersample - 1)
                band = np.rint(band * scale).astype(dtype)
            yield ~band if page.photometric == 0 else band


def _check(page: Any, file_size: int, is_plain: bool, max_megapixels: float) -> None:
    names = {5: "CMYK", 6: "YCbCr without JPEG compression", 8: "CIELAB", 9: "CIELAB", 10: "CIELAB"}
    as_rgb = page.photometric == 6 and page.compression == _JPEG and page.planarconfig == 1
    if page.photometric not in (0, 1, 2, 3) and not as_rgb:
        raise refuse(names.get(page.photometric, f"a TIFF of photometric type {page.photometric}"))
    kind = page.dtype.kind if page.dtype else "?"
    if kind not in "ubf" or (kind == "u" and page.dtype.itemsize > 2) or page.imagedepth > 1:
        raise InputError("its samples are signed, 32-bit or a volume: save it as 16-bit or float")
    planes, _, height, width, samples = page.shaped
    rows, columns = page.chunks[:2]
    check_size((width, height), np.inf)
    held = (1 if is_plain else rows) * max(1, planes * samples // 4)
    check_size((max(width, columns), held), max_megapixels, "one strip or row of tiles")
    counts = np.array(page.databytecounts, dtype=np.float64)
    if (
        len(counts) < planes * -(-height // rows) * -(-width // columns)
        or not counts.all()
        or (np.add(page.dataoffsets, counts) > file_size).any()
        or (is_plain and counts.sum() < page.nbytes)
    ):
        raise truncated()


def _picture(path: Path, page: Any, content: Any, max_megapixels: float) -> Picture:
    layout = Layout.of(content)
    whole_bytes = page.dtype is not None and page.bitspersample == 8 * page.dtype.itemsize
    is_plain = (page.compression, page.predictor, page.fillorder) == (_NONE, 1, 1)
    is_plain = is_plain and whole_bytes and not page.is_tiled
    _check(page, len(content), is_plain, max_megapixels)
    tags = layout.read(content, page.offset, skip=list(_STORAGE))
    blocks: dict[str, Any] = {
        name: entry.data
        for name, (tag, _) in _BLOCKS.items()
        if isinstance(entry := tags.pop(tag, None), Entry)
    }
    metadata = Metadata(exif=exif.build(tags, layout), dpi=exif.dpi(layout, tags), **blocks)

    notes = [
        f"left out its {what}, which would still show the old colours"
        for tag, what in ((_SUB_PAGES, "sub-images"), (_LAYERS, "Photoshop layers"))
        if tag in page.tags
    ]
    compression = int(page.compression)
    if compression not in _LOSSLESS:
        notes.append(f"its {page.compression.name} compression is not kept")
        compression = _DEFLATE
    palette = page.colormap.T.astype(np.uint16) if page.photometric == 3 else None
    if palette is not None:
        palette = (palette >> 8 if palette.max() > 255 else palette).astype(np.uint8)
    channels = page.samplesperpixel if palette is None else 3
    colours: Any = 1 if page.photometric in (0, 1) else 3
    if channels < colours:
        raise InputError(f"it says that it is RGB, but has {channels} channels: copy it again")
    # A fourth channel that is not described is alpha by custom.
    extra = page.extrasamples[0] if page.extrasamples else 2
    alpha: Any = {1: "premultiplied", 2: "straight"}.get(extra) if channels > colours else None
    is_deep = palette is None and page.bitspersample > 8
    tile = (page.tilelength, page.tilewidth) if page.is_tiled else None
    source = (
        partial(_plain_bands, order=layout.order)
        if is_plain
        else partial(_coded_bands, decode=page.decode)
    )
    return Picture(
        (page.imagelength, page.imagewidth, channels),
        page.dtype if is_deep else np.dtype(np.uint8),
        partial(_bands, path, page, source, palette),
        colours,
        alpha,
        metadata,
        native=_Native(layout, tags, compression, page.predictor > 1, page.planarconfig == 2, tile),
        native_names=("other TIFF tags",) if set(tags) - _ORDINARY - exif.DESCRIPTIVE else (),
        notes=notes,
    )


def read(path: Path, max_megapixels: float) -> list[Picture]:
    with (
        path.open("rb") as file,
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content,
        tifffile.TiffFile(file) as tiff,
    ):
        pages = [page.aspage() for page in tiff.pages]
        layout = Layout.of(content)
        # tifffile only logs it when the chain of pages leads out of the file.
        if not pages or layout.unpack(
            layout.word, content, layout.span(content, pages[-1].offset).stop
        )[0] >= len(content):
            raise truncated()
        return [_picture(path, page, content, max_megapixels) for page in pages]


def _rows(picture: Picture, count: int) -> Iterator[Array]:
    """The picture, `count` rows at a time."""
    left = None
    for band in picture.bands():
        if left is not None:
            needed = count - len(left)
            left, band = np.concatenate([left, band[:needed]]), band[needed:]
            if len(left) < count:
                continue
            yield left
        whole = len(band) - len(band) % count
        yield from (band[top : top + count] for top in range(0, whole, count))
        left = band[whole:] if whole < len(band) else None
    if left is not None:
        yield left


def _write_samples(writer: Writer, picture: Picture, native: _Native) -> Directory:
    """Write the strips or tiles, and return the tags that describe them."""
    layout, (height, width, channels), dtype = writer.layout, picture.shape, picture.dtype
    rows, columns = native.tile or (
        max(1, _STRIP_BYTES // (width * channels * dtype.itemsize)),
        width,
    )
    predictor = (3 if dtype.kind == "f" else 2) if native.predicted else 1
    planes = [slice(k, k + 1) for k in range(channels)] if native.planar else [slice(None)]
    placed: list[list[tuple[int, int]]] = [[] for _ in planes]
    for band in _rows(picture, rows):
        for plane, places in zip(planes, placed, strict=True):
            for left in range(0, width, columns):
                part = band[:, left : left + columns, plane]
                if native.tile:
                    part = np.pad(
                        part, ((0, rows - len(part)), (0, columns - part.shape[1]), (0, 0))
                    )
                data: Any = np.ascontiguousarray(part)
                if predictor > 1:
                    data = tifffile.TIFF.PREDICTORS[predictor](data, axis=-2)
                if predictor < 3:  # the floating-point predictor has a byte order of its own
                    data = data.astype(layout.order + dtype.char, copy=False)
                data = data.view(np.uint8).reshape(len(data), -1)
                if native.compression != _NONE:
                    data = tifffile.TIFF.COMPRESSORS[native.compression](data)
                places.append((writer.add(data), memoryview(data).nbytes))
    offsets, counts = zip(*(place for places in placed for place in places), strict=True)

    extras = [0] * (channels - picture.colours)
    if picture.alpha:
        extras[0] = 1 if picture.alpha == "premultiplied" else 2
    shorts = {
        258: [8 * dtype.itemsize] * channels,
        259: [native.compression],
        262: [2 if picture.colours == 3 else 1],
        277: [channels],
        284: [2 if native.planar else 1],
        317: [predictor] if predictor > 1 else [],
        338: extras,
        339: [3] * channels if dtype.kind == "f" else [],
    }
    longs = {256: width, 257: height} | ({322: columns, 323: rows} if native.tile else {278: rows})
    tags: Directory = {tag: layout.entry(SHORT, values) for tag, values in shorts.items() if values}
    tags |= {tag: layout.entry(LONG, [value]) for tag, value in longs.items()}
    for tag, values in zip(
        (324, 325) if native.tile else (273, 279), (offsets, counts), strict=True
    ):
        tags[tag] = layout.entry(LONG8 if layout.big else LONG, values)
    return tags


def _descriptions(picture: Picture, layout: Layout) -> Directory:
    metadata = picture.metadata
    if picture.native:
        tags = dict(picture.native.tags)
    else:
        own, found = exif.parse(metadata.exif)
        tags = layout.reordered({t: e for t, e in found.items() if t in exif.DESCRIPTIVE}, own)
        if metadata.dpi and max(metadata.dpi) < 1e6:
            x, y = (layout.entry(RATIONAL, [round(d * 1000), 1000]) for d in metadata.dpi)
            tags |= {282: x, 283: y, 296: layout.entry(SHORT, [2])}
    for name, (tag, kind) in _BLOCKS.items():
        if data := getattr(metadata, name):
            tags[tag] = Entry(kind, data)
    return tags


def write(path: Path, pages: list[Picture], quality: int | None) -> None:
    # A MakerNote is in the byte order of the block that it came from.
    first = pages[0].native.layout if pages[0].native else exif.parse(pages[0].metadata.exif)[0]
    size = sum(np.prod(page.shape, dtype=np.float64) * page.dtype.itemsize for page in pages)
    layout = Layout(first.order, first.big or bool(size > 2.8e9))  # LZW can grow noise by half
    with path.open("wb") as file:
        writer = Writer(file, layout)
        for page in pages:
            tags = _descriptions(page, layout)
            writer.keep_maker_note(tags, within=1_000_000)
            writer.add_page(tags | _write_samples(writer, page, page.native or _Native()))
