"""All that serves only the pickles of earlier releases.

A pickle names each class and function by its module, so a module that has moved leaves a stand-in
here. A `Transform` of version 1 held internals, which are loaded as plain bundles of attributes.
This is imported with the package, and so loads nothing until a pickle asks.
"""

import importlib
import sys
from types import ModuleType, SimpleNamespace
from typing import Any

#: Each module that has gone, and where its names are now. "" is the package itself.
_MOVED = {
    "files": "",
    "files.batch": "",
    "files.jobs": "",
    "images": "",
    "images.colours": "",
    "images.luts": "",
    "adaptation.model": ".legacy",
    "spectra.cameras": ".legacy",
    "spectra.calibration": ".cameras.calibration",
    "spectra.kinds.boxes": ".spectra.kinds.labels",
    "reflectance.fitted": ".reflectance.fitted_model",
}
_RENAMED = {"Box": "LampLabel", "Settings": "Hyperparameters"}
Adaptation = Camera = SimpleNamespace


class _StandIn(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        home = _MOVED[self.__name__.removeprefix("spectral_cat.")]
        return getattr(importlib.import_module(f"spectral_cat{home}"), _RENAMED.get(name, name))


def install() -> None:
    for gone in _MOVED:
        sys.modules[f"spectral_cat.{gone}"] = _StandIn(f"spectral_cat.{gone}")


def transform_arguments(old: Any) -> dict[str, Any]:
    """The keywords for `Transform`, from the one attribute of a version 1 pickle."""
    from spectral_cat.cameras.sensitivities import Sensitivities
    from spectral_cat.reflectance.fitted_model import Model

    method = getattr(old.method, "name", old.method)
    if isinstance(model := getattr(old.method, "solve", None), Model):
        method = model
    camera = old.camera and Sensitivities(old.camera.name, old.camera._curves)
    kept = {
        name: getattr(old, name) for name in ("source", "target", "degree", "rebalance", "slope")
    }
    return kept | {"method": method, "camera": camera, "observer": old.source.observer}
