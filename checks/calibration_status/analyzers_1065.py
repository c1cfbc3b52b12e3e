"""The checks that 1065.303 asks of a test's analyzers and sampling system, on the day of the test."""

from collections.abc import Iterator
from dataclasses import replace

from checks.analyzers.contamination import judge_hours_since
from checks.calibration_status.current import ID, start_record
from checks.calibration_status.required_checks import (
    describe_use,
    find_principle,
    judge_latest_check,
    list_dried_gases,
    list_dryers,
    report_no_sampling_system,
    report_unnamed,
    sampling_systems,
)
from checks.calibration_status.verifications_in_use import judge_for_test
from checks.cases import Part1065Case
from compliance.checking import check
from compliance.checking.instrument_use import list_instrument_uses
from compliance.findings import Finding, Status
from compliance.findings.compare import judge_samples
from compliance.findings.limit import Limit
from compliance.instruments.validity import IN_ITS_PLACE
from compliance.lab.owed import list_analyzer_checks, may_lose_no2
from compliance.quantities.channels import FILTER_MASSES, GASES
from compliance.quantities.units import TEMPERATURE
from compliance.rules.traits import Trait

OUTLET = "dryer_outlet_dewpoint"


@check(f"{ID}.analyzers", "emission-test", when=Trait.PART_1065)
def check_analyzers(case: Part1065Case) -> Iterator[Finding]:
    """Each analyzer's converter, quench, interference, response and FID checks passed, are in date, and suit."""
    used = (use for use in list_instrument_uses(case) if use.channel in case.calculation.channels)
    for instrument, channel in dict.fromkeys((use.instrument, use.channel) for use in used):
        if channel in FILTER_MASSES:
            yield judge_latest_check(case, instrument, "pm-balance")[0]
        if channel not in GASES:
            continue
        for name in list_analyzer_checks(
            case.procedure, channel, find_principle(case, instrument, channel), describe_use(case)
        ):
            finding, prior = judge_latest_check(case, instrument, name, channel)
            yield finding
            yield from judge_for_test(case, instrument, channel, prior, finding)


@check(f"{ID}.leak", "emission-test", when=Trait.PART_1065)
def check_leak_check(case: Part1065Case) -> Iterator[Finding]:
    """The sampling system passed a leak check in the eight hours before the test."""
    if not (names := sampling_systems(case)):
        yield report_no_sampling_system(case)
    for name in names:
        finding, prior = judge_latest_check(case, name, "leak")
        if prior and prior.record and prior.passed and "interval.leak" in case.limits:
            what = f"the age of the leak check {prior.label}"
            action = "Check for leaks within eight hours before a test."
            age = judge_hours_since(
                case, "interval.leak", f"{ID}.leak", finding.subject, what, prior.record.date, action
            )
            if age.status is not Status.PASS:
                age = replace(age, command=start_record(case, "analyzer-check", name, check="leak")())
            finding = replace(age, source=finding.source) if age.status.rank <= finding.status.rank else finding
        yield finding


@check(f"{ID}.dryer", "emission-test", when=Trait.PART_1065)
def check_dryers(case: Part1065Case) -> Iterator[Finding]:
    """A dryer was verified or monitored, and a chiller ahead of the NO2 converter lets NO2 through."""
    if list_dried_gases(case) and not list_dryers(case):
        yield report_unnamed(case, "dryer", "sample dryer", "DRYER-1", '"…" # chiller or membrane-dryer')
    for name in list_dryers(case):
        dryer = case.lab.instrument(name)
        if monitored := _judge_outlet_sensor(case, name):
            yield monitored
        else:
            finding, prior = judge_latest_check(case, name, "dryer", scheduled_as=str(dryer.type))
            yield finding
            yield from judge_for_test(case, name, "", prior, finding)
        if may_lose_no2(dryer, describe_use(case)):
            finding, prior = judge_latest_check(case, name, "no2-penetration")
            yield finding
            yield from judge_for_test(case, name, "", prior, finding)


def _judge_outlet_sensor(case: Part1065Case, name: str) -> Finding | None:
    """Judge a dryer by the calibrated sensor at its outlet, if the test logs one throughout. It then needs no check."""
    assumed = case.record.method.dryer_dewpoint
    intervals = [result.interval for result in case.calculation.intervals]
    has_a_sensor = any(use.channel == OUTLET for use in list_instrument_uses(case))
    if not (assumed and has_a_sensor and all(interval.is_logged(OUTLET) for interval in intervals)):
        return None
    limit = Limit("", "", TEMPERATURE, high=assumed.value, citation="1065.342(e)", outside=Status.MISSING)
    series = [samples for interval in intervals if (samples := interval.samples(OUTLET))]
    action = "Give [method] dryer_dewpoint as the highest that the dryer lets through."
    finding = judge_samples(limit, f"{ID}.dryer.outlet", name, "the dew point at its outlet", series, action)
    return replace(finding, message=f"No dryer check is needed. {IN_ITS_PLACE} a sensor is logged. {finding.message}")
