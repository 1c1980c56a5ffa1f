"""White balance that knows the lamp, by Scott Burns's reflectance reconstruction.

Importing this package registers its methods with colour-science, in either order of import.
"""

from wrapt import register_post_import_hook as _after_import

from spectral_cat.adaptation.plugin import register as _register
from spectral_cat.batch.running import adapt_file, adapt_files
from spectral_cat.charts.calibrating import calibrate
from spectral_cat.errors import SpectralCatError, SpectralCatWarning
from spectral_cat.export.luts import LutReport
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
from spectral_cat.reflectance.fitted import Model
from spectral_cat.reflectance.rgb_colours import reflectance_to_rgb, rgb_to_reflectance
from spectral_cat.reflectance.training import fit
from spectral_cat.spectra.calibration import Calibration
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
    "adapt",
    "adapt_file",
    "adapt_files",
    "adapt_image",
    "calibrate",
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

_after_import(_register, "colour")
