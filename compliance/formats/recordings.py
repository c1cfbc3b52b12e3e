"""Recordings (ASAM MDF and NI TDMS) as groups of signals, each group with its own clock."""

from importlib.util import find_spec

from compliance.base.errors import InputError
from compliance.formats.damage import refuse_if_damaged
from compliance.formats.quiet import silence_warnings
from compliance.formats.signals import EXPORT_AGAIN, Group, Recording, Signal, missing_extra

__all__ = ["Group", "Recording", "Signal", "is_recording", "lacking_reader", "open_recording"]


def is_recording(content: bytes) -> bool:
    # Every table is asked this, and plain text need not wait for the readers to load.
    if b"\0" not in content[:64]:
        return False
    from compliance.formats import mdf, tdms

    return mdf.is_mdf(content) or tdms.is_tdms(content)


def lacking_reader(file: str, content: bytes) -> InputError | None:
    """Returns the error that says what to install, if this is a recording whose optional reader is missing."""
    if not is_recording(content):
        return None
    from compliance.formats import mdf

    extra, library = ("mdf", "asammdf") if mdf.is_mdf(content) else ("tdms", "nptdms")
    return None if find_spec(library) else missing_extra(file, extra)


def open_recording(file: str, content: bytes) -> Recording:
    from compliance.formats import mdf, tdms

    if not is_recording(content):
        raise InputError(f"{file} is neither an MDF nor a TDMS file.", EXPORT_AGAIN)
    with silence_warnings(), refuse_if_damaged(f"{file} is damaged or cut short.", EXPORT_AGAIN):
        recording = mdf.read(file, content) if mdf.is_mdf(content) else tdms.read(file, content)
    if not recording.groups:
        raise InputError(f"{file} holds no signals.", EXPORT_AGAIN)
    return recording
