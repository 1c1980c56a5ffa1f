"""Adapting colours and images: `Transform`, and the functions that are short for it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, partial
from typing import Any, Unpack, cast

from numpy.typing import ArrayLike

from spectral_cat import pickling
from spectral_cat.arrays import Array, ChannelOrder, like, numbers
from spectral_cat.cameras.calibration import Calibration
from spectral_cat.cameras.choice import CameraLike
from spectral_cat.charts.calibrating import calibrated, chart_in, picture_in
from spectral_cat.correction import method_of, resolve
from spectral_cat.errors import InputError, check_keywords, warn
from spectral_cat.export import luts
from spectral_cat.export.luts import LutReport
from spectral_cat.pixels import user_arrays
from spectral_cat.pixels.shortcuts import Shortcuts
from spectral_cat.pixels.user_arrays import ArrayLayout
from spectral_cat.reflectance.methods import METHODS, MethodLike, name_of
from spectral_cat.rgb.spaces import Space, SpaceLike, space_for
from spectral_cat.rgb.white import sample
from spectral_cat.sampling import ImageSampler, array_sampler
from spectral_cat.settings import (
    ChartOptions,
    Gamut,
    Highlights,
    ImageOptions,
    Mask,
    Neutral,
    Settings,
    Source,
    TransformOptions,
    White,
)
from spectral_cat.spectra.illuminant import Illuminant
from spectral_cat.spectra.kinds.average import needs_cct
from spectral_cat.spectra.lamps import Lamp, is_fixed
from spectral_cat.storage import PathLike, as_path


@dataclass(frozen=True, init=False, repr=False)
class Transform:
    """A chromatic adaptation transform from one illuminant to another.

    It is immutable, picklable and safe to share between threads. Its tables are built on first use,
    and equal transforms share them.

    Parameters
    ----------
    source
        The illuminant that lit the scene, as anything that `illuminant` takes. It may also be a
        `Calibration`, its file, or a picture file with a chart in it; or a list of two illuminants.
        With none, it is inferred from each image's white.
    target
        The illuminant under which to show the scene.
    method
        LSS, ILSS, LLSS, ILLSS, LHTSS, fitted, or a model from `fit`; or Bradford, CAT02 or CAT16,
        for comparing. The default is LLSS, and fitted for a calibration or a kind of lamp.
    degree
        From 0, which changes nothing, to 1, which adapts fully. It is a blend in linear light.
    rebalance
        Take the target's white point to D65 afterwards, leaving only how the colours shift.
    observer
        ``"1931"`` (2°) or ``"1964"`` (10°).
    slope
        Whether smoothness is measured against ``"wavelength"`` or ``"frequency"``.
    camera
        Spectral sensitivities: a file, a camera that colour-science ships, or its class for them;
        or a `Calibration` that was made under a known illuminant. Input is then that camera's
        linear RGB, with a white surface's green at 1. By default a raw file's sensitivities are
        estimated from its colour matrices; ``"matrix"`` uses those matrices as they are.

    Raises
    ------
    ValueError
        If an argument is not understood, or colour cannot be recovered under the source.
    OSError
        If a file cannot be read.

    Examples
    --------
    >>> Transform("A").image(np.array([156, 108, 58], dtype=np.uint8))
    array([118, 118, 118], dtype=uint8)
    """

    _settings: Settings
    #: If the source was a picture of a chart: whether its file told its own space.
    _chart_is_tagged: bool | None = field(compare=False)

    @check_keywords()
    def __init__(
        self,
        source: Source | None = None,
        target: Lamp = "D65",
        method: MethodLike | None = None,
        *,
        degree: float = 1.0,
        rebalance: bool = False,
        observer: str | int = "1931",
        slope: str = "wavelength",
        camera: CameraLike | None = None,
    ) -> None:
        options = _options(locals(), TransformOptions)
        light, is_tagged = chart_in(path) if (path := picture_in(source)) else (source, None)
        settings = Settings.of(light, target, method, **options)
        settings.check_colour_survives()
        object.__setattr__(self, "_settings", settings)
        object.__setattr__(self, "_chart_is_tagged", is_tagged)

    @property
    def source(self) -> Illuminant:
        """The source illuminant; the first, if there are two. With none, an AttributeError."""
        if not self._settings.sources:
            raise AttributeError("this Transform has no source: each image decides its own")
        return self._settings.sources[0]

    @property
    def target(self) -> Illuminant:
        """The target illuminant."""
        return self._settings.target

    @property
    def method(self) -> str:
        """The method's name."""
        return name_of(method_of(self._settings))

    def __repr__(self) -> str:
        names = [source.name for source in self._settings.sources]
        source = names if names[1:] else next(iter(names), None)
        return f"Transform({source!r}, {self.target.name!r}, {self.method!r})"

    def __getstate__(self) -> dict[str, Any]:
        return pickling.state_of(self._settings)

    def __setstate__(self, state: dict[str, Any]) -> None:
        Transform.__init__(self, **pickling.arguments_in(state))

    @cached_property
    def _shortcuts(self) -> Shortcuts:
        return Shortcuts()

    def _with(self, white: White, **options: Any) -> Settings:
        is_usual = isinstance(white, str) and white == "lamp"
        return self._settings.updated(white=None if is_usual else white, **options)

    def _check_chart_is_in(self, stated: Space, is_log: bool = False) -> None:
        """The source was read before any space was stated."""
        is_tagged = self._chart_is_tagged
        if is_tagged is not None and (is_log or not is_tagged) and stated != space_for("sRGB"):
            warn(
                f"the picture of the chart was not read as {stated.name}: if it is in that space, "
                "give `calibrate()` its `space=` and `encoding=`, and use the result as the source"
            )

    @check_keywords()
    def xyz(self, XYZ: ArrayLike, *, white: White = "lamp") -> Array:
        """Adapt colours, solving for each one's reflectance.

        Parameters
        ----------
        XYZ
            (..., 3), with white at Y = 1. **With a camera or a calibration, they are not XYZ** but
            linear RGB like that of the chart's patches: the camera's raw channels, or for a
            calibration of developed pictures, their RGB without its transfer curve.
        white
            As for `image`, with three values given like `XYZ`.

        Returns
        -------
        ndarray
            XYZ (..., 3) under the target. Every finite colour gets an answer, and NaN gives NaN.

        Raises
        ------
        ValueError
            If the shape or the white is wrong, or the transform has two sources.

        Examples
        --------
        >>> Transform("A").xyz([0.3122, 0.1641, 0.0164]).round(4)
        array([0.1942, 0.1168, 0.0505])
        """
        x, XYZ_space = numbers(XYZ, "XYZ", 3), space_for("XYZ")
        known = self._settings.known_camera
        space = known._camera.space if isinstance(known, Calibration) else XYZ_space
        image = ImageSampler(space, samples=partial(sample, x))
        correction = resolve(self._with(white), image)
        if tone := correction.camera.tone:
            return like(correction.recipe(XYZ_space).colours(tone.removed(x)), XYZ)
        return like(correction.colour_map()(x), XYZ)

    @check_keywords(ImageOptions)
    def image(
        self,
        pixels: Any,
        *,
        space: SpaceLike = "sRGB",
        linear: bool = False,
        order: ChannelOrder = "RGB",
        white: White = "lamp",
        neutral: Neutral | None = None,
        mask: Mask | None = None,
        highlights: Highlights = "exact",
        gamut: Gamut = "clip",
        out: Array | None = None,
        threads: int | None = None,
        channel_axis: int = -1,
        bit_depth: int | None = None,
        chart: bool = False,
        reference: Any = None,
        **options: Unpack[ImageOptions],
    ) -> Any:
        """Adapt an image, by interpolating a table of the same function as `xyz`.

        Parameters
        ----------
        pixels
            (..., 3), or (..., 4) with alpha, which is left alone. uint8 and uint16 span their
            type; float16, float32 and float64 have white at 1. Anything on the CPU that offers
            ``__array__`` or DLPack will do, such as a PyTorch tensor.
        space
            The name of one of colour-science's RGB spaces, a `colour.RGB_Colourspace`, or
            ``"XYZ"``. With a camera's raw channels, it is the space of the result alone.
        linear
            True if the values have no transfer curve.
        order
            ``"BGR"`` for OpenCV's arrays.
        white
            How a white surface was recorded: ``"lamp"``, with the light's cast; ``"balanced"``,
            made neutral by a camera; ``"auto"``, to estimate it for each image of a batch;
            ``"classic"``, by estimators that need no training; a `WhiteEstimate`; an x, y; or the
            three values of a pixel that should be grey, in the pixels' order. A uint8 or uint16
            array spans its type. Plain numbers are fractions up to 1, 8-bit values up to 255, and
            16-bit ones above. With no source, the default is ``"auto"``.
        neutral
            In place of `white`: ``(x, y)`` or ``(x, y, width, height)`` of a patch that should be
            grey, in pixels. With several, the white varies over the image, and passes through each.
        mask
            With two sources, the second one's share of the light: (height, width) values from 0 to
            1, or a greyscale picture. It may be of any size that has the image's proportions.
        highlights
            ``"white"`` keeps clipped highlights white. It acts on integer pixels.
        gamut
            ``"compress"`` desaturates colours that do not fit, keeping their hue. Otherwise
            integers are clipped, and floats never are.
        out
            An array of the same shape and type to fill. It may be `pixels`.
        threads
            All cores by default.
        channel_axis
            The axis of the channels, as in scikit-image: 1 for a batch of (n, 3, height, width).
        bit_depth
            For uint16 that holds fewer bits, such as 10, 12 or 14.
        chart, reference
            Correct each image by the colour chart in it. `reference` is as for `calibrate`, which
            also gives the errors and the chart's corners.
        exposure
            Stops to brighten by, or ``"auto"``. With a chart or a calibration, ``"chart"`` gives
            surfaces their true lightness, and leaves the camera's contrast off.
        warmth, tint
            Move the result's white: in mireds, where positive is warmer; and in thousandths of Duv,
            where positive is more magenta.
        tone
            ``"camera"`` takes a typical camera's tone curve off before adapting, and puts it back
            after. ``"none"`` does not. ``"auto"`` does so only for files that are photos.

        Returns
        -------
        ndarray
            The same shape and type as `pixels`. A Dask array gives a lazy one.

        Raises
        ------
        ValueError
            If the pixels' shape or type is wrong, an option is unknown, or a grey is unusable.

        Examples
        --------
        >>> wall = np.full((8, 8, 3), [150, 120, 85], np.uint8)
        >>> Transform("LED").image(wall, neutral=(4, 4))[0, 0]
        array([125, 125, 125], dtype=uint8)
        """
        is_plain = neutral is mask is bit_depth is reference is None
        is_plain = is_plain and channel_axis == -1 and not options and chart is False
        key = (space, linear, order, white, highlights, gamut) if is_plain else None
        if (done := self._shortcuts.run(key, pixels, out, threads)) is not None:
            return done
        layout, stored = ArrayLayout.of(order, channel_axis, bit_depth), space_for(space, linear)
        self._check_chart_is_in(stored)
        settings = self._with(
            layout.white(white),
            neutral=neutral,
            mask=mask,
            highlights=highlights,
            gamut=gamut,
            chart=chart,
            reference=reference,
            **options,
        )
        # A shortcut skips the image's own white, and whatever there is to say of it.
        is_quiet = settings.white in (None, "balanced") and not (
            _is_each_own(settings) or (settings.calibration and settings.white)
        )
        learns = key and is_quiet and not needs_cct(self.source)
        learn = partial(self._shortcuts.learn, key) if learns else None
        work = partial(_adapted, settings, stored, layout.bgr, threads, learn)
        return layout.through(pixels, out, work)

    @check_keywords(ImageOptions)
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
        **options: Unpack[ImageOptions],
    ) -> LutReport:
        """Write a LUT or a camera profile.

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
            For a DCP: a raw file, which gives the camera's name, matrices and sensitivities. With
            no source, the profile is for both warm light and daylight.
        tone, exposure, warmth, tint
            As for `image`. A CLF cannot hold a tone curve, and a DCP can hold none of these.

        Returns
        -------
        LutReport
            What was written, and its error against the solver.

        Raises
        ------
        ValueError
            If the format cannot hold this transform, as none can hold two lights.
        OSError
            If the file exists, or cannot be written.

        Examples
        --------
        >>> Transform("FL2").export("office.cube", white="balanced").mean < 0.2
        True
        """
        form = luts.format_of(path := as_path(path))
        if form.is_linear and encoding:
            kind = path.suffix[1:].upper()
            raise InputError(f"a {kind} acts on linear light: leave out `encoding=`, or use .cube")
        stated = space_for(space, linear, encoding)
        stored = stated.linear() if form.is_linear else stated
        self._check_chart_is_in(stated, bool(encoding))
        settings = self._with(white, **options)
        return luts.export(path, settings, stored, shot, size, overwrite)


