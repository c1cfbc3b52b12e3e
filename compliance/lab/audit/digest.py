"""One record of an audit, recomputed and cut down to what the comparisons and the report need."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from compliance.base.bundle import Bundle
from compliance.calculations.common.emission_results import EmissionCalculation
from compliance.checking.model import AnyCase
from compliance.evaluation.evaluator import Evaluator
from compliance.evaluation.family.members import kind_of_cycle
from compliance.evaluation.result import Evaluation, select_conduct_findings
from compliance.findings import Finding, Status
from compliance.findings.finding import Verdict
from compliance.lab.audit.figures import Figures, collect_figures
from compliance.lab.audit.traces import Readings, collect_readings
from compliance.records.calibration import Calibration
from compliance.records.kinds.emission_test import EmissionTest
from compliance.records.kinds.family import Family
from compliance.records.kinds.instrument_calibration import InstrumentCalibration
from compliance.records.pollutants import POLLUTANTS
from compliance.records.related import fold_serial
from compliance.records.words import fold_name

# A log may begin with the warm-up. One that begins longer than this before the first mode is of more than one test.
LONGEST_LEAD = 3600
PHASE_LENGTHS = ("data.window.spark", "data.window.compression", "data.window.transient")


@dataclass(frozen=True)
class Run:
    """What an audit compares of one test."""

    cell: str | None
    seconds: float
    """How long the engine ran, at the least."""
    engine: tuple[str, ...] | None
    """The same for tests that repeat each other, whatever family they name. None if the engine has no serial number."""
    hours: float | None
    results: Mapping[str, float]
    """Before deterioration, in `unit`."""
    shares: Mapping[str, float]
    """How much of its limit each result takes after deterioration."""
    unit: str
    claimed: bool
    sound: bool
    """Whether no check of its conduct failed, though it may be declared void."""
    void: bool
    displacement: float | None = None


@dataclass(frozen=True)
class Examined:
    """What an audit keeps of one record's evaluation."""

    name: str
    verdict: Verdict
    errors: tuple[str, ...] = ()
    faults: tuple[Finding, ...] = ()
    """The findings that do not pass."""
    run: Run | None = None
    submits: tuple[str, ...] = ()
    """The ids of the tests that a family lists or accounts for."""
    figures: Figures | None = None
    """The readings of a calibration or a check."""
    done_outside: bool = False
    """Whether a calibration is on an outside lab's certificate, or was done at another location."""


@dataclass(frozen=True)
class Answer:
    """What a worker sends back for one record. Only `examined` is small enough to keep."""

    examined: Examined
    line: str
    """The record's JSON."""
    readings: tuple[Readings, ...] = ()


def examine(evaluator: Evaluator, bundles: Sequence[Bundle]) -> list[Answer]:
    return [summarize(evaluation) for evaluation in evaluator.evaluate(bundles)]


def summarize(evaluation: Evaluation) -> Answer:
    case, record = evaluation.case, evaluation.record
    faults = tuple(
        replace(finding, basis=(), suites=(), evidence=())
        for finding in evaluation.findings
        if finding.status is not Status.PASS
    )
    examined = Examined(evaluation.path, evaluation.verdict, evaluation.errors, faults)
    line = json.dumps(evaluation.to_json(), allow_nan=False)
    if isinstance(record, Family):
        submits = (*record.listed, *(deviation.subject for deviation in record.deviations))
        return Answer(replace(examined, submits=submits), line)
    if case and isinstance(case.calculation, EmissionCalculation):
        run = _summarize_test(evaluation, case)
        return Answer(replace(examined, run=run), line, tuple(collect_readings(case.calculation)))
    if isinstance(record, Calibration):
        outside = bool(record.location or (isinstance(record, InstrumentCalibration) and record.certificate))
        figures = collect_figures(record, case.calculation.measurements) if case else None
        return Answer(replace(examined, figures=figures, done_outside=outside), line)
    return Answer(examined, line)


def _summarize_test(evaluation: Evaluation, case: AnyCase) -> Run:
    test: EmissionTest = case.record
    calculation: EmissionCalculation = case.calculation
    engine, cycle = test.engine, calculation.cycle
    identity = None
    if engine.serial and cycle:
        identity = (fold_serial(engine.serial), fold_name(test.fuel.type or ""), test.procedure, kind_of_cycle(cycle))
    failures = [finding for finding in select_conduct_findings(evaluation.findings) if finding.status is Status.FAIL]
    return Run(
        cell=test.cell,
        seconds=_measured_seconds(calculation) or _least_seconds(case),
        engine=identity,
        displacement=engine.displacement.value if engine.displacement else None,
        hours=engine.hours.value / 3600 if engine.hours else None,
        results={
            name: float(value.number)
            for name, value in calculation.results.items()
            if name in POLLUTANTS and value.known
        },
        shares={
            comparison.standard.pollutant: comparison.share_of_limit
            for comparison in calculation.comparisons
            if comparison.final.known
        },
        unit=case.procedure.standards.unit,
        claimed=bool(test.claimed),
        sound=all(finding.id == "record.void" for finding in failures),
        void=test.void is not None,
    )


def _measured_seconds(calculation: EmissionCalculation) -> float:
    """How long the engine ran, at the least: by the logs' clocks, or by the time that each mode was sampled."""
    spans: dict[tuple[str, ...], float] = {}
    for table in calculation.measurements.tables:
        if not table.is_log:
            continue
        rows = calculation.rows_in_intervals(table)
        times = table.columns["time"][rows]
        times = times[np.isfinite(times)]
        if len(times):
            seconds = float(np.diff(times).clip(0).sum())
            warm_up = float(times[0] - np.nanmin(table.columns["time"]))
            if warm_up <= LONGEST_LEAD:
                seconds += warm_up
            # Files of the same modes run side by side, and those of different phases one after the other.
            names = tuple(sorted(set(np.asarray(table.modes)[rows])))
            spans[names] = max(spans.get(names, 0), seconds)
    if spans:
        by_themselves = all(len(names) == 1 for names in spans)
        return sum(spans.values()) if by_themselves else max(spans.values())
    intervals = (mode.interval for mode in calculation.intervals)
    sample_times = (interval.value("sample_time") for interval in intervals if interval.has("sample_time"))
    return sum(time.number for time in sample_times if time.known)


def _least_seconds(case: AnyCase) -> float:
    """The time that the phases of its cycle take, for bag readings, which have no clock."""
    lengths = [case.limits[key].low for key in PHASE_LENGTHS if key in case.limits]
    phases = len(case.calculation.intervals) if case.calculation.noun == "phase" else 0
    return phases * min(lengths, default=0)
