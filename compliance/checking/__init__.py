"""What a check is, how checks are found, and how they are run so that silence is never a pass."""

from compliance.checking.deviations import NEVER_WAIVED
from compliance.checking.discovery import ENTRY_POINT_GROUP, LOAD_FAILURE, installed_checks
from compliance.checking.model import AnyCase, Batch, Case, Check, Registry, check
from compliance.checking.running import run_checks

__all__ = [
    "ENTRY_POINT_GROUP",
    "LOAD_FAILURE",
    "NEVER_WAIVED",
    "AnyCase",
    "Batch",
    "Case",
    "Check",
    "Registry",
    "check",
    "installed_checks",
    "run_checks",
]
