"""Illuminants, observers and reflectances, and the files that hold their spectra."""
