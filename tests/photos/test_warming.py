"""What is done while a picture is being decoded changes nothing but the wait."""

import threading

import numpy as np
import pytest

import spectral_cat as sc
from spectral_cat.adaptation.tables import Table, table_for
from spectral_cat.formats import jpeg, raw
from spectral_cat.photos import warming
from spectral_cat.pixels.runner import runner_for
from tests import raws
from tests.pictures import save
from tests.raws import FLAT, save_dng, seen
from tests.support import CHART

pytestmark = pytest.mark.usefixtures("here")


def shot(name):
    if name.endswith(".jpg"):
        return save(name)
    white = seen(FLAT, "FL2")  # muted colours, since only those near white are solved beforehand
    return save_dng(name, raws.photograph(0.2 * seen(CHART, "FL2")) + 0.3 * white, white)


@pytest.fixture
def slow_decoders(monkeypatch):
    """They finish only when there is nothing left to do meanwhile."""
    idle, steps = threading.Event(), warming._steps

    def all_steps(*arguments):
        try:
            yield from steps(*arguments)
        finally:
            idle.set()

    monkeypatch.setattr(warming, "_steps", all_steps)
    for module, name in ((jpeg, "_pixels"), (raw, "_developed")):
        decode = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, decode=decode: idle.wait(60) and decode(*a))
    return idle


@pytest.mark.parametrize("name", ["a.jpg", "a.dng"])
def test_the_table_is_solved_before_the_pixels_come(slow_decoders, monkeypatch, name):
    table_for.cache_clear(), runner_for.cache_clear()
    solved, at = {False: 0, True: 0}, Table.at

    def counted(table, nodes):
        solved[slow_decoders.is_set()] += np.count_nonzero(~table._solved[nodes])
        return at(table, nodes)

    monkeypatch.setattr(Table, "at", counted)
    sc.adapt_file(shot(name), "out.tif", "FL2", threads=2)
    assert solved[False] > 16_000 and solved[True] < 100


@pytest.mark.parametrize("name", ["a.jpg", "a.dng"])
@pytest.mark.parametrize(
    "options", [{}, {"white": "auto"}, {"source": "LED", "neutral": (20, 20), "exposure": "auto"}]
)
def test_the_result_and_the_notes_are_those_of_one_thread(slow_decoders, here, name, options):
    reports = [sc.adapt_files(shot(name), f"{n}.tif", jobs=n, **options)[0] for n in (2, 1)]
    assert reports[0].status == "written" and reports[0].notes == reports[1].notes
    assert (here / "1.tif").read_bytes() == (here / "2.tif").read_bytes()


def test_a_file_that_is_not_what_its_name_says(here):
    shot("a.jpg").rename("jpeg.dng"), (here / "empty.dng").touch()
    assert sc.adapt_file("jpeg.dng", "out.png", "FL2", threads=2).status == "written"
    with pytest.raises(ValueError, match="empty"):
        sc.adapt_file("empty.dng", "out.tif", "FL2", threads=2)
