"""An instrument against its reference."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from checks.cases import INSTRUMENT
from compliance.calculations.calibrations.instrument import Comparison, InstrumentCalculation, is_idle
from compliance.calculations.common.calculation import IntervalResult
from compliance.checking import AnyCase, Case, check
from compliance.findings import Finding, Status, lacking
from compliance.findings.compare import judge_samples
from compliance.quantities.channels import GASES
from compliance.quantities.values import Need, Source, needs_of
from compliance.records.calibrations import InstrumentCalibration
from compliance.rules.traits import Trait
from compliance.tables.intervals import Samples

InstrumentCase = Case[InstrumentCalibration, InstrumentCalculation]

ADJUST = "Adjust or repair the instrument, and calibrate it again."
POINTS = {
    "all": "all points",
    "loaded": "loaded points",
    "idle": "idle points",
    "low": "points below 100 ppm",
    "high": "points from 100 ppm",
    "zero": "zero gas",
}
ERRORS = {
    "absolute": "the error",
    "reading": "the error of reading",
    "full_scale": "the error of full scale",
    "vapor_pressure": "the error of reading, as vapor pressure",
    "engine_maximum": "the error, of the engine's maximum",
    "humidity": "the error, as humidity",
}


def as_samples(points: tuple[IntervalResult, ...], name: str) -> list[Samples]:
    """One value of each calibration point, with the point's line."""
    windows = [point.interval.windows[0] for point in points]
    return [Samples(np.array([p[name].number]), w.table.file, w.lines) for p, w in zip(points, windows, strict=True)]


def lines_of(case: AnyCase, points: Iterable[IntervalResult]) -> Source:
    return Source.at(
        case.calculation.measurements.tables[0].file, (point.interval.windows[0].lines[0] for point in points)
    )


@check("instrument.accuracy", INSTRUMENT)
def accuracy(case: InstrumentCase) -> Iterator[Finding]:
    """Each point meets every limit that the procedure sets: of reading, of full scale or absolute, loaded and idle."""
    record, comparisons = case.record, case.calculation.comparisons
    if record.certificate:
        issuer = f" of {record.certificate.issuer}" if record.certificate.issuer else ""
        message = f'The certificate{issuer} states "{record.certificate.result}", and is due {record.certificate.due}.'
        status, action = (Status.PASS, "") if record.certificate.result == "pass" else (Status.FAIL, ADJUST)
        source = Source(record.certificate.file)
        yield Finding(
            "instrument.accuracy.certificate",
            status,
            "certificate",
            message,
            source=source,
            action=action,
            declared=True,
        )
    if not record.data or Trait.PART_1065 in case.calculation.traits:
        return
    if not comparisons:
        problem = f"No accuracy limit for {record.channel.name} is checked under Part {case.procedure.part}."
        yield lacking("instrument.accuracy", record.channel.name, [Need("measures", problem, "Check measures.")])
        return
    judged = [comparison for comparison in comparisons if comparison.points]
    yield from (_judge(case, comparison) for comparison in judged)
    loaded = (point for comparison in judged if comparison.rule.points != "idle" for point in comparison.points)
    if not any(point["reference"].number for point in loaded):
        need = Need(
            "points", "The table has no loaded point with a reference other than zero.", "Add points across the range."
        )
        yield lacking("instrument.accuracy", POINTS["loaded"], [need])


def _judge(case: InstrumentCase, comparison: Comparison) -> Finding:
    rule, limit = comparison.rule, case.limits[comparison.rule.limit]
    finding_id, subject = f"instrument.accuracy.{rule.name or rule.basis}", POINTS[rule.points]
    errors = [point[comparison.error_name] for point in comparison.points]
    if not any(error.known for error in errors):
        return lacking(finding_id, subject, needs_of(errors), limit.authority)
    if math.isfinite(rule.up_to) and case.record.full_scale is None:
        # The narrowest of the bands that depend on the full scale stands in.
        limit = replace(limit, outside=Status.MISSING)
    series = as_samples(comparison.points, comparison.error_name)
    return judge_samples(limit, finding_id, subject, ERRORS[rule.basis], series, ADJUST, errors)


@check("instrument.zero", INSTRUMENT)
def zero(case: InstrumentCase) -> Iterator[Finding]:
    """A percentage of reading sets no limit at zero, so there the error allowed at the lowest other point is used."""
    comparisons = case.calculation.comparisons
    for comparison in () if any(one.rule.points == "zero" for one in comparisons) else comparisons:
        if comparison.zeros and comparison.points and not comparison.rule.name:
            lowest = min(abs(point["reference"].number) for point in comparison.points)
            limit = case.limits[comparison.rule.limit].scaled(lowest / 100, case.record.channel.dimension)
            yield judge_samples(
                replace(limit, outside=Status.MISSING),
                "instrument.zero",
                POINTS[comparison.rule.points],
                "the reading at zero",
                as_samples(comparison.zeros, "error"),
                "Nothing shows that low readings are accurate. Set the zero, and calibrate again.",
                [point["error"] for point in comparison.zeros],
            )


def limit_ending(record: InstrumentCalibration) -> str:
    """The ending of the keys of the limits on this calibration's points and reference."""
    return "analyzer" if record.channel.name in GASES else record.channel.name


@check("instrument.points", INSTRUMENT, unless=Trait.PART_1065)
def points(case: InstrumentCase) -> Iterator[Finding]:
    """The instrument was tried at enough points and, for an analyzer, over enough of its range."""
    family = limit_ending(case.record)
    if case.record.data:
        ruled = case.limits.get(f"points.{family}")
        limit = replace(ruled, outside=Status.MISSING) if ruled else case.limits["points.other"]
        loaded = [point for point in case.calculation.intervals if point["error"].known and not is_idle(point.interval)]
        references = {point["reference"].number for point in loaded} - ({0.0} if family == "torque" else set())
        source = lines_of(case, loaded)
        what, action = "the number of different references", "Calibrate at more points, evenly spaced over the range."
        yield limit.judge("instrument.points", "all points", what, len(references), action, source)
        spread, full_scale = case.limits.get(f"points.{family}.spread"), case.record.full_scale
        if spread and full_scale and (gases := references - {0.0}):
            what, share = (
                "the share of the range that the gases span",
                100 * (max(gases) - min(gases)) / full_scale.value,
            )
            yield replace(spread, outside=Status.MISSING).judge(
                "instrument.points.spread", "all points", what, share, action, source
            )
