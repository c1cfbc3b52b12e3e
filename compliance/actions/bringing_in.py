"""The import of exports that wait: first what they would become, and then, once that is confirmed, the records.

Each record is calculated before it is written, so that nothing has to be taken back out of the lab's history.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath

from compliance.actions.imports import blame_export, find_like
from compliance.actions.open_lab import look_at
from compliance.actions.saving import Edit, require_inside, save_files
from compliance.actions.waiting_exports import Drop, WaitingFile
from compliance.base.bundle import Bundle, digest_of
from compliance.base.errors import InputError
from compliance.base.progress import announce
from compliance.evaluation.evaluator import Evaluator
from compliance.evaluation.load import lab_in, read_record
from compliance.evaluation.result import Evaluation
from compliance.importing.draft import Draft
from compliance.importing.exports import draft_groups, sort_exports
from compliance.importing.filed import FiledRecords
from compliance.importing.filing import Filing, Outcome, plan_filing
from compliance.importing.grouping import Group
from compliance.importing.known_keys import add_known_keys
from compliance.importing.open_keys import list_open_keys
from compliance.importing.searching import read_profiles
from compliance.lab.lab_records import LabRecords
from compliance.parts import procedure_for
from compliance.records.dotted_keys import dotted_name, list_values, locate, value_at
from compliance.records.kinds import KINDS, MAP, TEST
from compliance.records.kinds.emission_test import EmissionTest
from compliance.records.lab import FOR_NEW_TESTS
from compliance.records.placeholders import PLACEHOLDER, find_placeholders, is_placeholder, placeholder
from compliance.records.summary import RecordSummary, summarize_record

# A preview is made while its page waits. Any other export is first read when the import is confirmed.
MOST_PREVIEWED = 20
MOST_BYTES_PREVIEWED = 40 * 2**20
_KEY_ASKED_FOR = re.compile(r"([\w.]+)=")
_TIMES_ASKED_FOR = re.compile(r"\[modes\.(\w+)\] start")


@dataclass
class Plan:
    """What one main export would become, or has become."""

    export: str
    files: list[WaitingFile]
    profiles: list[str]
    """The names of those that its name fits."""
    kind: str
    outcome: Outcome = Outcome.REFUSED
    records: list[RecordSummary] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    cures: set[str] = field(default_factory=set)
    """The `fields` of those errors."""
    required: dict[str, str] = field(default_factory=dict)
    """The keys without which there is no record, each with its placeholder."""
    wanted: dict[str, str] = field(default_factory=dict)
    """The keys without which the record is incomplete."""
    wrong: dict[str, str] = field(default_factory=dict)
    """The keys that were given wrongly, each with the problem that follows its name."""
    values: dict[str, object] = field(default_factory=dict)
    """The record's values, by their dotted keys."""
    origins: dict[str, str] = field(default_factory=dict)
    """Where each of those was read, typed or taken."""

    @property
    def is_ready(self) -> bool:
        return self.outcome is not Outcome.REFUSED


@dataclass(frozen=True)
class Intake:
    """What all the files of a drop would become, or have become."""

    plans: list[Plan]
    strays: list[WaitingFile]
    """The files that no profile takes."""
    ignored: list[WaitingFile]
    """Those that a profile says are not to be kept."""
    unread: list[str] = field(default_factory=list)
    """The main exports that a preview did not get to."""


def preview_import(drop: Drop, lab: Path, lab_records: LabRecords) -> Intake:
    """Nothing is written. Nor is a verdict told, which could decide whether a test is ever brought in."""
    importer = _Importer(drop, lab, lab_records)
    plans, size = [], 0
    for groups in importer.by_main[:MOST_PREVIEWED]:
        if size < MOST_BYTES_PREVIEWED:
            plan, filings = importer.plan(groups)
            plans.append(plan)
            size += sum(file.size for file in plan.files)
            importer.add(filings, is_supposed=True)
    unread = [groups[0].main.name for groups in importer.by_main[len(plans) :]]
    return Intake(plans, importer.strays, importer.ignored, unread)


