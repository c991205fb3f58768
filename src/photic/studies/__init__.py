"""Many runs at once: maps, ensembles, sensitivity, calibration and optimisation."""
