"""The state of the CVS that a dilute test relied on, on the day of the test."""

from collections.abc import Iterator
from dataclasses import replace

from checks.calibration_status.instrument_use import ID, schedule
from checks.cases import PROPANE, TEST, EmissionCase
from compliance.base.wording import listed
from compliance.calculations.calibrations.cvs_calibration import inlet_pressure, pump_correlation
from compliance.calculations.common.calculation import Calculation
from compliance.calculations.common.cvs_flow import (
    CALIBRATION_KINDS,
    Setting,
    calibrated_flow,
    flow_is_given,
    samplers,
    setting_of,
    standard_flow,
)
from compliance.calculations.common.departures import departure
from compliance.calculations.common.fuel_and_air import at_temperature
from compliance.checking import Case, check
from compliance.findings import Finding, Status, lacking, worst, worst_of_each
from compliance.findings.compare import judge_samples, judge_value
from compliance.findings.limit import Limit
from compliance.instruments.follow_up import follow_up
from compliance.instruments.prior import PriorCalibration
from compliance.instruments.validity import Schedule, standing
from compliance.quantities.units import Dimension
from compliance.quantities.values import Need, Value
from compliance.records.base import Record
from compliance.records.calibrations import PropaneCheck
from compliance.records.lab import LAB_FILE
from compliance.rules.citations import Topic
from compliance.rules.traits import Trait
from compliance.tables.intervals import Interval


@check(f"{ID}.cvs", TEST, when=Trait.CVS, unless=Trait.PART_1065)
def cvs(case: EmissionCase) -> Iterator[Finding]:
    """The CVS's latest calibration and propane check passed, and the test stayed inside the calibrated range."""
    yield from unnamed(case)
    for name in samplers(case):
        settings = settings_of(case, name)
        yield calibration(case, name, settings)
        yield from _against_calibration(case, name, settings)
        yield verified(case, name, deciding_verification(case, name))
        yield from followed_up(case, name, settings)


def unnamed(case: EmissionCase) -> Iterator[Finding]:
    if not samplers(case):
        action = f"Register the CVS in {LAB_FILE}, name it under instruments in the record, and keep its records."
        types = listed((name for name, kind in CALIBRATION_KINDS.items() if kind in case.procedure.kinds), "or")
        need = Need(
            "cvs",
            "The record names no CVS.",
            action,
            f'[instruments.CVS-1]\nmeasures = "cvs_flow"\ntype = "…" # {types}',
        )
        for part in ("cvs", "propane"):
            yield replace(lacking(f"{ID}.{part}", "cvs", [need], case.cite(Topic.CVS_RECALIBRATION)), add_to=LAB_FILE)


def settings_of(case: EmissionCase, name: str) -> dict[Interval, Setting]:
    return {one.interval: setting_of(case, name, one.interval) for one in case.calculation.intervals}


def calibration(case: EmissionCase, name: str, settings: dict[Interval, Setting]) -> Finding:
    blank = Finding(f"{ID}.cvs", Status.MISSING, name, "", case.cite(Topic.CVS_CALIBRATION))
    priors, due = (
        [setting.prior for setting in settings.values()],
        Schedule(interval=case.lab.instrument(name).interval),
    )
    finding = worst(standing(blank, "flow calibration", one, case.record.date.day, due) for one in priors)
    if None in priors and case.calibration_history.entries_of(name):
        return replace(finding, action=f"{finding.action} It must be of this [method] venturi, or pump speed.")
    return finding


def verified(case: EmissionCase, name: str, verification: PriorCalibration | None) -> Finding:
    blank = Finding(f"{ID}.propane", Status.MISSING, name, "", case.cite(Topic.PROPANE_SCHEDULE))
    due = schedule(case, "propane", case.lab.instrument(name).verification_interval)
    return standing(blank, "propane check", verification, case.record.date.day, due)


def followed_up(case: EmissionCase, name: str, settings: dict[Interval, Setting]) -> Iterator[Finding]:
    calibrations = [setting.prior for setting in settings.values() if setting.prior]
    return follow_up(case.calibration_history, case.procedure, name, case.record.method.venturi, calibrations)


