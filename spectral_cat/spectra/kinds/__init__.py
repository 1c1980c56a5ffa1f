"""Lamps known only by their kind, and by what is printed on the box."""
