"""From the settings and an image to a camera model and an illumination; and so to a colour map.

Arrays, files, the plug-in, the exports and the preview all call `resolve`. Nothing after it needs
to know where the image came from.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from spectral_cat.adaptation.colour_maps import Adaptation, ColourMap
from spectral_cat.arrays import Array
from spectral_cat.cameras import choice, estimation
from spectral_cat.cameras.calibration import Calibration
from spectral_cat.cameras.model import CameraModel
from spectral_cat.cameras.sensitivities import Sensitivities
from spectral_cat.charts.calibrating import by_its_chart
from spectral_cat.errors import InputError, collected, note, warn
from spectral_cat.estimate import WhiteEstimate
from spectral_cat.formats.sensor import Sensor
from spectral_cat.illumination.exposure import stops_for
from spectral_cat.illumination.model import Illumination
from spectral_cat.illumination.two_lights import two_lights
from spectral_cat.illumination.whites import measured_white, one_light
from spectral_cat.pixels.recipe import Blend, Recipe
from spectral_cat.reflectance.methods import METHODS, Method
from spectral_cat.rgb.spaces import CAMERA_RGB, Space
from spectral_cat.rgb.tone import TYPICAL, Tone
from spectral_cat.rgb.von_kries import cones, von_kries
from spectral_cat.sampling import ImageSampler
from spectral_cat.settings import Settings
from spectral_cat.spectra.kinds.average import KindOfLamp
from spectral_cat.spectra.lamps import illuminant
from spectral_cat.spectra.temperature import nearest_temperature, white_at

#: Highlights start to turn white at this share of the brightest unclipped white. A tone curve's
#: own shoulder stretches that range, once it is taken off.
_SHOULDER, _TONED_SHOULDER = 0.75, 0.5
#: They do so in full when the logarithms of the white's channels differ by this much.
_FULL_CAST = 0.15


@dataclass(frozen=True)
class Correction:
    #: With its camera and its method decided.
    settings: Settings
    camera: CameraModel
    illumination: Illumination

    @property
    def adaptation(self) -> Adaptation:
        settings = self.settings
        return Adaptation(self.camera, settings.target, method_of(settings), settings.slope)

    @property
    def target_white(self) -> Array:
        return self.camera.daylight if self.settings.rebalance else self.settings.target.white

    @property
    def white(self) -> WhiteEstimate:
        light = self.illumination.overall
        return WhiteEstimate._of(light.white, self.camera, light.uncertainty)

    @property
    def trim(self) -> Array:
        """The matrix by which warmth and tint move the result's white."""
        if not (self.settings.warmth or self.settings.tint):
            return np.eye(3)
        kelvin, duv = nearest_temperature(self.target_white)
        mireds = max(1e6 / kelvin + self.settings.warmth, 1)
        return von_kries(
            white_at(kelvin, duv), white_at(1e6 / mireds, duv - self.settings.tint / 1000)
        )

    def colour_map(self, wanted: Array | None = None) -> ColourMap:
        """From recorded colours to XYZ, under the light of the image as a whole."""
        light, degree, adaptation = self.illumination.overall, self.settings.degree, self.adaptation
        wanted = self.target_white if wanted is None else wanted
        full = adaptation.colour_map(light.illuminant, light.white, wanted)
        if degree == 1:
            return full
        unadapted = adaptation.unadapted(light.illuminant, light.white)
        linear = degree * full.linear + (1 - degree) * unadapted
        return ColourMap(linear, full.residual if degree else None, full.into, degree * full.out_of)

    def recipe(self, result: Space, is_integer: bool = False, bgr: bool = False) -> Recipe:
        """What to do to the image's pixels. Only integers can have blown highlights."""
        settings = replace(self.settings, mask=None)  # the cache must not keep a mask alive
        if not is_integer or self.camera.space.is_hdr:  # there, brighter than white is not blown
            settings = replace(settings, highlights="exact")
        if result.is_XYZ and (settings.highlights, settings.gamut) != ("exact", "clip"):
            raise InputError(
                "`highlights='white'` and `gamut='compress'` need an RGB space, not XYZ"
            )
        light = replace(self.illumination, field=None)
        gain = self.camera.gain(light.overall.white) * 2**light.exposure
        saturation = self.camera.sensor.saturation if self.camera.sensor else 1.0
        return _recipe(Correction(settings, self.camera, light), result, bgr, gain, saturation)

    def with_field(self, **changes: object) -> Correction:
        return replace(self, illumination=self.illumination.with_field(**changes))

    def by_bradford(self, image: ImageSampler) -> Correction:
        """The ordinary white balance to compare with, from the same greys and exposure."""
        settings = self.settings
        plain = replace(settings, method="Bradford", camera=None, calibration=None)
        if settings.known_camera and not settings.varies:
            white = self.white
            plain = replace(plain, white=replace(white, _is_raw=bool(image.sensor)), neutral=())
        with collected():  # all that there is to say has been said
            return resolve(replace(plain, exposure=self.illumination.exposure), image)


