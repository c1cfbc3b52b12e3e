"""The state of the CVS that a test under Part 1065 relied on, and whether the test stayed inside its calibration."""

import math
from collections.abc import Iterator
from dataclasses import replace

from checks.calibration_status import cvs_pre1065 as cvs_current
from checks.calibration_status.alternatives import or_its_substitute, substitute_for
from checks.calibration_status.instrument_use import ID, schedule
from checks.cases import INSTRUMENT, PROPANE, TEST, Part1065Case
from compliance.calculations.calibrations.cvs_calibration import inlet_pressure
from compliance.calculations.calibrations.flow_meters import (
    CriticalCalculation,
    SubsonicCalculation,
    pressure_ratio,
    reynolds_number,
    water_of,
)
from compliance.calculations.common.calculation import Calculation
from compliance.calculations.common.cvs_flow import FLOW_CHANNELS, Setting, flow_is_given, samplers, setting_of
from compliance.calculations.common.integration import samples_of
from compliance.calculations.part1065.flows import calibrated_flow, molar_mass_in
from compliance.checking import Case, check
from compliance.equations import cvs, instruments
from compliance.findings import Finding, Status, lacking, worst, worst_of_each
from compliance.findings.compare import judge_samples
from compliance.findings.limit import Limit
from compliance.instruments.validity import standing
from compliance.quantities.steps import step
from compliance.quantities.units import Dimension
from compliance.quantities.values import Need, Value
from compliance.records.base import Record
from compliance.records.calibrations import PropaneCheck
from compliance.rules.traits import Trait
from compliance.tables.intervals import Interval

Bounded = tuple[str, Value, float, float]


@check(f"{ID}.tunnel", TEST, when=Trait.PART_1065)
def tunnel(case: Part1065Case) -> Iterator[Finding]:
    """The CVS is calibrated and used inside that range, and a propane check or its substitute verifies it."""
    names = samplers(case) if Trait.CVS in case.calculation.traits else []
    if Trait.CVS in case.calculation.traits:
        yield from cvs_current.unnamed(case)
    for name in names:
        settings = cvs_current.settings_of(case, name)
        yield cvs_current.calibration(case, name, settings)
        yield from worst_of_each(
            finding
            for one in case.calculation.intervals
            for finding in _in_range(
                case, name, one.interval, settings[one.interval], one["flow"], one["exhaust_water"]
            )
        )
        prior = cvs_current.deciding_verification(case, name)
        instead = substitute_for(case, "cvs_flow") or _linearity(case, name)
        yield or_its_substitute(cvs_current.verified(case, name, prior), prior, instead)
        yield from cvs_current.followed_up(case, name, settings)
    # Another meter needs no propane check, but one that failed still counts.
    for name in (name for name in case.record.relies_on if name not in names):
        prior = cvs_current.deciding_verification(case, name)
        if prior and (not prior.passed or prior.with_status(Status.WAIVED)):
            yield cvs_current.verified(case, name, prior)


def _linearity(case: Part1065Case, name: str) -> str:
    prior = case.calibration_history.governing(
        name, [INSTRUMENT], lambda prior: prior.entry.measures in (None, *FLOW_CHANNELS)
    )
    blank, due = Finding(ID, Status.MISSING, name, ""), schedule(case, "cvs_flow", None)
    holds = standing(blank, "", prior, case.record.date.day, due).status is Status.PASS
    return f"the linearity check {prior.label}" if prior and holds else ""


@check(f"{ID}.tunnel.range", PROPANE, when=Trait.PART_1065)
def derived_flow(case: Case[PropaneCheck, Calculation]) -> Iterator[Finding]:
    """A propane check whose flow comes from the CVS's calibration stayed inside the calibrated range."""
    run, name = case.calculation.intervals[0], case.record.instrument
    if not flow_is_given(run.interval):
        setting = setting_of(case, name, run.interval)
        yield from _in_range(case, name, run.interval, setting, run["flow"], water_of(case, run.interval))


def _rise(interval: Interval) -> Value:
    barometer, head = interval.value("barometer"), interval.value("cvs_outlet_head")
    outlet = step("outlet pressure", cvs.outlet_pressure, barometer=barometer, head=head)
    return step("pressure rise", instruments.error, reading=outlet, reference=inlet_pressure(interval))


def _bounded(interval: Interval, setting: Setting, flow: Value, water: Value | None) -> list[Bounded]:
    """What 1065.340 and 1065.640 confine each kind of meter by, with its least and its greatest."""
    assert setting.prior is not None
    meter = setting.prior.calculation
    if isinstance(meter, SubsonicCalculation):
        numbers, throat = [point["reynolds"].number for point in meter.kept], meter.coefficients["throat"]
        found = reynolds_number(
            interval, flow, throat.carried(setting.prior.entry.name), molar_mass_in(setting.prior, meter, water)
        )
        return [("Reynolds number", found, min(numbers), max(numbers))]
    if isinstance(meter, CriticalCalculation):
        if meter.setting != "ratio":
            problem = (
                f"{setting.prior.label} has no cvs_pressure_drop, so it does not show up to where the venturi chokes."
            )
            return [("", Value.absent("r", "", Need("r", problem, "Add the drop from inlet to outlet to it.")), 0, 0)]
        return [("pressure ratio r", pressure_ratio(interval), -math.inf, meter.kept[-1]["ratio"].number)]
    return [
        (
            "inlet pressure",
            inlet_pressure(interval),
            min(point["pressure"].number for point in setting.points),
            math.inf,
        ),
        ("pressure rise", _rise(interval), -math.inf, max(_rise(point.interval).number for point in setting.points)),
    ]


def _in_range(
    case: Case[Record, Calculation], name: str, interval: Interval, setting: Setting, flow: Value, water: Value | None
) -> Iterator[Finding]:
    if setting.prior is None or not setting.prior.usable or not flow.known:
        return
    if not setting.points and not isinstance(setting.prior.calculation, SubsonicCalculation):
        yield cvs_current.which_pump_speed(name, setting.prior)
        return
    if flow_is_given(interval) and (expected := calibrated_flow(case, interval, setting, water)).known:
        yield cvs_current.given_against_calibrated(
            case, name, f"{interval.label} from that by {setting.prior.label}", flow, expected
        )
    yield worst(_judged(name, interval, setting.prior.label, *one) for one in _bounded(interval, setting, flow, water))


def _judged(
    name: str, interval: Interval, calibration: str, what: str, value: Value, low: float, high: float
) -> Finding:
    limit = Limit("", "", Dimension(what, value.unit, ""), low, high, "1065.340, 1065.640")
    if value.needs:
        return lacking(f"{ID}.range", name, value.needs, limit.authority)
    what, action = f"the CVS's {what} in {interval.label}", "Calibrate the CVS over the range that the test used."
    limit = replace(limit, outside=Status.MISSING)
    finding = judge_samples(limit, f"{ID}.range", name, what, [samples_of(interval, value)], action, [value])
    return replace(finding, message=f"{finding.message} That is the range of {calibration}.")