def confirm_import(drop: Drop, lab: Path, by: str) -> Intake:
    """Saves each export's records, one export at a time. The files that did not come in go on waiting."""
    announce("Reading the lab")
    importer, reason = _Importer(drop, lab, look_at(lab).lab_records), drop.choices.reason
    plans = []
    for done, groups in enumerate(importer.by_main):
        announce("Bringing in the exports", done, len(importer.by_main))
        plan, filings = importer.plan(groups)
        try:
            if edits := [edit for filing in filings for edit in list_edits(filing, lab)]:
                note = " ".join([f"Imported from {plan.export}.", *plan.remarks])
                save_files(lab, edits, by, note, reason=reason if plan.outcome is Outcome.REMADE else "")
            importer.add(filings)
        except InputError as error:
            plan = replace(plan, outcome=Outcome.REFUSED, errors=list(error.sentences))
        plans.append(plan)
    left = {*importer.strays, *(file for plan in plans if not plan.is_ready for file in plan.files)}
    drop.remove(file for file in importer.files.values() if file not in left)
    if not drop.files:
        drop.discard()
    return Intake(plans, importer.strays, importer.ignored)


def list_strays(drop: Drop, lab: Path) -> list[PurePath]:
    """The files that no profile of the cell takes. If those cannot be read, all."""
    paths = list(drop.files_by_path)
    with suppress(InputError):
        _, left, ignored = sort_exports(paths, [], read_profiles(lab, drop.choices.cell))
        return [path for path in left if path not in ignored]
    return paths


def list_edits(filing: Filing, lab: Path) -> Iterator[Edit]:
    for path, content in filing.written.items():
        earlier = filing.earlier[path]
        yield Edit(path.relative_to(lab).as_posix(), content, None if earlier is None else digest_of(earlier))


class _Importer:
    def __init__(self, drop: Drop, lab: Path, lab_records: LabRecords) -> None:
        self._folder, self._bundle, self._index = lab, lab_records.bundle, lab_records.index
        self._choices = choices = drop.choices
        self._lab, self._evaluator = lab_in(self._bundle), Evaluator()
        self.files = drop.files_by_path
        profiles = read_profiles(lab, choices.cell, choices.profile or None)
        self.by_main, left, ignored = sort_exports(list(self.files), [], profiles)
        self.strays = [self.files[path] for path in left if path not in ignored]
        self.ignored = [self.files[path] for path in left if path in ignored]
        self._filed = FiledRecords(lab, self._index)
        self._like = find_like(choices.like, self._filed) if choices.like else None

    def plan(self, groups: Sequence[Group]) -> tuple[Plan, list[Filing]]:
        """All the records of one main export, or none."""
        paths = dict.fromkeys(member.path for group in groups for member in group.members.values())
        files, names = [self.files[path] for path in paths], [group.profile.name for group in groups]
        plan = Plan(groups[0].main.name, files, names, groups[0].profile.kind)
        given = {
            key: value
            for key, value in self._choices.values.get(plan.export, {}).items()
            if value not in ("", PLACEHOLDER)
        }
        try:
            filings = [self._file(draft, plan) for draft in draft_groups(groups, self._read, given)]
        except InputError as error:
            plan.cures.update(error.fields)
            if not (plan.required or plan.wrong):
                plan.errors = list(error.sentences)
                asked = _KEY_ASKED_FOR.findall(str(error)) if "values" in error.fields else []
                plan.wanted |= {key: PLACEHOLDER for key in asked if _is_a_key(plan.kind, key)}
            return plan, []
        plan.outcome = next((filing.outcome for filing in filings if filing.written), Outcome.PRESENT)
        return plan, filings

    def add(self, filings: Sequence[Filing], is_supposed: bool = False) -> None:
        """Lets the later exports rest on these records."""
        for filing in filings:
            if is_supposed:
                self._filed.suppose(filing.written)
            filing.add_to(self._filed)
            if filing.written and filing.kind != TEST:
                self._index = self._index.including({self._name(filing): filing.written[filing.record]})

    def _read(self, path: PurePath) -> bytes:
        return self.files[path].read()

    def _name(self, filing: Filing) -> str:
        return filing.record.relative_to(self._folder).as_posix()

    def _file(self, draft: Draft, plan: Plan) -> Filing:
        def complete(draft: Draft) -> Draft:
            completed = add_known_keys(draft, self._lab, self._filed, self._like)
            _note_problems(completed, plan)
            # What the cell's entry gives is filled in once there is a date.
            for key in FOR_NEW_TESTS if "date" in plan.required and plan.kind in (TEST, MAP) else ():
                if getattr(self._lab.cell(self._choices.cell), key):
                    plan.required.pop(key, None)
            return completed

        plan.kind = draft.keys["kind"]
        filing = plan_filing(draft, self._folder, self._filed, complete, self._choices.again)
        plan.remarks = list(dict.fromkeys([*plan.remarks, *filing.remarks]))
        name = self._name(filing)
        content = filing.written.get(filing.record) or self._filed.content_of(self._filed.summaries[name])
        if filing.written or self._choices.again:
            evaluation = self._evaluate(filing, content)
            if evaluation.errors:
                plan.wanted |= _list_times(evaluation)
                raise blame_export(plan.export, evaluation.errors, "")
            if filing.outcome is Outcome.NEW or self._choices.again:
                plan.wanted |= list_open_keys(evaluation)
        if summary := summarize_record(name, content):
            plan.records.append(summary)
        return filing

    def _evaluate(self, filing: Filing, content: bytes) -> Evaluation:
        name, root, files = self._name(filing), self._folder, {}
        try:
            record = read_record(name, content)
        except InputError as error:
            return Evaluation.unreadable(name, error)
        require_inside(root, name, content, filing.earlier.get(filing.record, content) or b"")
        for file in dict.fromkeys(self._index.needed_by(name, record)):
            # The evaluation says what it means that a file is not there.
            with suppress(InputError):
                held = filing.written.get(root / file, self._index.records.get(file))
                files[file] = self._filed.read(root / file, file) if held is None else held
        files |= {name: content, **{lab: self._bundle.files[lab] for lab in filter(None, [self._bundle.lab])}}
        return self._evaluator.rehearse(Bundle(name, files, self._bundle.lab))


