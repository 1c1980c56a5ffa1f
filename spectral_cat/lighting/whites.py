"""How a white surface was recorded, and the lamp to go with it, under one light."""

from dataclasses import replace

import numpy as np

from spectral_cat.adaptation.lighting import Lighting
from spectral_cat.adaptation.model import Adaptation
from spectral_cat.arrays import Array, XYZ_to_xy, as_tuple
from spectral_cat.errors import InputError
from spectral_cat.formats.sensor import Sensor
from spectral_cat.lighting import automatic, kinds, sensors
from spectral_cat.lighting.exposure import gain_for
from spectral_cat.lighting.knowledge import Knowledge, Patch
from spectral_cat.lighting.view import View
from spectral_cat.rgb import white
from spectral_cat.spectra import smooth
from spectral_cat.spectra.kinds.average import awaits_a_white
from spectral_cat.spectra.lamps import as_white
from spectral_cat.spectra.temperature import nearest_temperature

_CAST = 0.03  # in x, y
_MIREDS = 80  # about half the way from tungsten to daylight


def _checked(colour: Array) -> Array:
    """A recorded white as XYZ or camera RGB, scaled to a luminance of 1."""
    if not (np.isfinite(colour).all() and colour.min() > 0):
        raise InputError(
            "the recorded white is black, or too saturated to be any lamp's: "
            "choose a surface that should be grey"
        )
    return colour / colour[1]


def _stated(adaptation: Adaptation, colour: Array, view: View) -> Array:
    """From an x, y, or from a grey's stored values."""
    if colour.shape == (2,) and not adaptation.takes_raw:
        return as_white(colour)
    if colour.shape != (3,):
        raise InputError(
            "white must be 'lamp', 'balanced', 'auto', an x, y, or the three values of a grey pixel"
        )
    if view.sensor:
        raise InputError("a raw file has no RGB values to give --white: point with --neutral X,Y")
    # One value then serves pictures of every depth: no grey is dark enough to be mistaken.
    full_scale = view.full_scale
    if colour.max() <= 1:
        full_scale = 1.0
    elif colour.max() <= 255 and (full_scale > 1 or (colour == colour.round()).all()):
        full_scale = 255
    elif colour.max() > max(full_scale, 255) and not view.space.is_linear:
        raise InputError(f"white is {colour.tolist()}, but these pixels reach only {full_scale:g}")
    with np.errstate(all="ignore"):
        light = view.space.decode(colour / full_scale)
    return _checked(view.space.to_XYZ(adaptation.daylight) @ light)


def _untoned(adaptation: Adaptation, view: View) -> View:
    return replace(view, space=adaptation.tone.under(view.space)) if adaptation.tone else view


def grey_at(adaptation: Adaptation, view: View, neutral: Patch) -> Array:
    """A patch's XYZ or camera RGB, at its own level."""
    if view.patch is None:
        raise InputError("neutral needs a picture of shape (height, width, 3): give white instead")
    samples, space = view.patch(neutral), _untoned(adaptation, view).space
    light = white.usable_light(samples, space)
    if not len(light):
        raise InputError(
            f"the neutral patch {','.join(map(str, neutral))} is clipped, black or transparent: "
            "choose a mid grey"
        )
    _checked(colour := space.to_XYZ(adaptation.daylight) @ white.patch_white(light))
    return colour


def measured_white(known: Knowledge, view: View) -> Array:
    """The white of the neutral patch if there is one, or else of the whole picture."""
    adaptation = known.adaptation
    if known.neutrals:
        return _checked(grey_at(adaptation, view, known.neutrals[0]))
    light = automatic.estimated(adaptation, _untoned(adaptation, view))
    return _checked(view.space.to_XYZ(adaptation.daylight) @ light)


def as_shot_in(adaptation: Adaptation, view: View) -> Array | None:
    """A raw file's own white, unchecked."""
    if view.sensor is None or (neutral := sensors.as_shot(view.sensor)) is None:
        return None
    recorded = neutral if adaptation.takes_raw else view.sensor.daylight_matrix @ neutral
    return recorded / recorded[1]


def _doubt(known: Knowledge, XYZ: Array) -> str | None:
    """What is wrong with an as-shot white: it is far from white, or from the named lamp."""
    kelvin, duv = nearest_temperature(XYZ) if XYZ.min() > 0 else (0, 0)
    lamp = known.adaptation.source
    if not (1600 < kelvin < 20000 and abs(duv) < 0.03):
        return "its as-shot white balance fits no light"
    stated = lamp.cct if known.lamp_known and not awaits_a_white(lamp) else None
    if stated and abs(1e6 / kelvin - 1e6 / stated) > _MIREDS:
        return f"its as-shot white balance, {kelvin:.0f} K, does not fit {lamp.name}"
    return None


