"""What an engine was asked to do: the set points of modes, and the reference of a whole cycle (1065.512, 1065.610)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from compliance.cycles.engine_map import MappedEngine
from compliance.cycles.set_points import SetPoints, need_mode, output_of
from compliance.equations import duty_cycles, results
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Origin, Value, needs_of, ruled
from compliance.records.engine import Engine
from compliance.rules.cycle import Cycle, Mode, Tolerance
from compliance.rules.rules import Rules
from compliance.rules.standards import Classification
from compliance.rules.traits import Trait
from compliance.tables.cells import Floats
from compliance.tables.intervals import Interval
from compliance.tables.sampled import SampledInterval

RAMP_SECONDS = 20
FROM_THE_ENGINE = "as the engine gave it at full load"
NEEDS_ONE_LOG = Need(
    "log",
    "Speed and torque, and their references, are not logged together, second by second.",
    "Add a log with time, phase, speed, torque, speed_ref and torque_ref.",
)

# The mean of a channel in a full-load mode, if the data have that channel.
ReadFullLoad = Callable[[Mode, str], Value | None]


@dataclass(frozen=True)
class Reference:
    """The speeds and torques that an engine is asked for, with a point for each second."""

    speeds: Floats
    torques: Floats
    speed: Value
    """The value that stands for `speeds` in a step, with their source and their needs."""
    torque: Value
    """The same for `torques`."""
    rests_on: tuple[Value, ...] = ()
    starts: tuple[float, ...] = (0,)
    """The seconds of a log at which the first point may lie."""


def find_set_speed(cycle: Cycle, mode: Mode, engine: MappedEngine) -> Value:
    if mode.speed is None:
        return engine.facts["idle_speed"]
    if cycle.nominal_speed and engine.declared.approved_speed:
        return engine.declared.approved_speed.named("approved speed", "engine", "approved_speed")
    full = ruled("nominal speed", cycle.nominal_speed, "rpm") if cycle.nominal_speed else engine.facts[mode.speed_key]
    return step("set speed", results.set_point, full=full, share=ruled(f"share of {full.name}", mode.speed, "%"))


def read_mapped_torque(cycle: Cycle, mode: Mode, engine: MappedEngine) -> Value:
    """Read the map's torque at a mode's speed."""
    name, speed = "full-load torque", find_set_speed(cycle, mode, engine)
    torque = float(engine.torques_at(np.array([speed.number]))[0])
    if engine.curve is None or np.isnan(torque):
        return Value.absent(name, "N·m", *(speed.needs or [engine.beyond_the_map(speed.number)]))
    if torque <= 0:
        problem = f"The map has no torque at {speed.number:.0f} rpm, where the cycle asks for full load."
        return Value.absent(name, "N·m", Need("map", problem, f"Check {mode.speed_key} and the map."))
    return Value(name, torque, "N·m", Origin.MEASURED, engine.curve.source, remark=f"at {speed.number:.0f} rpm")


def find_full_load(rules: Rules, cycle: Cycle, mode: Mode, engine: MappedEngine, read_full_load: ReadFullLoad) -> Value:
    """Find the torque that a mode's load is a share of: from the map, the record, the reference or the engine."""
    modes = cycle.modes or [segment for _, segment in cycle.segments]
    full = next(candidate for candidate in modes if candidate.load == 100 and candidate.speed_key == mode.speed_key)
    name = "full-load torque"
    stated = engine.declared.test_torque
    if engine.curve and Trait.UNMAPPED not in rules.traits:
        return engine.facts["test_torque"] if cycle.constant_speed else read_mapped_torque(cycle, full, engine)
    if stated and mode.speed_key == "rated_speed":
        return stated.named(name, "engine", "test_torque")
    if logged := read_full_load(full, "torque_ref"):
        return replace(logged, samples=None)
    measured = read_full_load(full, "torque") or Value.absent(name, "N·m", need_mode(full))
    return replace(measured, name=f"torque {FROM_THE_ENGINE}", samples=None)


def _find_set_torque(mode: Mode, full: Value, engine: Engine) -> Value:
    """Find a mode's set torque. It idles in neutral, so the transmission's torque plays no part (1065.610(d)(3))."""
    torque = step("set torque", results.set_point, full=full, share=ruled("share of full load", mode.load, "%"))
    for key in ("idle_torque", "minimum_torque") if mode.idle else ("minimum_torque",):
        if least := getattr(engine, key):
            torque = step("set torque", duty_cycles.at_least, torque=torque, minimum=least.named(key, "engine", key))
    return torque


def find_targets(
    rules: Rules, cycle: Cycle, mode: Mode, engine: MappedEngine, read_full_load: ReadFullLoad
) -> tuple[Value, Value]:
    """Find the speed and the torque at which a discrete mode is to be run."""
    speed, full = find_set_speed(cycle, mode, engine), find_full_load(rules, cycle, mode, engine, read_full_load)
    if cycle.load_channel == "power":
        power = step("full-load power", results.power, speed=engine.facts[mode.speed_key], torque=full)
        full = step("its torque at the set speed", results.torque, power=power, speed=speed)
    return speed, _find_set_torque(mode, full, engine.declared)


def _read_mean(interval: Interval, channel: str) -> Value | None:
    if channel == "torque":
        return output_of(interval)["torque"]
    return interval.value(channel) if interval.has(channel) else None


