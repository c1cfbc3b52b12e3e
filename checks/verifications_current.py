"""The checks that 1065.303 asks of a test's analyzers and sampling system, on the day of the test."""

from collections.abc import Iterator
from dataclasses import replace

from checks.cases import PART_1065, TEST, MolarCase
from checks.contamination import at_the_standard, judge_age
from checks.duties import ID, duties_of
from checks.owed import highest_co2, latest_check, named, no_sampling_system, sampling_systems, unnamed
from compliance.channels import FILTER_MASSES, GASES
from compliance.checking import check
from compliance.equations import instruments, results
from compliance.findings import Finding, Status, lacking
from compliance.judging import judge_value
from compliance.lab.history import Past
from compliance.procedures.part1065.analyzer_checks import recording
from compliance.procedures.part1065.upkeep import SECTIONS
from compliance.records.analyzer_checks import AnalyzerCheck, Quench
from compliance.steps import Need, Origin, Source, Value, step
from compliance.upkeep import DRYERS, USUAL_PRINCIPLES


def _owed(case: MolarCase, gas: str, principle: str) -> list[str]:
    owed, calculation = [*case.procedure.upkeep.owed(gas, principle)], case.calculation
    if principle == "fid" and "raw" in calculation.profile:
        owed.append("oxygen-interference")
    if (gas, principle) == ("hc", "fid") and "c2h6" in calculation.channels:
        owed.append("ethane-response")
    if any(one.interval.whole and one.interval.is_logged(gas) for one in calculation.intervals):
        owed.append("response")
    return owed


@check(f"{ID}.analyzers", TEST, when=PART_1065)
def analyzers(case: MolarCase) -> Iterator[Finding]:
    """Each analyzer's converter, quench, interference, response and FID checks passed, are in date, and suit."""
    used = (duty for duty in duties_of(case) if duty.channel in case.calculation.channels)
    for instrument, channel in dict.fromkeys((duty.instrument, duty.channel) for duty in used):
        if channel in FILTER_MASSES:
            yield latest_check(case, instrument, "pm-balance")[0]
        principle = case.lab.instrument(instrument).principle or USUAL_PRINCIPLES.get(channel, "")
        for name in _owed(case, channel, principle) if channel in GASES else ():
            finding, past = latest_check(case, instrument, name, channel)
            yield finding
            if past and past.passed and past.calculation:
                blank = replace(finding, id=f"{finding.id}.use")
                yield from (
                    one if one.value is None else replace(one, source=Source(past.entry.name))
                    for one in _in_use(case, blank, name, channel, principle, past)
                )


def _in_use(case: MolarCase, blank: Finding, name: str, gas: str, principle: str, past: Past) -> Iterator[Finding]:
    """What a check that passed still leaves to each test."""
    assert past.calculation and isinstance(past.record, AnalyzerCheck)
    found = {key: value.carried(past.entry.name) for key, value in past.calculation.results.items()}
    if name == "response":
        yield from _recorded_as_checked(case, blank, gas, found)
    elif past.record.quench:
        yield _quench_in_this_exhaust(case, blank, past.record.quench, found, past.entry.name)
    elif name == "interference" and principle == "ndir" and gas in ("co", "co2") and past.record.declared:
        need = Need(
            name,
            f"{past.label} is only declared, but the rule has a limit for it.",
            "Give its [interference] readings.",
        )
        yield lacking(blank.id, blank.subject, [need], SECTIONS[name])
    elif (
        name == "interference"
        and gas == "co"
        and past.record.interference
        and (expected := at_the_standard(case, "co"))
    ):
        response = past.record.interference.response.named("response").carried(past.entry.name)
        share = step("interference", instruments.share, part=response, whole=expected)
        what, action = "the interference, of this test's CO at the standard,", "Use an analyzer with less interference."
        yield judge_value(case.limits["analyzer.interference.co"], blank.id, blank.subject, what, share, action)


