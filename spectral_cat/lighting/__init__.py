"""Which light fell on a picture, from what its owner knows and what the picture shows."""