def _as_shot(known: Knowledge, view: View, sensor: Sensor) -> Array | None:
    """A raw file's own white, unless the lamp's is more likely right."""
    neutral = sensors.as_shot(sensor)
    doubt = "it has no as-shot white balance" if neutral is None else None
    if neutral is not None and known.white is None:
        doubt = _doubt(known, sensors.matrix_for(sensor, neutral) @ neutral)
    if neutral is None or (doubt and known.lamp_known):
        if not known.lamp_known:
            raise InputError(f"{doubt}: add --from, --neutral or --white auto")
        view.doubts.append(f"{doubt}, so the lamp's white was used; --neutral may do better")
        return None
    if doubt:
        view.doubts.append(f"{doubt}; --neutral or --white auto may do better")
    return _checked(neutral if known.adaptation.takes_raw else sensor.daylight_matrix @ neutral)


def no_lamp() -> InputError:
    return InputError(
        "say which lamp lit the picture, such as --from 'LED 3000K' ('spectral-cat lamps' lists "
        "them); or, if you do not know, give --white auto or --neutral X,Y"
    )


def terms_of(adaptation: Adaptation, view: View) -> str:
    """A white that is measured in one picture serves only pictures with the same terms."""
    if adaptation.camera and adaptation.takes_raw:
        return f"a raw picture by the curves of {adaptation.camera.name}"
    return "a raw file" if view.sensor else "a developed picture"


def _measured(known: Knowledge, view: View) -> Array | None:
    """The recorded white, if the picture, its camera or the user gives it."""
    adaptation = known.adaptation
    if known.reference is not None:
        if (terms := terms_of(adaptation, view)) != known.reference_terms:
            raise InputError(
                f"the white was measured in {known.reference_terms}, and this is {terms}: "
                "correct each kind in a run of its own, with its own shot of the grey"
            )
        return known.reference
    if known.neutrals or known.white == "auto":
        return measured_white(known, view)
    if isinstance(known.white, tuple):
        return _stated(adaptation, np.array(known.white), _untoned(adaptation, view))
    is_the_lamps = known.white == "lamp" or (adaptation.is_from_chart and known.white is None)
    return _as_shot(known, view, view.sensor) if view.sensor and not is_the_lamps else None


def own_white(adaptation: Adaptation, view: View) -> Array:
    """How the lamp's own white would be recorded."""
    if view.sensor and not adaptation.takes_raw:
        neutral = sensors.neutral_of(view.sensor, adaptation.lamp_white)
        return _checked(view.sensor.daylight_matrix @ neutral)
    return adaptation.lamp_white


def _assumed(known: Knowledge, view: View) -> Array:
    if not known.lamp_known:
        raise no_lamp()
    if known.white == "balanced" and not view.sensor:
        adaptation = known.adaptation
        if adaptation.is_from_chart and adaptation.tone:
            cast = XYZ_to_xy(adaptation.lamp_white) - XYZ_to_xy(adaptation.daylight)
            if np.abs(cast).max() > _CAST:
                view.doubts.append(
                    "the chart's picture had a cast, so pictures like it are not balanced: "
                    "leave --white out, and the chart sets the white"
                )
        return np.ones(3) if known.adaptation.takes_raw else known.adaptation.daylight
    return own_white(known.adaptation, view)


def lighting_at(known: Knowledge, view: View, recorded: Array) -> Lighting:
    """All that follows from a white, but for the choice of a lamp."""
    adaptation, truer = known.adaptation, None
    camera = adaptation.camera
    if camera and (model := view.camera_model()) and not camera.may_be(model):
        ours = "calibration is that" if adaptation.calibration else "sensitivities are those"
        view.doubts.append(
            f"it is from a {model}, but the {ours} of {camera.name}: "
            "unless those are one camera, its colours will be off"
        )
    if view.sensor and not (known.lamp_known or known.method_chosen):
        adaptation = replace(adaptation, method="Bradford")
    if view.sensor and isinstance(adaptation.method, str):  # as an ordinary converter would
        truer = as_tuple(sensors.truer(view.sensor, recorded))
    lighting = Lighting(adaptation, as_tuple(recorded), truer)
    return replace(lighting, gain=gain_for(known, view, lighting))


def lighting_of(known: Knowledge, view: View) -> Lighting:
    """The recorded white, and the adaptation from the lamp that was named or that fits it."""
    adaptation, measured = known.adaptation, _measured(known, view)
    lighting = lighting_at(known, view, _assumed(known, view) if measured is None else measured)
    if awaits_a_white(adaptation.source):
        return lighting.changed(source=kinds.lamp_for(adaptation, view, measured))
    if known.lamp_known:
        return lighting
    lamp = smooth.of_white(lighting.correction @ lighting.white, adaptation.source.observer)
    view.notes.append(f"took the light for a {lamp}; naming the lamp with --from does better")
    return lighting.changed(source=lamp)
