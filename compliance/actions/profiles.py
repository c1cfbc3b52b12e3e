"""A cell's profile as keys that a page can change: drafted from exports or read from the lab, and then saved."""

import re
import tomllib
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path, PurePath
from typing import Any

import tomlkit

from compliance.actions.inspect import recall_cell
from compliance.actions.saving import Edit, place_in, save_files
from compliance.base.bundle import digest_of
from compliance.base.errors import InputError
from compliance.base.wording import name_some
from compliance.importing.drafting.profile import draft_profile
from compliance.importing.profiles import open_profile
from compliance.importing.record_text import IMPORTED
from compliance.importing.searching import StoredProfile, list_profiles
from compliance.lab.lab_records import LabRecords
from compliance.records.dotted_keys import dotted_name, list_values, nest_values
from compliance.records.kinds import PROFILE, TEST
from compliance.records.name_patterns import NamePattern
from compliance.records.names import is_same_name, name_for_a_file, number_names
from compliance.records.placeholders import PLACEHOLDER
from compliance.records.profile import Profile
from compliance.records.reading.parse import build_input_error, read_document
from compliance.records.reading.spelling import Spelled
from compliance.records.summary import RecordSummary
from compliance.records.toml_editing import change_keys, find_changes, lay_out
from compliance.store.files import read_file

# The files that can serve as examples, each with the function that reads it.
Examples = Mapping[PurePath, Callable[[], bytes]]
_LONGEST_TITLE = 80
_PLACE_IN_THE_FILE = re.compile(r"^profiles/.*?\.toml(, lines? [\d-]+)?: ")


def draft_keys(lab_records: LabRecords, cell: str, examples: Examples) -> dict[str, Any]:
    """The profile that `inspect` drafts. If it recognises no column, one that has only the largest file."""
    contents = {path: read() for path, read in examples.items()}
    paths = sorted(contents, key=lambda path: -len(contents[path]))
    known = recall_cell(lab_records.lab, lab_records.index, cell)
    try:
        keys = tomllib.loads(draft_profile(paths, contents.__getitem__, cell, known, None).text)
    except InputError:
        asked = dict.fromkeys(("procedure", "sampling", "cycle"), PLACEHOLDER)
        record = {"kind": TEST, **asked, "instruments": PLACEHOLDER, "engine": {"serial": PLACEHOLDER}}
        keys = {"kind": PROFILE, "cell": cell, "files": {"log": {"file": f"{{id}}{paths[0].suffix}"}}, "record": record}
    # A list of one placeholder would keep the cell's instruments out, and none can be chosen from an empty register.
    if keys["record"].get("instruments") in ([PLACEHOLDER], PLACEHOLDER):
        del keys["record"]["instruments"]
        keys["record"] |= {"instruments": PLACEHOLDER} if lab_records.lab.instruments else {}
    # A span gas changes with its cylinder, so each import asks for it.
    stated = list_values(keys["record"]).items()
    keys["record"] = nest_values({location: value for location, value in stated if location[-1] != "span_gas"})
    # A form would show an earlier test's basis as if these files had said it.
    if "dry" not in known.cell.model_fields_set:
        for file in keys["files"].values():
            file |= {"dry": [PLACEHOLDER]} if "dry" in file else {}
    return Spelled.of(Profile, keys).keys


def read_keys(stored: StoredProfile) -> dict[str, Any]:
    """Raises InputError if the file is too broken to be shown as a form."""
    document = read_document(stored.name, stored.content)
    spelled = Spelled.of(Profile, document.keys)
    if document.mistakes or spelled.problems:
        raise build_input_error(document, spelled.problems)
    require_its_tables(spelled.keys, stored.name)
    return spelled.keys


def require_its_tables(keys: Mapping[str, Any], name: str) -> None:
    files = keys.get("files")
    tables: list[Any] = [keys.get("record", {}), *files.values()] if isinstance(files, dict) and files else [None]
    inner = ("columns", "units", "rows", "phases", "modes", "keys", "gases", "analyzers")
    if not all(isinstance(table, dict) for table in tables) or not all(
        isinstance(file.get(key, {}), dict) for file in tables[1:] for key in inner
    ):
        raise InputError(f"{name} is not laid out as a profile. Correct it in a text editor.")


