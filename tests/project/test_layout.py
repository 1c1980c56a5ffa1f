"""Imports point one way, and options have names that an editor and a person can check."""

import ast
import inspect

import pytest

import spectral_cat as sc
from tests.support import ROOT

SOURCE = ROOT / "spectral_cat"
SHARED = {"arrays", "data", "difference", "errors", "options", "plots", "storage"}
#: Each may import those before it. The formats come before anything that knows of lamps.
ORDER = "native rgb formats spectra reflectance adaptation pixels lighting charts export transform"
ORDER = [*ORDER.split(), "photos", "batch", "validation", "preview", "cli"]


def imported(node):
    """The parts of the package that some code imports when it runs."""
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return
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
    functions = [getattr(sc, name) for name in sc.__all__] + list(vars(sc.Transform).values())
    for function in filter(inspect.isfunction, functions):
        for name, parameter in inspect.signature(function).parameters.items():
            if name in ("method", "white", "space", "camera", "options"):
                assert str(parameter.annotation) not in ("Any", "typing.Any"), (function, name)
