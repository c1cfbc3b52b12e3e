"""The engine's temperatures at a cold start under Part 1065 (1065.530)."""

from collections.abc import Iterator

from checks.cases import Part1065Case
from checks.conditions.readings import find_first_reading
from compliance.checking import check
from compliance.findings import Finding
from compliance.findings.compare import judge_value
from compliance.findings.finding import lacking
from compliance.quantities.channels import CHANNELS
from compliance.quantities.values import Need
from compliance.records.fields import Quantity
from compliance.rules.traits import Trait

_IF_IT_HAS_NONE = {"coolant": " # or air_cooled = true", "aftertreatment": " # or [engine] aftertreatment = false"}


@check("conditions.cold_start", "emission-test", when=Trait.PART_1065)
def check_cold_start(case: Part1065Case) -> Iterator[Finding]:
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
    for system, is_needed in needed.items():
        channel = f"{system}_temperature"
        typed: Quantity | None = getattr(stated, channel)
        readings = [typed.named(channel, "cold_start", channel)] if typed else []
        if logged := find_first_reading(channel, [samples for phase in cold if (samples := phase.samples(channel))]):
            readings.append(logged)
        if readings:
            reading = min(readings, key=lambda value: limit.margin(value.number))
            what = f"the {CHANNELS[channel].label} at the cold start"
            action, source = "Let it soak longer, and repeat the test.", case.source_of(reading)
            yield judge_value(limit, limit.key, system, what, reading, action, source, declared=not logged)
        elif is_needed:
            example = f'"… degC"{_IF_IT_HAS_NONE.get(system, "")}'
            yield lacking(limit.key, system, [Need.key("cold_start", channel, example)], limit.authority)
