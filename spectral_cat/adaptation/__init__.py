"""The chromatic adaptation transform, extended to every colour, and its tables."""
