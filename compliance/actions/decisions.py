"""Voiding a record, and writing the corrective action of a failed check. Whoever saves a decision has made it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from compliance.actions.history import require_reason
from compliance.actions.lab_reading import read_content
from compliance.actions.open_lab import LabView
from compliance.actions.saving import ConflictError, Edit, save_files
from compliance.base.bundle import digest_of
from compliance.base.errors import InputError
from compliance.base.wording import as_typed
from compliance.lab.corrective_actions import ActionState, follow_up, may_find_valid
from compliance.lab.history.differences import find_differences
from compliance.lab.tests_in_doubt import find_tests_in_doubt
from compliance.records.base import Record
from compliance.records.calibration import Calibration, Decision
from compliance.records.dotted_keys import value_at
from compliance.records.form_editing import change_cells, refuse_form
from compliance.records.kinds import KINDS
from compliance.records.names import find_listed_name
from compliance.records.placeholders import Location
from compliance.records.reading.form_files import is_workbook_name
from compliance.records.reading.parse import parse_record, read_document, spell_keys
from compliance.records.summary import RecordSummary
from compliance.records.toml_editing import change_keys
from compliance.records.words import says_nothing

ACTION = "corrective_action"
VALID, VOID = "valid", "void"


def read_keys(view: LabView, name: str, *location: str) -> dict[str, Any]:
    """One table of a record, which need not be valid."""
    table = value_at(spell_keys(read_document(name, read_content(view, name))), location)
    return table if isinstance(table, dict) else {}


def void_record(view: LabView, name: str, was: str, reason: str, by: str) -> None:
    """`was` is the digest of the record that the person saw. Raises ConflictError."""
    if was != digest_of(read_content(view, name)) or read_keys(view, name, VOID):
        raise ConflictError([name])
    if says_nothing(reason):
        raise InputError("Say in a sentence why the record is void.", fields=("reason",))
    save_files(view.folder, [_edit(view, name, _declare_void(reason, by))], by, "Voided.", reason=reason)


def withdraw_void(view: LabView, name: str, was: str, reason: str, by: str) -> None:
    """A void record has failed, so an audit then wants a second person's review. Raises ConflictError."""
    if was != digest_of(read_content(view, name)):
        raise ConflictError([name])
    cleared = [(VOID, key) for key in read_keys(view, name, VOID)] if is_workbook_name(name) else [(VOID,)]
    edit = _edit(view, name, dict.fromkeys(cleared))
    save_files(view.folder, [edit], by, "Its voiding is taken back.", reason=require_reason(reason))


@dataclass(frozen=True)
class Doubted:
    """A test that a failed check puts in doubt, with what has been decided about it."""

    summary: RecordSummary
    holder: str
    """The record that has the decision, or is to have it."""
    key: str
    """What the decision is listed under."""
    decision: Decision | None
    is_open: bool
    is_void: bool


@dataclass(frozen=True)
class Ruling:
    """What somebody decides about a test."""

    decision: str
    reason: str


