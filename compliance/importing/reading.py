"""What one group of exports says: its tables of readings, and the keys that it holds."""

import posixpath
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime
from pathlib import PurePath
from typing import Any

from compliance.base.bundle import stays_inside
from compliance.base.errors import InputError
from compliance.base.wording import quoted
from compliance.importing.analyzers import list_uses
from compliance.importing.grouping import Group, names_a_part
from compliance.quantities.channels import GAS_LABELS, LABEL_CHANNELS
from compliance.records.base import DataFile
from compliance.records.dotted_keys import dotted_name, list_values, value_at
from compliance.records.fields import Model, Quantity
from compliance.records.places import KeySource, Place
from compliance.records.profile import ProfileFile, gas_of
from compliance.records.summary import RECORD_FILES
from compliance.tables.cells import fold_label
from compliance.tables.entries import is_same_unit
from compliance.tables.rows import NoSuchRowError
from compliance.tables.sourced_keys import find_value
from compliance.tables.sources import TIME, Found, NoValueError, SourceReader

# For each thing that a file may hold, the record's table that names it.
_TABLES = {"map": "engine_map", "schedule": "schedule", "certificate": "certificate"}


class ReadExports:
    """Reads a group's files by its profile. `typed` are the values that were given with the import."""

    def __init__(self, group: Group, read: Callable[[PurePath], bytes], typed: Mapping[str, str]) -> None:
        self._profile = group.profile
        self._names = _choose_names(group)
        paths = {self._names[role]: member.path for role, member in group.members.items()}
        self.files = {name: read(path) for name, path in paths.items()}
        self._reader = SourceReader(self.files.__getitem__)
        self._known = {**typed, **group.parts}
        places = (place for file in group.profile.profile.files.values() for place in file.keys.values())
        self._labels = {place.label.casefold() for place in places if place.label}
        self.tables: dict[str, Any] = {}
        """The record's tables that name the files."""
        self.found: dict[str, Found] = {}
        self.sources: dict[str, KeySource] = {}
        self.blank: dict[str, str] = {}
        """The keys that must be there and that the exports leave blank, each with where it was sought."""
        self.remarks: list[str] = []
        self.optional = {self._names[role] for role in group.members if group.profile.profile.files[role].optional}
        self.shared: dict[str, list[dict[str, Any]]] = {}
        self.stated = list_values(group.profile.keys)
        """What the profile states. An analyzer's keys are repeated for each phase that has its own zero and span."""
        of_analyzers = []
        for role in group.members:
            file = self._for_this_record(group.profile.profile.files[role], self._names[role])
            if file.optional and file.rows and not self._has_rows(file):
                continue
            self._read_name(group, role)
            self._read_keys(file)
            self._read_table(file)
            of_analyzers += [file] if file.analyzers else []
            if group.is_shared(role):
                self.shared.setdefault(file.file, []).append(as_keys(file, "sheet", "rows"))
        self._read_analyzers(of_analyzers)
        self._keep_files(group)

    def _for_this_record(self, file: ProfileFile, name: str) -> ProfileFile:
        def fill(value: str) -> str:
            if names_a_part(value) and value[1:-1] not in self._known:
                raise InputError(f"{self._profile.name}: rows has {value}, which no earlier file holds. Correct it.")
            return self._known[value[1:-1]] if names_a_part(value) else value

        rows = {column: tuple(map(fill, values)) for column, values in file.rows.items()}
        return file.model_copy(update={"file": name} | ({"rows": rows} if rows else {}))

    def _read_name(self, group: Group, role: str) -> None:
        member = group.members[role]
        pattern, own = member.pattern.text, posixpath.basename(member.pattern.text)
        for key in member.pattern.formats:
            found = find_value(self._reader, self._profile.model, key, KeySource(file=member.name, name=pattern))
            if key not in self.found:
                self.found[key] = found
                # The copy keeps its own name, but not that of its folder. A record's id is the lab's to change.
                if f"{{{key}" in own and key != "id":
                    self.sources[key] = KeySource(file=self._names[role], name=own)
            else:
                _require_agreement(key, self.found[key], found)

    def _read_keys(self, file: ProfileFile) -> None:
        for key, place in file.keys.items():
            stated = as_keys(place, *Place.model_fields)
            if place.column and (rows := file.rows | place.rows):
                stated["rows"] = rows
            if self._read_key(key, KeySource(**as_keys(file, "file", "sheet", "decimal"), **stated)):
                continue
            if place.optional or file.optional:
                self.remarks.append(f"{file.file} has no {key}, which is left out.")
            else:
                self.blank[key] = f"{file.file} has no value at {quoted(place.column or place.label or key)}."
        if len(blank := self.blank.keys() & file.keys) > 1 and self.found.keys().isdisjoint(file.keys):
            problem = f"{file.file} has none of the keys of {self._profile.name}. Check that it is not damaged."
            self.blank |= dict.fromkeys(blank, problem)

    def _read_key(self, key: str, source: KeySource) -> bool:
        try:
            found = find_value(self._reader, self._profile.model, key, source)
        except NoValueError:
            return False
        # In a line such as "Operator,,Engine,0451", the next cell that is filled is no value.
        if source.label and str(found.value).casefold() in self._labels:
            return False
        if earlier := self.found.get(key):
            _require_agreement(key, earlier, found)
            # The first file counts, so that a test begins with its log. But content is more exact than a name.
            timed = [isinstance(each.value, datetime) for each in (earlier, found)]
            is_in_content = key in self.sources and not self.sources[key].name
            if timed[0] > timed[1] or (timed[0] == timed[1] and is_in_content):
                return True
        self.found[key] = found
        self._known.setdefault(key, str(found.value))
        if key != "id":
            self.sources[key] = source
        return True

    def _read_analyzers(self, files: Sequence[ProfileFile]) -> None:
        for gas in dict.fromkeys(gas for file in files for gas in file.gases):
            of_gas = [file for file in files if gas in file.gases]
            listed = value_at(self._profile.keys, ("analyzers", gas)) or ()
            if not (uses := list_uses(self._reader, gas, of_gas, listed)):
                self.remarks.append(f"{of_gas[0].file} has no row for {GAS_LABELS[gas]}.")
            for entry, use in enumerate(uses):
                self.stated |= {("analyzers", gas, entry, key): value for key, value in use.stated.items()}
                for key, source in use.sources.items():
                    self._read_key(dotted_name(("analyzers", gas, entry, key)), source)

    def _read_table(self, file: ProfileFile) -> None:
        if file.holds in _TABLES:
            keys = ("file", "sheet", "columns", "units") if file.holds == "map" else ("file", "sheet")
            self.tables[_TABLES[file.holds]] = as_keys(file, *keys)
        elif file.has_readings:
            if file.rows:
                self._require_rows(file)
            parts = self._split_by_gas(file) if file.gas_column else [file]
            self.tables.setdefault("data", []).extend(as_keys(part, *DataFile.model_fields) for part in parts)

    def _split_by_gas(self, file: ProfileFile) -> Iterator[ProfileFile]:
        """A table with a row for each gas is read once for each. Its other columns go with the first."""
        others = {
            name: column for name, column in file.columns.items() if not gas_of(name) and name not in LABEL_CHANNELS
        }
        is_first = True
        for gas in dict.fromkeys(filter(None, map(gas_of, file.columns))):
            part = file.of_gas(gas)
            if not self._has_rows(part):
                self.remarks.append(f"{file.file} has no row for {GAS_LABELS[gas]}.")
                continue
            columns = {
                name: column
                for name, column in file.columns.items()
                if gas_of(name) == gas or name in LABEL_CHANNELS or (name in others and is_first)
            }
            unit = self._find_unit(part, gas)
            units = {name: stated for name in columns if (stated := file.units.get(name, gas_of(name) and unit))}
            ignore = (*file.ignore, *(() if is_first else others.values()))
            yield part.model_copy(update={"columns": columns, "units": units, "ignore": ignore})
            is_first = False

    def _find_unit(self, part: ProfileFile, gas: str) -> str:
        stated = part.units.get(gas, "")
        if not part.unit_column:
            return stated
        source = KeySource(**as_keys(part, "file", "sheet", "rows"), column=part.unit_column)
        units = list(dict.fromkeys(entry.text for entry in self._reader.list_entries("unit", source)))
        if stated:
            units = [stated, *(unit for unit in units if not is_same_unit(stated, unit))]
        if len(units) != 1:
            given = " and ".join(map(quoted, units)) or "nothing"
            raise InputError(f"{part.file}: the unit of {gas} is given as {given}. Export each gas in one unit.")
        return units[0]

    def _require_rows(self, file: ProfileFile) -> None:
        source = KeySource(**as_keys(file, "file", "sheet", "rows"), column=next(iter(file.rows)))
        self._reader.list_entries("rows", source, only_first=True)

    def _has_rows(self, file: ProfileFile) -> bool:
        with suppress(NoSuchRowError):
            self._require_rows(file)
            return True
        return False

    def _keep_files(self, group: Group) -> None:
        """Names each file that nothing is read from, but for a shared one that has nothing of this record yet."""
        tables = [*self.tables.get("data", []), *(self.tables.get(name) for name in _TABLES.values())]
        named = {table["file"] for table in tables if table} | {source.file for source in self.sources.values()}
        for role, name in self._names.items():
            if name not in named and group.is_shared(role) and name not in self.shared:
                self.files.pop(name, None)
        if unread := [name for name in self.files if name not in named]:
            self.tables["attachments"] = unread


