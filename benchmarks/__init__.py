"""Measurements for the docs: ``python -m benchmarks.speed`` and ``python -m benchmarks.accuracy``."""
