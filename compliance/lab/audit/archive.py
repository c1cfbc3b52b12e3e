"""An audit as one evaluation, so that it is reported, signed and verified as any record is."""

import tempfile
from collections import Counter
from collections.abc import Callable, Generator, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from compliance.base.bundle import Bundle
from compliance.base.progress import announce
from compliance.calculations.common.calculation import Calculation
from compliance.checking.model import Case, Registry
from compliance.checking.running import run_checks
from compliance.evaluation.evaluator import Evaluator
from compliance.evaluation.result import Evaluation
from compliance.findings.finding import Verdict
from compliance.instruments.governing import CalibrationHistory
from compliance.lab.audit.answers import apply_answers
from compliance.lab.audit.digest import Answer, Examined
from compliance.lab.audit.reuse import Reuse, find_reuses
from compliance.lab.audit.scope import Inquiry, Scope
from compliance.lab.audit.traces import Trace
from compliance.lab.corrective_actions import ActionState, OpenDoubt, find_open_doubts, follow_up
from compliance.lab.lab_records import LabRecords
from compliance.lab.tests_in_doubt import casts_doubt, find_tests_in_doubt
from compliance.parts.procedure import Procedure
from compliance.quantities.values import Origin, Value
from compliance.records.base import Record
from compliance.records.kinds import AUDIT, TEST
from compliance.records.summary import RecordSummary, summarize_instrument_record
from compliance.rules.citations import NO_PARAGRAPH, Citations, Topic
from compliance.tables.intervals import Measurements

# The date of the audit of a lab that has no dated record. No record may be earlier.
EARLIEST_DAY = date(1900, 1, 1)
AUDIT_RULES = Procedure(
    name="all",
    part="",
    title="Each record under its own procedure",
    edition="",
    edition_title="",
    citations=Citations(parts=(), paragraphs=dict.fromkeys(Topic, NO_PARAGRAPH), equations={}),
    calculators={},
    required={
        AUDIT: (
            *("audit.records", "audit.history", "audit.duplicate", "audit.duplicate.calibration"),
            *("audit.date.service", "audit.overlap", "audit.id", "audit.selection"),
        )
    },
    unchecked={
        AUDIT: "records and tests that were never put in the lab's folder; readings that were made up, or copied with "
        "enough noise added or at another sampling rate; and what each record's own report lists as not checked"
    },
)


class AuditRecord(Record):
    """An audit's own identity. Nobody writes one: its id is the lab's name, and its date that of the latest record."""


@dataclass(frozen=True, eq=False)
class Audited:
    """One record of an audit."""

    heading: RecordSummary
    examined: Examined
    in_period: bool
    """Whether it is in the audit's scope: in the period, through the filters and in the sample."""
    action: ActionState | None
    """Of a calibration or check that puts tests in doubt."""
    doubts: tuple[OpenDoubt, ...] = ()
    """Those that later checks cast on it."""

    @property
    def id(self) -> str:
        return self.heading.label


@dataclass(frozen=True, eq=False, kw_only=True)
class AuditCalculation(Calculation):
    """What an audit's checks look at."""

    scope: Scope
    every: dict[str, Audited]
    """The records of all dates, by file name, since one in the period may repeat one outside it."""
    reuses: tuple[Reuse, ...]

    @property
    def records(self) -> list[Audited]:
        """The records of the period."""
        return [record for record in self.every.values() if record.in_period]

    def more_json(self) -> dict[str, Any]:
        records = [
            {"id": record.heading.id, "path": record.heading.name, "verdict": record.examined.verdict}
            for record in self.records
        ]
        return {"scope": self.scope.to_json(), "records": records}


def audit_calculation(evaluation: Evaluation) -> AuditCalculation | None:
    """The calculation of an evaluation that is an audit, or else None."""
    calculation = evaluation.calculation
    return calculation if isinstance(calculation, AuditCalculation) else None