def _note_problems(draft: Draft, plan: Plan) -> None:
    """Sorts a draft's problems into those that a value would cure, and the others."""
    values = list_values(draft.keys)
    plan.values = {dotted_name(place): value for place, value in values.items() if not is_placeholder(value)}
    plan.origins = {dotted_name(place): str(draft.origins[place]) for place in values if place in draft.origins}
    plan.remarks += draft.remarks
    still_open = list(find_placeholders(draft.keys))
    for location, problem, sentence in draft.list_problems():
        given = next((place for place in draft.given if location[: len(place)] == place), None)
        is_lacking = location in still_open or problem.startswith(" is missing")
        if given:
            plan.wrong[dotted_name(given)] = problem
        elif not (is_lacking and _is_a_key(plan.kind, dotted_name(location))):
            plan.errors.append(sentence)
        # With its date, a record gets an id.
        elif location != ("id",) or ("date",) not in still_open:
            plan.required[dotted_name(location)] = value_at(draft.keys, location) or PLACEHOLDER
            plan.remarks += filter(None, [draft.blank.get(location)])


def _list_times(evaluation: Evaluation) -> dict[str, str]:
    """The start and the end of each mode or phase, if a test is unreadable for want of them."""
    test, asked = evaluation.record, _TIMES_ASKED_FOR.search(" ".join(evaluation.errors))
    if not (asked and isinstance(test, EmissionTest)):
        return {}
    cycle = procedure_for(evaluation.path, test).cycle_called(test.cycle)
    names = (
        [mode.name for mode in cycle.modes]
        if cycle and cycle.modes
        else ["cold", "hot"]
        if asked[1] == "cold"
        else ["1"]
    )
    return {f"modes.{name}.{end}": placeholder("s") for name in names for end in ("start", "end")}


def _is_a_key(kind: str, dotted: str) -> bool:
    with suppress(ValueError):
        return bool(locate(KINDS[kind], dotted))
    return False
