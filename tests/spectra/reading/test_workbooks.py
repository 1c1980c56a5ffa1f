import io
import time
import zipfile

import numpy as np
import openpyxl
import pytest

import spectral_cat as sc
from tests.spectra.reading.samples import PAIRS, PHOTONS
from tests.support import white


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.active.title = "notes"
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for cells in rows:
            sheet.append(cells)
    book.save(content := io.BytesIO())
    return content.getvalue()


def test_a_workbook(read):
    lamp = read(workbook(desk=[("My lamp",), (), ("nm", "W"), *PAIRS]))
    np.testing.assert_allclose(lamp.white, white("FL2"))


@pytest.mark.parametrize("choice", ["#desk", "#hall"])
def test_each_sheet_has_its_name_and_unit(read, choice):
    content = workbook(desk=[("nm", "W"), *PAIRS], hall=[("nm", "flux\n(µmol/m²/s)"), *PHOTONS])
    np.testing.assert_allclose(read(content, choice).white, white("FL2"))


def test_one_that_expands_hugely_is_refused_at_once(read):
    rows = b"<row><c><v>1</v></c></row>" * 2_100_000
    source, content = zipfile.ZipFile(io.BytesIO(workbook(desk=PAIRS))), io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as packed:
        for name in source.namelist():
            packed.writestr(name, source.read(name).replace(b"</row>", b"</row>" + rows, 1))
    start = time.process_time()
    with pytest.raises(sc.SpectralCatError, match=r"unpack to 55 MB.*save the spectra as CSV"):
        read(content.getvalue())
    assert time.process_time() - start < 1
