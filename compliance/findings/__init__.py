"""Findings, the limits behind them, and the comparisons that make them.

The names here are those that a lab's own check may import.
"""

from compliance.findings.finding import Finding, Status

__all__ = ["Finding", "Status"]
