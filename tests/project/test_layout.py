"""Imports point one way, and options have names that an editor and a person can check."""

import ast
import inspect
import re

import pytest

import spectral_cat as sc
from spectral_cat.cli.output import with_flags
from spectral_cat.photos.settings import FileOptions
from tests.support import ROOT

SOURCE = ROOT / "spectral_cat"
SHARED = {"arrays", "data", "difference", "errors", "plots", "storage"}
#: Each may import those before it. The formats come before anything that knows of illuminants.
ORDER = """native rgb formats spectra cameras reflectance adaptation pixels sampling charts masks
estimate settings illumination correction export legacy pickling plugin transform photos batch
validation preview cli""".split()  # noqa: SIM905


def imported(node):
    """The parts of the package that some code imports, if only for their types."""
    if isinstance(node, ast.Import | ast.ImportFrom):
        prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
        paths = [(prefix + alias.name).split(".") for alias in node.names]
        yield from (path[1] for path in paths if path[0] == "spectral_cat" and path[1:])
    for child in ast.iter_child_nodes(node):
        yield from imported(child)


def test_imports_point_one_way():
    checked = 0
    for path in SOURCE.rglob("*.py"):
        part = path.relative_to(SOURCE).parts[0].removesuffix(".py")
        if not part.startswith("_"):
            allowed = SHARED | set(() if part in SHARED else ORDER[: ORDER.index(part) + 1])
            found = set(imported(ast.parse(path.read_text("utf-8"))))
            assert found <= allowed, f"{path} imports {found - allowed}"
            checked += len(found)
    assert checked > 200


@pytest.mark.parametrize(
    ("call", "meant"),
    [
        (lambda: sc.adapt([1, 1, 1], "A", degre=1), "degree"),
        (lambda: sc.Transform("A", camrea=None), "camera"),
        (lambda: sc.Transform("A").image([1.0, 1, 1], whites="lamp"), "white"),
        (lambda: sc.adapt_image([1.0, 1, 1], "A", rebalanced=True), "rebalance"),
        (lambda: sc.adapt_file("a", "b", "A", whitefrom="c"), "white_from"),
        (lambda: sc.adapt_files("a", "b", "A", qualty=3), "quality"),
    ],
)
def test_a_misspelt_option_gets_the_nearest(call, meant):
    with pytest.raises(TypeError, match=f"did you mean '{meant}'") as caught:
        call()
    assert isinstance(caught.value, sc.SpectralCatError)


def test_public_options_have_named_types():
    functions = [getattr(sc, name) for name in sc.__all__] + [sc.Transform.__init__]
    functions += [value for name, value in vars(sc.Transform).items() if name[0] != "_"]
    for function in filter(inspect.isfunction, functions):
        for name, parameter in inspect.signature(function).parameters.items():
            if name in ("method", "white", "space", "camera", "options"):
                assert str(parameter.annotation) not in ("Any", "typing.Any"), (function, name)


def test_the_library_names_no_flag():
    """Its messages name an option as Python does, and the command and the page spell it anew."""
    options = {*sc.adapt_file.__wrapped__.__annotations__, *FileOptions.__annotations__}
    for function in (sc.adapt_files, sc.calibrate, sc.Transform.image, sc.Transform.export):
        options |= set(inspect.signature(function).parameters)
    named = set()
    for path in SOURCE.rglob("*.py"):
        if "cli" not in path.parts and path.name != "choices.py":
            for node in ast.walk(ast.parse(path.read_text("utf-8"))):
                if isinstance(node, ast.Constant) and isinstance(node.value, str):
                    assert not re.search(r"(?<![-\w])--[a-z]", node.value), (path, node.value)
                    named |= set(re.findall(r"(?<!`)`(\w+)=", node.value))
    assert len(named) > 20 and named - options <= {"lamps", "port"}


@pytest.mark.parametrize(
    ("message", "flags"),
    [
        ("`white='balanced'` or `neutral=(x, y)`", "--white balanced or --neutral X,Y"),
        ("`source='LED 3000K'`, `shot=`", '--from "LED 3000K", --for'),
        ("`source=[first, second]`", "--from FIRST --from SECOND"),
        (
            "`skip_existing=True` after `calibrate()`",
            "--skip-existing after spectral-cat calibrate",
        ),
    ],
)
def test_the_command_spells_options_as_flags(message, flags):
    assert with_flags(message) == flags
