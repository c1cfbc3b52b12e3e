"""The corrective action that a failed check opens: its cause, its correction, and a decision on each test in doubt."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from compliance.base.bundle import Bundle
from compliance.base.errors import InputError
from compliance.base.wording import listed, quoted
from compliance.evaluation.output import OpenDoubtJson
from compliance.lab.lab_records import LabRecords
from compliance.lab.tests_in_doubt import TestsInDoubt, find_tests_in_doubt
from compliance.records.calibration import CorrectiveAction, Decision
from compliance.records.dates import When, precedes
from compliance.records.index import RecordIndex
from compliance.records.kinds import FAMILY, MAP, TEST
from compliance.records.lab import Lab
from compliance.records.names import is_same_name, is_same_person
from compliance.records.reading.parse import parse_record
from compliance.records.summary import RecordSummary, summarize_instrument_record, summarize_record
from compliance.records.words import fold_name, says_nothing

# A report knows the sentence of a doubt by these words.
IS_IN_DOUBT = " is in doubt. "


@dataclass(frozen=True)
class ActionState:
    """How far the corrective action of one failed check has got."""

    in_doubt: TestsInDoubt
    is_corrected: bool
    """Whether its cause and its fix are on record."""
    undecided: tuple[RecordSummary, ...]
    not_voided: tuple[RecordSummary, ...]
    """The tests that were decided to be void, and whose own records do not say so."""

    @property
    def is_open(self) -> bool:
        return not self.is_corrected or bool(self.open_tests)

    @property
    def open_tests(self) -> tuple[RecordSummary, ...]:
        return (*self.undecided, *self.not_voided)

    def has_voided(self, test: RecordSummary) -> bool:
        return any(other.id == test.id for other in self.not_voided)

    @property
    def lacks(self) -> list[str]:
        return [
            *([] if self.is_corrected else ["the cause", "the fix"]),
            *([f"a decision on {_name_tests(self.undecided)}"] if self.undecided else []),
            *([f"[void] in the record of {_name_tests(self.not_voided)}"] if self.not_voided else []),
        ]

    @property
    def message(self) -> str:
        state = f"is open, and lacks {listed(self.lacks)}" if self.is_open else "is closed"
        return f"{self.in_doubt.message} Its corrective action {state}."

    @property
    def lines_to_add(self) -> str:
        """The TOML that the failed check's record still needs."""
        tables = [] if self.is_corrected else ['[corrective_action]\ncause = "…"\nfix = "…"']
        tables += (
            f'[corrective_action.tests.{quoted(test.label)}]\ndecision = "…" # valid or void\nreason = "…"\n'
            'decided_by = "…"'
            for test in self.undecided
        )
        return "\n".join(tables)

    def to_json(self) -> dict[str, Any]:
        failed = self.in_doubt.failed.entry
        return {
            "check": failed.id,
            "path": failed.name,
            "instrument": failed.instrument,
            "lacks": self.lacks,
            "tests": [test.label for test in self.open_tests],
            "add": self.lines_to_add,
        }


def follow_up(in_doubt: TestsInDoubt, lab_records: LabRecords) -> ActionState:
    """The action may be written in the record of the failed check, or in that of the next good one."""
    records = (prior.record for prior in (in_doubt.failed, in_doubt.next_good) if prior)
    actions = [record.corrective_action for record in records if record and record.corrective_action]
    is_corrected = any(not says_nothing(action.cause) and not says_nothing(action.fix) for action in actions)
    tests = (test for test in in_doubt.tests if not _is_void(test, lab_records))
    decisions = {
        test: [
            one
            for one in _list_decisions(actions, test)
            if one.decision == "void" or may_find_valid(lab_records.lab, one.decided_by, test)
        ]
        for test in tests
    }
    return ActionState(
        in_doubt,
        is_corrected,
        undecided=tuple(test for test, made in decisions.items() if not made),
        not_voided=tuple(test for test, made in decisions.items() if any(one.decision == "void" for one in made)),
    )


def find_open_actions(lab_records: LabRecords, entries: Iterable[RecordSummary]) -> Iterator[ActionState]:
    """The open corrective actions of these calibrations and checks."""
    for entry in entries:
        in_doubt = find_tests_in_doubt(lab_records.prior(entry), lab_records)
        if in_doubt and (action := follow_up(in_doubt, lab_records)).is_open:
            yield action


