"""What the parts share in judging the CVS that a test relied on. Each era's own rules are in a module beside this."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from checks.calibration_status.current import ID, find_schedule, start_record
from checks.cases import EmissionCase
from compliance.base.wording import listed
from compliance.calculations.calibrations.flow_meter import Bound, MeterUse
from compliance.calculations.common.cvs_flow import find_meter_use
from compliance.calculations.common.departures import departure
from compliance.findings import Finding, Status
from compliance.findings.compare import judge_samples, judge_value
from compliance.findings.finding import lacking, worst
from compliance.findings.limit import Limit
from compliance.instruments.prior import PriorCalibration
from compliance.instruments.propane_checks import find_propane_check, judge_follow_up
from compliance.instruments.validity import Schedule, judge_validity
from compliance.quantities.units import Dimension
from compliance.quantities.values import Need, Value
from compliance.records.kinds import FLOW_METER_KINDS
from compliance.records.lab import LAB_FILE
from compliance.rules.citations import Topic
from compliance.tables.intervals import Samples

RECALIBRATE = "Calibrate the CVS over the range that the test used."


def report_unnamed_cvs(case: EmissionCase) -> Iterator[Finding]:
    """Report that the calibration and the propane check are missing, for a dilute test that names no CVS."""
    types = listed((name for name, kind in FLOW_METER_KINDS.items() if kind in case.procedure.kinds), "or")
    need = Need(
        "cvs",
        "The record names no CVS.",
        f"Register the CVS in {LAB_FILE}, name it under instruments in the record, and keep its records.",
        f'[instruments.CVS-1]\nmeasures = "cvs_flow"\ntype = "…" # {types}',
    )
    for finding_id in (f"{ID}.cvs", f"{ID}.propane"):
        yield lacking(finding_id, "cvs", [need], case.cite(Topic.CVS_RECALIBRATION), add_to=LAB_FILE)


def list_meter_uses(case: EmissionCase, cvs: str) -> list[MeterUse | None]:
    """List the CVS's calibration for each interval of a test, with None where there is none."""
    return [find_meter_use(case, cvs, result.interval) for result in case.calculation.intervals]


def judge_flow_calibration(case: EmissionCase, cvs: str, uses: Sequence[MeterUse | None]) -> Finding:
    """Judge the calibrations that a test relied on, and give the worst."""
    finding = worst(
        judge_validity(
            f"{ID}.cvs",
            subject=cvs,
            title="flow calibration",
            calibration=use.calibration if use else None,
            on=case.record.date.day,
            schedule=Schedule(interval=case.lab.instrument(cvs).interval),
            citation=case.cite(Topic.CVS_CALIBRATION),
            start=start_record(case, None, cvs, venturi=case.record.method.venturi),
        )
        for use in uses
    )
    if not all(uses) and case.calibration_history.entries_of(cvs):
        advice = "It must be for the same [method] venturi, or the same pump speed, as the test."
        return replace(finding, action=f"{finding.action} {advice}")
    return finding


def judge_propane_check(case: EmissionCase, cvs: str) -> tuple[Finding, PriorCalibration | None]:
    """Judge the propane check that counts for a test, and also give that check."""
    latest = find_propane_check(case.calibration_history, cvs, case.record.method.venturi)
    finding = judge_validity(
        f"{ID}.propane",
        subject=cvs,
        title="propane check",
        calibration=latest,
        on=case.record.date.day,
        schedule=find_schedule(case, "propane", case.lab.instrument(cvs).verification_interval),
        citation=case.cite(Topic.PROPANE_SCHEDULE),
        start=start_record(case, "propane-check", cvs, venturi=case.record.method.venturi),
    )
    return finding, latest


def judge_cvs_follow_up(case: EmissionCase, cvs: str, uses: Sequence[MeterUse | None]) -> Iterator[Finding]:
    calibrations = [use.calibration for use in uses if use]
    return judge_follow_up(case.calibration_history, case.procedure, cvs, case.record.method.venturi, calibrations)


def ask_for_pump_speed(cvs: str, use: MeterUse) -> Finding:
    problem = f"{use.calibration.label} covers several pump speeds, and the test does not say which it used."
    return lacking(f"{ID}.range", cvs, [Need("pump_speed", problem, "Add it.", '[constants]\npump_speed = "… rpm"')])


def judge_given_flow(cvs: str, use: MeterUse, flow: Value, expected: Value) -> Finding:
    """Compare the flow that the CVS reported with the flow that its readings and its calibration give."""
    difference = departure("difference", flow, expected)
    what = f"the difference of the given flow in {use.interval.label} from that by {use.calibration.label}"
    action = "Check the coefficient in the CVS's computer, the unit of its flow, and standard_temperature."
    return judge_value(use.inputs.limits["cvs.flow"], f"{ID}.range.flow", cvs, what, difference, action, flow.source)


def judge_bound(
    finding_id: str, cvs: str, use: MeterUse, bound: Bound, samples: Samples, citation: str, action: str = RECALIBRATE
) -> Finding:
    """Judge whether the samples of a quantity stayed inside the range that the calibration covers."""
    dimension = Dimension(bound.name, bound.value.unit, "")
    limit = Limit("", "", dimension, bound.low, bound.high, citation, outside=Status.MISSING)
    what = f"the CVS's {bound.name} in {use.interval.label}"
    remark = f"That is the range of {use.calibration.label}."
    return judge_samples(limit, finding_id, cvs, what, [samples], action, [bound.value], remark=remark)
