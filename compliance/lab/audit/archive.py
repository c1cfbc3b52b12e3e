"""An audit as one evaluation, so that it is reported, signed and verified as any record is."""

import tempfile
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from pydantic import BaseModel, ConfigDict

from compliance.base.bundle import Bundle
from compliance.base.progress import announce
from compliance.calculations.common.calculation import Calculation
from compliance.checking import Case, Registry, run_checks
from compliance.evaluation.evaluator import Evaluator
from compliance.evaluation.result import Evaluation
from compliance.findings import Verdict
from compliance.instruments.governing import CalibrationHistory
from compliance.lab.audit.digest import Examined
from compliance.lab.audit.reuse import Reuse, reuses
from compliance.lab.audit.traces import Trace
from compliance.lab.lab_records import LabRecords
from compliance.lab.tests_in_doubt import TestsInDoubt, casts_doubt, find_tests_in_doubt
from compliance.parts.procedure import Procedure
from compliance.quantities.values import Origin, Value
from compliance.records.base import Record
from compliance.records.fields import When
from compliance.records.headings import TEST, Heading
from compliance.records.kinds import AUDIT
from compliance.records.preview import peek
from compliance.rules.citations import NO_PARAGRAPH, Citations, Topic
from compliance.tables.intervals import Measurements

AUDIT_RULES = Procedure(
    name="all",
    part="",
    title="Each record under its own procedure",
    edition="",
    edition_title="",
    citations=Citations(parts=(), paragraphs=dict.fromkeys(Topic, NO_PARAGRAPH), equations={}),
    calculators={},
    required={AUDIT: ("audit.records", "audit.duplicate", "audit.overlap", "audit.id", "audit.selection")},
    unchecked={
        AUDIT: "records and tests that were never put in the lab's folder; readings that were made up, or copied with "
        "enough noise added or at another sampling rate; and what each record's own report lists as not checked"
    },
)


class AuditRecord(Record):
    """An audit's own identity. Nobody writes one: its id is the lab's name, and its date that of the latest record."""


class Scope(BaseModel):
    """The period, and the folders that were left out as being other labs. A signed report's manifest holds this."""

    model_config = ConfigDict(frozen=True, extra="ignore", defer_build=True)

    first_day: date | None = None
    last_day: date | None = None
    other_labs: tuple[str, ...] = ()

    def holds(self, when: When | None) -> bool:
        """A record whose date cannot be read could be of any period."""
        return when is None or (self.first_day or date.min) <= when.day <= (self.last_day or date.max)

    @property
    def period(self) -> str:
        ends = (f"{word} {day}" for word, day in (("from", self.first_day), ("to", self.last_day)) if day)
        return " ".join(ends) or "all dates"


@dataclass(frozen=True, eq=False)
class Audited:
    heading: Heading
    examined: Examined
    in_period: bool
    in_doubt: TestsInDoubt | None

    @property
    def id(self) -> str:
        return self.heading.label


@dataclass(frozen=True, eq=False, kw_only=True)
class AuditCalculation(Calculation):
    """`every` has the records of all dates, by name, as one in the period may repeat one outside it."""

    scope: Scope
    every: dict[str, Audited]
    reuses: tuple[Reuse, ...]

    @property
    def records(self) -> list[Audited]:
        return [one for one in self.every.values() if one.in_period]

    def more_json(self) -> dict[str, Any]:
        records = [
            {"id": one.heading.id, "path": one.heading.name, "verdict": one.examined.verdict.value}
            for one in self.records
        ]
        return {"scope": self.scope.model_dump(mode="json"), "records": records}


def audit_calculation(evaluation: Evaluation) -> AuditCalculation | None:
    calculation = evaluation.case.calculation if evaluation.case else None
    return calculation if isinstance(calculation, AuditCalculation) else None


# Called for each record as it is done, with its JSON and the number of records in all.
Watcher = Callable[[Audited, str, int], None]


def audit(
    bundle: Bundle, scope: Scope, registry: Registry, watch: Watcher | None = None, workers: int | None = None
) -> Evaluation:
    # The checks import this module, and one record has no use for processes.
    from compliance.lab.audit import worker_pool

    evaluator = Evaluator(registry)
    lab_records = LabRecords(bundle, evaluator)
    # An auditor's report is not on the stationery of the lab that it judges.
    lab, headings = lab_records.lab.model_copy(update={"logo": None, "templates": None}), _headings(lab_records)
    every: dict[str, Audited] = {}
    with ExitStack() as stack:
        store = stack.enter_context(tempfile.TemporaryFile())
        traces: list[Trace] = []
        announce("Recomputing the records", 0, len(headings))
        bundles, tests = (
            (lab_records.bundle_of(one.name) for one in headings),
            sum(one.kind == TEST for one in headings),
        )
        answers = stack.enter_context(closing(worker_pool.answers(bundles, tests, registry, workers)))
        for answer, heading in zip(answers, headings, strict=True):
            announce("Recomputing the records", len(every) + 1, len(headings))
            examined = answer.examined
            in_doubt = _tests_in_doubt(lab_records, heading) if casts_doubt(examined.faults) else None
            every[heading.name] = Audited(heading, examined, scope.holds(heading.when), in_doubt)
            traces += (Trace.stored(heading.name, readings, store) for readings in answer.readings)
            if watch:
                watch(every[heading.name], answer.line, len(headings))
        announce("Comparing the logs")
        found = tuple(reuses(traces))
    verdicts = Counter(one.examined.verdict.value for one in every.values() if one.in_period)
    counts = {"records": verdicts.total(), **{verdict.value: verdicts[verdict.value] for verdict in reversed(Verdict)}}
    calculation = AuditCalculation(
        measurements=Measurements((), {}, {}),
        results={name: Value(name, count, "", Origin.DERIVED) for name, count in counts.items()},
        scope=scope,
        every=every,
        reuses=found,
    )
    latest = max((one.when.day for one in headings if one.when), default=date.min)
    record = AuditRecord.model_validate(
        {"kind": AUDIT, "id": lab.name or "lab", "date": latest, "procedure": AUDIT_RULES.name}
    )
    case = Case(bundle, record, AUDIT_RULES, lab, {}, (), CalibrationHistory.empty(record), calculation)
    own = replace(registry, checks=tuple(one for one in registry.checks if AUDIT in one.kinds))
    return Evaluation(bundle.record, record, case, run_checks([case], own)[0])


def _headings(lab_records: LabRecords) -> list[Heading]:
    """Oldest first. A broken file that could be an instrument's record is among them."""
    found = {one.name: one for one in lab_records.index.headings}
    for entry in lab_records.index.entries:
        found.setdefault(entry.name, Heading(entry.name, None, None, entry.when, None, (), None, None, broken=True))
    return sorted(found.values(), key=lambda one: (str(one.when or ""), one.name))


def _tests_in_doubt(lab_records: LabRecords, heading: Heading) -> TestsInDoubt | None:
    entry = peek(heading.name, lab_records.index.records[heading.name])
    priors = lab_records.priors_of(entry.instrument) if entry and entry.instrument else []
    return next((find_tests_in_doubt(prior, lab_records) for prior in priors if prior.entry.name == heading.name), None)
