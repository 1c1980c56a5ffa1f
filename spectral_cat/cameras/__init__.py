"""How light became a picture's numbers: spectral sensitivities, matrices and calibrations."""