def _is_each_own(settings: Settings) -> bool:
    """Whether each image of a batch decides its own correction."""
    is_automatic = settings.says_nothing_of_white and not settings.sources
    return settings.chart or settings.white == "auto" or is_automatic


def _adapted(
    settings: Settings,
    stored: Space,
    bgr: bool,
    threads: int | None,
    learn: Callable[..., None] | None,
    pixels: Any,
    out: Any,
) -> Any:
    if _is_each_own(settings) and pixels.ndim > 3:
        return user_arrays.one_by_one(
            pixels, out, partial(_adapted, settings, stored, bgr, threads, None)
        )
    correction = resolve(settings, array_sampler(pixels, stored, bgr))
    plan = partial(correction.recipe, stored, pixels.dtype.kind == "u", bgr)
    done = user_arrays.adapted(pixels, plan, threads, out, correction.illumination.field)
    if learn:
        learn(pixels, plan)
    return done


def _options(arguments: dict[str, Any], kind: Any) -> dict[str, Any]:
    """Those of a function's arguments that a TypedDict names."""
    return {name: arguments[name] for name in kind.__annotations__}


_recent: Callable[..., Transform] = lru_cache(maxsize=16, typed=True)(Transform)


@check_keywords()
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

    Parameters
    ----------
    XYZ
        (..., 3), with white at Y = 1. **With a camera or a calibration, these are not XYZ**, but
        the camera's linear RGB, as `Transform.xyz` describes.
    source, target, method, degree, rebalance, observer, slope, camera
        As for `Transform`.
    white
        As for `Transform.xyz`.

    Returns
    -------
    ndarray
        XYZ (..., 3) under the target. Every finite colour gets an answer, and NaN gives NaN.

    Raises
    ------
    ValueError, OSError
        As for `Transform` and `Transform.xyz`.

    Examples
    --------
    >>> adapt([0.3122, 0.1641, 0.0164], "A").round(4)
    array([0.1942, 0.1168, 0.0505])
    """
    options = _options(locals(), TransformOptions)
    return Transform(source, target, method, **options).xyz(XYZ, white=white)


class _AllOptions(TransformOptions, ImageOptions, ChartOptions, total=False):
    channel_axis: int
    bit_depth: int | None


@check_keywords(_AllOptions)
def adapt_image(
    pixels: Any,
    source: Source | None = None,
    target: Lamp = "D65",
    method: MethodLike | None = None,
    *,
    space: SpaceLike = "sRGB",
    linear: bool = False,
    order: ChannelOrder = "RGB",
    white: White = "lamp",
    neutral: Neutral | None = None,
    mask: Mask | None = None,
    highlights: Highlights = "exact",
    gamut: Gamut = "clip",
    out: Array | None = None,
    threads: int | None = None,
    **options: Unpack[_AllOptions],
) -> Any:
    """Return an image taken under `source` as it would be under `target`.

    Parameters
    ----------
    pixels
        (..., 3), or (..., 4) with alpha. uint8 and uint16 span their type; floats have white at 1.
    source, target, method
        As for `Transform`. The source may be a kind such as ``"LED"``, a name, a spectrum, or None.
    space, linear, order
        What the values mean, as for `Transform.image`. The default is encoded sRGB, red first.
    white, neutral, mask
        How white was recorded, as for `Transform.image`. By default it has the source's cast, or
        with no source it is estimated.
    highlights, gamut, out, threads
        As for `Transform.image`.
    options
        `degree`, `rebalance`, `observer`, `slope` and `camera`, as for `Transform`; and any
        other of `Transform.image`.

    Returns
    -------
    ndarray
        The same shape and type as `pixels`. A Dask array gives a lazy one.

    Raises
    ------
    ValueError, OSError
        As for `Transform` and `Transform.image`.

    Examples
    --------
    >>> adapt_image(np.array([[[156, 108, 58]]], dtype=np.uint8), "A")
    array([[[118, 118, 118]]], dtype=uint8)
    """
    is_known = method is None or (type(method) is str and method in METHODS)
    is_known = is_known and (is_fixed(source) or isinstance(source, Calibration))
    own = {name: options.pop(name) for name in TransformOptions.__annotations__ if name in options}  # type: ignore[misc]
    if is_known and not own and is_fixed(target):
        transform = _recent(source, target, method)
        key = (space, linear, order, white, highlights, gamut) if neutral is mask is None else None
        if (
            not options
            and (done := transform._shortcuts.run(key, pixels, out, threads)) is not None
        ):
            return done
    else:
        transform = Transform(calibrated(source, space_for(space, linear)), target, method, **own)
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
        **cast(Any, options),
    )


@check_keywords(TransformOptions)
def matrix(
    source: Source,
    target: Lamp = "D65",
    method: MethodLike = "LSS",
    *,
    space: SpaceLike = "XYZ",
    white: White = "lamp",
    **options: Unpack[TransformOptions],
) -> Array:
    """Return the chromatic adaptation matrix of LSS, Bradford, CAT02 or CAT16.

    Parameters
    ----------
    source, target, method, options
        As for `Transform`.
    space
        The matrix acts on XYZ, or on the linear RGB of this space.
    white
        As for `Transform.image`.

    Returns
    -------
    ndarray
        (3, 3), for column vectors.

    Raises
    ------
    ValueError
        If the method is no matrix, or there are two sources or a tone curve.

    Examples
    --------
    >>> matrix("A", "D65").round(3)
    array([[ 0.538,  0.204,  0.438],
           [-0.355,  1.325,  0.182],
           [ 0.124, -0.206,  3.255]])
    """
    settings = Settings.of(calibrated(source), target, method, white=white, **options)
    return luts.matrix_of(settings, space_for(space, linear=True))