@dataclass(frozen=True)
class OpenDoubt:
    """A corrective action that has yet to settle a test."""

    test: RecordSummary
    action: ActionState

    def __str__(self) -> str:
        is_void = self.action.has_voided(self.test)
        state = "It was decided to be void" if is_void else "Nothing has been decided about it yet"
        return f"{self.test.label}{IS_IN_DOUBT}{self.action.in_doubt.lead} {state}."

    def to_model(self) -> OpenDoubtJson:
        failed = self.action.in_doubt.failed.entry
        return OpenDoubtJson(
            test=self.test.id, check=failed.id, path=failed.name, instrument=failed.instrument, message=str(self)
        )


def find_open_doubts(lab_records: LabRecords, bundle: Bundle) -> Iterator[OpenDoubt]:
    """The doubts on the tests and maps in a bundle. A failure before one is judged with that record itself."""
    others = (
        file for file in RecordIndex.of(bundle.essential).records.items() if not summarize_instrument_record(*file)
    )
    for test in (record for file in others if (record := summarize_record(*file)) and record.kind in (TEST, MAP)):
        for action in find_open_actions(lab_records, _list_next_checks(lab_records, test)):
            if any(other.id == test.id for other in action.open_tests):
                yield OpenDoubt(test, action)


def find_resting_on(lab_records: LabRecords, in_doubt: Collection[RecordSummary]) -> Iterator[RecordSummary]:
    """The families, and the tests by their maps, to which the doubts on these tests and maps pass."""
    names = {record.name for record in in_doubt}
    engines = {fold_name(record.serial or "") for record in in_doubt if record.kind == MAP}
    for record in lab_records.index.headings if names else ():
        serial = fold_name(record.serial or "")
        may_name_a_map = record.kind == TEST and engines and (not serial or engines & {serial, ""})
        if record.name not in names and (may_name_a_map or record.kind == FAMILY):
            bundle = lab_records.bundle_of(record.name)
            if not names.isdisjoint(bundle.essential.files) and any(find_open_doubts(lab_records, bundle)):
                yield record


def _list_next_checks(lab_records: LabRecords, test: RecordSummary) -> Iterator[RecordSummary]:
    """Each check of a test's instruments, from the test until it next passed. The years after that need no look."""
    lab = lab_records.lab
    passed: dict[object, When | None] = {}
    later = [entry for entry in lab_records.index.entries if not precedes(entry.when, test.when)]
    named = {entry.instrument or "" for entry in later}
    used = {name for name in named if any(lab.could_be_one(name, instrument) for instrument in test.instruments)}
    for entry in sorted((entry for entry in later if entry.instrument in used), key=lambda entry: str(entry.when)):
        key = _identify_check(entry)
        if not precedes(passed.get(key), entry.when):
            yield entry
            if precedes(test.when, entry.when) and lab_records.prior(entry).passed:
                passed.setdefault(key, entry.when)


def _identify_check(entry: RecordSummary) -> tuple[str | None, ...]:
    """What two records share only if they have the same `CheckKey`. This is told without recomputing them."""
    # A pump's speed shows only in its table.
    scale = entry.name if entry.kind == "pdp-calibration" else entry.scale
    return entry.instrument, entry.kind, entry.check, entry.measures, entry.venturi, scale


def _list_decisions(actions: Iterable[CorrectiveAction], test: RecordSummary) -> list[Decision]:
    return [
        decision
        for action in actions
        for name, decision in action.tests.items()
        if is_same_name(name, test.id) and not says_nothing(decision.reason) and not says_nothing(decision.decided_by)
    ]


def may_find_valid(lab: Lab, person: str, test: RecordSummary) -> bool:
    """A test's own operator may not, unless the lab has nobody else."""
    return len(lab.people) < 2 or not any(is_same_person(person, worker) for worker in test.workers)


def _is_void(test: RecordSummary, lab_records: LabRecords) -> bool:
    with suppress(InputError):
        return test.has_a_void and parse_record(test.name, lab_records.index.records[test.name]).void is not None
    return False


def _name_tests(tests: Iterable[RecordSummary]) -> str:
    return listed(test.label for test in tests)
