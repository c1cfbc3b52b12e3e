"""The engine's temperatures at a cold start (1065.530, 86.1335-90)."""

from collections.abc import Iterator

import numpy as np

from checks.cases import EmissionCase
from checks.conditions.readings import find_first_reading
from compliance.checking import check
from compliance.findings import Finding, Status
from compliance.findings.compare import judge_value
from compliance.findings.finding import lacking, worst
from compliance.quantities.channels import CHANNELS
from compliance.quantities.values import Need, Source, Value
from compliance.records.fields import Quantity
from compliance.rules.traits import Trait
from compliance.tables.intervals import Interval

ID, SOAK = "conditions.cold_start", "conditions.cool_down"
ACTION = "Let it soak longer, and repeat the test."
# In seconds. A soak is often logged slowly, but across a longer gap a log shows nothing.
LONGEST_STEP = 60
_IF_IT_HAS_NONE = {"coolant": " # or air_cooled = true", "aftertreatment": " # or [engine] aftertreatment = false"}


@check(ID, "emission-test", when=Trait.TRANSIENT)
def check_cold_start(case: EmissionCase) -> Iterator[Finding]:
    """At a cold start, the oil, the coolant and under Part 1065 the aftertreatment are at room temperature."""
    cycle, stated = case.calculation.cycle, case.record.cold_start
    if not (cycle and "cold" in cycle.phases):
        return
    limit, by_part_1065 = case.limits[ID], Trait.PART_1065 in case.calculation.traits
    is_asked = by_part_1065 or bool(stated.model_fields_set)
    cold = [phase.interval for phase in case.calculation.intervals if phase.interval.name == "cold"]
    needed = {"oil": True, "coolant": not stated.air_cooled}
    if by_part_1065:
        needed["aftertreatment"] = case.record.has_aftertreatment is not False
    for system, is_needed in needed.items():
        channel = f"{system}_temperature"
        typed: Quantity | None = getattr(stated, channel)
        readings = [typed.named(channel, "cold_start", channel)] if typed else []
        # Under Part 86 a phase's one reading may be its mean, which says nothing of the start.
        series = [samples for phase in cold if (samples := phase.samples(channel)) and (samples.logged or by_part_1065)]
        if logged := find_first_reading(channel, series):
            readings.append(logged)
        if readings:
            reading = min(readings, key=lambda value: limit.margin(value.number))
            what = f"the {CHANNELS[channel].label} at the cold start"
            yield judge_value(limit, ID, system, what, reading, ACTION, case.source_of(reading), declared=not logged)
        elif is_needed and is_asked:
            example = f'"… degC"{_IF_IT_HAS_NONE.get(system, "")}'
            yield lacking(ID, system, [Need.key("cold_start", channel, example)], limit.authority)
    if SOAK in case.limits:
        yield from _judge_time_in_range(case, cold, [f"{system}_temperature" for system in needed if needed[system]])


def _judge_time_in_range(case: EmissionCase, cold: list[Interval], channels: list[str]) -> Iterator[Finding]:
    limit, stated = case.limits[SOAK], case.record.cold_start
    logged = [finding for phase in cold for channel in channels if (finding := _read_time(case, phase, channel))]
    if logged and (len(logged) == len(channels) or worst(logged).status is not Status.PASS):
        yield worst(logged)
    elif stated.model_fields_set:
        time = Value.absent("in_range_for", "s", Need.key("cold_start", "in_range_for", '"… min"'))
        if stated.in_range_for:
            time = stated.in_range_for.named("in_range_for", "cold_start", "in_range_for")
        what = "the time for which the engine had been in range"
        yield judge_value(limit, SOAK, "engine", what, time, ACTION, case.source_of(time), declared=time.known)


def _read_time(case: EmissionCase, cold: Interval, channel: str) -> Finding | None:
    """Judge the time in range by the log's rows before the cold phase, if they settle it."""
    window = cold.window_of(channel)
    if window is None or not window.table.is_log:
        return None
    table, rows = window.table, np.arange(window.rows[0], -1, -1)
    rows = rows[np.isfinite(table.columns[channel][rows])]
    ago = window.times[0] - table.columns["time"][rows]
    on_one_clock = np.logical_and.accumulate(np.diff(ago, prepend=0) >= 0)
    rows, ago = rows[on_one_clock], ago[on_one_clock]
    is_unbroken = np.logical_and.accumulate(np.diff(ago, prepend=0) <= LONGEST_STEP)
    outside = ago[~case.limits[ID].holds(table.columns[channel][rows])]
    seen, limit = float(ago[is_unbroken].max(initial=0)), case.limits[SOAK]
    if len(outside) and not limit.holds(outside.min()):
        seconds = float(outside.min())
    elif limit.holds(seen):
        seconds = float(outside.min(initial=seen))
    else:
        return None
    what = f"the time for which the {CHANNELS[channel].label} had been in range"
    source = Source.at(table.file, table.lines[rows[ago <= seconds]])
    return limit.judge(SOAK, "engine", what, seconds, ACTION, source)