def _quench_in_this_exhaust(
    case: MolarCase, blank: Finding, table: Quench, found: dict[str, Value], file: str
) -> Finding:
    """Quench is in proportion to water and to CO2, so a check made for dilute exhaust may not hold for raw."""
    intervals, parts = case.calculation.intervals, {key: found[f"{key}_quench"] for key in ("water", "co2")}
    seen = {"water": [one["exhaust_water"] for one in intervals if "nox" not in case.record.measured_dry]}
    if co2 := highest_co2(case):
        seen["co2"] = [co2]
    for key, values in seen.items():
        expected = getattr(table, f"{key}_expected").named(f"{key}_expected").carried(file)
        if above := [value for value in values if value.number > expected.number]:
            highest = max(above, key=lambda value: value.number)
            factor = step(f"{key}, of that expected", instruments.ratio, part=highest, whole=expected)
            parts[key] = step(f"{parts[key].name} in this test", instruments.product, amount=parts[key], factor=factor)
    quench = step("quench in this test", results.total, first=parts["water"], second=parts["co2"])
    limit = replace(case.limits["analyzer.quench"], outside=Status.MISSING)
    action = "Check the quench again, with the water and the CO2 that this exhaust has."
    return judge_value(limit, blank.id, blank.subject, "the quench, at this test's water and CO2,", quench, action)


def _recorded_as_checked(case: MolarCase, blank: Finding, gas: str, found: dict[str, Value]) -> Iterator[Finding]:
    logs = [log for one in case.calculation.intervals if (log := one.interval.window_of(gas)) and log.period > 0]
    if logs:
        slowest = max(logs, key=lambda log: log.period)
        rate = Value("recording rate", round(1 / slowest.period, 2), "Hz", Origin.MEASURED, slowest.source)
        outcome = recording(rate, found["rise"], found["fall"])
        what, action = (
            f"the {outcome.value.name}, as {gas} was logged,",
            "Log it at 5 Hz or faster, and repeat the test.",
        )
        yield judge_value(case.limits[outcome.limit], blank.id, blank.subject, what, outcome.value, action)
    delay = next((one.delay for one in case.record.analyzers.of(gas) if one.delay), None)
    if delay and delay.value and "delay" in found:
        stated = delay.named("delay", "analyzers", gas, "delay")
        difference = step("difference", instruments.error, reading=stated, reference=found["delay"])
        what, action = (
            f"the delay of {gas} less the t50 of its response check",
            "Correct the delay, or say why it differs.",
        )
        yield judge_value(case.limits["analyzer.alignment"], f"{ID}.alignment", blank.subject, what, difference, action)


@check(f"{ID}.leak", TEST, when=PART_1065)
def leak(case: MolarCase) -> Iterator[Finding]:
    """The sampling system passed a leak check in the eight hours before the test."""
    if not (names := sampling_systems(case)):
        yield no_sampling_system(case)
    for name in names:
        finding, past = latest_check(case, name, "leak")
        if finding.status is Status.PASS and past and past.record:
            what, action = (
                f"the age of the leak check {past.label}",
                "Check for leaks within eight hours before a test.",
            )
            finding = replace(
                judge_age(case, "interval.leak", finding, what, past.record.date, action), source=finding.source
            )
        yield finding


@check(f"{ID}.dryer", TEST, when=PART_1065)
def dryer(case: MolarCase) -> Iterator[Finding]:
    """A dryer passed its verification and, if it is a chiller ahead of the NOx analyzer, its NO2 penetration check."""
    dried = case.record.measured_dry & set(case.calculation.channels) & set(GASES)
    if dried and not named(case, *DRYERS):
        yield unnamed(case, "dryer", "sample dryer", "DRYER-1", '"…" # chiller or membrane-dryer')
    for name in named(case, *DRYERS) if dried else ():
        kind = case.lab.instrument(name).type
        yield latest_check(case, name, "dryer", due=str(kind))[0]
        if kind == "chiller" and "nox" in dried:
            yield latest_check(case, name, "no2-penetration")[0]