def find_stored_examples(lab: Path, records: Iterable[RecordSummary], cell: str | None, pattern: str) -> Examples:
    """The exports of the cell's latest import that has a file of this pattern. The oldest record comes first."""
    with suppress(ValueError, InputError):
        fits = NamePattern(pattern.rpartition("/")[2]).fits
        for record in reversed(list(records)):
            is_of_the_cell = not record.cell or is_same_name(record.cell, cell)
            could_be = is_of_the_cell and any(fits(file.rpartition("/")[2]) for file in record.files)
            if could_be and read_file(lab / record.name, record.name).startswith(IMPORTED.encode(), 2):
                names = {PurePath(PurePath(file).name): file for file in record.files}
                return {path: partial(read_file, place_in(lab, file), file) for path, file in names.items()}
    return {}


def propose_title(lab: Path, cell: str, kind: str) -> str:
    title = name_for_a_file(cell, kind.rpartition("-")[2]).lower()[:_LONGEST_TITLE]
    taken = {stored.title.casefold() for stored in list_profiles(lab)}
    return next(each for each in number_names(title) if each not in taken)


def write_profile(keys: Mapping[str, Any]) -> bytes:
    files = {role: _lay_out_file(file) for role, file in keys["files"].items()}
    return tomlkit.dumps({**keys, "files": files}).encode()


def _lay_out_file(file: Mapping[str, Any]) -> dict[str, Any]:
    places = {key: lay_out(key, place, None, "sources") for key, place in file.get("keys", {}).items()}
    return {name: places if name == "keys" else lay_out(name, value, None, "files") for name, value in file.items()}


def list_mistakes(keys: Mapping[str, Any]) -> list[str]:
    """Why an import would refuse a profile of these keys."""
    try:
        open_profile("profiles/new.toml", write_profile(keys))
    except InputError as error:
        return [_PLACE_IN_THE_FILE.sub("", sentence) for sentence in error.sentences]
    return []


def add_profile(lab: Path, title: str, keys: Mapping[str, Any], by: str) -> str:
    """Saves a new profile, and returns its title, which is also the name of its file."""
    new = StoredProfile(name_for_a_file(title).lower()[:_LONGEST_TITLE], write_profile(keys))
    if not new.title:
        raise InputError("Give the profile a name.", fields=("title",))
    if any(stored.title.casefold() == new.title for stored in list_profiles(lab)):
        raise InputError(f"The lab has a profile called {new.title}. Choose another name.", fields=("title",))
    open_profile(new.name, new.content)
    save_files(lab, [Edit(new.name, new.content)], by, f"Made a profile for the exports of {keys['cell']}.")
    return new.title


def apply_changes(stored: StoredProfile, before: Mapping[str, Any], after: Mapping[str, Any]) -> StoredProfile:
    """The stored profile with the changes from one set of keys to another. All else in it stays as it is."""
    changes = {
        location: _lay_out_change(location, value)
        for location, value in find_changes(dict(before), dict(after)).items()
    }
    return StoredProfile(stored.title, change_keys(stored.name, stored.content, Profile, changes))


def _lay_out_change(location: Sequence[str | int], value: Any) -> Any:
    return _lay_out_file(value) if len(location) == 2 and location[0] == "files" and value else value


def change_profile(lab: Path, stored: StoredProfile, keys: Mapping[str, Any], by: str, reason: str) -> bool:
    """Tells whether anything was changed. Raises ConflictError if the file is no longer `stored`."""
    before = read_keys(stored)
    if changes := find_changes(before, dict(keys)):
        changed = apply_changes(stored, before, keys)
        open_profile(changed.name, changed.content)
        what = f"Changed {name_some(map(dotted_name, changes), 8)}."
        save_files(lab, [Edit(stored.name, changed.content, digest_of(stored.content))], by, what, reason=reason)
    return bool(changes)


def retire_profile(lab: Path, stored: StoredProfile, is_retired: bool, by: str) -> None:
    """Takes a profile out of use, or puts it back. It may have mistakes."""
    if is_retired != stored.is_retired:
        content = change_keys(stored.name, stored.content, Profile, {("retired",): is_retired or None})
        what = "Retired the profile." if is_retired else "Put the profile back in use."
        save_files(lab, [Edit(stored.name, content, digest_of(stored.content))], by, what)
