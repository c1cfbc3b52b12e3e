"""One record of an audit, recomputed and cut down to what the comparisons and the report need."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from compliance.base.bundle import Bundle
from compliance.calculations.common.emission_results import EmissionCalculation
from compliance.checking import AnyCase
from compliance.evaluation.evaluator import Evaluator
from compliance.evaluation.family.members import kind_of_cycle, of_the_conduct
from compliance.evaluation.result import Evaluation
from compliance.findings import Finding, Status, Verdict
from compliance.lab.audit.traces import Readings, readings_of
from compliance.records.emission_test import POLLUTANTS, EmissionTest
from compliance.records.family import Family
from compliance.records.words import folded

# A log may begin with the warm-up. One that begins longer than this before the first mode is of more than one test.
LONGEST_LEAD = 3600
PHASE_LENGTHS = ("data.window.spark", "data.window.compression", "data.window.transient")


@dataclass(frozen=True)
class Run:
    """A test as an event. `engine` is the same for tests that repeat each other, and None if it has no serial.

    `results` are before deterioration, in `unit`; `shares` has how much of its limit each then takes.
    It is `sound` if no check of its conduct failed, though it may be declared void.
    """

    cell: str | None
    seconds: float
    engine: tuple[str, ...] | None
    hours: float | None
    results: Mapping[str, float]
    shares: Mapping[str, float]
    unit: str
    claimed: bool
    sound: bool
    void: bool


@dataclass(frozen=True)
class Examined:
    """`faults` are the findings that do not pass. `submits` has the ids that a family lists or accounts for."""

    name: str
    verdict: Verdict
    errors: tuple[str, ...] = ()
    faults: tuple[Finding, ...] = ()
    run: Run | None = None
    submits: tuple[str, ...] = ()


@dataclass(frozen=True)
class Answer:
    """`line` is the record's JSON. It and the `readings` are large, and are not kept."""

    examined: Examined
    line: str
    readings: tuple[Readings, ...] = ()


def examine(evaluator: Evaluator, bundles: Sequence[Bundle]) -> list[Answer]:
    return [answer_of(evaluation) for evaluation in evaluator.evaluate(bundles)]


def answer_of(evaluation: Evaluation) -> Answer:
    case, record = evaluation.case, evaluation.record
    faults = (
        replace(one, basis=(), suites=(), evidence=()) for one in evaluation.findings if one.status is not Status.PASS
    )
    examined = Examined(evaluation.path, evaluation.verdict, evaluation.errors, tuple(faults))
    line = json.dumps(evaluation.to_json(), allow_nan=False)
    if isinstance(record, Family):
        return Answer(replace(examined, submits=(*record.listed, *(one.subject for one in record.deviations))), line)
    if case and isinstance(case.calculation, EmissionCalculation):
        return Answer(replace(examined, run=_run(evaluation, case)), line, tuple(readings_of(case.calculation)))
    return Answer(examined, line)


def _run(evaluation: Evaluation, case: AnyCase) -> Run:
    test: EmissionTest = case.record
    calculation: EmissionCalculation = case.calculation
    engine, cycle = test.engine, calculation.cycle
    alike = (engine.serial, engine.family, test.fuel.type, test.procedure)
    results = {name: float(one.number) for name, one in calculation.results.items() if name in POLLUTANTS and one.known}
    failures = [one for one in of_the_conduct(evaluation.findings) if one.status is Status.FAIL]
    return Run(
        cell=test.cell,
        seconds=_seconds(calculation) or _least_seconds(case),
        engine=(*(folded(one or "") for one in alike), kind_of_cycle(cycle)) if engine.serial and cycle else None,
        hours=engine.hours.value / 3600 if engine.hours else None,
        results=results,
        shares={one.standard.pollutant: one.share_of_limit for one in calculation.comparisons if one.final.known},
        unit=case.procedure.standards.unit,
        claimed=bool(test.claimed),
        sound=all(one.id == "record.void" for one in failures),
        void=test.void is not None,
    )


def _seconds(calculation: EmissionCalculation) -> float:
    """How long the engine ran, at the least: by the logs' clocks, or by the time that each mode was sampled."""
    spans: dict[tuple[str, ...], float] = {}
    for table in (one for one in calculation.measurements.tables if one.is_log):
        rows = calculation.rows_in_intervals(table)
        times = table.columns["time"][rows]
        if len(times := times[np.isfinite(times)]):
            lead = times[0] - np.nanmin(table.columns["time"])
            # Files of the same modes run side by side, and those of different phases one after the other.
            names = tuple(sorted(set(np.asarray(table.modes)[rows])))
            spans[names] = max(spans.get(names, 0), float(np.diff(times).clip(0).sum() + lead * (lead <= LONGEST_LEAD)))
    if spans:
        by_themselves = all(len(names) == 1 for names in spans)
        return sum(spans.values()) if by_themselves else max(spans.values())
    sampled = (one.interval.value("sample_time") for one in calculation.intervals if one.interval.has("sample_time"))
    return sum(one.number for one in sampled if one.known)


def _least_seconds(case: AnyCase) -> float:
    """Bag readings have no clock, but each phase takes its cycle's time."""
    lengths = [case.limits[key].low for key in PHASE_LENGTHS if key in case.limits]
    phases = len(case.calculation.intervals) if case.calculation.noun == "phase" else 0
    return phases * min(lengths, default=0)
