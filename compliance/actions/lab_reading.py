"""Single files of an open lab."""

from contextlib import suppress

from compliance.actions.open_lab import LabView
from compliance.base.errors import InputError
from compliance.records.lab import Lab


def read_content(view: LabView, name: str) -> bytes:
    return view.lab_records.index.records[name]


def lab_or_empty(view: LabView) -> Lab:
    """For what must go on while `lab.toml` has a mistake. Unlike `read_register`, it does not wait for the records."""
    with suppress(InputError):
        return view.lab
    return Lab()
