"""The checks that 1065.303 asks of a test's analyzers and sampling system, on the day of the test."""

from collections.abc import Iterator
from dataclasses import replace

from checks.analyzers.contamination import judge_age
from checks.calibration_status.instrument_use import ID, instrument_uses
from checks.calibration_status.required_checks import (
    dried_gases,
    dryers_used,
    latest_check,
    no_sampling_system,
    principle_of,
    sampling_systems,
    unnamed,
)
from checks.calibration_status.verifications_in_use import in_use
from checks.cases import TEST, Part1065Case
from compliance.checking import check
from compliance.findings import Finding, Status
from compliance.findings.compare import judge_samples
from compliance.findings.limit import Limit
from compliance.instruments.validity import IN_ITS_PLACE
from compliance.quantities.channels import FILTER_MASSES, GASES
from compliance.quantities.units import TEMPERATURE
from compliance.rules.traits import Trait

OUTLET = "dryer_outlet_dewpoint"


def _owed(case: Part1065Case, gas: str, principle: str) -> list[str]:
    owed, calculation = [*case.procedure.schedule.checks_for(gas, principle)], case.calculation
    if principle == "fid" and Trait.RAW in calculation.traits:
        owed.append("oxygen-interference")
    if (gas, principle) == ("hc", "fid") and "c2h6" in calculation.channels:
        owed.append("ethane-response")
    if any(one.interval.whole and one.interval.is_logged(gas) for one in calculation.intervals):
        owed.append("response")
    return owed


@check(f"{ID}.analyzers", TEST, when=Trait.PART_1065)
def analyzers(case: Part1065Case) -> Iterator[Finding]:
    """Each analyzer's converter, quench, interference, response and FID checks passed, are in date, and suit."""
    used = (use for use in instrument_uses(case) if use.channel in case.calculation.channels)
    for instrument, channel in dict.fromkeys((use.instrument, use.channel) for use in used):
        if channel in FILTER_MASSES:
            yield latest_check(case, instrument, "pm-balance")[0]
        if channel not in GASES:
            continue
        for name in _owed(case, channel, principle_of(case, instrument, channel)):
            finding, prior = latest_check(case, instrument, name, channel)
            yield finding
            yield from in_use(case, instrument, channel, prior, finding)


@check(f"{ID}.leak", TEST, when=Trait.PART_1065)
def leak(case: Part1065Case) -> Iterator[Finding]:
    """The sampling system passed a leak check in the eight hours before the test."""
    if not (names := sampling_systems(case)):
        yield no_sampling_system(case)
    for name in names:
        finding, prior = latest_check(case, name, "leak")
        if prior and prior.record and prior.passed and "interval.leak" in case.limits:
            what, action = (
                f"the age of the leak check {prior.label}",
                "Check for leaks within eight hours before a test.",
            )
            age = judge_age(case, "interval.leak", replace(finding, id=f"{ID}.leak"), what, prior.record.date, action)
            finding = min(replace(age, source=finding.source), finding, key=lambda found: found.status.rank)
        yield finding


@check(f"{ID}.dryer", TEST, when=Trait.PART_1065)
def dryer(case: Part1065Case) -> Iterator[Finding]:
    """A dryer was verified or monitored, and a chiller ahead of the NO2 converter lets NO2 through."""
    if dried_gases(case) and not dryers_used(case):
        yield unnamed(case, "dryer", "sample dryer", "DRYER-1", '"…" # chiller or membrane-dryer')
    for name in dryers_used(case):
        listed = case.lab.instrument(name)
        if monitored := _monitored(case, name):
            yield monitored
        else:
            finding, prior = latest_check(case, name, "dryer", due=str(listed.type))
            yield finding
            yield from in_use(case, name, "", prior, finding)
        if listed.type == "chiller" and "nox" in dried_gases(case) and not listed.converter_upstream:
            finding, prior = latest_check(case, name, "no2-penetration")
            yield finding
            yield from in_use(case, name, "", prior, finding)


def _monitored(case: Part1065Case, name: str) -> Finding | None:
    """By a calibrated sensor that the test logs throughout, and that stays at or below the dew point it assumes."""
    assumed, intervals = case.record.method.dryer_dewpoint, [one.interval for one in case.calculation.intervals]
    has_a_sensor = any(use.channel == OUTLET for use in instrument_uses(case))
    if not (assumed and has_a_sensor and all(interval.is_logged(OUTLET) for interval in intervals)):
        return None
    limit = Limit("", "", TEMPERATURE, high=assumed.value, citation="1065.342(e)", outside=Status.MISSING)
    series = [samples for interval in intervals if (samples := interval.samples(OUTLET))]
    action = "Give [method] dryer_dewpoint as the highest that the dryer lets through."
    finding = judge_samples(limit, f"{ID}.dryer.outlet", name, "the dew point at its outlet", series, action)
    return replace(finding, message=f"No dryer check is needed. {IN_ITS_PLACE} a sensor is logged. {finding.message}")
