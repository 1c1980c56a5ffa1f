"""TIFFs of luma and chroma, against libtiff's reading of them."""

from pathlib import Path

import colour
import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

from tests.formats.tools import adapt, grainy
from tests.pictures import load
from tests.support import apart

pytestmark = pytest.mark.usefixtures("here")
PLANES = np.array(Image.fromarray(grainy(44, 52)).convert("YCbCr"))


def subsampled(across, down, tile, tags):
    """tifffile will not subsample, so it is given coded strips or tiles and its tag is changed."""

    def coded(part):
        blocks = part.reshape(-1, down, part.shape[1] // across, across, 3).swapaxes(1, 2)
        blocks = blocks.reshape(*blocks.shape[:2], -1, 3)
        return imagecodecs.zlib_encode(np.dstack([blocks[..., 0], blocks[..., 0, 1:]]).tobytes())

    padded = np.pad(PLANES, ((0, 4), (0, 12), (0, 0)))
    parts = [PLANES[top : top + 16] for top in (0, 16, 32)]
    if tile:
        parts = [padded[y : y + 16, x : x + 32] for y in (0, 16, 32) for x in (0, 32)]
    layout = {"tile": (16, 32)} if tile else {"rowsperstrip": 16}
    options = {"photometric": "ycbcr", "compression": "zlib", "shape": PLANES.shape}
    tifffile.imwrite("in.tif", map(coded, parts), dtype=np.uint8, **options, **layout, **tags)
    with tifffile.TiffFile("in.tif", mode="r+") as file:
        file.pages[0].tags[530].overwrite((across, down))
    return "in.tif"


BT_709 = {
    "extratags": [
        (529, "2I", 3, (2126, 10000, 7152, 10000, 722, 10000)),
        (532, "2I", 6, (16, 1, 235, 1, 128, 1, 240, 1, 128, 1, 240, 1)),
    ]
}


@pytest.mark.parametrize("tile", [False, True])
@pytest.mark.parametrize("shared_by", [(1, 1), (2, 1), (2, 2), (4, 2)], ids=str)
def test_ycbcr_is_read_as_libtiff_reads_it(shared_by, tile):
    (note,) = adapt(subsampled(*shared_by, tile, {}), "out.tif", source="D65").split(" | ")
    assert "colours are unchanged" in note
    expected = imagecodecs.tiff_decode(Path("in.tif").read_bytes(), asrgb=True)[..., :3]
    assert apart(load("out.tif"), expected) <= 2
    assert tifffile.TiffFile("out.tif").pages[0].photometric == tifffile.PHOTOMETRIC.RGB


def test_its_own_coefficients_and_range_are_obeyed():
    adapt(subsampled(1, 1, False, BT_709), "out.tif", source="D65")
    expected = colour.YCbCr_to_RGB(PLANES, in_bits=8, in_legal=True, in_int=True).clip(0, 1)
    assert apart(load("out.tif"), 255 * expected) <= 1


def test_uncompressed_planes():
    planes = np.moveaxis(PLANES, 2, 0)
    tifffile.imwrite("in.tif", planes, photometric="ycbcr", planarconfig="separate")
    adapt("in.tif", "out.png", source="D65")
    assert apart(load("out.png"), Image.fromarray(PLANES, "YCbCr").convert("RGB")) <= 1