def _require_agreement(key: str, first: Found, second: Found) -> None:
    """Two files must say the same, but for the time of day at which each was begun."""
    one, other = (
        found.value.toordinal() if isinstance(found.value, date) else fold_label(str(found.value))
        for found in (first, second)
    )
    if one != other and key != TIME:
        raise InputError(
            f"{key} is {first.value} in {first.source}, but {second.value} in {second.source}. "
            "Check that these files are of one record."
        )


def _choose_names(group: Group) -> dict[str, str]:
    """The name of each file's copy. It keeps its folder only if another file has the same name."""
    counts = Counter(path.name.casefold() for path in {member.path for member in group.members.values()})
    for member in group.members.values():
        is_a_record = member.path.suffix.lower() == ".toml" or member.path.name.lower() in RECORD_FILES
        if is_a_record or not stays_inside(member.name):
            raise InputError(f"{member.name} cannot be the name of an export in the lab. Rename the file.")
    return {
        role: member.name if counts[member.path.name.casefold()] > 1 else member.path.name
        for role, member in group.members.items()
    }


def as_keys(table: Model, *names: str) -> dict[str, Any]:
    """Those of these keys that a table states, as a record would write them. `dry = []` is a statement."""
    stated = {name: getattr(table, name) for name in names if name in table.model_fields_set}
    return {name: _as_typed(value) for name, value in stated.items() if value or name == "dry"}


def _as_typed(value: Any) -> Any:
    if isinstance(value, dict):
        return {
            name: each[0] if isinstance(each, tuple) and len(each) == 1 else _as_typed(each)
            for name, each in value.items()
        }
    if isinstance(value, tuple):
        return list(value)
    return str(value) if isinstance(value, Quantity) else value
