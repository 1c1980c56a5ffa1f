"""The kinds of lamp."""

from collections.abc import Callable
from typing import NamedTuple

from spectral_cat.arrays import Array
from spectral_cat.spectra import smooth, temperature
from spectral_cat.spectra.kinds import phosphors


class Kind(NamedTuple):
    name: str
    covers: str
    #: What else people call it, beside a number from the box. Alone, some name one lamp.
    synonyms: str
    #: In kelvin: the commonest, the warmest and the coolest.
    typical: float
    warmest: float
    coolest: float
    #: The farthest that its whites lie from the black body's.
    duv: float
    #: Matches its members among the catalogue's names.
    members: str | None = None
    #: Makes more members, of a given white.
    model: Callable[[Array], Array] | None = None
    #: For a kind whose spectrum its temperature decides.
    law: Callable[[float], Array] | None = None


_THREE_BAND = r"FL1[012]$|FL3\.([7-9]|1[0-4])$|.*Triphosphor|Philips TL-84|T8 Polylux"
KINDS = {
    kind.name: kind
    for kind in (
        Kind(
            "LED",
            "white LEDs",
            "leds",
            *(3000, 1800, 9000, 0.015),
            r"LED-B\d|Luxeon|PHOS-[234]|Phosphor LED",
            phosphors.leds,
        ),
        Kind(
            "tube",
            "three-band tubes and compact fluorescents",
            "tubes|compact fluorescent|fluorescent|cfl|tri ?-?(?:band|phosphor)|three ?-?band",
            *(4000, 2400, 8500, 0.015),
            _THREE_BAND,
            phosphors.tubes,
        ),
        Kind(
            "old tube",
            "halophosphate and other broadband tubes",
            "old tubes|old fluorescent|halophosphate|broadband",
            *(4100, 2600, 8000, 0.016),
            rf"(?!{_THREE_BAND})(FL\d|F34|F40|Natural|T8 Luxline|Thorn|.* FL$)",
        ),
        Kind(
            "filament",
            "tungsten and halogen bulbs",
            "incandescent|tungsten|halogen",
            *(2800, 1700, 3600, 0.008),
            law=temperature.planck,
        ),
        Kind(
            "natural light",
            "sun, sky and window light",
            "window light|window|sunlight|sun|sky",
            *(5800, 3000, 25000, 0.015),
            law=smooth.natural_power,
        ),
        Kind(
            "sodium lamp",
            "high-pressure sodium",
            "high pressure sodium|sodium|hps",
            *(2000, 1700, 2900, 0.01),
            r"HP[12]|.*HPS",
        ),
        Kind(
            "discharge",
            "metal halide and mercury",
            "metal ?-?halide|mercury vapou?r|mercury|hid",
            *(4000, 2700, 7500, 0.035),
            r"HP[345]|Metal Halide|MHC|.*Mercury",
        ),
    )
}
