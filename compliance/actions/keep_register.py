"""Keeping `lab.toml` under its authors' names: starting it, changing its keys, and mending it."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from pathlib import Path, PurePath
from typing import Any

from compliance.actions.accounts import LONGEST_NAME
from compliance.actions.files import FileInMemory
from compliance.actions.lab_history import open_history
from compliance.actions.register import read_lab_file
from compliance.actions.saving import Edit, changing, place_in, save_files
from compliance.base.bundle import digest_of
from compliance.base.errors import InputError
from compliance.base.wording import name_some, printable
from compliance.evaluation.load import read_lab
from compliance.lab.history.amendments import amends_the_lab
from compliance.lab.history.lives import ITSELF
from compliance.records.dotted_keys import value_at
from compliance.records.lab import LAB_FILE, Lab
from compliance.records.names import find_listed_name, name_for_a_file, number_names
from compliance.records.placeholders import Location
from compliance.records.reading.toml_document import read_toml
from compliance.records.words import says_nothing
from compliance.reports.branding import read_logo
from compliance.scaffolds.lab_changes import (
    NEW_LAB,
    Change,
    Problem,
    RefusedError,
    apply_changes,
    find_problems,
    read_lab_keys,
)
from compliance.scaffolds.lab_limits import find_idle_policy
from compliance.store.files import read_file

_LOGO_SUFFIXES = (".png", ".jpg", ".jpeg", ".svg")


@dataclass(frozen=True)
class LabMistake:
    line: int
    """0 if it is about the whole file."""
    sentence: str
    location: Location = ()
    problem: str = ""
    """What is wrong with the key at that location, if it is about a key."""


@dataclass(frozen=True)
class LabFile:
    """One version of `lab.toml`, which may have mistakes."""

    content: bytes
    keys: dict[str, Any] | None
    """As the models spell them. None if the file is not valid TOML."""
    mistakes: tuple[LabMistake, ...]

    @property
    def lab(self) -> Lab:
        """An empty one, if it has mistakes."""
        return Lab() if self.mistakes else read_lab(LAB_FILE, self.content)


def open_lab_file(folder: Path) -> LabFile:
    return examine(read_lab_file(folder) or b"")


@lru_cache(maxsize=4)
def examine(content: bytes) -> LabFile:
    document = read_toml(LAB_FILE, content)
    mistakes = [LabMistake(mistake.line, mistake.sentence) for mistake in document.mistakes]
    for problem in find_problems(document):
        mistake = document.describe_mistake(*problem)
        mistakes.append(LabMistake(mistake.line, mistake.sentence, *problem))
    keys = None if document.broken else read_lab_keys(content)
    return LabFile(content, keys, tuple(sorted(dict.fromkeys(mistakes), key=lambda mistake: mistake.line)))


def start_lab(folder: Path, name: str, person: str, roles: Sequence[str]) -> None:
    """Make a lab of a folder, which need not exist. The records that it has are the baseline of its history."""
    if says_nothing(name):
        raise InputError("Give the lab's name, as its reports are to print it.", fields=("lab",))
    changes = [Change(("name",), name), Change(("people", person), {}), Change(("people", person, "roles"), [*roles])]
    save_files(folder, [Edit(LAB_FILE, apply_changes(NEW_LAB, changes, {})[0])], person)


def save_register(
    folder: Path, changes: Sequence[Change], by: str, reason: str = "", logo: FileInMemory | None = None
) -> bool:
    """Make all these changes or none, and return whether any was new. Raises RefusedError for those at fault.

    It needs a reason if an audit would ask for one. A `logo` gets a file of its own, so that no earlier one is lost.
    """
    with changing(folder):
        before = open_lab_file(folder)
        images = [_place_logo(folder, logo)] if logo else []
        if images:
            was = str(value_at(before.keys or {}, ("logo",)) or "")
            changes = [*(one for one in changes if one.path != ("logo",)), Change(("logo",), images[0].name, was)]
        if problems := list(_find_unusable_ids(changes, before.keys or {})):
            raise RefusedError(read_toml(LAB_FILE, before.content), problems)
        content, made = apply_changes(before.content, changes, {}, is_mending=True)
        if not made:
            return False
        limits = {change.path[2] for change in made if change.path[:2] == ("policy", "limits")}
        if problems := [problem for key in limits for problem in find_idle_policy(examine(content).lab, key)]:
            raise RefusedError(read_toml(LAB_FILE, content), problems)
        if amends_the_lab(before.lab, before.content, content):
            _require_reason(reason)
        note = f"Saved in the register: {name_some(dict.fromkeys(change.path[:2][-1] for change in made))}."
        save_files(folder, [*images, Edit(LAB_FILE, content, digest_of(before.content))], by, note, reason=reason)
    return True


def replace_lab_file(folder: Path, content: bytes, was: str | None, by: str, reason: str) -> None:
    """Put a version that has no mistake in the place of the one whose digest is `was`. Raises ConflictError."""
    if mistakes := examine(content).mistakes:
        raise InputError(*(mistake.sentence for mistake in mistakes))
    _require_reason(reason)
    save_files(folder, [Edit(LAB_FILE, content, was)], by, reason=reason)


def find_last_sound(folder: Path) -> tuple[date, LabFile] | None:
    """The latest version in the lab's history that has no mistake, and the day on which it was entered."""
    with open_history(folder) as history, suppress(InputError):
        for change in reversed(history.timeline.list_changes()):
            is_a_version = change.name == LAB_FILE and change.own
            if is_a_version and not (version := examine(history.read(change.own[ITSELF]))).mistakes:
                return change.entry.time.date(), version
    return None


def load_logo(folder: Path, name: str) -> bytes:
    """The image as a report shows it. A file that is no image, or is outside the lab, is refused."""
    return read_logo(name, read_file(place_in(folder, name), name), name)[1]


def _find_unusable_ids(changes: Sequence[Change], keys: dict[str, Any]) -> Iterator[Problem]:
    added = [change.path for change in changes if change.value == {}]
    for place, (*table, name) in enumerate(added):
        listed = value_at(keys, (*table,))
        others = [
            *(listed if isinstance(listed, dict) else ()),
            *(one[-1] for one in added[:place] if [*one[:-1]] == table),
        ]
        if not name_for_a_file(name) or name != printable(name) or len(name) > LONGEST_NAME:
            yield added[place], f": give one with a letter or a digit, and at most {LONGEST_NAME} characters."
        elif taken := find_listed_name(name, others):
            yield added[place], f": {taken} is taken. Give another."


def _require_reason(reason: str) -> None:
    if says_nothing(reason):
        raise InputError("Say in a sentence why this is changed.", fields=("reason",))


def _place_logo(folder: Path, logo: FileInMemory) -> Edit:
    suffix = PurePath(logo.name).suffix.lower()
    if suffix not in _LOGO_SUFFIXES:
        raise InputError(f"{logo.name} is not a PNG, JPEG or SVG image. Choose one that is.", fields=("logo",))
    try:
        read_logo(logo.name, logo.content, logo.name)
    except InputError as error:
        raise InputError(*error.sentences, fields=("logo",)) from None
    return Edit(next(name for name in number_names("logo", suffix) if not os.path.lexists(folder / name)), logo.content)
