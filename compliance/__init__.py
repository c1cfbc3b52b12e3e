"""Checks engine emission tests and their calibrations against US EPA rules."""

from os import PathLike
from typing import Any

__all__ = ["evaluate"]


def evaluate(
    path: str | PathLike[str], lab: str | PathLike[str] | None = None, uncertainty: bool = False
) -> dict[str, Any]:
    """Evaluate one record, and return the object that `compliance check --json` prints for it.

    Bad input raises nothing: the verdict is "unreadable", and "errors" says why.
    """
    from compliance.actions.check import check_record

    return check_record(path, lab, uncertainty).to_json()
