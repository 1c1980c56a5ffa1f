"""LUTs and profiles for other programs."""
