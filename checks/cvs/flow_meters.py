"""What Part 1065 adds to the calibration and the verification of a CVS."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from checks.analyzers.contamination import on_its_side
from checks.calibration_status.cvs_pre1065 import settings_of
from checks.cases import PROPANE, PUMP, SUBSONIC, TEST, VENTURI, Part1065Case
from checks.cvs.pre1065 import PropaneCase, choked, resolution_of
from checks.instruments.accuracy import as_samples, lines_of
from compliance.base.wording import listed
from compliance.calculations.calibrations.flow_meters import (
    USUAL_MOLAR_MASS,
    CriticalCalculation,
    MeterCalculation,
    SubsonicCalculation,
    water_of,
)
from compliance.calculations.common.calculation import Calculation, IntervalResult
from compliance.calculations.common.cvs_flow import flow_is_given, samplers
from compliance.checking import Case, check
from compliance.equations import instruments, molar
from compliance.findings import Finding, Status, lacking, worst_of_each
from compliance.findings.compare import judge_samples, judge_value
from compliance.quantities.steps import step
from compliance.quantities.values import Need, needs_of
from compliance.records.calibrations import FlowCalibration
from compliance.rules.traits import Trait

FlowCase = Case[FlowCalibration, Calculation]


def _enough(case: FlowCase, key: str, finding_id: str, points: Sequence[IntervalResult], setting: str) -> Finding:
    """Points whose readings are lacking might make up the number, so they leave the question open."""
    limit, subject = case.limits[key], case.record.instrument
    settings = {point[setting].number for point in points if not needs_of(point.results.values())}
    what = f"the number of different points {'taken' if key == 'cvs.points' else 'that remain'}"
    source = lines_of(case, points)
    finding = limit.judge(finding_id, subject, what, len(settings), "Take more points across the range.", source)
    needs = needs_of(value for point in case.calculation.intervals for value in point.results.values())
    return lacking(finding_id, subject, needs, limit.authority) if needs and finding.status is Status.FAIL else finding


@check("cvs.kv.taken", VENTURI, when=Trait.PART_1065)
def critical_points(case: Case[FlowCalibration, CriticalCalculation]) -> Iterator[Finding]:
    """A critical-flow venturi was calibrated at ten points or more, before any was dropped."""
    yield _enough(case, "cvs.points", "cvs.kv.taken", case.calculation.intervals, case.calculation.setting)


@check("cvs.ssv", SUBSONIC, when=Trait.PART_1065)
def subsonic(case: Case[FlowCalibration, SubsonicCalculation]) -> Iterator[Finding]:
    """Over enough points, a subsonic venturi's Cd lies close to its curve in the Reynolds number."""
    calculation, what = case.calculation, "the standard error of Cd, of the largest Cd,"
    action = "Look for leaks and unsteady readings. If judgment rules a point out, name it in omit_points."
    source = lines_of(case, calculation.kept)
    error = calculation.results["standard_error"]
    finding = judge_value(case.limits["cvs.ssv"], "cvs.ssv.fit", case.record.instrument, what, error, action, source)
    if names := listed(point.interval.name for point in calculation.dropped):
        finding = replace(finding, message=f"{finding.message} Left out by the record: point {names}.")
    yield finding
    yield _enough(case, "cvs.points", "cvs.ssv.taken", calculation.intervals, "reynolds")
    yield _enough(case, "cvs.ssv.points", "cvs.ssv.points", calculation.kept, "reynolds")


@check("cvs.discharge", VENTURI, SUBSONIC, when=Trait.PART_1065)
def discharge(case: FlowCase) -> Iterator[Finding]:
    """A venturi's mean Cd is near 1. If it is not, a unit or a diameter is wrong."""
    if known := [value for point in case.calculation.intervals if (value := point.get("cd")) and value.known]:
        mean, action = step("mean Cd", instruments.mean, values=known), "Check [geometry], and the units of the table."
        what = "the mean Cd of all points"
        yield judge_value(case.limits["cvs.discharge"], "cvs.discharge", case.record.instrument, what, mean, action)