@lru_cache(maxsize=32)  # kernels are prepared for each recipe, so equal requests must get the same
def _recipe(
    correction: Correction, result: Space, bgr: bool, gain: float, saturation: float
) -> Recipe:
    settings, camera, adaptation = correction.settings, correction.camera, correction.adaptation
    light, pair = correction.illumination.overall, correction.illumination.pair
    before, after, degree = camera.matrix * gain, result.to_XYZ(camera.daylight), settings.degree
    luminance, after = after[1], np.linalg.solve(correction.trim, after)
    mapping, blend, kept = correction.colour_map(), None, None
    if pair:
        sources, whites = tuple(it.illuminant for it in pair), np.array([it.white for it in pair])
        anchors = adaptation.anchors(sources, whites, correction.target_white)
        to_result = degree * np.linalg.inv(cones("Bradford") @ after)
        blend = Blend(adaptation.cones @ before, to_result, *anchors)
        unadapted = adaptation.unadapted(light.illuminant, light.white)
        mapping = ColourMap.of_matrix((1 - degree) * unadapted)
    if settings.highlights == "white" and degree < 1 and not camera.is_raw:
        kept = (1 - degree) * np.linalg.solve(after, before)
    tone, white = camera.tone, np.linalg.solve(before, light.white)
    # Highlights are held white against a cast, so where there is next to none, they are left be.
    cast = 1.0
    if (tone and tone.on_channels) or light.uncertainty is not None:
        cast = np.ptp(np.log((white / correction.trim.diagonal()).clip(1e-9))) / _FULL_CAST
    return Recipe(
        mapping=mapping.between(before, np.linalg.inv(after)),
        source=camera.scene_space,
        result=tone.under(result) if tone and tone.on_channels else result,
        white=white,
        # What is blown is made as bright as if the sensor had reached its stated level.
        luminances=(before[1] / saturation, luminance),
        bgr=bgr,
        highlights=min(float(cast), 1) * (settings.highlights == "white"),
        shoulder=_SHOULDER if not (tone and tone.on_channels) else _TONED_SHOULDER,
        compress=settings.gamut == "compress",
        tone=None if tone and tone.on_channels else tone,
        blend=blend,
        kept=kept,
        degree=degree,
    )


def method_of(settings: Settings) -> Method | str:
    """The method that was asked for, or else the best for what is known."""
    has_kind = any(isinstance(source, KindOfLamp) for source in settings.sources)
    is_charted = isinstance(settings.known_camera, Calibration)
    return settings.method or METHODS["fitted" if has_kind or is_charted else "LLSS"]


def _from_folder(folder: Path, image: ImageSampler) -> Calibration | Sensitivities | None:
    """The sensitivities or calibration of exactly the image's camera."""
    if image.is_developed or not (image.name or image.sensor):
        raise InputError(
            f"{folder} is a folder, and only a raw file can say which camera to take from it: "
            "give `camera=` the camera's own file"
        )
    if found := image.name and choice.pick(folder, image.name):
        return found
    problem = f"{folder} has no curves for {image.name or 'a camera that the file does not name'}"
    if not image.sensor:
        raise InputError(f"{problem}: give `camera=` the right file")
    note(f"{problem}, so they were estimated from the file's matrix")
    return None


