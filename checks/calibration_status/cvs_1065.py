"""The CVS that a test under Part 1065 relied on, and whether the test stayed inside its calibration."""

from collections.abc import Iterator

from checks.calibration_status.alternatives import accept_substitute, find_substitute
from checks.calibration_status.current import ID, find_schedule
from checks.calibration_status.cvs import (
    ask_for_pump_speed,
    judge_bound,
    judge_cvs_follow_up,
    judge_flow_calibration,
    judge_given_flow,
    judge_propane_check,
    list_meter_uses,
    report_unnamed_cvs,
)
from checks.cases import Part1065Case
from compliance.calculations.calibrations.flow_meter import FlowMeterCalculation, MeterUse
from compliance.calculations.calibrations.flow_meter_1065 import USUAL_MOLAR_MASS, water_in_air
from compliance.calculations.common.cvs_flow import FLOW_CHANNELS, flow_is_given, samplers
from compliance.calculations.common.integration import samples_of
from compliance.checking import check
from compliance.equations import molar
from compliance.findings import Finding, Status
from compliance.findings.finding import lacking, worst, worst_of_each
from compliance.findings.limit import in_full
from compliance.instruments.validity import judge_validity
from compliance.quantities.values import Value
from compliance.rules.traits import Trait

RANGE_CITATION = "1065.340, 1065.640"


@check(f"{ID}.tunnel", "emission-test", when=Trait.PART_1065)
def check_cvs(case: Part1065Case) -> Iterator[Finding]:
    """The CVS is calibrated and used inside that range, and a propane check or its substitute verifies it."""
    is_diluted = Trait.CVS in case.calculation.traits
    names = samplers(case) if is_diluted else []
    if is_diluted and not names:
        yield from report_unnamed_cvs(case)
    for cvs in names:
        uses = list_meter_uses(case, cvs)
        yield judge_flow_calibration(case, cvs, uses)
        yield from worst_of_each(
            finding
            for result, use in zip(case.calculation.intervals, uses, strict=True)
            if use
            for finding in judge_range(cvs, use, result["flow"], result["exhaust_water"])
        )
        finding, latest = judge_propane_check(case, cvs)
        yield accept_substitute(finding, latest, find_substitute(case, "cvs_flow") or _find_linearity_check(case, cvs))
        yield from judge_cvs_follow_up(case, cvs, uses)
    # Another meter needs no propane check, but one that failed still counts.
    for meter in case.record.relies_on:
        if meter not in names:
            finding, latest = judge_propane_check(case, meter)
            if latest and (not latest.passed or latest.with_status(Status.WAIVED)):
                yield finding


def _find_linearity_check(case: Part1065Case, cvs: str) -> str:
    """Name a valid linearity check of the CVS's flow, which can replace its propane check. Empty if there is none."""
    latest = case.calibration_history.governing(
        cvs, ["instrument-calibration"], lambda prior: prior.entry.measures in (None, *FLOW_CHANNELS)
    )
    schedule = find_schedule(case, "cvs_flow", None)
    finding = judge_validity(ID, subject=cvs, calibration=latest, on=case.record.date.day, schedule=schedule)
    return f"the linearity check {latest.label}" if latest and finding.status is Status.PASS else ""


def judge_range(cvs: str, use: MeterUse, flow: Value, water: Value | None) -> Iterator[Finding]:
    """Judge an interval by the quantities that bound its kind of meter, and a given flow by what they give."""
    meter = use.meter
    if meter is None or not flow.known:
        return
    if not meter.calibrated_points(use):
        yield ask_for_pump_speed(cvs, use)
        return
    if flow_is_given(use.interval) and (expected := meter.flow_at(use, water)).known:
        yield judge_given_flow(cvs, use, flow, expected)
    yield worst(
        lacking(f"{ID}.range", cvs, bound.value.needs, in_full(RANGE_CITATION))
        if bound.value.needs
        else judge_bound(f"{ID}.range", cvs, use, bound, samples_of(use.interval, bound.value), RANGE_CITATION)
        for bound in meter.calibrated_range(use, flow, water)
    )


@check("cvs.molar_mass", "emission-test", when=Trait.PART_1065)
def check_molar_mass(case: Part1065Case) -> Iterator[Finding]:
    """Where a venturi's calibration took one molar mass for all air, the test's air was within 1 % of it."""
    findings = []
    for cvs in samplers(case):
        for use in filter(None, list_meter_uses(case, cvs)):
            meter, water = use.calibration.calculation, water_in_air(case, use.interval)
            is_assumed = isinstance(meter, FlowMeterCalculation) and meter.assumes_molar_mass
            if is_assumed and water and water.known and not flow_is_given(use.interval):
                error = 100 * (USUAL_MOLAR_MASS / float(molar.humid_air_molar_mass(water.number)) - 1)
                what = f"the calibration's molar mass, against that of the air in {use.interval.label},"
                action = "Add the air's humidity to the calibration."
                findings.append(case.limits["cvs.molar_mass"].judge("cvs.molar_mass", cvs, what, error, action))
    yield from worst_of_each(findings)
