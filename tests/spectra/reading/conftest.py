import logging

import pytest

import spectral_cat as sc
from spectral_cat.spectra.surfaces import surfaces


@pytest.fixture
def saved(tmp_path):
    """Write a file, and give its name with what the user typed after it."""

    def save(content, ending=""):
        path = tmp_path / "meter.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return f"{path}{ending}"

    return save


@pytest.fixture
def read(saved):
    return lambda *arguments: sc.illuminant(saved(*arguments))


@pytest.fixture
def read_surfaces(saved):
    return lambda *arguments: surfaces(saved(*arguments))


@pytest.fixture
def notes(caplog):
    caplog.set_level(logging.INFO, "spectral_cat")
    return caplog