@check("cvs.inlet_temperature", VENTURI, PUMP, SUBSONIC, when=Trait.PART_1065)
def inlet_temperature(case: FlowCase) -> Iterator[Finding]:
    """Through a CVS's calibration, its absolute inlet temperature stayed near its mean."""
    points, limit = case.calculation.intervals, case.limits["cvs.inlet_temperature"]
    if needs := needs_of(point["temperature"] for point in points):
        yield lacking(limit.key, case.record.instrument, needs, limit.authority)
        return
    series = as_samples(points, "temperature")
    mean = instruments.in_kelvin(float(np.mean([one.values for one in series])))
    shares = [one.with_values(100 * (instruments.in_kelvin(one.values) / mean - 1)) for one in series]
    what, action = "the inlet temperature's departure from its mean", "Let it settle, and calibrate again."
    yield judge_samples(limit, limit.key, case.record.instrument, what, shares, action)


@check("cvs.molar_mass", TEST, when=Trait.PART_1065)
def molar_mass(case: Part1065Case) -> Iterator[Finding]:
    """Where a venturi's calibration took one molar mass for all air, the test's air was within 1 % of it."""
    findings = []
    for name in samplers(case):
        for interval, setting in settings_of(case, name).items():
            meter, water = setting.prior and setting.prior.calculation, water_of(case, interval)
            is_fixed = isinstance(meter, MeterCalculation) and not meter.knows_its_water
            if is_fixed and water and water.known and not flow_is_given(interval):
                error = 100 * (USUAL_MOLAR_MASS / float(molar.humid_air_molar_mass(water.number)) - 1)
                what = f"the calibration's molar mass, against that of the air in {interval.label},"
                action = "Add the air's humidity to the calibration."
                findings.append(case.limits["cvs.molar_mass"].judge("cvs.molar_mass", name, what, error, action))
    yield from worst_of_each(findings)


@check("cvs.sample_time", VENTURI, PUMP, SUBSONIC, when=Trait.PART_1065)
def sample_time(case: FlowCase) -> Iterator[Finding]:
    """Where the record gives their times, each point is a mean of 30 s."""
    subject = case.record.instrument
    if times := [samples for point in case.calculation.intervals if (samples := point.interval.samples("sample_time"))]:
        what, action = "the time that a point was averaged", "Take each point again, for 30 s or more."
        yield judge_samples(case.limits["cvs.sample_time"], "cvs.sample_time", subject, what, times, action)


@check("cvs.propane.reference", PROPANE, when=Trait.PART_1065)
def tracer(case: PropaneCase) -> Iterator[Finding]:
    """The tracer was weighed finely enough or metered by a choked orifice, and the HC system was clean."""
    given, subject = case.record.tracer, case.record.instrument
    if given.orifice:
        yield from choked(case, given.orifice)
    elif resolution := resolution_of(given):
        limit, action = case.limits["cvs.propane.resolution"], "Release more tracer, or weigh it on a finer balance."
        if not given.balance_resolution:
            limit, action = replace(limit, outside=Status.MISSING), "Give the weights with all their digits."
        share = step("resolution", instruments.share, part=resolution, whole=case.calculation.results["released"])
        yield judge_value(limit, "cvs.propane.weighing", subject, "the resolution, of the tracer used,", share, action)
    limit, finding_id = case.limits["cvs.propane.contamination"], "analyzer.contamination"
    if given.contamination:
        stated = given.contamination.named("contamination", "tracer", "contamination")
        action = "Clean the HC sampling system, and check again."
        limit = on_its_side(limit, stated)
        yield judge_value(limit, finding_id, subject, "the reading on zero air", stated, action, case.source_of(stated))
    elif given.gas == "propane":
        yield lacking(finding_id, subject, [Need.key("tracer", "contamination", '"… ppmC"')], limit.authority)
