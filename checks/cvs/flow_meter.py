"""The checks of every calibration of a CVS's flow meter, whether it is a pump or a venturi."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from checks.instruments.accuracy import locate_points, sample_points
from compliance.calculations.common.calculation import Calculation, IntervalResult
from compliance.checking import check
from compliance.checking.model import AnyCase, Case
from compliance.equations import humidity, instruments
from compliance.findings import Finding, Status
from compliance.findings.compare import judge_samples, judge_value
from compliance.findings.finding import lacking
from compliance.findings.limit import Owner
from compliance.quantities.steps import step
from compliance.quantities.values import ancestry, needs_of
from compliance.records.base import Group
from compliance.records.calibration import FlowCalibration
from compliance.rules.traits import Trait

FlowCase = Case[FlowCalibration, Calculation]

# In K.
THERMOMETER_ERROR = 2


def judge_point_count(
    case: FlowCase, key: str, finding_id: str, points: Sequence[IntervalResult], setting: str
) -> Finding:
    """Count the points that differ in `setting`. If readings are lacking, too few points is no failure yet."""
    limit, subject = case.limits[key], case.record.instrument
    settings = {point[setting].number for point in points if not needs_of(point.results.values())}
    what = f"the number of different points {'taken' if key == 'cvs.points' else 'that remain'}"
    source = locate_points(case, points)
    finding = limit.judge(finding_id, subject, what, len(settings), "Take more points across the range.", source)
    needs = needs_of(value for point in case.calculation.intervals for value in point.results.values())
    return lacking(finding_id, subject, needs, limit.authority) if needs and finding.status is Status.FAIL else finding


@check("cvs.leak", Group.FLOW_METER)
def check_leak(case: FlowCase) -> Iterator[Finding]:
    """Where the record gives it, the leak behind the reference meter was small."""
    if case.record.leak:
        size = step("leak", instruments.magnitude, value=case.record.leak.named("leak", "leak"))
        what, action = "the leak, of the lowest flow,", "Seal the leak, and calibrate again."
        yield judge_value(case.limits["cvs.leak"], "cvs.leak", case.record.instrument, what, size, action)


@check("cvs.discharge", Group.FLOW_METER, when=Trait.PART_1065)
def check_discharge_coefficient(case: FlowCase) -> Iterator[Finding]:
    """A venturi's mean Cd is near 1. If it is not, a unit or a diameter is wrong."""
    if known := [value for point in case.calculation.intervals if (value := point.get("cd")) and value.known]:
        mean = step("mean Cd", instruments.mean, values=known)
        what, action = "the mean Cd of all points", "Check [geometry], and the units of the table."
        yield judge_value(case.limits["cvs.discharge"], "cvs.discharge", case.record.instrument, what, mean, action)


@check("cvs.inlet_temperature", Group.FLOW_METER, when=Trait.PART_1065)
def check_inlet_temperature(case: FlowCase) -> Iterator[Finding]:
    """Through a CVS's calibration, its absolute inlet temperature stayed near its mean."""
    points, limit = case.calculation.intervals, case.limits["cvs.inlet_temperature"]
    if needs := needs_of(point["temperature"] for point in points):
        yield lacking(limit.key, case.record.instrument, needs, limit.authority)
        return
    series = sample_points(points, "temperature")
    mean = instruments.in_kelvin(float(np.mean([samples.values for samples in series])))
    shares = [samples.with_values(100 * (instruments.in_kelvin(samples.values) / mean - 1)) for samples in series]
    what, action = "the inlet temperature's departure from its mean", "Let it settle, and calibrate again."
    yield judge_samples(limit, limit.key, case.record.instrument, what, shares, action)


@check("cvs.sample_time", Group.FLOW_METER, when=Trait.PART_1065)
def check_sample_time(case: FlowCase) -> Iterator[Finding]:
    """Where the record gives their times, each point is a mean of 30 s."""
    subject = case.record.instrument
    if times := [samples for point in case.calculation.intervals if (samples := point.interval.samples("sample_time"))]:
        what, action = "the time that a point was averaged", "Take each point again, for 30 s or more."
        yield judge_samples(case.limits["cvs.sample_time"], "cvs.sample_time", subject, what, times, action)


@check("cvs.air", Group.FLOW_METER, "propane-check")
def check_air_temperature(case: AnyCase) -> Iterator[Finding]:
    """A CVS was calibrated on air not far from a room's temperature. For a propane check it may be heated."""
    limit = (
        replace(case.limits["cvs.air"], high=np.inf) if case.record.kind == "propane-check" else case.limits["cvs.air"]
    )
    series = [samples for point in case.calculation.intervals if (samples := point.interval.samples("cvs_temperature"))]
    if present := [samples.subset(np.isfinite(samples.values)) for samples in series if len(samples.present)]:
        what, action = "the inlet temperature", "Check its unit. If the air was that warm or cold, say so in lab.toml."
        finding = judge_samples(limit, "cvs.air", case.record.instrument, what, present, action)
        yield replace(finding, source=finding.source or case.in_record("constants", "cvs_temperature"))


@check("cvs.air.humidity", Group.FLOW_METER, "propane-check")
def check_air_humidity(case: AnyCase) -> Iterator[Finding]:
    """The air of a CVS's calibration or check holds no more water than it can."""
    for point in case.calculation.intervals:
        most = humidity.saturation_pressure(point.interval.value("cvs_temperature").number + THERMOMETER_ERROR)
        if any(value.name.endswith(" vapor pressure") and value.number > most for value in ancestry(point.outputs)):
            message = f"In {point.label}, the air holds more water than it can at the inlet's temperature."
            action = "Check the humidity and its unit."
            yield Finding(
                "cvs.air.humidity", Status.MISSING, case.record.instrument, message, Owner.DEFAULT, action=action
            )
            return
