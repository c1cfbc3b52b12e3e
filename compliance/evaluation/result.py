"""The immutable outcome for one record, from which the terminal, the JSON and the report are all written."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from compliance.base.wording import listed
from compliance.calculations.common.calculation import Calculation
from compliance.checking import AnyCase
from compliance.findings import Finding, Status, Verdict, verdict_of
from compliance.findings.column_rules import suite_json
from compliance.findings.limit import Owner
from compliance.instruments.prior import PriorCalibration
from compliance.quantities.values import Source, Value
from compliance.records.analyzer_checks import AnalyzerCheck
from compliance.records.base import Record
from compliance.records.calibrations import InstrumentCalibration

JSON_FORMAT = 1


@dataclass(frozen=True)
class Evaluation:
    """The outcome for one record.

    An unreadable one has `errors` and no `case`, and a `record` only if its TOML was in order.
    """

    path: str
    record: Record | None = None
    case: AnyCase | None = None
    findings: tuple[Finding, ...] = ()
    errors: tuple[str, ...] = ()

    @property
    def calculation(self) -> Calculation | None:
        return self.case.calculation if self.case else None

    @property
    def verdict(self) -> Verdict:
        return Verdict.UNREADABLE if self.errors else verdict_of(self.findings)

    def with_status(self, *statuses: Status) -> list[Finding]:
        return [finding for status in statuses for finding in self.findings if finding.status is status]

    @property
    def is_declared(self) -> bool:
        """Whether its record states a result, and has no readings to recompute that from."""
        record = self.record
        by_certificate = isinstance(record, InstrumentCalibration) and not record.data
        return by_certificate or (isinstance(record, AnalyzerCheck) and record.declared is not None)

    @property
    def rests_on(self) -> dict[str, list[str]]:
        """The ids of the "waived" and the "declared" records among this one and those behind it, if there are any."""
        if self.case is None:
            return {}
        record, calculation = self.case.record, self.case.calculation
        waived = self.with_status(Status.WAIVED)
        has_its_own = any(one.names(found.id, found.subject) for one in record.deviations for found in waived)
        own = {"waived": has_its_own, "declared": self.is_declared}
        standings = (finding for finding in self.findings if finding.is_under("calibration.current"))
        behind = [prior.evaluation.rests_on for prior in self.case.calibration_history.cited_by(standings)]
        behind += [test.rests_on for test in calculation.evaluations_behind()]
        ids = {kind: {name for other in behind for name in other.get(kind, ())} for kind in own}
        return {
            kind: sorted({*names, record.id} if own[kind] else names)
            for kind, names in ids.items()
            if names or own[kind]
        }

    @property
    def notes(self) -> list[str]:
        """The choices and the readings of the rule that bear on these results."""
        if self.case is None:
            return []
        procedure, calculation = self.case.procedure, self.case.calculation
        of_the_lab = (limit for limit in self.case.limits.values() if limit.owner is Owner.LAB)
        policy = [f"The lab's policy sets {limit.key} ({limit.title}): {limit.text}." for limit in of_the_lab]
        ran = [value.equation for value in calculation.values if value.known and value.equation]
        readings = [
            *map(procedure.citations.borrowing, ran),
            *(procedure.citations.printing(one).reading for one in ran),
        ]
        of_procedure = [procedure.citations.notes.get(trait, "") for trait in calculation.traits]
        return [note for note in dict.fromkeys([*policy, *calculation.remarks, *of_procedure, *readings]) if note]

    @property
    def suites(self) -> list[dict[str, Any]]:
        """The Great Expectations suites that ran on the record's logs."""
        return [suite_json(suite) for suite in dict.fromkeys(one for f in self.findings for one in f.suites)]

    def to_json(self) -> dict[str, Any]:
        case = self.case
        intervals = [one for one in case.calculation.intervals if one.results] if case else []
        return {
            "format": JSON_FORMAT,
            "path": self.path,
            "id": self.record.id if self.record else None,
            "kind": self.record.kind if self.record else None,
            "procedure": case.procedure.name if case else None,
            "edition": case.procedure.edition if case else None,
            "verdict": self.verdict.value,
            **({"rests_on": rests_on} if (rests_on := self.rests_on) else {}),
            "results": _results(case.calculation.results) if case else {},
            "intervals": [{"name": one.interval.name, "results": _results(one.results)} for one in intervals],
            "findings": [finding_json(finding) for finding in self.findings],
            "notes": self.notes,
            "errors": list(self.errors),
            **(case.calculation.more_json() if case else {}),
        }


def evaluation_of(prior: PriorCalibration) -> Evaluation:
    """The whole evaluation of a calibration, of which the layers below know only a part."""
    assert isinstance(prior.evaluation, Evaluation)
    return prior.evaluation


def _results(values: Mapping[str, Value]) -> dict[str, Any]:
    return {name: {"value": float(value.number), "unit": value.unit} for name, value in values.items() if value.known}


def number_json(number: float | None) -> float | None:
    return float(number) if number is not None and math.isfinite(number) else None


def source_json(source: Source | None) -> dict[str, Any]:
    return {"file": source.file if source else None, "lines": [list(span) for span in source.lines] if source else []}


def finding_json(finding: Finding) -> dict[str, Any]:
    return {
        "id": finding.id,
        "check": finding.check,
        "status": finding.status.value,
        "subject": finding.subject,
        "citation": finding.citation,
        "message": finding.message,
        "value": number_json(finding.value),
        "value_text": finding.value_text,
        "unit": finding.unit,
        "limit": number_json(finding.limit),
        "limit_text": finding.limit_text,
        "margin": number_json(finding.margin),
        **source_json(finding.source),
        "action": finding.action,
        "add": {"to": finding.add_to, "lines": finding.add} if finding.add else None,
        "declared": finding.declared,
        "unconfirmed": finding.unconfirmed,
        "evidence": [dict(item) for item in finding.evidence],
        **({} if finding.records is None else {"records": list(finding.records)}),
    }


def resting_on(evaluation: Evaluation) -> list[str]:
    """For example "resting on the declared DRYER-3 and BARO-1"."""
    own = evaluation.record.id if evaluation.record else None
    others = {kind: [name for name in ids if name != own] for kind, ids in evaluation.rests_on.items()}
    return [f"resting on the {kind} {listed(ids)}" for kind, ids in others.items() if ids]
