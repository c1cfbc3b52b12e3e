"""What Part 1065 asks just before a test and just after it: a cold engine, and bags read in time (1065.530)."""

from collections.abc import Iterator
from dataclasses import replace

from checks.cases import TEST, Part1065Case
from checks.conditions.air_1065 import first_reading
from compliance.calculations.common.batch_samples import BACKGROUND
from compliance.checking import check
from compliance.findings import Finding, lacking
from compliance.findings.compare import judge_value
from compliance.quantities.channels import CHANNELS, GASES
from compliance.quantities.values import Need, Value
from compliance.records.fields import Quantity
from compliance.rules.traits import Trait

WITHOUT_IT = {"coolant": " # or air_cooled = true", "aftertreatment": " # or [engine] aftertreatment = false"}


@check("conditions.cold_start", TEST, when=Trait.PART_1065)
def cold_start(case: Part1065Case) -> Iterator[Finding]:
    """At a cold start under Part 1065, the oil, the coolant and the aftertreatment are at room temperature."""
    if Trait.COLD_START not in case.calculation.traits:
        return
    limit, stated = case.limits["conditions.cold_start"], case.record.cold_start
    cold = [phase.interval for phase in case.calculation.intervals if phase.interval.name == "cold"]
    needed = {
        "oil": True,
        "coolant": not stated.air_cooled,
        "aftertreatment": case.record.has_aftertreatment is not False,
    }
    for part, is_needed in needed.items():
        channel = f"{part}_temperature"
        typed: Quantity | None = getattr(stated, channel)
        readings = [typed.named(channel, "cold_start", channel)] if typed else []
        if logged := first_reading(channel, [samples for phase in cold if (samples := phase.samples(channel))]):
            readings.append(logged)
        if readings:
            reading = min(readings, key=lambda value: limit.margin(value.number))
            what, action = (
                f"the {CHANNELS[channel].label} at the cold start",
                "Let it soak longer, and repeat the test.",
            )
            finding = judge_value(limit, limit.key, part, what, reading, action, case.source_of(reading))
            yield replace(finding, declared=not logged)
        elif is_needed:
            example = f'"… degC"{WITHOUT_IT.get(part, "")}'
            yield lacking(limit.key, part, [Need.key("cold_start", channel, example)], limit.authority)


@check("sampling.bags", TEST, when=Trait.PART_1065)
def bags(case: Part1065Case) -> Iterator[Finding]:
    """Gases that were not logged were read within 30 minutes of the cycle's end, and backgrounds within 60."""
    intervals = [result.interval for result in case.calculation.intervals]
    unlogged = {name for name in case.calculation.channels if not all(part.is_logged(name) for part in intervals)}
    waits = []
    if unlogged.intersection(GASES):
        waits.append(("zero_and_span_after", "sampling.bags", "zero and span", "the analyzers were zeroed and spanned"))
        waits.append(("samples_read_after", "sampling.bags", "samples", "the samples were read"))
    if unlogged.intersection(f"{gas}{BACKGROUND}" for gas in GASES):
        waits.append(("backgrounds_read_after", "sampling.bags.background", "backgrounds", "the backgrounds were read"))
    for key, limit_key, subject, event in waits:
        typed: Quantity | None = getattr(case.record.bags, key)
        need = Need.key("bags", key, '"… min" # from the end of the duty cycle')
        wait = typed.named(key, "bags", key) if typed else Value.absent(key, "s", need)
        what, action = f"the time until {event}", "Repeat the test, and read its bags sooner."
        finding = judge_value(
            case.limits[limit_key], "sampling.bags", subject, what, wait, action, case.source_of(wait)
        )
        yield replace(finding, declared=typed is not None)
