"""Single files of an open lab."""

from contextlib import suppress

from compliance.actions.open_lab import LabView
from compliance.base.errors import InputError
from compliance.evaluation.load import read_lab
from compliance.records.lab import LAB_FILE, Lab
from compliance.store.files import read_file
from compliance.store.places import place_in


def read_content(view: LabView, name: str) -> bytes:
    return view.lab_records.index.records[name]


def read_in_lab(view: LabView, name: str) -> bytes:
    return read_file(place_in(view.folder, name), name)


def read_register(view: LabView) -> tuple[Lab, tuple[str, ...]]:
    """The lab's register, or else an empty one and what is wrong with it. Readings are taken in either case."""
    try:
        return read_lab(LAB_FILE, view.lab_records.bundle.files[LAB_FILE]), ()
    except InputError as error:
        return Lab(), error.sentences


def lab_or_empty(view: LabView) -> Lab:
    """For what must go on while `lab.toml` has a mistake. Unlike `read_register`, it does not wait for the records."""
    with suppress(InputError):
        return view.lab
    return Lab()
