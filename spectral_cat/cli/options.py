"""The options that several commands share. Each is spelt as in Python."""

import re
from typing import Annotated, Any

from spectral_cat.cli.parsing import argument as argument
from spectral_cat.cli.parsing import option as option
from spectral_cat.errors import InputError, warn
from spectral_cat.reflectance.methods import ADAPTING
from spectral_cat.rgb.von_kries import CLASSIC

WHITE, RESULT, FILES, MANY, EXPERT = "White", "Result", "Files", "Many files", "For experts"
_FROM = (
    "The lamp that lit it: a kind ('LED 3000K', 'tube 840'), a name (FL2), a meter's file, "
    "a calibration, or a photo of a chart."
)
_METHODS = f"{', '.join([*ADAPTING, *CLASSIC])}, or a model's file."


Source = Annotated[list[str], option("--from", "--source", help=_FROM, value="LAMP")]
Sources = Annotated[
    list[str] | None,
    option("--from", "--source", help=f"{_FROM} Twice, for two lights.", value="LAMP"),
]
Target = Annotated[str, option("--to", "--target", help="The lamp to show it under.", value="LAMP")]
Method = Annotated[str, option(help=_METHODS, value="NAME")]
UsualMethod = Annotated[
    str | None,
    option(help=f"{_METHODS} By default fitted for a chart or a kind, else LLSS.", value="NAME"),
]
White = Annotated[
    str | None,
    option(
        help="How white was recorded: 'lamp' (the cast is in the picture; the default), 'balanced' "
        "(the camera removed it, as in most JPEGs), 'auto', or a grey pixel's R,G,B.",
        panel=WHITE,
        value="HOW",
    ),
]
KnownWhite = Annotated[
    str,
    option(
        help="How white was recorded: 'lamp' (with its cast), 'balanced' (by the camera), "
        "or a grey's R,G,B.",
        value="HOW",
    ),
]
Neutral = Annotated[
    list[str] | None,
    option(
        help="A patch that should be grey, as displayed. Repeat it where the light differs.",
        panel=WHITE,
        value="X,Y[,W,H]",
    ),
]
Mask = Annotated[
    str | None,
    option(
        help="A greyscale picture of the second lamp's share: white is all.",
        panel=WHITE,
        value="FILE",
    ),
]
WhiteFrom = Annotated[
    str | None,
    option(
        help="Measure the white once, in this picture: at --neutral, or else automatically.",
        panel=WHITE,
        value="FILE",
    ),
]
Degree = Annotated[float, option(help="From 0 (no change) to 1.", panel=RESULT, value="SHARE")]
Exposure = Annotated[
    str,
    option(
        help="Stops to brighten by, or 'auto'. Raw files are dark.", panel=RESULT, value="STOPS"
    ),
]
Rebalance = Annotated[
    bool, option("--rebalance", help="Make white neutral again after --to.", panel=RESULT)
]
Highlights = Annotated[
    str, option(help="'white' keeps blown highlights white; or 'exact'.", panel=RESULT, value="HOW")
]
Gamut = Annotated[
    str,
    option(help="'clip' colours that do not fit, or 'compress' them.", panel=RESULT, value="HOW"),
]
FileSpace = Annotated[
    str | None,
    option(
        help="Overrule the file's colour space; for raw, the result's.", panel=FILES, value="NAME"
    ),
]
Space = Annotated[str, option(help="An RGB space, such as sRGB or ACEScg; or XYZ.", value="NAME")]
Linear = Annotated[
    bool, option("--linear", help="The values have no transfer curve.", panel=EXPERT)
]
MaxMegapixels = Annotated[
    float, option(help="The largest picture to take into memory.", panel=FILES, value="N")
]
Overwrite = Annotated[bool, option("--overwrite", help="Allow existing files to be replaced.")]
Json = Annotated[bool, option("--json", help="Print JSON.")]
Plot = Annotated[str | None, option(help="Draw it, to a .png, .svg or .pdf.", value="FILE")]
Observer = Annotated[str, option(help="1931 (2°) or 1964 (10°).", panel=EXPERT, value="YEAR")]
Slope = Annotated[
    str, option(help="Smoothness against 'wavelength' or 'frequency'.", panel=EXPERT, value="AXIS")
]
Camera = Annotated[
    str | None,
    option(
        help="The camera's spectral sensitivities, a folder of such files, or a calibration "
        "that was made with --from.",
        panel=EXPERT,
        value="FILE",
    ),
]


def listed(text: str, name: str, example: str) -> list[float]:
    try:
        return [float(part) for part in re.split(r"[,\s]+", text.strip())]
    except ValueError:
        raise InputError(f"cannot read {name} {text!r}: write it like {example}") from None


def white_of(text: str | None) -> Any:
    if text is None or text.isalpha():
        return text
    return listed(text, "--white", "balanced, auto or 156,108,58")


def neutral_of(texts: list[str] | None) -> Any:
    return [listed(text, "--neutral", "120,80 or 120,80,20,20") for text in texts or []]


def lamps_of(sources: list[str] | None, are_told_apart: bool = False) -> list[str] | None:
    """If nothing says where each of several lamps shines, the last --from wins."""
    if sources and sources[1:] and not are_told_apart:
        warn(
            f"only the last --from, {sources[-1]}, was used: two lights need a --mask, or a "
            '--neutral in each; for one even mixture, write "70% FL2 + 30% D65"'
        )
        return sources[-1:]
    return sources or None