def _check_suits(known: object, camera: CameraModel, image: ImageSampler) -> None:
    is_charted = isinstance(known, Calibration)
    if image.space.absolute and not camera.is_raw:
        raise InputError(
            "it is for a raw file, and the calibration is of developed pictures: "
            "calibrate on a raw shot of the chart"
        )
    has_8_bits = image.full_scale == 255 and not image.space.is_linear
    if camera.is_raw and (image.is_developed or (is_charted and has_8_bits)):
        problem = "`camera=` needs a raw file, and this picture is developed: leave `camera=` out"
        if is_charted:
            problem = (
                "the calibration is of raw values, and this picture is developed: "
                "calibrate on a shot of the chart that was developed in the same way"
            )
        raise InputError(f"{problem}, or add `linear=True` if it holds the camera's linear RGB")
    if camera.sensitivities and image.name and not camera.sensitivities.may_be(image.name):
        ours = "calibration is that" if is_charted else "sensitivities are those"
        warn(
            f"it is from a {image.name}, but the {ours} of {camera.sensitivities.name}: "
            "unless those are one camera, its colours will be off"
        )


def _tone_of(settings: Settings, image: ImageSampler) -> Tone | None:
    """A typical camera's tone curve, where that was asked for, or where the file is a camera's."""
    if image.space.absolute or settings.tone == "none":
        return None
    if settings.tone == "camera":
        if image.space.is_XYZ:
            raise InputError(
                "`tone='camera'` acts on RGB channels, and these are XYZ: leave it out"
            )
        return TYPICAL
    is_sdr = image.full_scale > 1 and image.space.is_sdr
    is_assumed = settings.white in ("lamp", "balanced") or (
        settings.says_nothing_of_white and settings.sources
    )
    is_photo = image.name or (not is_assumed and image.format in ("JPEG", "HEIC"))
    # The von Kries transforms are there to compare with, so they stay an ordinary white balance.
    return TYPICAL if is_sdr and is_photo and not isinstance(settings.method, str) else None


def _from_its_matrices(settings: Settings, image: ImageSampler, sensor: Sensor) -> CameraModel:
    if settings.camera != "matrix" and not isinstance(settings.method, str):
        if seen_by := estimation.estimated(sensor):
            return CameraModel(CAMERA_RGB, seen_by, is_estimated=True)
        note("its colour matrix is not like a sensor's, so it was used as it is")
    is_ordinary = isinstance(settings.method, str) or not (settings.sources or settings.method)
    return CameraModel(image.space, blends=is_ordinary)


def camera_model(settings: Settings, image: ImageSampler) -> tuple[Settings, CameraModel]:
    """The camera model, and the settings with what follows from it."""
    if isinstance(settings.camera, Path):
        settings = replace(settings, camera=_from_folder(settings.camera, image))
    known = settings.known_camera
    if isinstance(known, Calibration):
        camera = known._for_true_values[0] if settings.exposure == "chart" else known._camera
    elif isinstance(known, Sensitivities):
        camera = CameraModel(CAMERA_RGB, known)
    elif image.sensor:
        camera = _from_its_matrices(settings, image, image.sensor)
        if not settings.method and (camera.blends or camera.is_estimated):
            settings = replace(settings, method="Bradford" if camera.blends else METHODS["fitted"])
    else:
        camera = CameraModel(image.space, tone=_tone_of(settings, image))
    if known:
        _check_suits(known, camera, image)
    return settings, replace(
        camera,
        space=camera.space if camera.is_raw else image.space,
        tone=camera.tone and camera.tone.weakened(settings.degree),
        observer=settings.observer,
        sensor=image.sensor,
    )


def measured(settings: Settings, image: ImageSampler) -> WhiteEstimate:
    """The image's own white, at its neutral patch or else estimated, to serve other images."""
    settings, camera = camera_model(replace(settings, white=settings.white or "auto"), image)
    white, uncertainty = measured_white(settings, camera, image)
    return WhiteEstimate._of(white, camera, uncertainty)


def resolve(settings: Settings, image: ImageSampler) -> Correction:
    """How to correct this image. What was assumed is noted, and what is doubtful is warned of."""
    if settings.chart:
        found = by_its_chart(image, *settings.sources, reference=settings.reference)
        lamp = illuminant(found._light, observer=settings.observer)
        settings = replace(
            settings, sources=(lamp,), calibration=found, chart=False, reference=None
        )
    settings, camera = camera_model(settings, image)
    if settings.varies:
        illumination = two_lights(settings, camera, image)
    else:
        light = one_light(settings, camera, image)
        illumination = Illumination(light, exposure=stops_for(settings, camera, image, light.white))
    if camera.blends:
        matrix = camera.matrix_correction(illumination.overall.white)
        camera, illumination = camera.corrected(matrix), illumination.through(matrix)
    return Correction(replace(settings, method=method_of(settings)), camera, illumination)
