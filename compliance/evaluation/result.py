"""The immutable outcome for one record, from which the terminal, the JSON and the report are all written."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Final

from compliance.base.errors import InputError
from compliance.base.wording import listed
from compliance.calculations.common.calculation import Calculation
from compliance.checking.model import AnyCase
from compliance.equations.equation import Confidence
from compliance.evaluation.output import DoubtJson, FindingJson, ResultJson
from compliance.findings import Finding, Status
from compliance.findings.column_rules import suite_json
from compliance.findings.finding import Verdict, verdict_of
from compliance.findings.limit import Owner
from compliance.instruments.prior import PriorCalibration
from compliance.quantities.values import Source, Value
from compliance.records.base import Record
from compliance.records.kinds import TEST
from compliance.records.kinds.analyzer_check import AnalyzerCheck
from compliance.records.kinds.instrument_calibration import InstrumentCalibration
from compliance.uncertainty.budget import Uncertainties, Uncertainty
from compliance.uncertainty.conformity import GUARD_BAND, Conformity, list_conformities
from compliance.uncertainty.estimate import estimate_uncertainties

JSON_FORMAT: Final = 1
# These say what a test's result means for the engine, and nothing of how well the test was run.
OUTCOME_FINDINGS = ("standard", "averaging", "deterioration", "engine.scope", "claim", GUARD_BAND)
PARAGRAPH = re.compile(r"\d+\.[\d-]+(?:\(\w+\))*")
# A note can say this of an equation that serves several parts, or that was derived from the rule's example.
SAID_TO_BE_UNCONFIRMED = re.compile(rf"The equations? of ({PARAGRAPH.pattern})[^.]* could not be confirmed")


@dataclass(frozen=True)
class Evaluation:
    """The outcome for one record."""

    path: str
    record: Record | None = None
    """None if the record's own file could not be read."""
    case: AnyCase | None = None
    """What the checks looked at. An unreadable record has none."""
    findings: tuple[Finding, ...] = ()
    errors: tuple[str, ...] = ()
    """Why the record is unreadable, if it is."""
    error_fields: tuple[str, ...] = ()
    """The arguments of the use case that would cure the errors, as in `InputError.fields`."""
    states_uncertainty: bool = False
    """Whether its results are given with their uncertainties, which take time to work out."""

    @classmethod
    def unreadable(cls, path: str, error: InputError, record: Record | None = None) -> "Evaluation":
        return cls(path, record, errors=error.sentences, error_fields=error.fields)

    @property
    def calculation(self) -> Calculation | None:
        return self.case.calculation if self.case else None

    @property
    def uncertainties(self) -> Uncertainties:
        return (
            self.case.remembered(estimate_uncertainties) if self.case and self.states_uncertainty else Uncertainties()
        )

    @property
    def conformities(self) -> dict[str, Conformity]:
        """By pollutant, each final result with its uncertainty beside its standard. An invalid test has none."""
        is_a_test = self.record and self.record.kind == TEST
        if is_a_test and select_conduct_findings(self.with_status(Status.FAIL)):
            return {}
        guard_band = self.case.lab.policy.guard_band if self.case else None
        return {one.pollutant: one for one in list_conformities(self.findings, self.uncertainties, guard_band)}

    @property
    def misses_guard_band(self) -> bool:
        """Whether a result meets its standard, but is not shown to clear the lab's guard band."""
        return any(finding.is_under(GUARD_BAND) for finding in self.with_status(Status.WARN, Status.WAIVED))

    @property
    def verdict(self) -> Verdict:
        return Verdict.UNREADABLE if self.errors else verdict_of(self.findings)

    def with_status(self, *statuses: Status) -> list[Finding]:
        """The findings that have these statuses, in the order of the statuses."""
        return [finding for status in statuses for finding in self.findings if finding.status is status]

    @property
    def is_declared(self) -> bool:
        """Whether its record states a result, and has no readings to recompute that from."""
        record = self.record
        by_certificate = isinstance(record, InstrumentCalibration) and not record.data
        return by_certificate or (isinstance(record, AnalyzerCheck) and record.declared is not None)

    @property
    def behind(self) -> "list[Evaluation]":
        """The calibrations, the map and the tests that its verdict rests on."""
        if self.case is None:
            return []
        of_calibrations = (finding for finding in self.findings if finding.is_under("calibration.current"))
        calibrations = [prior.evaluation for prior in self.case.calibration_history.cited_by(of_calibrations)]
        maps = [named.evaluation] if (named := self.case.named_map) else []
        evaluations = (*calibrations, *maps, *self.case.calculation.evaluations_behind())
        return [evaluation for evaluation in evaluations if isinstance(evaluation, Evaluation)]

    @property
    def annexes(self) -> "list[Evaluation]":
        """The other records whose reports its own report holds."""
        annexed = self.case.calculation.evaluations_annexed() if self.case else ()
        return [replace(one, states_uncertainty=self.states_uncertainty) for one in annexed]

    @property
    def unconfirmed_equations(self) -> list[str]:
        """The paragraphs of the equations that ran, and whose printed form could not be confirmed."""
        if self.case is None:
            return []
        citations = self.case.procedure.citations
        used = {value.equation for value in self.case.calculation.values if value.known and value.equation}
        doubtful = (
            one for one in used if citations.borrowing(one) or citations.printing(one).confidence is Confidence.RECALLED
        )
        cited = {found for one in doubtful for found in PARAGRAPH.findall(citations.printing(one).citation)}
        return sorted(cited | set(SAID_TO_BE_UNCONFIRMED.findall(" ".join(self.notes))))

    @property
    def rests_on(self) -> dict[str, list[str]]:
        """The ids of the "waived" and the "declared" records among this one and those behind it, if there are any."""
        if self.case is None:
            return {}
        record = self.case.record
        ids: dict[str, set[str]] = {"waived": set(), "declared": set()}
        waived = self.with_status(Status.WAIVED)
        if any(deviation.names(finding.id, finding.subject) for deviation in record.deviations for finding in waived):
            ids["waived"].add(record.id)
        if self.is_declared:
            ids["declared"].add(record.id)
        for evaluation in self.behind:
            for kind, names in evaluation.rests_on.items():
                ids[kind].update(names)
        return {kind: sorted(names) for kind, names in ids.items() if names}

    @property
    def notes(self) -> list[str]:
        """The choices and the readings of the rule that bear on these results."""
        if self.case is None:
            return []
        citations, calculation = self.case.procedure.citations, self.case.calculation
        lab_limits = (limit for limit in self.case.limits.values() if limit.owner is Owner.LAB)
        equations = [value.equation for value in calculation.values if value.known and value.equation]
        notes = [
            *(f"The lab's policy sets {limit.key} ({limit.title}): {limit.text}." for limit in lab_limits),
            *calculation.remarks,
            *(citations.notes.get(trait, "") for trait in calculation.traits),
            *(citations.borrowing(equation) for equation in equations),
            *(citations.printing(equation).reading for equation in equations),
        ]
        return [note for note in dict.fromkeys(notes) if note]

    @property
    def not_shown(self) -> list[str]:
        """The requirements that were not checked, because this test gives no evidence of them."""
        if self.case is None or self.case.record.kind != TEST:
            return []
        traits, judged = self.case.calculation.traits, {finding.id for finding in self.findings}
        return [
            wanted.requirement
            for wanted in self.case.procedure.if_shown
            if wanted.when in (None, *traits) and wanted.unless not in traits and judged.isdisjoint(wanted.findings)
        ]

    @property
    def unchecked(self) -> str:
        """All that a report lists as not checked."""
        never = self.case.procedure.unchecked.get(self.case.record.kind) if self.case else None
        return "; ".join(filter(None, (*self.not_shown, never)))

    @property
    def suites(self) -> list[dict[str, Any]]:
        """The Great Expectations suites that ran on the record's logs."""
        suites = dict.fromkeys(suite for finding in self.findings for suite in finding.suites)
        return [suite_json(suite) for suite in suites]

    def to_json(self, tests_in_doubt: DoubtJson | None = None) -> dict[str, Any]:
        """The result as `ResultJson` describes it."""
        case = self.case
        keys: dict[str, Any] = {
            "format": JSON_FORMAT,
            "path": self.path,
            "id": self.record.id if self.record else None,
            "kind": self.record.kind if self.record else None,
            "procedure": case.procedure.name if case else None,
            "edition": case.procedure.edition if case else None,
            "verdict": self.verdict,
            "results": {},
            "intervals": [],
            "findings": [_finding_keys(finding) for finding in self.findings],
            "notes": self.notes,
            "errors": self.errors,
        }
        if case:
            keys["results"] = _result_keys(case.calculation.results)
            for name, uncertainty in self.uncertainties.results.items():
                keys["results"][name]["uncertainty"] = _uncertainty_keys(uncertainty, self.uncertainties.left_out)
            keys["intervals"] = [
                {"name": mode.interval.name, "results": _result_keys(mode.results)}
                for mode in case.calculation.intervals
                if mode.results
            ]
            keys |= case.calculation.more_json()
        if conformities := self.conformities:
            keys["conformity"] = {pollutant: _conformity_keys(one) for pollutant, one in conformities.items()}
        if self.states_uncertainty and (annexes := self.annexes):
            keys["annexes"] = [annex.to_json() for annex in annexes]
        if self.not_shown:
            keys["not_checked"] = self.not_shown
        if rests_on := self.rests_on:
            keys["rests_on"] = rests_on
        if tests_in_doubt:
            keys["tests_in_doubt"] = tests_in_doubt
        return ResultJson.model_validate(keys).to_json()


