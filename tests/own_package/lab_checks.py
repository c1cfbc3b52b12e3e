"""A lab's own check, as a package of its own."""

from compliance.checking import check
from compliance.findings import Finding, Status


@check("own.notes", "propane-check")
def notes(case):
    """A propane check has notes."""
    status = Status.PASS if case.record.notes else Status.WARN
    yield Finding("own.notes", status, "notes", f"The record has {'' if case.record.notes else 'no '}notes.")
