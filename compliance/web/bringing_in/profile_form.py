"""The form of a profile. Its keys travel with the page, and each post changes those that a person has touched."""

import re
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import PurePath
from typing import Any

from werkzeug.datastructures import MultiDict

from compliance.actions.profiles import Examples, list_mistakes
from compliance.base.errors import InputError
from compliance.importing.draft import Draft
from compliance.importing.drafting.examples import Example, read_example
from compliance.importing.profiles import list_readings
from compliance.importing.record_text import remove_key
from compliance.records.dotted_keys import dotted_name, list_values, locate, put_value, value_at
from compliance.records.fields import as_list
from compliance.records.kinds import FAMILY, KIND_NAMES, KINDS, TEST, kind_in
from compliance.records.lab import Lab
from compliance.records.name_patterns import NamePattern
from compliance.records.placeholders import PLACEHOLDER, Location
from compliance.records.reading.spelling import Spelled
from compliance.records.shapes import Shape
from compliance.scaffolds.labels import label_key, reword_for_a_page
from compliance.web.bringing_in.profile_controls import Control, Controls, offer, put_list
from compliance.web.bringing_in.profile_file import FileSection, read_pattern
from compliance.web.bringing_in.profile_places import NO_SUCH_KEY
from compliance.web.field_parts import Input
from compliance.web.key_inputs import KeyInputs, find_offered_key, list_offered_keys

# These get no field that would invite one value for all the tests.
_OF_EACH_TEST = ("id", "date", "engine.serial")
_OF_ONE_RUN = " changes from one test to the next. Leave it blank, or read it from a file."


