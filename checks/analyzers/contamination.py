"""Hydrocarbons left in the sampling system before a test under Part 1065."""

from collections.abc import Iterator
from dataclasses import replace

from checks.analyzers.drift_1065 import standard_for, weighted
from checks.cases import TEST, Part1065Case
from compliance.calculations.part1065.gases import BACKGROUND_CONTAMINATION, contamination_of
from compliance.checking import check
from compliance.equations import molar
from compliance.findings import Finding, Status, lacking
from compliance.findings.compare import judge_value
from compliance.findings.limit import Limit, unruled
from compliance.quantities.channels import CHANNELS
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Value, ruled
from compliance.records.fields import When
from compliance.rules.traits import Trait

SECONDS_IN_A_DAY = 86_400
OF_THE_BACKGROUND = "analyzer.contamination.background"


def _flow_weighted(case: Part1065Case, gas: str, specific: Value) -> Value:
    """The cycle's mean concentration for a brake-specific emission."""
    molar_mass = ruled(f"M of {gas}", molar.MOLAR_MASSES[gas], "g/mol")
    given = {"power": weighted(case, "mean_power"), "flow": weighted(case, "molar_flow"), "molar_mass": molar_mass}
    return step(f"mean {gas} at {specific.name}", molar.expected_concentration, standard=specific, **given)


def at_the_standard(case: Part1065Case, gas: str) -> Value | None:
    standard = standard_for(case, gas)
    return _flow_weighted(case, gas, standard[1]) if standard else None


def judge_age(case: Part1065Case, key: str, blank: Finding, what: str, when: When, action: str) -> Finding:
    """Against a limit of some hours. Without the time of day, only what is days old is certain."""
    limit, now = case.limits[key], case.record.date
    age = (now.on_clock_of(now) - when.on_clock_of(now)).total_seconds()
    if not (when.timed and now.timed):
        age = ((now.day - when.day).days - 1) * SECONDS_IN_A_DAY
        what = f"{what}, at the least,"
        if limit.holds(age):
            need = Need(
                "date",
                f"Without the time of day of both, {what.partition(',')[0]} is not known.",
                "Add it, as in 2026-03-09T07:30:00.",
            )
            return lacking(blank.id, blank.subject, [need], limit.authority)
    return replace(limit, low=0).judge(blank.id, blank.subject, what, age, action)


def on_its_side(limit: Limit, contamination: Value) -> Limit:
    """The rule sets only a highest value. One as far below zero shows a wrong zero, and is subtracted all the same."""
    return limit if contamination.number >= 0 else unruled(replace(limit, low=-limit.high))


def _of_each_system(case: Part1065Case, gas: str, limit: Limit) -> Iterator[Finding]:
    sample, background = (
        contamination_of(case.record, gas, key) for key in ("contamination", BACKGROUND_CONTAMINATION)
    )
    for finding_id, reading, what, action in (
        ("analyzer.contamination", sample, "the contamination", "Clean the probe and the line, and repeat the test."),
        (OF_THE_BACKGROUND, background, "the background's contamination", "Purge that system, and repeat the test."),
    ):
        if reading:
            yield judge_value(
                on_its_side(limit, reading), finding_id, gas, what, reading, action, case.source_of(reading)
            )
    if sample and not background and f"{gas}_background" in case.calculation.channels:
        section = f"[[analyzers.{gas}]] # any one range" if case.record.analyzers.of(gas)[1:] else f"[analyzers.{gas}]"
        problem = f"The record has no contamination of the background system for {gas}; the sample line's stands in."
        action = "Add the reading of the background system's last fill and purge with zero gas."
        need = Need(gas, problem, action, f'{section}\n{BACKGROUND_CONTAMINATION} = "… ppmC"')
        yield lacking(OF_THE_BACKGROUND, gas, [need], "1065.520(g)(5)(iii)")


@check("analyzer.contamination", TEST, when=Trait.PART_1065)
def contamination(case: Part1065Case) -> Iterator[Finding]:
    """Within eight hours before the test, zero gas read little HC in the probe and in the background system."""
    finding_id, relative = "analyzer.contamination", case.limits["analyzer.contamination"]
    ranges = case.record.analyzers.hc
    section = "[[analyzers.hc]] # any one range" if ranges[1:] else "[analyzers.hc]"
    if (stated := contamination_of(case.record, "hc")) is None:
        lines = f'{section}\ncontamination = "… ppmC"\ncontamination_at = … # date and time'
        if case.record.sampling == "dilute":
            lines += f'\n{BACKGROUND_CONTAMINATION} = "… ppmC"'
        need = Need(
            "hc",
            "The record has no HC contamination, so none is subtracted.",
            "Add the reading on zero gas through the probe.",
            lines,
        )
        yield lacking(finding_id, "hc", [need], relative.authority)
        return
    measured = case.calculation.results.get("hc")
    means = [at_the_standard(case, "hc"), _flow_weighted(case, "hc", measured) if measured else None]
    limits = [relative.scaled(mean.number / 100, CHANNELS["hc"].dimension) for mean in means if mean and mean.known]
    limit = max([case.limits["analyzer.contamination.at_least"], *limits], key=lambda one: one.high)
    if len(limits) < len(means):
        limit = replace(limit, outside=Status.MISSING)
    for gas in ("hc", "ch4", "c2h6", "hc_cutter"):
        for finding in _of_each_system(case, gas, limit):
            yield replace(finding, basis=(*finding.basis, *filter(None, means)))
    blank = Finding(f"{finding_id}.age", Status.MISSING, "hc", "")
    if when := next((one.contamination_at for one in ranges if one.contamination_at), None):
        finding = judge_age(
            case,
            "interval.contamination",
            blank,
            "the age of that reading",
            when,
            "Read it within eight hours before a test.",
        )
        yield replace(finding, source=case.source_of(stated))
    else:
        need = Need(
            "hc",
            "The record does not say when the contamination was read.",
            "Add it.",
            f"{section}\ncontamination_at = … # date and time",
        )
        yield lacking(blank.id, "hc", [need], relative.authority)
