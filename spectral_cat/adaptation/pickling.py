"""A `Transform` is pickled as its public arguments, in plain values, so internals can move.

Version 1 held the internals themselves. To load it, these must stay where they are: `Adaptation`,
`Illuminant`, `Camera`, `Method`, `Domain`, `Model`, `Settings`, and each method's function.
"""

from dataclasses import asdict
from types import SimpleNamespace
from typing import Any

import numpy as np

from spectral_cat.adaptation.model import Adaptation
from spectral_cat.errors import InputError
from spectral_cat.reflectance import fitted
from spectral_cat.spectra import calibration
from spectral_cat.spectra.grids import FINE
from spectral_cat.spectra.illuminant import Illuminant
from spectral_cat.spectra.kinds.average import KindOfLamp
from spectral_cat.spectra.kinds.boxes import Box

VERSION = 2


def _lamp(lamp: Illuminant) -> dict[str, Any]:
    entry = {"name": lamp.name, "values": lamp.values.tolist(), "white": lamp.white.tolist()}
    return entry | {"box": asdict(lamp.box)} if isinstance(lamp, KindOfLamp) else entry


def state_of(adaptation: Adaptation) -> dict[str, Any]:
    model, camera = getattr(adaptation.method, "solve", None), adaptation.camera
    state: dict[str, Any] = {
        "version": VERSION,
        "source": _lamp(adaptation.source),
        "target": _lamp(adaptation.target),
        "method": {"model": fitted.as_json(model)}
        if isinstance(model, fitted.Model)
        else adaptation.method_name,
        "degree": adaptation.degree,
        "rebalance": adaptation.rebalance,
        "observer": adaptation.source.observer,
        "slope": adaptation.slope,
        "camera": camera and {"name": camera.name, "values": camera.sensitivities.T.tolist()},
    }
    if chart := adaptation.calibration:
        role = "source" if adaptation.is_from_chart else "camera"
        state |= {"camera": None, role: {"calibration": chart._text}}
    return state


def arguments_in(state: dict[str, Any]) -> dict[str, Any]:
    """The keywords for `Transform`, from a state of any version."""
    arguments = state_of(state["_adaptation"]) if "_adaptation" in state else dict(state)
    if (version := arguments.pop("version")) > VERSION:
        raise InputError(f"this Transform was pickled as version {version}: upgrade spectral-cat")
    for key in ("source", "target", "camera"):
        if (entry := arguments[key]) is None:
            continue
        if "calibration" in entry:
            arguments[key] = calibration.from_json(entry["calibration"], "the pickled calibration")
        elif key == "camera":
            values = np.array(entry["values"])
            arguments[key] = SimpleNamespace(name=entry["name"], wavelengths=FINE, values=values)
        elif "box" in entry:
            fields = entry | {"box": Box(**entry["box"]), "observer": arguments["observer"]}
            arguments[key] = KindOfLamp(**fields)
        else:
            arguments[key] = Illuminant(**entry, observer=arguments["observer"])
    if isinstance(method := arguments["method"], dict):
        arguments["method"] = fitted.from_json(method["model"], "the pickled model")
    return arguments
