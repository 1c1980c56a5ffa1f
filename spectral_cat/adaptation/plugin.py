"""The methods as colour-science calls them."""

from collections.abc import Callable
from functools import lru_cache
from inspect import signature
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spectral_cat.adaptation import many_whites
from spectral_cat.adaptation.model import Adaptation, ColourMap, checked_degree
from spectral_cat.arrays import Array, numbers
from spectral_cat.errors import InputError, choose, warn
from spectral_cat.options import Lamp, MethodLike
from spectral_cat.reflectance.basis import SLOPES
from spectral_cat.reflectance.curves import reconstruct, to_sd
from spectral_cat.reflectance.methods import METHODS, Method, method_for
from spectral_cat.spectra.lamps import as_white, illuminant
from spectral_cat.spectra.observers import observer_name

#: With more pairs of whites than this, making a lamp for each would be slow.
_FEW = 64
#: Turns a pair of whites into one number, to count them by.
_SCRAMBLE = np.sqrt([2, 3, 5, 7, 11, 13])


def _white(value: ArrayLike, name: str) -> Array:
    white = numbers(value, name)
    if white.shape[-1:] == (2,):
        raise InputError(f"{name} looks like x, y: give X, Y, Z, by colour.xy_to_XYZ({name})")
    return numbers(white, name, 3)


@lru_cache(maxsize=1024)
def _colour_map(method: Method, whites: bytes, *options: Any) -> ColourMap | None:
    """The map between two whites, each at its own luminance; None if either is not finite."""
    source, target, degree, observer, slope = options
    pair = np.frombuffer(whites).reshape(2, 3)
    if not np.isfinite(pair).all():
        return None
    recorded, wanted = map(as_white, pair)
    adaptation = Adaptation.of(
        source or recorded, target or wanted, method, degree=degree, observer=observer, slope=slope
    )
    # Methods bounded by 1 need to know how bright white is.
    level = pair[0, 1]
    unit = adaptation.colour_map(recorded, wanted * pair[1, 1] / level)
    return unit.between(np.eye(3) / level, np.eye(3) * level)


def _check_scales(whites: Array) -> None:
    if not 0.05 < whites[4] / whites[1] < 20:
        warn(
            f"XYZ_w has Y = {whites[1]:g} and XYZ_wr has Y = {whites[4]:g}, so the result "
            "is scaled by their ratio: give both whites on one scale, 1 or 100"
        )


def _adapter(method: Method, colour: ModuleType) -> Callable[..., Array]:
    def adapt(
        XYZ: ArrayLike,
        XYZ_w: ArrayLike,
        XYZ_wr: ArrayLike,
        source: Lamp | None = None,
        target: Lamp | None = None,
        degree: float = 1.0,
        observer: str | int = "1931",
        slope: str = "wavelength",
        model: MethodLike | None = None,
    ) -> Array:
        """Adapt XYZ from the white XYZ_w to XYZ_wr, by way of a reflectance.

        The lamps are recognised by their whites, unless `source` or `target` names them. Colours
        are taken relative to XYZ_w, so every domain-range scale is served alike. A `model` from
        `fit`, or its file, takes the method's place.
        """
        x, first, second = numbers(XYZ, "XYZ", 3), _white(XYZ_w, "XYZ_w"), _white(XYZ_wr, "XYZ_wr")
        degree = checked_degree(degree)
        chosen = method if model is None else method_for(model)
        lamps = [
            None if it is None else illuminant(it, observer=observer) for it in (source, target)
        ]

        def apply(whites: Array, colours: Array) -> Array:
            mapping = _colour_map(chosen, whites.tobytes(), *lamps, degree, observer, slope)
            if mapping is None:
                return np.full(colours.shape, np.nan)
            _check_scales(whites)
            return mapping(colours)

        if first.ndim == second.ndim == 1:
            return colour.utilities.as_float_array(apply(np.concatenate([first, second]), x))
        try:
            x, first, second = np.broadcast_arrays(x, first, second)
        except ValueError as error:
            shapes = f"{x.shape}, {first.shape} and {second.shape}"
            raise InputError(f"XYZ and its whites must broadcast together, not {shapes}") from error
        whites = np.concatenate([first, second], axis=-1).reshape(-1, 6)
        flat, result = x.reshape(-1, 3), np.empty((len(whites), 3))
        left = np.arange(len(whites))
        if len(set((whites[:: len(whites) // 4096 + 1] @ _SCRAMBLE).tolist())) > _FEW:
            ends = [end.reshape(-1, 3) for end in (first, second)]
            served = many_whites.are_served(ends[0]) & many_whites.are_served(ends[1])
            if served.any():
                rows = slice(None) if served.all() else served
                pair, colours = (ends[0][rows], ends[1][rows]), flat[rows]
                _check_scales(whites[rows][np.abs(np.log(pair[1][:, 1] / pair[0][:, 1])).argmax()])
                names = observer_name(observer), choose("slope", slope, SLOPES)
                with np.errstate(invalid="ignore", over="ignore"):
                    full = many_whites.adapted(colours, pair, (lamps[0], lamps[1]), chosen, *names)
                    result[rows] = degree * full + (1 - degree) * colours
            left = left[~served]
        order = left[np.lexsort(whites[left].T)]
        changes = np.flatnonzero(np.diff(whites[order].view(np.int64), axis=0).any(axis=1)) + 1
        for group in np.split(order, changes) if len(order) else ():
            both = whites[group[0]]
            # As in colour's own methods, a black white spoils only its own colours.
            result[group] = apply(both, flat[group]) if both[1::3].all() else np.nan
        return colour.utilities.as_float_array(result.reshape(x.shape))

    # colour inspects the signature at every call, which would take longer than we do.
    adapt.__signature__ = signature(adapt)  # type: ignore[attr-defined]
    return adapt


def _recoverer(method: Method, colour: ModuleType) -> Callable[..., Any]:
    def recover(XYZ: ArrayLike, cmfs: Any = None, illuminant: Lamp | None = None) -> Any:
        """The reflectance of one colour, under D65 unless `illuminant` says otherwise."""
        x = colour.utilities.to_domain_1(numbers(XYZ, "XYZ", 3))
        observer = "1931" if cmfs is None else observer_name(cmfs.name)
        lamp = "D65" if illuminant is None else illuminant
        rho = reconstruct(x, lamp, method, observer=observer)
        return to_sd(rho, name=f"{x} (XYZ) - {method.title}")

    return recover


def register(colour: ModuleType) -> None:
    for method in METHODS.values():
        colour.XYZ_TO_SD_METHODS[method.title] = _recoverer(method, colour)
        if method.adapts:
            colour.CHROMATIC_ADAPTATION_METHODS[method.title] = _adapter(method, colour)
