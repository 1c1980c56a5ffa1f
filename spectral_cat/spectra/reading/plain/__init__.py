"""Tables of no known format, in which the wavelengths and values have to be found."""
