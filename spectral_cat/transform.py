"""Adapting colours and pictures: `Transform`, and the functions that are short for it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from spectral_cat.adaptation import pickling
from spectral_cat.adaptation.lighting import Lighting
from spectral_cat.adaptation.model import Adaptation
from spectral_cat.arrays import Array, like, numbers
from spectral_cat.charts.sources import calibrated
from spectral_cat.errors import InputError, choose, fold
from spectral_cat.export import luts
from spectral_cat.export.shots import profile_view
from spectral_cat.lighting.knowledge import knowledge_of
from spectral_cat.lighting.masks import checked_mask
from spectral_cat.lighting.two_lights import lights_of
from spectral_cat.lighting.view import View, array_view
from spectral_cat.options import (
    CameraLike,
    Gamut,
    Highlights,
    Lamp,
    Mask,
    MethodLike,
    Neutral,
    Order,
    Source,
    SpaceLike,
    TransformOptions,
    White,
    spelt,
)
from spectral_cat.pixels import user_arrays
from spectral_cat.pixels.planning import recipe_for
from spectral_cat.pixels.shortcuts import Shortcuts
from spectral_cat.reflectance.methods import METHODS
from spectral_cat.rgb.spaces import CAMERA_RGB, Space, space_for
from spectral_cat.rgb.white import sample
from spectral_cat.spectra.illuminant import Illuminant
from spectral_cat.spectra.lamps import is_fixed
from spectral_cat.storage import PathLike, as_path, check_free, writing


@dataclass(frozen=True, init=False, repr=False)
class Transform:
    """An adaptation from one lamp to another. Immutable, picklable, and safe to share.

    Tables are built on first use and cached, so equal transforms share them.

    Parameters
    ----------
    source, target
        Anything that `illuminant` takes. The source may also be a `Calibration`, its file, or the
        file of a picture with a chart in it; or a list of two lamps, for `image`.
    method
        LSS, ILSS, LLSS, ILLSS, LHTSS, fitted, or a model from `fit`;
        or Bradford, CAT02 or CAT16, for comparing. The default is LLSS for a lamp's name or
        spectrum, and fitted for a calibration or a kind of lamp.
    degree
        From 0, which changes nothing, to 1, which adapts fully; a blend in linear light.
    rebalance
        Take the target's white to D65 afterwards, leaving only how the colours shift.
    observer
        ``"1931"`` (2°) or ``"1964"`` (10°).
    slope
        Whether smoothness is measured against ``"wavelength"`` or ``"frequency"``.
    camera
        Spectral sensitivities: a file, a camera that colour-science ships, or its class for them;
        or a `Calibration` that was made under a known lamp. Input is then that camera's linear
        RGB, with a white surface's green at 1.

    Examples
    --------
    >>> Transform("A").image(np.array([156, 108, 58], dtype=np.uint8))
    array([118, 118, 118], dtype=uint8)
    """

    _adaptation: Adaptation

    @spelt()
    def __init__(
        self,
        source: Source,
        target: Lamp = "D65",
        method: MethodLike | None = None,
        *,
        degree: float = 1.0,
        rebalance: bool = False,
        observer: str | int = "1931",
        slope: str = "wavelength",
        camera: CameraLike | None = None,
    ) -> None:
        adaptation = Adaptation.of(
            calibrated(source),
            target,
            method,
            degree=degree,
            rebalance=rebalance,
            observer=observer,
            slope=slope,
            camera=camera,
        )
        for end in adaptation.ends if adaptation.second else [adaptation]:
            end.colour_map()  # refuses now a source under which colour is lost
        object.__setattr__(self, "_adaptation", adaptation)

    @property
    def source(self) -> Illuminant:
        return self._adaptation.source

    @property
    def target(self) -> Illuminant:
        return self._adaptation.target

    @property
    def method(self) -> str:
        return self._adaptation.method_name

    def __repr__(self) -> str:
        second = self._adaptation.second
        source = [self.source.name, second.name] if second else self.source.name
        return f"Transform({source!r}, {self.target.name!r}, {self.method!r})"

    def __getstate__(self) -> dict[str, Any]:
        return pickling.state_of(self._adaptation)

    def __setstate__(self, state: dict[str, Any]) -> None:
        Transform.__init__(self, **pickling.arguments_in(state))

    @cached_property
    def _shortcuts(self) -> Shortcuts:
        return Shortcuts()

    def _input(self, space: Space) -> Space:
        return CAMERA_RGB if self._adaptation.takes_raw else space

    def _lighting(
        self, white: White | None, view: View, neutral: Any = None, mask: Any = None
    ) -> Lighting:
        if self._adaptation.second and not view.samples:
            raise luts.two_lights()
        shares = None if mask is None else checked_mask(mask)
        lighting = lights_of(knowledge_of(self._adaptation, white, neutral, mask=shares), view)
        view.report()
        return lighting

    @spelt()
    def xyz(self, XYZ: ArrayLike, *, white: White = "lamp") -> Array:
        """Adapt colours (..., 3) by the solver. `white` is as for `image`.

        With a camera or a calibration, they are linear RGB like that of the chart's patches.
        """
        x, space, camera = numbers(XYZ, "XYZ", 3), CAMERA_RGB, self._adaptation.camera
        if development := camera and camera.development:
            space = development.space
        lighting = self._lighting(white, View(space, samples=partial(sample, x)))
        if tone := self._adaptation.tone:
            recipe = recipe_for(lighting, space, CAMERA_RGB)
            return like(recipe.colours(tone.removed(x)), XYZ)
        return like(lighting.colour_map()(x), XYZ)

    @spelt()
    def image(
        self,
        pixels: Any,
        *,
        space: SpaceLike = "sRGB",
        linear: bool = False,
        order: Order = "RGB",
        white: White = "lamp",
        neutral: Neutral | None = None,
        mask: Mask | None = None,
        highlights: Highlights = "exact",
        gamut: Gamut = "clip",
        out: Array | None = None,
        threads: int | None = None,
    ) -> Any:
        """Adapt pixels by the tables. They come back in the same shape and type.

        Parameters
        ----------
        pixels
            (..., 3), or (..., 4) with alpha, which is left alone. uint8 and uint16 span their
            type; float16, float32 and float64 have white at 1. A Dask array stays lazy.
        space
            One of colour's RGB spaces, or ``"XYZ"``. With a camera, that of the result alone.
        linear
            True if the values have no transfer curve.
        order
            ``"BGR"`` for OpenCV's arrays.
        white
            How a white surface was recorded: ``"lamp"``, with the lamp's cast; ``"balanced"``,
            made neutral by a camera; ``"auto"``, to estimate it; the three values of a pixel that
            should be grey, in the pixels' order, as 8 or 16 bits or as fractions; or an x, y.
        neutral
            In place of `white`: ``(x, y)`` or ``(x, y, width, height)`` of a patch that should be
            grey. With several, the white varies over the picture, and passes through each.
        mask
            With two source lamps, the second one's share of the light: (height, width) values from
            0 to 1, or a greyscale picture. It may be of any size with the picture's proportions.
        highlights
            ``"white"`` keeps clipped highlights white. It acts on integer pixels.
        gamut
            ``"compress"`` desaturates colours that do not fit, keeping their hue. Otherwise
            integers are clipped, and floats never are.
        out
            An array of the same shape and type to fill. It may be `pixels`.
        threads
            All cores by default.
        """
        key = (space, linear, order, white, highlights, gamut) if neutral is mask is None else None
        if (done := self._shortcuts.run(key, pixels, out, threads)) is not None:
            return done
        pixels = user_arrays.checked_pixels(pixels)
        stored = space_for(space, linear)
        source, bgr = self._input(stored), choose("order", order, ["RGB", "BGR"]) == "BGR"
        integer, adaptation = pixels.dtype.kind == "u", self._adaptation
        if adaptation.calibration and adaptation.takes_raw and pixels.itemsize == 1 and not linear:
            raise InputError(
                "the calibration is of raw values, and 8-bit pixels are developed: calibrate on a "
                "picture like these, or give linear=True if they are the camera's linear RGB"
            )
        if not isinstance(white, str) and numbers(white, "white").size == 3:
            white = np.ravel(white)[:: -1 if bgr else 1]
        is_usual = isinstance(white, str) and white == "lamp"
        view = array_view(pixels, source, bgr)
        lighting = self._lighting(None if is_usual else white, view, neutral, mask)
        highlights_used = choose("highlights", highlights, ["exact", "white"])
        plan = partial(recipe_for, lighting, source, stored, bgr=bgr, gamut=gamut)
        plan = partial(plan, highlights=highlights_used if integer else "exact")
        done = user_arrays.adapted(pixels, plan, threads, out, lighting.field)
        is_assumed = isinstance(white, str) and fold(white) != "auto"
        if key and is_assumed and not (view.notes or view.doubts):
            self._shortcuts.learn(key, pixels, plan)
        return done

    @spelt()
    def export(
        self,
        path: PathLike,
        *,
        size: int | None = None,
        space: SpaceLike = "sRGB",
        linear: bool = False,
        encoding: str | None = None,
        white: White = "lamp",
        overwrite: bool = False,
        shot: PathLike | None = None,
    ) -> luts.LutReport:
        """Write a LUT or a camera profile, and return its measured error against the solver.

        Parameters
        ----------
        path
            Its ending picks the format: ``.cube``, ``.clf``, ``.png`` for a Hald CLUT, or ``.dcp``
            for a DNG camera profile. A CLF always acts on linear light.
        size
            Nodes along each axis. The default is 33, 65 for a CLF, and 64 for a Hald CLUT.
            A DCP has 30 saturations, and three times as many hues.
        space, linear, white
            As for `image`.
        encoding
            A camera's log curve in place of the space's own, such as ``"S-Log3"``.
        overwrite
            Whether an existing file may be replaced.
        shot
            For a DCP: a raw file, which gives the camera's name and usual matrices.
        """
        form = luts.format_of(path := as_path(path))
        if form.is_linear and encoding:
            kind = path.suffix[1:].upper()
            raise InputError(f"a {kind} acts on linear light: leave out the encoding, or use .cube")
        stored = space_for(space, linear or form.is_linear, encoding)
        view = View(self._input(stored))
        if form.is_profile:
            view = profile_view(self._adaptation, shot)
        elif shot is not None:
            raise InputError("--for names the camera of a DCP: end the output with .dcp")
        lighting = self._lighting(white, view)
        recipe = recipe_for(lighting, view.space, stored)
        check_free(path, overwrite)
        content, report = luts.made(path, lighting, recipe, size, view.sensor)
        with writing(path, overwrite) as draft:
            draft.write_bytes(content)
        return report


_recent: Callable[..., Transform] = lru_cache(maxsize=16, typed=True)(Transform)


@spelt()
def adapt(
    XYZ: ArrayLike,
    source: Source,
    target: Lamp = "D65",
    method: MethodLike | None = None,
    *,
    white: White = "lamp",
    degree: float = 1.0,
    rebalance: bool = False,
    observer: str | int = "1931",
    slope: str = "wavelength",
    camera: CameraLike | None = None,
) -> Array:
    """Return the colours that these surfaces, seen under `source`, have under `target`.

    `XYZ` is (..., 3), with white at Y = 1. Every finite colour gets an answer, from the solver.
    The other arguments are those of `Transform` and `Transform.xyz`.

    Examples
    --------
    >>> adapt([0.3122, 0.1641, 0.0164], "A").round(4)
    array([0.1942, 0.1168, 0.0505])
    """
    transform = Transform(
        source,
        target,
        method,
        degree=degree,
        rebalance=rebalance,
        observer=observer,
        slope=slope,
        camera=camera,
    )
    return transform.xyz(XYZ, white=white)


@spelt(TransformOptions)
def adapt_image(
    pixels: Any,
    source: Source,
    target: Lamp = "D65",
    method: MethodLike | None = None,
    *,
    space: SpaceLike = "sRGB",
    linear: bool = False,
    order: Order = "RGB",
    white: White = "lamp",
    neutral: Neutral | None = None,
    mask: Mask | None = None,
    highlights: Highlights = "exact",
    gamut: Gamut = "clip",
    out: Array | None = None,
    threads: int | None = None,
    **options: Unpack[TransformOptions],
) -> Any:
    """Return a picture taken under `source` as it would be under `target`.

    The arguments are those of `Transform.image`, and `options` are those of `Transform`.
    """
    is_known = method is None or (type(method) is str and method in METHODS)
    if is_known and not options and is_fixed(source) and is_fixed(target):
        transform = _recent(source, target, method)
        key = (space, linear, order, white, highlights, gamut) if neutral is mask is None else None
        if (done := transform._shortcuts.run(key, pixels, out, threads)) is not None:
            return done
    else:
        transform = Transform(source, target, method, **options)
    return transform.image(
        pixels,
        space=space,
        linear=linear,
        order=order,
        white=white,
        neutral=neutral,
        mask=mask,
        highlights=highlights,
        gamut=gamut,
        out=out,
        threads=threads,
    )


@spelt(TransformOptions)
def matrix(
    source: Source,
    target: Lamp = "D65",
    method: MethodLike = "LSS",
    *,
    space: SpaceLike = "XYZ",
    white: White = "lamp",
    **options: Unpack[TransformOptions],
) -> Array:
    """Return the 3×3 of LSS, Bradford, CAT02 or CAT16, for column vectors.

    It acts on XYZ, or on the linear RGB of `space`. `options` are those of `Transform`.

    Examples
    --------
    >>> matrix("A", "D65").round(3)
    array([[ 0.538,  0.204,  0.438],
           [-0.355,  1.325,  0.182],
           [ 0.124, -0.206,  3.255]])
    """
    transform = Transform(source, target, method, **options)
    adaptation, result = transform._adaptation, space_for(space, linear=True)
    if not adaptation.is_linear:
        raise InputError(f"{transform.method} is not a matrix: choose LSS, or export a LUT")
    if adaptation.tone:
        raise InputError("a developed picture's tone curve is not a matrix: export a LUT")
    own = transform._input(result)
    recipe = recipe_for(transform._lighting(white, View(own)), own, result)
    return recipe.mapping.linear.copy()
