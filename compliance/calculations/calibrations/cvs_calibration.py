"""Kept until its last caller has moved."""

from compliance.calculations.calibrations.cfv import VenturiCalculation
from compliance.calculations.calibrations.flow_meter import inlet_pressure
from compliance.calculations.calibrations.pdp import PumpCalculation, PumpLine, line_limit, standard_per_actual

__all__ = ["PumpCalculation", "PumpLine", "VenturiCalculation", "inlet_pressure", "line_limit", "standard_per_actual"]
