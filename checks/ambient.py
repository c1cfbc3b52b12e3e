"""The air around an engine that is tested under Part 1065 (1065.520(b), 1065.530(j))."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks.cases import PART_1065, TEST, MolarCase
from checks.conditions import through_the_test
from compliance.channels import CHANNELS
from compliance.checking import check
from compliance.equations import instruments
from compliance.findings import Finding, Status, lacking
from compliance.judging import extreme, judge_samples, judge_value
from compliance.procedures.part1065.references import UNMAPPED
from compliance.steps import Need, Value, step
from compliance.tables.intervals import need_channel

ACTION = "Bring the cell into range, and repeat the test."
SENSITIVE = Need.key(
    "engine", "ambient_sensitive", "… # true if it is air-cooled, or its controls sense ambient temperature"
)


def _at_the_start(case: MolarCase, channel: str) -> Value:
    """The first reading of the first interval that has one."""
    for samples in (samples for samples in through_the_test(case, channel) if len(samples.present)):
        first = samples.subset(np.arange(len(samples.values)) == np.isfinite(samples.values).argmax())
        value = extreme(f"first {channel}", CHANNELS[channel].unit, [first], np.abs)
        return value if value.source else replace(value, key=("constants", channel))
    return Value.absent(channel, CHANNELS[channel].unit, need_channel(CHANNELS[channel]))


@check("conditions.ambient", TEST, when=PART_1065)
def temperature(case: MolarCase) -> Iterator[Finding]:
    """Ambient temperature is in range at the start and, for an engine that is air-cooled or senses it, throughout."""
    limit, sensitive = case.limits["conditions.temperature"], case.record.engine.ambient_sensitive
    channel = (
        "ambient_temperature" if case.calculation.measurements.has("ambient_temperature") else "intake_temperature"
    )
    what = (
        "ambient temperature"
        if channel == "ambient_temperature"
        else "intake temperature (standing in for the ambient)"
    )
    first = _at_the_start(case, channel)
    yield judge_value(
        limit, limit.key, "at the start", f"the {what} at the start", first, ACTION, case.source_of(first)
    )
    if sensitive is False or not first.known:
        return
    series = through_the_test(case, channel)
    finding = judge_samples(limit, limit.key, "throughout", f"the {what}", series, ACTION)
    if all(samples.logged for samples in series) and (sensitive or finding.status is Status.PASS):
        yield finding
    elif sensitive is None:
        gap = lacking(limit.key, "throughout", [SENSITIVE], limit.authority)
        yield replace(
            gap, message=f"Nothing shows that the {what} stayed in range, which some engines need. {gap.message}"
        )
    elif finding.status is Status.FAIL:
        yield finding
    else:
        need = Need(channel, f"This engine needs its {what} recorded throughout.", f"Log {channel}.")
        yield lacking(limit.key, "throughout", [need], limit.authority)


@check("conditions.pressure", TEST, when=PART_1065)
def pressure(case: MolarCase) -> Iterator[Finding]:
    """At the start, atmospheric pressure is in range, and near that at which the engine was mapped."""
    limit, first = case.limits["conditions.pressure"], _at_the_start(case, "barometer")
    what, action = "the atmospheric pressure at the start", "Test on another day, or condition the cell."
    yield judge_value(limit, limit.key, "at the start", what, first, action, case.source_of(first))
    if case.calculation.cycle and UNMAPPED not in case.calculation.profile:
        mapped = Value.absent("barometer", "kPa", Need.key("engine_map", "barometer", '"… kPa"'))
        if stated := case.record.engine_map.barometer:
            mapped = stated.named("barometer of the map", "engine_map", "barometer")
        limit, difference = (
            case.limits["conditions.pressure.map"],
            step("difference", instruments.error, reading=first, reference=mapped),
        )
        action = "Map the engine again, and repeat the test."
        yield judge_value(
            limit,
            limit.key,
            "against the map",
            f"{what}, less that of the map,",
            difference,
            action,
            case.source_of(mapped),
        )
