"""Checks of the calibration and verification of a constant-volume sampler (CVS)."""
