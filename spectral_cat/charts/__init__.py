"""Finding a colour chart in a picture, and what its patches tell of the lamp and the camera."""