def deciding_verification(case: EmissionCase, name: str) -> PriorCalibration | None:
    return case.calibration_history.verification(name, case.record.method.venturi)


@check(f"{ID}.cvs.propane", PROPANE)
def calibration_behind(case: Case[PropaneCheck, Calculation]) -> Iterator[Finding]:
    """A propane check whose flow comes from the CVS's calibration is in doubt while that calibration is."""
    run, name = case.calculation.intervals[0].interval, case.record.instrument
    prior = None if flow_is_given(run) else setting_of(case, name, run).prior
    if prior and prior.usable and not prior.passed:
        message = f"The flow comes from {prior.label}, which does not pass: {worst(prior.findings).message}"
        yield Finding(f"{ID}.cvs", Status.MISSING, name, message, action="Settle that record first.")


@check(f"{ID}.range", PROPANE, unless=Trait.PART_1065)
def derived_volume(case: Case[PropaneCheck, Calculation]) -> Iterator[Finding]:
    """A propane check whose volume comes from the CVS's calibration stayed inside the calibrated range."""
    run, name = case.calculation.intervals[0].interval, case.record.instrument
    if not flow_is_given(run):
        yield from _against_calibration(case, name, {run: setting_of(case, name, run)})


def _against_calibration(
    case: Case[Record, Calculation], name: str, settings: dict[Interval, Setting]
) -> Iterator[Finding]:
    return worst_of_each(
        one for interval, setting in settings.items() for one in _comparisons(case, name, interval, setting)
    )


def _comparisons(case: Case[Record, Calculation], name: str, interval: Interval, setting: Setting) -> Iterator[Finding]:
    """By what sets the flow, a venturi's inlet pressure or a pump's Xo; and a given flow by what those should give."""
    flow = standard_flow(case, interval)
    if setting.prior is None or not setting.prior.usable or not flow.known:
        return
    if not setting.points:
        yield which_pump_speed(name, setting.prior)
        return
    key, what = ("correlation", "Xo") if setting.line else ("pressure", "inlet pressure")
    value = pump_correlation(interval) if setting.line else inlet_pressure(interval)
    expected = calibrated_flow(interval, setting, case.constants.state)
    judged = [(f"{ID}.range", key, what, value)] if value.known else []
    if not expected.known:
        judged.append((f"{ID}.range.flow", "flow", "standard flow", at_temperature(flow, case.constants.state.celsius)))
    elif flow_is_given(interval):
        yield given_against_calibrated(
            case, name, f"{interval.label} from that by {setting.prior.label}", flow, expected
        )
    for finding_id, key, what, value in judged:
        calibrated = [point[key].number for point in setting.points]
        dimension = Dimension(what, value.unit, "")
        limit = Limit(
            "",
            "",
            dimension,
            min(calibrated),
            max(calibrated),
            case.cite(Topic.CVS_CALIBRATED_RANGE),
            outside=Status.MISSING,
        )
        action = "Calibrate the CVS over the range that the test used."
        if key == "flow":
            action += " If it was inside, show that by recording its inlet pressure and temperature."
        samples = interval.sample_by_sample(value)
        what = f"the CVS's {what} in {interval.label}"
        finding = judge_samples(limit, finding_id, name, what, [samples], action, [value])
        yield replace(finding, message=f"{finding.message} That is the range of {setting.prior.label}.")


def which_pump_speed(name: str, prior: PriorCalibration) -> Finding:
    problem = f"{prior.label} covers several pump speeds, and the test does not say which it used."
    return lacking(f"{ID}.range", name, [Need("pump_speed", problem, "Add it.", '[constants]\npump_speed = "… rpm"')])


def given_against_calibrated(
    case: Case[Record, Calculation], name: str, where: str, flow: Value, expected: Value
) -> Finding:
    difference = departure("difference", flow, expected)
    what = f"the difference of the given flow in {where}"
    action = "Check the coefficient in the CVS's computer, the unit of its flow, and standard_temperature."
    return judge_value(case.limits["cvs.flow"], f"{ID}.range.flow", name, what, difference, action, flow.source)
