"""Findings, the limits behind them, and the comparisons that make them.

The names here are those that a lab's own check may import.
"""

from compliance.findings.finding import Finding, Status
from compliance.findings.finding import Verdict as Verdict
from compliance.findings.finding import lacking as lacking
from compliance.findings.finding import verdict_of as verdict_of
from compliance.findings.finding import verdict_of_statuses as verdict_of_statuses
from compliance.findings.finding import worst as worst
from compliance.findings.finding import worst_of_each as worst_of_each

__all__ = ["Finding", "Status"]
