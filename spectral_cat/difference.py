"""Colour differences, by colour-science."""

from spectral_cat.arrays import Array, XYZ_to_xy


def delta_E(first: Array, second: Array, white: Array, formula: str = "CIE 2000") -> Array:
    """The difference between colours (..., 3) of XYZ, in CIELAB relative to `white`."""
    import colour

    with colour.domain_range_scale("reference"):
        labs = [colour.XYZ_to_Lab(XYZ, XYZ_to_xy(white)) for XYZ in (first, second)]
        return colour.delta_E(*labs, method=formula)
