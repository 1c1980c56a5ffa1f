"""From a user's file to spectra."""