def audit(
    bundle: Bundle,
    scope: Scope,
    registry: Registry,
    on_record: Callable[[Audited, str], None] | None = None,
    workers: int | None = None,
    inquire: Callable[[LabRecords, Mapping[str, Examined]], Inquiry] | None = None,
) -> Evaluation:
    """Recompute all the records in a lab's bundle, and run the audit's checks across them.

    `on_record` is called for each record as it is done, with the text of its JSON. `inquire` is given the records'
    outcomes, and looks into the lab's history. Without it, the scope's own inquiry stands.
    """
    lab_records = LabRecords(bundle, Evaluator(registry))
    # An auditor's report does not carry the logo or the templates of the lab that it judges.
    lab = lab_records.lab.model_copy(update={"logo": None, "templates": None})
    headings = lab_records.summaries
    chosen = {heading.name for heading in scope.draw(scope.select(headings, headings))}
    audited: dict[str, Audited] = {}
    traces: list[Trace] = []
    announce("Recomputing the records", 0, len(headings))
    with tempfile.TemporaryFile() as store, closing(_recompute(lab_records, headings, registry, workers)) as answers:
        for answer, heading in zip(answers, headings, strict=True):
            announce("Recomputing the records", len(audited) + 1, len(headings))
            action = _find_corrective_action(lab_records, heading) if casts_doubt(answer.examined.faults) else None
            audited[heading.name] = Audited(heading, answer.examined, heading.name in chosen, action)
            traces += (Trace.stored(heading.name, readings, store) for readings in answer.readings)
            if on_record:
                # The later checks have not had their turn yet.
                doubts = find_open_doubts(lab_records, lab_records.bundle_of(heading.name))
                on_record(replace(audited[heading.name], doubts=tuple(doubts)), answer.line)
        announce("Comparing the logs")
        reuses = tuple(find_reuses(traces))
    for action in [record.action for record in audited.values() if record.action]:
        for test in action.open_tests:
            audited[test.name] = replace(
                audited[test.name], doubts=(*audited[test.name].doubts, OpenDoubt(test, action))
            )
    if inquire:
        announce("Reading the history")
        outcomes = {name: record.examined for name, record in audited.items()}
        scope = scope.model_copy(update={"inquiry": inquire(lab_records, outcomes)})

    verdicts = Counter(record.examined.verdict for record in audited.values() if record.in_period)
    counts = {"records": verdicts.total(), **{verdict.value: verdicts[verdict] for verdict in reversed(Verdict)}}
    calculation = AuditCalculation(
        measurements=Measurements((), {}, {}),
        results={name: Value(name, count, "", Origin.DERIVED) for name, count in counts.items()},
        scope=scope,
        every=audited,
        reuses=reuses,
    )
    latest = max((heading.when.day for heading in headings if heading.when), default=EARLIEST_DAY)
    record = AuditRecord.model_validate(
        {"kind": AUDIT, "id": lab.name or "lab", "date": latest, "procedure": AUDIT_RULES.name}
    )
    case = Case(bundle, record, AUDIT_RULES, lab, {}, (), CalibrationHistory.empty(record), calculation)
    audit_checks = replace(registry, checks=tuple(check for check in registry.checks if AUDIT in check.kinds))
    findings = apply_answers(run_checks([case], audit_checks)[0], lab_records, scope.inquiry.answers)
    return Evaluation(bundle.record, record, case, tuple(findings))


def _recompute(
    lab_records: LabRecords, headings: list[RecordSummary], registry: Registry, workers: int | None
) -> Generator[Answer, None, None]:
    # The checks import this module, and checking one record has no use for processes.
    from compliance.lab.audit.worker_pool import recompute_records

    bundles = (lab_records.bundle_of(heading.name) for heading in headings)
    tests = sum(heading.kind == TEST for heading in headings)
    return recompute_records(bundles, tests, registry, workers)


def _find_corrective_action(lab_records: LabRecords, heading: RecordSummary) -> ActionState | None:
    entry = summarize_instrument_record(heading.name, lab_records.index.records[heading.name])
    in_doubt = find_tests_in_doubt(lab_records.prior(entry), lab_records) if entry and entry.instrument else None
    return follow_up(in_doubt, lab_records) if in_doubt else None