def select_conduct_findings(findings: Iterable[Finding]) -> list[Finding]:
    """Select the findings on how a test was run, and not on what its result means."""
    return [finding for finding in findings if not any(map(finding.is_under, OUTCOME_FINDINGS))]


def evaluation_of(prior: PriorCalibration) -> Evaluation:
    """The whole evaluation of a calibration, of which the layers below know only a part."""
    assert isinstance(prior.evaluation, Evaluation)
    return prior.evaluation


def resting_on(evaluation: Evaluation) -> list[str]:
    """Phrases that name the other records behind a verdict, such as "resting on the declared DRYER-3 and BARO-1"."""
    record_id = evaluation.record.id if evaluation.record else None
    phrases = []
    for kind, ids in evaluation.rests_on.items():
        if other_ids := [name for name in ids if name != record_id]:
            phrases.append(f"resting on the {kind} {listed(other_ids)}")
    return phrases


def number_json(number: float | None) -> float | None:
    """A number as JSON can hold it: NaN and infinity become null."""
    return float(number) if number is not None and math.isfinite(number) else None


def source_json(source: Source | None) -> dict[str, Any]:
    if source is None:
        return {"file": None, "lines": []}
    return {"file": source.file, "lines": [list(span) for span in source.lines]}


def finding_json(finding: Finding) -> dict[str, Any]:
    return FindingJson.model_validate(_finding_keys(finding)).to_json()


