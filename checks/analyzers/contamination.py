"""Hydrocarbons left in the sampling system before a test under Part 1065 (1065.520(g))."""

from collections.abc import Iterator
from dataclasses import replace

from checks.analyzers.settings import name_section
from checks.cases import Part1065Case
from checks.standards.at_the_standard import find_standard, weight_over_cycle
from compliance.calculations.part1065.gases import BACKGROUND_CONTAMINATION, contamination_of
from compliance.checking import check
from compliance.equations import molar
from compliance.findings import Finding, Status
from compliance.findings.compare import judge_value
from compliance.findings.finding import lacking
from compliance.findings.limit import Limit, as_product_default
from compliance.quantities.channels import CHANNELS
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Value, ruled
from compliance.records.dates import When
from compliance.rules.traits import Trait

ID = "analyzer.contamination"
BACKGROUND_ID = f"{ID}.background"
SECONDS_IN_A_DAY = 86_400


@check(ID, "emission-test", when=Trait.PART_1065)
def check_contamination(case: Part1065Case) -> Iterator[Finding]:
    """Within eight hours before the test, zero gas read little HC in the probe and in the background system."""
    relative = case.limits[ID]
    reading = contamination_of(case.record, "hc")
    if reading is None:
        lines = f'{name_section(case, "hc")}\ncontamination = "… ppmC"\ncontamination_at = … # date and time'
        if case.record.sampling == "dilute":
            lines += f'\n{BACKGROUND_CONTAMINATION} = "… ppmC"'
        problem = "The record has no HC contamination, so none is subtracted."
        need = Need("hc", problem, "Add the reading on zero gas through the probe.", lines)
        yield lacking(ID, "hc", [need], relative.authority)
        return

    # The limit is the largest of a fixed amount, a share of the mean at the standard, and a share of the mean measured.
    measured = case.calculation.results.get("hc")
    means = [at_the_standard(case, "hc"), _compute_mean_concentration(case, "hc", measured) if measured else None]
    shares = [relative.scaled(mean.number / 100, CHANNELS["hc"].dimension) for mean in means if mean and mean.known]
    limit = max([case.limits[f"{ID}.at_least"], *shares], key=lambda candidate: candidate.high)
    if len(shares) < len(means):
        limit = replace(limit, outside=Status.MISSING)
    for gas in ("hc", "ch4", "c2h6", "hc_cutter"):
        yield from _judge_probe_and_background(case, gas, limit, tuple(filter(None, means)))
    yield _judge_age_of_reading(case, reading)


def _judge_probe_and_background(
    case: Part1065Case, gas: str, limit: Limit, means: tuple[Value, ...]
) -> Iterator[Finding]:
    probe = contamination_of(case.record, gas, "contamination")
    background = contamination_of(case.record, gas, BACKGROUND_CONTAMINATION)
    for finding_id, reading, what, action in (
        (ID, probe, "the contamination", "Clean the probe and the line, and repeat the test."),
        (BACKGROUND_ID, background, "the background's contamination", "Purge that system, and repeat the test."),
    ):
        if reading:
            signed, source = choose_limit_by_sign(limit, reading), case.source_of(reading)
            yield judge_value(signed, finding_id, gas, what, reading, action, source, basis=(reading, *means))
    if probe and not background and f"{gas}_background" in case.calculation.channels:
        problem = f"The record has no contamination of the background system for {gas}; the sample line's stands in."
        action = "Add the reading of the background system's last fill and purge with zero gas."
        need = Need(gas, problem, action, f'{name_section(case, gas)}\n{BACKGROUND_CONTAMINATION} = "… ppmC"')
        yield lacking(BACKGROUND_ID, gas, [need], "1065.520(g)(5)(iii)", basis=means)


def _judge_age_of_reading(case: Part1065Case, reading: Value) -> Finding:
    times = [setting.contamination_at for setting in case.record.analyzers.hc if setting.contamination_at]
    if not times:
        lines = f"{name_section(case, 'hc')}\ncontamination_at = … # date and time"
        need = Need("hc", "The record does not say when the contamination was read.", "Add it.", lines)
        return lacking(f"{ID}.age", "hc", [need], case.limits[ID].authority)
    what, action = "the age of that reading", "Read it within eight hours before a test."
    finding = judge_hours_since(case, "interval.contamination", f"{ID}.age", "hc", what, times[0], action)
    return replace(finding, source=case.source_of(reading))


def judge_hours_since(
    case: Part1065Case, limit_key: str, finding_id: str, subject: str, what: str, when: When, action: str
) -> Finding:
    """Judge the time from an event to the test. Without the time of day of both, only an age of days is certain."""
    limit, start = case.limits[limit_key], case.record.date
    if when.timed and start.timed:
        age = (start.on_clock_of(start) - when.on_clock_of(start)).total_seconds()
    else:
        age = ((start.day - when.day).days - 1) * SECONDS_IN_A_DAY
        if limit.holds(age):
            problem = f"Without the time of day of both, {what.partition(',')[0]} is not known."
            need = Need("date", problem, "Add it, as in 2026-03-09T07:30:00.")
            return lacking(finding_id, subject, [need], limit.authority)
        what = f"{what}, at the least,"
    return replace(limit, low=0).judge(finding_id, subject, what, age, action)


def choose_limit_by_sign(limit: Limit, contamination: Value) -> Limit:
    """Choose the limit for a contamination by its sign.

    The rule sets only a highest value. A reading as far below zero shows a wrong zero, and is subtracted all the same.
    """
    return limit if contamination.number >= 0 else as_product_default(replace(limit, low=-limit.high))


def at_the_standard(case: Part1065Case, gas: str) -> Value | None:
    """Compute the flow-weighted mean concentration that is expected at a gas's standard, if it has one."""
    standard = find_standard(case, gas)
    return _compute_mean_concentration(case, gas, standard.limit) if standard else None


def _compute_mean_concentration(case: Part1065Case, gas: str, brake_specific: Value) -> Value:
    return step(
        f"mean {gas} at {brake_specific.name}",
        molar.expected_concentration,
        standard=brake_specific,
        power=weight_over_cycle(case, "mean_power"),
        flow=weight_over_cycle(case, "molar_flow"),
        molar_mass=ruled(f"M of {gas}", molar.MOLAR_MASSES[gas], "g/mol"),
    )
