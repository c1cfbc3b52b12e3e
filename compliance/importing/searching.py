"""The files that an import was pointed to, and the profiles of a lab."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from compliance.base.errors import InputError
from compliance.base.wording import quoted
from compliance.importing.profiles import OpenProfile, open_profile
from compliance.records.names import did_you_mean, find_nearest_names, is_same_name
from compliance.records.profile import PROFILES_FOLDER
from compliance.records.summary import read_keys_leniently, read_text_value
from compliance.store.files import read_file
from compliance.store.survey import survey_folder


@dataclass(frozen=True)
class StoredProfile:
    """A file among a lab's profiles. It may have mistakes."""

    title: str
    content: bytes

    @property
    def name(self) -> str:
        return f"{PROFILES_FOLDER}/{self.title}.toml"

    @property
    def cell(self) -> str | None:
        return read_text_value(read_keys_leniently(self.name, self.content)[0].get("cell"))

    @property
    def is_retired(self) -> bool:
        return read_keys_leniently(self.name, self.content)[0].get("retired") is True

    def could_be_of(self, cell: str) -> bool:
        return (not self.cell or is_same_name(self.cell, cell)) and not self.is_retired


def list_profiles(lab: Path) -> list[StoredProfile]:
    paths = sorted((lab / PROFILES_FOLDER).glob("[!.]*.toml"))
    return [StoredProfile(path.stem, read_file(path, f"{PROFILES_FOLDER}/{path.name}")) for path in paths]


def read_profiles(lab: Path, cell: str, chosen: str | None = None) -> list[OpenProfile]:
    """The profiles of a cell, or only the one that is named."""
    profiles, cells = [], []
    for stored in list_profiles(lab):
        cells += [stored.cell] if stored.cell and not stored.is_retired else []
        is_chosen = chosen is None or is_same_name(stored.title, Path(chosen).name.removesuffix(".toml"))
        if is_chosen and stored.could_be_of(cell):
            profiles.append(open_profile(stored.name, stored.content))
    if profiles:
        return profiles
    if chosen and any(is_same_name(cell, known) for known in cells):
        raise InputError(
            f"{quoted(cell)} has no profile {quoted(chosen)} in {lab / PROFILES_FOLDER}. Name one of its files.",
            fields=("profile",),
        )
    raise InputError(
        f"No profile in {lab / PROFILES_FOLDER} is for the cell {quoted(cell)}. "
        + (did_you_mean(find_nearest_names(cell, dict.fromkeys(cells))) + " ").lstrip()
        + f"`compliance inspect EXPORTS --cell {quoted(cell)}` drafts one."
    )


def list_exports(named: Sequence[Path], lab: Path) -> tuple[list[Path], list[Path]]:
    """The files that are named or lie below a named folder, and the others beside them, which may be their mates."""
    asked: list[Path] = []
    beside: list[Path] = []
    for path in named:
        if not os.path.lexists(path):
            raise InputError(f"{path} does not exist. Check the path.")
        if lab.is_relative_to(path):
            raise InputError(f"{path} holds the lab itself. Name the folder or the files that the cell exported.")
        survey = survey_folder(path) if path.is_dir() else None
        asked += survey.files if survey else [path]
    for folder in {path.parent for path in named}:
        with suppress(OSError):
            beside += sorted(
                child for child in folder.iterdir() if child.is_file() and not child.name.startswith((".", "~$"))
            )
    asked = list(dict.fromkeys(asked))
    return asked, sorted(set(beside) - set(asked))
