"""A picture's two lights: their lamps, their whites, and how they are shared out."""

from dataclasses import replace

import numpy as np

from spectral_cat.adaptation.lighting import Lighting
from spectral_cat.adaptation.mixture import Mixture, mixed
from spectral_cat.adaptation.model import Adaptation
from spectral_cat.arrays import Array, as_tuple
from spectral_cat.errors import InputError
from spectral_cat.lighting import kinds, masks, whites
from spectral_cat.lighting.knowledge import Knowledge
from spectral_cat.lighting.view import View
from spectral_cat.pixels import mixed_kernel
from spectral_cat.pixels.fields import Field
from spectral_cat.rgb.samples import unit_range
from spectral_cat.rgb.white import sample
from spectral_cat.spectra import smooth
from spectral_cat.spectra.illuminant import Illuminant
from spectral_cat.spectra.kinds.average import awaits_a_white

#: Greys lie on two lamps' line if each cone is within this share of it, and they pass neither end
#: by more than the second number.
_OFF_LINE, _PAST_END = 0.04, 0.15
#: Greys whose cones differ by less than this share are under one light.
_ALIKE = 0.12


def _shares_along(ends: Array, colours: Array) -> Array:
    line = (ends[1] - ends[0]) / ends.mean(axis=0)
    return ((colours - ends[0]) / ends.mean(axis=0)) @ line / max(line @ line, 1e-12)


def _warmth(whites: Array) -> Array:
    return whites[..., 0] / whites[..., 2]


def _own_whites(ends: tuple[Adaptation, Adaptation], view: View) -> Array:
    return np.array([whites.own_white(end, view) for end in ends])


def _by_mask(known: Knowledge, view: View, mask: Array) -> tuple[Lighting, Mixture]:
    """At most one white is measured. It stands for the mixture where it was measured."""
    ends, shares = known.adaptation.ends, unit_range(sample(mask[..., None]))
    share = float(shares.mean())
    is_as_shot = known.white is None and known.reference is None
    if known.neutrals and view.shape:
        place = np.array(view.place(known.neutrals[0])) * mask.shape / view.shape
        share = float(unit_range(mask[tuple(place.astype(int))][None])[0])
    elif is_as_shot and (as_shot := whites.as_shot_in(known.adaptation, view)) is not None:
        along = _shares_along(_own_whites(ends, view), as_shot)
        share = float(np.clip(along, shares.min(), shares.max()))
    lighting = whites.lighting_of(replace(known, adaptation=mixed(*ends, share)), view)
    first, second = (
        lighting.adaptation if share == k else replace(end, source=kinds.lamp_for(end, view, None))
        for k, end in enumerate(ends)
    )
    own = _own_whites((first, second), view)
    bridge = first.bridge((1 - share) * own[0] + share * own[1], first.channels @ lighting.white)
    recorded = own @ np.linalg.solve(first.channels, bridge).T
    return lighting, Mixture((first, second), (as_tuple(recorded[0]), as_tuple(recorded[1])))


def _lamps(known: Knowledge, view: View, ends: Array, are_alike: bool) -> list[Illuminant]:
    """The lamp that goes with each end's white."""
    adaptation = known.adaptation
    plain = [
        smooth.of_white(kinds.to_light(adaptation, view, e) @ e, adaptation.source.observer)
        for e in ends
    ]
    if not known.lamp_known:
        return plain
    if adaptation.is_from_chart or (are_alike and not adaptation.second):
        return [kinds.lamp_for(adaptation, view, ends.mean(axis=0))] * 2
    lamps = [
        kinds.lamp_for(end, view, white) for end, white in zip(adaptation.ends, ends, strict=True)
    ]
    return lamps if adaptation.second else [lamps[0], plain[1]]


