"""The types of the public functions' arguments, and the check that options are spelt rightly."""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from typing import (
    TYPE_CHECKING,
    Any,
    Literal,
    ParamSpec,
    Protocol,
    TypeAlias,
    TypedDict,
    TypeVar,
    Union,
)

from spectral_cat.arrays import Array
from spectral_cat.errors import OptionError, nearest

if TYPE_CHECKING:
    from spectral_cat.reflectance.fitted import Model
    from spectral_cat.reflectance.methods import Method
    from spectral_cat.rgb.spaces import Space
    from spectral_cat.spectra.calibration import Calibration
    from spectral_cat.spectra.cameras import Camera


class Spectra(Protocol):
    """An `Illuminant`, or one of colour-science's spectral distributions."""

    @property
    def wavelengths(self) -> Any: ...
    @property
    def values(self) -> Any: ...


class Colourspace(Protocol):
    """A `colour.RGB_Colourspace`."""

    @property
    def name(self) -> str: ...
    @property
    def primaries(self) -> Any: ...
    @property
    def whitepoint(self) -> Any: ...


Numbers: TypeAlias = Sequence[float] | Array
#: Anything that `illuminant` takes.
Lamp: TypeAlias = str | float | os.PathLike[str] | Spectra | Mapping[Any, float] | Numbers
#: A lamp, or else a `Calibration`, its file, or a picture of a chart.
Source: TypeAlias = Union[Lamp, "Calibration"]
MethodName = Literal[
    "LLSS", "fitted", "LSS", "ILSS", "ILLSS", "LHTSS", "LLS", "vTLL", "Bradford", "CAT02", "CAT16"
]
# Names may be spelt loosely, and text may be a path, so `str` stands beside the names that an
# editor should offer.
MethodLike: TypeAlias = Union[MethodName, str, os.PathLike[str], "Model", "Method"]
SpaceName = Literal["sRGB", "Display P3", "Adobe RGB", "ProPhoto", "Rec. 2020", "ACEScg", "XYZ"]
SpaceLike: TypeAlias = Union[SpaceName, str, Colourspace, "Space"]
White: TypeAlias = Literal["lamp", "balanced", "auto"] | Numbers
CameraLike: TypeAlias = Union[str, os.PathLike[str], Spectra, "Camera", "Calibration"]
Order = Literal["RGB", "BGR"]
Highlights = Literal["exact", "white"]
Gamut = Literal["clip", "compress"]


class TransformOptions(TypedDict, total=False):
    degree: float
    rebalance: bool
    observer: str | int
    slope: str
    camera: CameraLike | None


class FileOptions(TransformOptions, total=False):
    white: White | None
    neutral: Numbers | None
    white_from: str | os.PathLike[str] | None
    exposure: float | Literal["auto"]
    highlights: Highlights
    gamut: Gamut
    space: SpaceLike | None
    linear: bool
    format: str | None
    depth: int | str | None
    quality: int | None
    max_megapixels: float


Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def spelt(
    more: type | None = None,
) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Answer a misspelt keyword with the nearest. `more` lists what ``**options`` may hold."""

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        parameters = inspect.signature(function).parameters.values()
        known = {p.name for p in parameters if p.kind is not p.VAR_KEYWORD}
        known |= set(more.__annotations__ if more else ())

        @wraps(function)
        def checked(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
            if not known.issuperset(options):
                name, names = min(set(options) - known), sorted(known - {"self"})
                close = nearest(name, names)
                hint = f"did you mean {close[0]!r}?" if close else f"it takes {', '.join(names)}"
                caller = function.__qualname__.removesuffix(".__init__")
                raise OptionError(f"{caller}() has no option {name!r}: {hint}")
            return function(*arguments, **options)

        return checked

    return decorate