class ProfileForm:
    """`posted` gives only the choice of examples and of plots, until it is applied."""

    def __init__(self, keys: dict[str, Any], lab: Lab, examples: Examples, posted: "MultiDict[str, str]") -> None:
        self.keys, self.examples, self._lab, self._posted = keys, examples, lab, posted
        self._controls = controls = Controls()
        self._record = keys.setdefault("record", {})
        stated = kind_in(self._record) or TEST
        self.kind = stated if isinstance(stated, str) and stated in KINDS else TEST
        cell = str(keys.get("cell", ""))
        kinds = offer((kind, title) for kind, title in KIND_NAMES.items() if kind != FAMILY)
        self.about = [
            controls.add_for("cell", "Test cell", keys, "cell", options=offer(lab.cells) if lab.cells else None),
            controls.add("kind", "Each export becomes", stated, self._put_kind, options=kinds),
        ]
        self.files = [
            FileSection(controls, role, file, self._find_example(role), self.kind, lab.export_of(cell), not number)
            for number, (role, file) in enumerate(keys["files"].items())
        ]
        taken = {section.example.name for section in self.files if section.example}
        # One file may be read twice, as for two of its sheets.
        others = sorted((path.as_posix() for path in examples), key=taken.__contains__)
        options, hint = (
            (offer(others, ""), "") if others else (None, "Give the pattern of its name, like {id}.bags.csv.")
        )
        self.add_file = controls.add("add_file", "Add a file", "", self._add_file, options=options, hint=hint)
        put, hint = partial(put_list, keys, ["ignore"]), "Patterns of their names, like *.tmp. Put ; between several."
        self.ignore = controls.add("ignore", "Files that are not to be kept", keys.get("ignore", ""), put, hint=hint)
        self.add_value = controls.add("add_value", "Add a value", "", self._add_value)
        self._read = {key for section in self.files for key in (*section.places.keys, *section.keys_in_the_name)}
        self._procedure = self._record.get("procedure", lab.cell(cell).procedure)
        self.values = self._make_inputs(None)

    @property
    def marked(self) -> list[Control | Input]:
        """What has an error."""
        parts: list[Control | Input] = [*self._controls.all, *self.values.values()]
        return [part for part in parts if part.error]

    def list_mistakes(self) -> list[str]:
        """Those that stand at no field."""
        return [] if self.marked else [reword_for_a_page(sentence) for sentence in list_mistakes(self.keys)]

    def plot_of(self, section: FileSection) -> Any:
        return section.channels.draw(self._posted.get(f"{section.name}.plot")) if section.channels else ("", None)

    def applied(self) -> "ProfileForm":
        """The form with all that was posted. This one is spent."""
        removed = self._posted.get("remove", "")
        for location, part in self._make_inputs(self._posted).items():
            if part.name == removed:
                remove_key(self._record, location)
            elif part.is_touched:
                value = part.value()
                put_value(self._record, location, PLACEHOLDER if value is None else value)
        errors = self._controls.apply(self._posted)
        for section in self.files[1:]:
            if section.name == removed:
                del self.keys["files"][section.role]
        form = ProfileForm(self.keys, self._lab, self.examples, self._posted)
        for control in form._controls.all:
            if control.name in errors:
                control.value, control.error = self._posted[control.name], errors[control.name]
        return form

    def _find_example(self, role: str) -> Example | None:
        """The file that was chosen, or else the first that fits this pattern better than any other."""
        files = self.keys["files"]
        file, patterns = files[role], [pattern for file in files.values() if (pattern := read_pattern(file))]

        def fits(path: PurePath) -> bool:
            fitting = [each for each in patterns if NamePattern(each.text.rpartition("/")[2]).fits(path.name)]
            own = read_pattern(file)
            return own in fitting and all(own.fixed_length >= other.fixed_length for other in fitting if own)

        if not (chosen := self._posted.get(f"files.{role}.example")):
            path = next(filter(fits, self.examples), None)
        else:
            path = next((path for path in self.examples if path.as_posix() == chosen), None)
        if path is None:
            return None
        sheet, sentinels = file.get("sheet", file.get("group")), tuple(map(str, as_list(file.get("sentinels", []))))
        return read_example(path, self.examples[path](), sheet and str(sheet), str(file.get("decimal")), sentinels)

    def _put_kind(self, kind: str) -> None:
        if kind not in KINDS:
            raise InputError("Choose a kind of record.")
        self._record["kind"] = kind
        for location, value in list_values(self._record).items():
            if value == PLACEHOLDER and dotted_name(location) not in list_offered_keys(kind).values():
                remove_key(self._record, location)
        if kind == TEST:
            self.keys["files"][self.files[0].role].setdefault("dry", [PLACEHOLDER])

    def _add_file(self, name: str) -> None:
        main = self.files[0]
        with suppress(InputError):
            if (pattern := read_pattern(self.keys["files"][main.role])) and main.example:
                own_id = pattern.split(main.example.name).get("id")
                name = name.replace(own_id, "{id}", 1) if own_id else name
        role = next(role for number in count(2) if (role := f"file{number}") not in self.keys["files"])
        self.keys["files"][role] = {"file": name, "holds": "keys"}

    def _add_value(self, typed: str) -> None:
        if (key := find_offered_key(self.kind, typed)) is None:
            raise InputError(NO_SUCH_KEY)
        if key not in {part.key for part in self.values.values()}:
            location: Location = ()
            for step in locate(KINDS[self.kind], key)[0]:
                # A list's only table stands without brackets.
                location += (step,) if step != 0 or isinstance(value_at(self._record, location), list) else ()
            put_value(self._record, location, PLACEHOLDER)

    def _make_inputs(self, posted: "MultiDict[str, str] | None") -> dict[Location, Input]:
        """By their places in `[record]`. What a file gives is not asked for as well."""
        inputs, parts = KeyInputs(self.kind, self._lab, self._procedure, posted), {}
        problems = self._list_problems()
        for location, value in list_values(self._record).items():
            key = dotted_name(location)
            if value == PLACEHOLDER and key in (*self._read, *_OF_EACH_TEST):
                continue
            name = f"record.{key}"
            if key != "kind":
                part = inputs.make(key, name, value, problems.get(key, ""))
                parts[location] = part or _make_stray(key, name, value)
        return parts

    def _list_problems(self) -> Mapping[str, str]:
        keys = Spelled.of(KINDS[self.kind], self._record).keys | {"kind": self.kind}
        problems = {dotted_name(location): _OF_ONE_RUN for location in list_readings(self.kind, keys)}
        for location, problem, _ in Draft(self._record | {"kind": self.kind}, {}).list_problems():
            if not re.match(" is missing| still has its placeholder", problem):
                problems[dotted_name(location)] = problem
        return problems


def _make_stray(key: str, name: str, value: object) -> Input:
    error = "This kind of record has no such value. Take it away."
    path, texts = tuple(key.split(".")), [str(value)]
    return Input(name=name, key=key, path=path, label=label_key(path), shape=Shape(), texts=texts, error=error)
