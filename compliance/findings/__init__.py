"""Findings, the limits behind them, and the comparisons that make them."""

from compliance.findings.finding import (
    Finding,
    Status,
    Verdict,
    lacking,
    verdict_of,
    verdict_of_statuses,
    worst,
    worst_of_each,
)

__all__ = ["Finding", "Status", "Verdict", "lacking", "verdict_of", "verdict_of_statuses", "worst", "worst_of_each"]
