"""What an audit learns from a lab's history, from the rest of its folder, and from signed reports."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from compliance.actions.entering import now
from compliance.actions.lab_history import TIMESTAMP_SUFFIX, LabHistory
from compliance.actions.standing import list_review_states
from compliance.actions.strays import find_hidden, find_unimported, find_unnamed
from compliance.base.errors import InputError
from compliance.base.wording import counted, name_some
from compliance.findings import Finding, Status
from compliance.lab.audit.digest import Examined
from compliance.lab.audit.scope import Inquiry, Noted, Scope
from compliance.lab.history.changes import judge_changes
from compliance.lab.history.dates import find_clock_jumps, find_future_dates, find_late_entries
from compliance.lab.history.entries import Content, Judged, Occasion, name_in_lab
from compliance.lab.history.failures import Failure
from compliance.lab.history.past import Concern, Past, quote_reason
from compliance.lab.history.timeline import Timeline
from compliance.lab.history.witnesses import REWRITTEN, Witness, hear_witnesses
from compliance.lab.lab_records import LabRecords
from compliance.store.history.repository import DamagedError, version_of
from compliance.store.survey import Survey, survey_folder

HISTORY = "audit.history"


class Inquirer:
    """Reads the reports as it is made, so that bad input is refused before the audit's slow work."""

    def __init__(self, history: LabHistory, folder: Path | None, reports: Sequence[Path]) -> None:
        self._history = history
        self._folder = folder
        self._entries = history.entries
        self._survey = survey_folder(folder) if folder else Survey()
        self.files: list[Path] = []
        """The reports and timestamps that were read."""
        self._witnesses = self._read_witnesses(self._survey, folder) if folder else []
        for given in reports:
            is_file = os.path.isfile(given)  # noqa: PTH113 (Path.is_file raises where this returns False)
            survey = Survey([given]) if is_file else survey_folder(given, into_other_labs=True)
            if not (witnesses := self._read_witnesses(survey, given.parent if is_file else given)):
                sentence = f"{given} has no report or timestamp that can be read. Name the folder that holds them."
                raise InputError(sentence, fields=("reports",))
            self._witnesses += witnesses

    def inquire(
        self, scope: Scope, spell: Callable[[str], str], lab_records: LabRecords, outcomes: Mapping[str, Examined]
    ) -> Inquiry:
        history = self._history
        if history.heads or self._witnesses:
            if not scope.as_of:
                history.suppose(history.compare(lab_records, outcomes=outcomes))
        else:
            history.suppose(_describe_records_alone(lab_records, outcomes))
        damage = history.damage or self._find_damage()
        if damage:
            status = Status.FAIL if isinstance(damage, DamagedError) else Status.MISSING
            concerns = [Concern(Finding(HISTORY, status, "the lab", str(damage), records=()))]
        else:
            concerns = list(self._list_concerns(scope, lab_records))
        concerns += find_unimported(lab_records)
        if self._folder and not scope.as_of:
            known_digests = history.to_past(lab_records).digests if history.heads else frozenset()
            concerns += find_hidden(self._survey, self._folder, known_digests)
            concerns += find_unnamed(self._survey, self._folder, lab_records, known_digests)

        selected = set(scope.select([record for one in concerns for record in one.about], lab_records.summaries))
        findings = [one.finding for one in concerns if not one.about or not selected.isdisjoint(one.about)]
        findings = [replace(one, subject=spell(one.subject), message=spell(one.message)) for one in findings]
        answers = {key: spell(quote_reason(entry)) for key, entry in history.timeline.answers.items()}
        return Inquiry(findings=tuple(map(Noted.of, findings)), answers=answers)

    def _read_witnesses(self, survey: Survey, top: Path) -> list[Witness]:
        paths = [*survey.list_with_suffix(".pdf"), *survey.list_with_suffix(TIMESTAMP_SUFFIX)]
        if not paths:
            return []
        # This is slow to import, and many labs keep their reports elsewhere.
        from compliance.actions.witnesses import read_witnesses

        self.files += paths
        return read_witnesses(paths, top)

    def _list_concerns(self, scope: Scope, lab_records: LabRecords) -> Iterator[Concern]:
        past = self._history.to_past(lab_records)
        if self._history.heads:
            yield Concern(self._summarize(past.timeline))
            yield from find_late_entries(past)
        # A report that was issued before the period has seen none of it.
        witnesses = [one for one in self._witnesses if not scope.first_day or one.time.date() >= scope.first_day]
        if scope.as_of:
            contradictions, _ = hear_witnesses(Past(Timeline(self._entries), past.read, past.lab), witnesses)
            yield from (concern for concern in contradictions if concern.finding.id == REWRITTEN)
            failures: list[Failure] = []
        else:
            contradictions, failures = hear_witnesses(past, witnesses)
            yield from contradictions
        yield from judge_changes(past, failures)
        yield from find_future_dates(past)
        yield from find_clock_jumps(past)
        for state in list_review_states(self._history, lab_records, lab_records.summaries):
            if state.reopened:
                label = state.summary.label
                message = f"The review of {label} by {state.reopened} is reopened: {name_some(state.changed)} changed."
                finding = Finding(
                    "audit.review", Status.WARN, label, message, action="Review it again.", records=(label,)
                )
                yield Concern(finding, [state.summary])

    def _summarize(self, timeline: Timeline) -> Finding:
        entries = [entry for entry in timeline.entries if entry.id]
        known = {entry.id for entry in self._entries}
        agreeing = [witness for witness in self._witnesses if witness.heads and known.issuperset(witness.heads)]
        support = "No signed report or timestamp was found that could show a rewrite."
        if agreeing:
            latest = max(witness.time for witness in agreeing).date()
            support = f"Signed reports or timestamps ({len(agreeing)}) bear it out, up to {latest}."
        message = (
            f"The history began on {entries[0].time.date()}, and shows nothing of changes before that. It has "
            f"{counted(sum(bool(entry.content.reason) for entry in entries), 'recorded reason')}, and "
            f"ends with entry {entries[-1].content.number}. {support}"
        )
        return Finding(HISTORY, Status.PASS, "the lab", message, records=())

    def _find_damage(self) -> InputError | None:
        repository = self._history.repository
        try:
            for head in self._history.heads:
                repository.require_whole_tree(head)
            for version in {version for entry in self._entries for version in entry.content.files.values()}:
                if version:
                    repository.read_file(version)
        except InputError as error:
            return error
        return None


def _describe_records_alone(lab_records: LabRecords, outcomes: Mapping[str, Examined]) -> Content:
    """A lab with nothing to compare it with has only its dates judged, so its tables need not be read again."""
    bundle = lab_records.bundle
    today = now().date()
    ahead = [summary for summary in lab_records.summaries if summary.when and summary.when.day > today]
    return Content(
        occasion=Occasion.FOUND,
        files={name_in_lab(bundle, record.name): version_of(bundle.files[record.name]) for record in ahead},
        records={
            name_in_lab(bundle, record.name): Judged.of(record, (), outcomes[record.name].verdict, ())
            for record in ahead
        },
    )