def _ends(known: Knowledge, view: View, greys: Array, to_cones: Array) -> Array:
    """The two lights' whites: the lamps' own if the greys lie between those, or else the two greys
    that differ most.
    """
    adaptation, cones = known.adaptation, greys @ to_cones.T
    own = _own_whites(adaptation.ends, view)
    if adaptation.second and not any(awaits_a_white(end.source) for end in adaptation.ends):
        line = own @ to_cones.T
        along = _shares_along(line, cones)[:, None]
        is_near = np.abs(cones / (line[0] + along * (line[1] - line[0])) - 1).max() < _OFF_LINE
        if is_near and np.abs(along - 0.5).max() < 0.5 + _PAST_END:
            return own
    apart = np.linalg.norm(np.log(cones[:, None] / cones), axis=2)
    pair = greys[list(np.unravel_index(apart.argmax(), apart.shape))]
    # A lone lamp is the first light, beside daylight.
    first, second = (end.source.white for end in adaptation.ends)
    first_is_warmer = _warmth(first) >= _warmth(
        second if adaptation.second else adaptation.daylight
    )
    return pair if (_warmth(pair[0]) >= _warmth(pair[1])) == first_is_warmer else pair[::-1]


def _slopes(places: Array, colours: Array, shares: Array) -> tuple[Array, Array]:
    """At each grey, how the share changes with place, by the nearer greys; and with colour."""
    offsets = places - places[:, None]
    weighted = (offsets / (np.linalg.norm(offsets, axis=2, keepdims=True) ** 3 + 1e-9)).mT
    spread = weighted @ offsets
    # Greys in one row say nothing of the slope across it.
    spread += (0.1 * np.trace(spread, axis1=1, axis2=2)[:, None, None] + 1e-9) * np.eye(2)
    by_place = np.linalg.solve(spread, weighted @ (shares - shares[:, None])[..., None])[..., 0]
    line = colours[shares.argmax()] - colours[shares.argmin()]
    return by_place, np.tile(np.ptp(shares) * line / (line @ line + 1e-9), (len(shares), 1))


def _by_greys(known: Knowledge, view: View) -> tuple[Lighting, Mixture, Array]:
    assert view.shape
    adaptation = known.adaptation
    light = np.array([whites.grey_at(adaptation, view, patch) for patch in known.neutrals])
    greys = light / light[:, 1:2]
    first_alone = replace(known, adaptation=adaptation.ends[0])
    lighting = whites.lighting_at(first_alone, view, greys.mean(axis=0))
    to_cones = Mixture((lighting.adaptation,) * 2, ((), ())).to_cones @ lighting.correction
    if (greys @ to_cones.T).min() <= 0:
        raise InputError("a grey is too saturated to be any lamp's white: choose another")
    ends = _ends(known, view, greys, to_cones)
    line, cones = ends @ to_cones.T, greys @ to_cones.T
    lamps = _lamps(known, view, ends, np.ptp(np.log(line[0] / line[1])) < _ALIKE)
    if not adaptation.second and lamps[0] != lamps[1]:
        more = "the other with a second --from" if known.lamp_known else "them with --from"
        view.notes.append(
            f"took the lights for {lamps[0]} and {lamps[1]}; naming {more} does better"
        )
    shares = _shares_along(line, cones).clip(0, 1)[:, None]
    tints = cones / (line[0] + shares * (line[1] - line[0]))
    places = np.array([view.place(patch)[::-1] for patch in known.neutrals]) / max(view.shape)
    seen = light @ to_cones.T * lighting.gain
    colours = (seen[:, ::2] - seen[:, 1:2]) / (seen.sum(axis=1, keepdims=True) + mixed_kernel.DARK)
    colours *= mixed_kernel.COLOUR
    numbers = np.hstack([places, colours, *_slopes(places, colours, shares[:, 0]), shares, tints])
    first, second = (replace(lighting.adaptation, source=lamp) for lamp in lamps)
    return lighting, Mixture((first, second), (as_tuple(ends[0]), as_tuple(ends[1]))), numbers


def lights_of(known: Knowledge, view: View) -> Lighting:
    """The light of a picture, of one lamp or two. Arrays and files both ask here."""
    if not known.varies:
        return whites.lighting_of(known, view)
    if view.shape is None:
        raise InputError(
            "two lights need a picture of shape (height, width, 3); "
            "for one mixture of them, write '70% FL2 + 30% D65'"
        )
    mask = None if known.mask is None else masks.stored_like(known.mask, view)
    field = Field(view.shape, mask)
    if len(known.neutrals) > 1:
        lighting, mixture, greys = _by_greys(known, view)
        field = replace(field, greys=greys)
    else:
        assert mask is not None
        lighting, mixture = _by_mask(known, view, mask)
    for end in mixture.ends:
        end.colour_map()  # refuses a lamp under which colour is lost
    return replace(lighting, mixture=mixture, field=field)
