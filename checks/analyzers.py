"""The names that a lab's own checks may import from here, under earlier releases too."""

from checks.analyzer_drift import drift, span, span_gas
from checks.analyzer_ranges import curve, hang_up, working_range
from checks.analyzer_settings import LOW_RANGE, ZERO_AND_SPAN
from checks.converter import converter, impossible_efficiency

__all__ = [
    "LOW_RANGE",
    "ZERO_AND_SPAN",
    "converter",
    "curve",
    "drift",
    "hang_up",
    "impossible_efficiency",
    "span",
    "span_gas",
    "working_range",
]