def _result_keys(values: Mapping[str, Value]) -> dict[str, Any]:
    return {name: {"value": float(value.number), "unit": value.unit} for name, value in values.items() if value.known}


def _uncertainty_keys(uncertainty: Uncertainty, left_out: Sequence[str]) -> dict[str, Any]:
    budget = [
        {
            "source": line.source.name,
            "instrument": line.source.instrument,
            "size": line.source.size,
            "unit": line.source.unit,
            "basis": line.source.basis,
            "stated": line.source.need is None,
            "degrees_of_freedom": number_json(line.source.degrees_of_freedom),
            "contribution": abs(line.standard),
            "share": 100 * uncertainty.share_of(line),
        }
        for line in uncertainty.budget
    ]
    return {
        "expanded": uncertainty.expanded,
        "coverage_factor": uncertainty.coverage_factor,
        "complete": uncertainty.complete,
        "budget": budget,
        "not_stated": [f"{need.problem} {need.action}" for need in uncertainty.not_stated],
        "left_out": left_out,
    }


def _conformity_keys(conformity: Conformity) -> dict[str, Any]:
    return {
        "value": conformity.unrounded,
        "unit": conformity.finding.unit,
        "expanded": conformity.uncertainty.expanded,
        "guard_band": conformity.guard_band,
        "statement": conformity.statement,
    }


def _finding_keys(finding: Finding) -> dict[str, Any]:
    keys = {
        "id": finding.id,
        "check": finding.check,
        "status": finding.status,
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
        "declared": bool(finding.declared),
        "unconfirmed": bool(finding.unconfirmed),
        "evidence": [dict(row) for row in finding.evidence],
    }
    if finding.command:
        keys["command"] = finding.command
    if finding.records is not None:
        keys["records"] = [str(record_id) for record_id in finding.records]
    return keys
