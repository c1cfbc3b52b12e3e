"""Kept until its last caller has moved."""

from compliance.calculations.calibrations.ssv import SubsonicCalculation

__all__ = ["SubsonicCalculation"]
