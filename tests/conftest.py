import os
from pathlib import Path
from types import SimpleNamespace

import pytest

from spectral_cat.cli import main


@pytest.fixture(scope="session", autouse=True)
def private_cache(pytestconfig):
    """Apart from the user's own. It lasts between runs; `--cache-clear` empties it."""
    os.environ["SPECTRAL_CAT_CACHE"] = str(pytestconfig.cache.mkdir("kernels"))


@pytest.fixture(scope="session")
def data():
    if not os.environ.get("SPECTRAL_CAT_TEST_DATA"):
        pytest.skip("SPECTRAL_CAT_TEST_DATA does not name the folder of other people's data")
    return Path(os.environ["SPECTRAL_CAT_TEST_DATA"]).resolve()


@pytest.fixture
def here(tmp_path, monkeypatch):
    """Work in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def command(here, capsys):
    """Run the command. An error must be one line, and never one that we did not expect."""

    def run(*arguments, status=0):
        capsys.readouterr()
        found = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        err = "".join(line for line in err.splitlines(True) if "compiling a kernel" not in line)
        assert found == status, err
        assert "unexpected" not in err and "SPECTRAL_CAT_DEBUG" not in err, err
        return SimpleNamespace(out=out, err=err)

    return run