@dataclass(frozen=True)
class Correction:
    """The corrective action of one calibration or check."""

    view: LabView
    summary: RecordSummary

    @cached_property
    def state(self) -> ActionState | None:
        """None if the record casts no doubt. Raises InputError if it can have no corrective action."""
        name, records = self.summary.name, self.view.lab_records
        if not isinstance(parse_record(name, read_content(self.view, name)), Calibration):
            raise InputError(f"{self.summary.label} is no calibration or check, so it has no corrective action.")
        if errors := (prior := records.prior(self.summary)).evaluation.errors:
            raise InputError(*errors)
        in_doubt = find_tests_in_doubt(prior, records)
        return follow_up(in_doubt, records) if in_doubt else None

    @cached_property
    def holders(self) -> list[str]:
        """The records in which it is written, which may be the next good check. New keys go into the first."""
        next_good = self.state and self.state.in_doubt.next_good
        names = dict.fromkeys([self.summary.name, *([next_good.entry.name] if next_good else [])])
        return [name for name in names if read_keys(self.view, name, ACTION)] or [self.summary.name]

    @property
    def keys(self) -> dict[str, Any]:
        """Its cause and its fix, as they are written."""
        return {key: value for key, value in read_keys(self.view, self.holders[0], ACTION).items() if key != "tests"}

    @property
    def digest(self) -> str:
        return " ".join(digest_of(read_content(self.view, name)) for name in self.holders)

    @cached_property
    def tests(self) -> list[Doubted]:
        if not self.state:
            return []
        records = {name: parse_record(name, read_content(self.view, name)) for name in self.holders}
        actions = {
            name: record.corrective_action for name, record in records.items() if isinstance(record, Calibration)
        }
        written = {key: (name, one) for name, action in actions.items() if action for key, one in action.tests.items()}
        tests = []
        for test in self.state.in_doubt.tests:
            key = find_listed_name(test.id, written) or test.label
            holder, decision = written.get(key, (self.holders[0], None))
            is_void = bool(read_keys(self.view, test.name, VOID))
            tests.append(Doubted(test, holder, key, decision, test in self.state.open_tests, is_void))
        return tests

    def explain_bar(self, test: Doubted, person: str, is_a_reviewer: bool) -> str:
        """Why this person may not decide that a test is valid, if they may not."""
        if not is_a_reviewer:
            return "Only a reviewer can decide that it is valid."
        if not may_find_valid(self.view.lab, person, test.summary):
            return "You ran it, so somebody else must decide that it is valid."
        return ""

    def find_problems(self, rulings: Mapping[str, Ruling], by: str, is_a_reviewer: bool) -> dict[str, str]:
        """What is wrong with each of these rulings, by the name of its test."""
        tests, problems = {test.summary.name: test for test in self.tests if not test.is_void}, {}
        for name, ruling in rulings.items():
            if name not in tests:
                problems[name] = f"{name} is void, or is not in doubt any more. Look again, and save again."
            elif not tests[name].summary.id or tests[name].summary.broken:
                problems[name] = "Its record has a mistake. Correct that first."
            elif ruling.decision not in (VALID, VOID):
                problems[name] = "Choose whether it is valid or void."
            elif ruling.decision == VALID and (bar := self.explain_bar(tests[name], by, is_a_reviewer)):
                problems[name] = bar
            elif says_nothing(ruling.reason):
                problems[name] = "Say why the fault did or did not affect it."
        return problems

    def save(
        self, changes: Mapping[Location, Any], rulings: Mapping[str, Ruling], by: str, is_a_reviewer: bool, why: str
    ) -> None:
        """Write `changes` to its `keys` and the rulings, and void the tests that are ruled void, in one save."""
        if problems := self.find_problems(rulings, by, is_a_reviewer):
            raise InputError(*problems.values())
        wanted = {self.holders[0]: {(ACTION, *location): value for location, value in changes.items()}}
        for test in (test for test in self.tests if test.summary.name in rulings):
            ruling = rulings[test.summary.name]
            keys = {"decision": ruling.decision, "reason": as_typed(ruling.reason), "decided_by": by}
            wanted.setdefault(test.holder, {}).update({(ACTION, "tests", test.key, key): keys[key] for key in keys})
            if ruling.decision == VOID:
                wanted[test.summary.name] = _declare_void(f"After {self.summary.label}: {keys['reason']}", by)
        edits = [_edit(self.view, name, keys) for name, keys in wanted.items() if keys]
        differences = (find_differences(one.name, read_content(self.view, one.name), one.content) for one in edits)
        if says_nothing(why) and any(one.before is not None for of_a_file in differences for one in of_a_file):
            raise InputError("This changes what was saved before. Say in a sentence why.", fields=("why",))
        save_files(self.view.folder, edits, by, f"For the corrective action of {self.summary.label}.", reason=why)


def _declare_void(reason: str, by: str) -> dict[Location, Any]:
    return {(VOID, "reason"): as_typed(reason), (VOID, "decided_by"): by}


def _edit(view: LabView, name: str, changes: Mapping[Location, Any]) -> Edit:
    content = read_content(view, name)
    if not is_workbook_name(name):
        changed = change_keys(name, content, KINDS.get(view.records[name].kind or "", Record), changes)
        return Edit(name, changed, digest_of(content))
    changed = change_cells(name, content, changes)
    tables = tuple(f"{location[0]}." for location in changes)
    has_more_mistakes = len(read_document(name, changed).mistakes) > len(read_document(name, content).mistakes)
    if has_more_mistakes or not all(one.place.startswith(tables) for one in find_differences(name, content, changed)):
        raise refuse_form(name)
    return Edit(name, changed, digest_of(content))
