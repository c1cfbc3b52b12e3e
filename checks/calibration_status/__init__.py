"""Checks that each instrument of a test was in calibration on the day."""