def find_set_points(
    rules: Rules,
    cycle: Cycle,
    mode: Mode,
    classification: Classification,
    engine: MappedEngine,
    intervals: dict[str, SampledInterval],
) -> SetPoints:
    """Find the weight and the set points of a discrete mode under Part 1065."""

    def read_full_load(full: Mode, channel: str) -> Value | None:
        return _read_mean(intervals[full.name], channel) if full.name in intervals else None

    full = find_full_load(rules, cycle, mode, engine, read_full_load)
    values = {
        "weight": ruled("weighting factor", cycle.weights[None][cycle.modes.index(mode)]),
        "speed_target": find_set_speed(cycle, mode, engine),
        "torque_target": _find_set_torque(mode, full, engine.declared),
    }
    tolerance_of = rules.tolerances.get(classification.tolerances)
    labelled = {key: replace(value, interval=f"mode {mode.name}") for key, value in values.items()}
    return SetPoints(mode, tolerance_of(mode) if tolerance_of else Tolerance(None, None), "torque", full, labelled)


def make_mode_reference(interval: SampledInterval, wanted: SetPoints) -> Reference:
    """Make the reference of a discrete mode, which holds its set points for each second of its log."""
    count = len(interval.clock.whole_seconds) if interval.clock else 0
    speed, torque = wanted.values["speed_target"], wanted.values["torque_target"]
    return Reference(np.full(count, speed.number), np.full(count, torque.number), speed, torque, (wanted.full_load,))


def make_reference(speeds: Floats, torques: Floats, how: str, rests_on: list[Value], lacks: list[Need]) -> Reference:
    """Wrap calculated points as a reference. It is absent if what it `rests_on` is, or if it `lacks` anything."""
    needs = frozenset([*needs_of(rests_on), *lacks])
    speed, torque = (
        Value(
            f"reference {name}",
            np.nan if needs else float(points.mean()),
            unit,
            Origin.DERIVED,
            needs=needs,
            remark=how,
        )
        for name, points, unit in (("speed", speeds, "rpm"), ("torque", torques, "N·m"))
    )
    return Reference(speeds, torques, speed, torque, tuple(rests_on))


def _lay_out_segments(cycle: Cycle) -> tuple[list[float], tuple[float, ...], tuple[Mode, ...]]:
    """The start, the length and the mode of each steady part of a ramped-modal cycle."""
    lengths, modes = zip(*cycle.segments, strict=True)
    return [0, *accumulate(length + RAMP_SECONDS for length in lengths[:-1])], lengths, modes


def make_ramped_reference(rules: Rules, cycle: Cycle, engine: MappedEngine, interval: SampledInterval) -> Reference:
    """Make the reference of a ramped-modal test. Without a map, its full loads are read from its log."""
    starts, lengths, modes = _lay_out_segments(cycle)

    def read_full_load(full: Mode, channel: str) -> Value | None:
        whole = _read_mean(interval, channel)
        clock = interval.clock
        start, length = starts[modes.index(full)], lengths[modes.index(full)]
        if whole is None or whole.samples is None or clock is None:
            return whole and replace(whole, number=np.nan, needs=whole.needs or frozenset([NEEDS_ONE_LOG]))
        rows = (clock.elapsed >= start) & (clock.elapsed < start + length) & np.isfinite(whole.samples)
        if not rows.any():
            return None
        median = float(np.median(whole.samples[rows]))
        remark = f"median of seconds {start:g} to {start + length:g}"
        return Value(channel, median, "N·m", Origin.MEASURED, clock.source, whole.channel, remark=remark)

    return ramp_between_modes(rules, cycle, engine, read_full_load)


def ramp_between_modes(rules: Rules, cycle: Cycle, engine: MappedEngine, read_full_load: ReadFullLoad) -> Reference:
    """Make the reference of a ramped-modal cycle, with straight ramps between its modes (1065.512(b)(5))."""
    starts, lengths, modes = _lay_out_segments(cycle)
    fulls = {mode.speed_key: find_full_load(rules, cycle, mode, engine, read_full_load) for mode in modes}
    speeds = [find_set_speed(cycle, mode, engine) for mode in modes]
    torques = [_find_set_torque(mode, fulls[mode.speed_key], engine.declared) for mode in modes]
    corners = [second for start, length in zip(starts, lengths, strict=True) for second in (start, start + length)]
    speed, torque = (
        np.interp(np.arange(corners[-1]), corners, np.repeat([value.number for value in values], 2))
        for values in (speeds, torques)
    )
    rests_on = list(fulls.values())
    if not cycle.constant_speed:
        rests_on += speeds
    return make_reference(speed, torque, f"made from the table of cycle {cycle.name}", rests_on, [])


def logged(phase: Interval) -> Reference | None:
    """Read the reference that the cell logged, if it logged both speed and torque."""
    interval = phase if isinstance(phase, SampledInterval) else SampledInterval.of(phase)
    speed, torque = interval.value("speed_ref"), interval.value("torque_ref")
    clock = interval.clock
    if clock is None or speed.samples is None or torque.samples is None:
        return None
    seconds = clock.whole_seconds
    return Reference(clock.at(speed.samples, seconds), clock.at(torque.samples, seconds), speed, torque)
