"""Checks of an instrument's calibration against its reference."""
