"""An instrument's accuracy against its reference: by its certificate or, before Part 1065, point by point."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from compliance.calculations.calibrations.instrument import Comparison, InstrumentCalculation, is_idle
from compliance.calculations.common.calculation import IntervalResult
from compliance.checking import check
from compliance.checking.model import AnyCase, Case
from compliance.findings import Finding, Status
from compliance.findings.compare import judge_samples
from compliance.findings.finding import lacking
from compliance.quantities.channels import GASES
from compliance.quantities.values import Need, Source, needs_of
from compliance.records.kinds.instrument_calibration import InstrumentCalibration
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


def sample_points(points: tuple[IntervalResult, ...], name: str) -> list[Samples]:
    """Take one value of each calibration point, with the point's line in its table."""
    series = []
    for point in points:
        window = point.interval.windows[0]
        series.append(Samples(np.array([point[name].number]), window.table.file, window.lines))
    return series


def locate_points(case: AnyCase, points: Iterable[IntervalResult]) -> Source:
    """Find the lines of the calibration's table that hold these points."""
    return Source.at(
        case.calculation.measurements.tables[0].file, (point.interval.windows[0].lines[0] for point in points)
    )


@check("instrument.accuracy", "instrument-calibration")
def check_accuracy(case: InstrumentCase) -> Iterator[Finding]:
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
        yield lacking(
            "instrument.accuracy",
            record.channel.name,
            [Need("measures", problem, "Check what the record says that it measures.")],
        )
        return
    judged = [comparison for comparison in comparisons if comparison.points]
    yield from (_judge_errors(case, comparison) for comparison in judged)
    loaded = (point for comparison in judged if comparison.rule.points != "idle" for point in comparison.points)
    if not any(point["reference"].number for point in loaded):
        need = Need(
            "points", "The table has no loaded point with a reference other than zero.", "Add points across the range."
        )
        yield lacking("instrument.accuracy", POINTS["loaded"], [need])


def _judge_errors(case: InstrumentCase, comparison: Comparison) -> Finding:
    rule, limit = comparison.rule, case.limits[comparison.rule.limit]
    finding_id, subject = f"instrument.accuracy.{rule.name or rule.basis}", POINTS[rule.points]
    errors = [point[comparison.error_name] for point in comparison.points]
    if not any(error.known for error in errors):
        return lacking(finding_id, subject, needs_of(errors), limit.authority)
    if math.isfinite(rule.up_to) and case.record.full_scale is None:
        # The narrowest of the bands that depend on the full scale stands in.
        limit = replace(limit, outside=Status.MISSING)
    series = sample_points(comparison.points, comparison.error_name)
    return judge_samples(limit, finding_id, subject, ERRORS[rule.basis], series, ADJUST, errors)


@check("instrument.zero", "instrument-calibration")
def check_zero(case: InstrumentCase) -> Iterator[Finding]:
    """A percentage of reading sets no limit at zero, so there the error allowed at the lowest other point is used."""
    yield from judge_zeros(case, case.calculation)


def judge_zeros(case: InstrumentCase, readings: InstrumentCalculation) -> Iterator[Finding]:
    """`readings` are those as left or as found. The lowest other point is the calibration's own in either case."""
    if any(comparison.rule.points == "zero" for comparison in readings.comparisons):
        return
    others = {comparison.rule: comparison.points for comparison in case.calculation.comparisons}
    for comparison in readings.comparisons:
        if comparison.zeros and others.get(comparison.rule) and not comparison.rule.name:
            lowest = min(abs(point["reference"].number) for point in others[comparison.rule])
            limit = case.limits[comparison.rule.limit].scaled(lowest / 100, case.record.channel.dimension)
            yield judge_samples(
                replace(limit, outside=Status.MISSING),
                "instrument.zero",
                POINTS[comparison.rule.points],
                "the reading at zero",
                sample_points(comparison.zeros, "error"),
                "Nothing shows that low readings are accurate. Set the zero, and calibrate again.",
                [point["error"] for point in comparison.zeros],
            )


def limit_ending(record: InstrumentCalibration) -> str:
    """The ending of the keys of the limits on this calibration's points and reference."""
    return "analyzer" if record.channel.name in GASES else record.channel.name


@check("instrument.points", "instrument-calibration", unless=Trait.PART_1065)
def check_points(case: InstrumentCase) -> Iterator[Finding]:
    """The instrument was tried at enough points and, for an analyzer, over enough of its range."""
    if not case.record.data:
        return
    ending = limit_ending(case.record)
    ruled = case.limits.get(f"points.{ending}")
    limit = replace(ruled, outside=Status.MISSING) if ruled else case.limits["points.other"]
    loaded = [point for point in case.calculation.intervals if point["error"].known and not is_idle(point.interval)]
    references = {point["reference"].number for point in loaded}
    nonzero = references - {0.0}
    # The rules count a dynamometer's weights, and no weight at all is not one of them.
    loads = case.calculation.loads.values()
    tare = {load["reference"].number for load in loads if not all(value.number for value in load.values())}
    count = len(nonzero - tare if ending == "torque" else references)
    action, source = "Calibrate at more points, evenly spaced over the range.", locate_points(case, loaded)
    yield limit.judge("instrument.points", "all points", "the number of different references", count, action, source)

    spread, full_scale = case.limits.get(f"points.{ending}.spread"), case.record.full_scale
    if spread and full_scale and nonzero:
        share = 100 * (max(nonzero) - min(nonzero)) / full_scale.value
        what = "the share of the range that the gases span"
        limit = replace(spread, outside=Status.MISSING)
        yield limit.judge("instrument.points.spread", "all points", what, share, action, source)
