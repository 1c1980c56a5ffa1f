"""White balance that knows the lamp, by Scott Burns's reflectance reconstruction.

Importing this package registers its methods with colour-science, in either order of import.
"""

import importlib.util
from typing import TYPE_CHECKING, Any

from spectral_cat import _hook, legacy

if TYPE_CHECKING:
    from spectral_cat.batch.running import adapt_file, adapt_files
    from spectral_cat.cameras.calibration import Calibration
    from spectral_cat.charts.calibrating import calibrate
    from spectral_cat.errors import SpectralCatError, SpectralCatWarning
    from spectral_cat.estimate import WhiteEstimate
    from spectral_cat.export.luts import LutReport
    from spectral_cat.photos.estimating import estimate_white
    from spectral_cat.photos.jobs import FileReport
    from spectral_cat.reflectance.curves import (
        from_sd,
        in_object_colour_solid,
        in_spectral_locus,
        mix,
        reconstruct,
        reflectance_to_XYZ,
        to_sd,
    )
    from spectral_cat.reflectance.fitted_model import Model
    from spectral_cat.reflectance.rgb_colours import reflectance_to_rgb, rgb_to_reflectance
    from spectral_cat.reflectance.training import fit
    from spectral_cat.spectra.grids import WAVELENGTHS
    from spectral_cat.spectra.illuminant import Illuminant
    from spectral_cat.spectra.lamps import illuminant
    from spectral_cat.transform import Transform, adapt, adapt_image, matrix

__version__ = "0.1.0"
__all__ = [
    "WAVELENGTHS",
    "Calibration",
    "FileReport",
    "Illuminant",
    "LutReport",
    "Model",
    "SpectralCatError",
    "SpectralCatWarning",
    "Transform",
    "WhiteEstimate",
    "adapt",
    "adapt_file",
    "adapt_files",
    "adapt_image",
    "calibrate",
    "estimate_white",
    "fit",
    "from_sd",
    "illuminant",
    "in_object_colour_solid",
    "in_spectral_locus",
    "matrix",
    "mix",
    "reconstruct",
    "reflectance_to_XYZ",
    "reflectance_to_rgb",
    "rgb_to_reflectance",
    "to_sd",
]

#: Each name is loaded from its module when it is first used.
_HOMES = {
    "batch.running": "adapt_file adapt_files",
    "charts.calibrating": "calibrate",
    "errors": "SpectralCatError SpectralCatWarning",
    "estimate": "WhiteEstimate",
    "photos.estimating": "estimate_white",
    "export.luts": "LutReport",
    "photos.jobs": "FileReport",
    "reflectance.curves": "from_sd in_object_colour_solid in_spectral_locus "
    "mix reconstruct reflectance_to_XYZ to_sd",
    "reflectance.fitted_model": "Model",
    "reflectance.rgb_colours": "reflectance_to_rgb rgb_to_reflectance",
    "reflectance.training": "fit",
    "cameras.calibration": "Calibration",
    "spectra.grids": "WAVELENGTHS",
    "spectra.illuminant": "Illuminant",
    "spectra.lamps": "illuminant",
    "transform": "Transform adapt adapt_image matrix",
}


if not TYPE_CHECKING:  # or mypy would take any misspelt name for one of these

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names.split():
                globals()[name] = getattr(importlib.import_module(f"{__name__}.{module}"), name)
                return globals()[name]
        if name.isidentifier() and importlib.util.find_spec(f"{__name__}.{name}"):
            return importlib.import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


legacy.install()
_hook.register_with_colour()
