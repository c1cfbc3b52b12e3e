"""What an engine was asked to do: the set points of modes, and the reference of a whole cycle (1065.512, 1065.610)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from compliance.cycles.engine_map import MappedEngine
from compliance.cycles.set_points import SetPoints, absent_mode, output_of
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

# The mean of a channel in a full-load mode, if the data have that channel.
Seen = Callable[[Mode, str], Value | None]


@dataclass(frozen=True)
class Reference:
    """One point a second. `speed` and `torque` stand for the points, and carry their source and their needs.

    `starts` are the seconds of a log at which the first point may lie.
    """

    speeds: Floats
    torques: Floats
    speed: Value
    torque: Value
    rests_on: tuple[Value, ...] = ()
    starts: tuple[float, ...] = (0,)


def set_speed(cycle: Cycle, mode: Mode, engine: MappedEngine) -> Value:
    if mode.speed is None:
        return engine.facts["idle_speed"]
    if cycle.nominal_speed and engine.declared.approved_speed:
        return engine.declared.approved_speed.named("approved speed", "engine", "approved_speed")
    full = ruled("nominal speed", cycle.nominal_speed, "rpm") if cycle.nominal_speed else engine.facts[mode.speed_key]
    return step("set speed", results.set_point, full=full, share=ruled(f"share of {full.name}", mode.speed, "%"))


def full_load(rules: Rules, cycle: Cycle, mode: Mode, engine: MappedEngine, seen: Seen) -> Value:
    """The torque that a mode's load is a share of: from the map, the record, the logged reference, or the engine."""
    modes = cycle.modes or [one for _, one in cycle.segments]
    full = next(one for one in modes if one.load == 100 and one.speed_key == mode.speed_key)
    name, stated = "full-load torque", engine.declared.test_torque
    if (curve := engine.curve) and Trait.UNMAPPED not in rules.traits:
        if cycle.constant_speed:
            return engine.facts["test_torque"]
        speed = set_speed(cycle, full, engine)
        torque = float(engine.torques_at(np.array([speed.number]))[0])
        if np.isnan(torque):
            return Value.absent(name, "N·m", *(speed.needs or [engine.beyond_the_map(speed.number)]))
        if torque <= 0:
            problem = f"The map has no torque at {speed.number:.0f} rpm, where the cycle asks for full load."
            return Value.absent(name, "N·m", Need("map", problem, f"Check {mode.speed_key} and the map."))
        return Value(name, torque, "N·m", Origin.MEASURED, curve.source, remark=f"at {speed.number:.0f} rpm")
    if stated and mode.speed_key == "rated_speed":
        return stated.named(name, "engine", "test_torque")
    if logged := seen(full, "torque_ref"):
        return replace(logged, samples=None)
    given = seen(full, "torque") or Value.absent(name, "N·m", absent_mode(full))
    return replace(given, name=f"torque {FROM_THE_ENGINE}", samples=None)


def _set_torque(mode: Mode, full: Value, engine: Engine) -> Value:
    """A steady-state cycle idles in neutral, so the transmission's torque plays no part (1065.610(d)(3))."""
    torque = step("set torque", results.set_point, full=full, share=ruled("share of full load", mode.load, "%"))
    for key in ("idle_torque", "minimum_torque") if mode.idle else ("minimum_torque",):
        if least := getattr(engine, key):
            torque = step("set torque", duty_cycles.at_least, torque=torque, minimum=least.named(key, "engine", key))
    return torque


def _mean_of(interval: Interval, channel: str) -> Value | None:
    if channel == "torque":
        return output_of(interval)["torque"]
    return interval.value(channel) if interval.has(channel) else None


def set_points(
    rules: Rules,
    cycle: Cycle,
    mode: Mode,
    classification: Classification,
    engine: MappedEngine,
    intervals: dict[str, SampledInterval],
) -> SetPoints:
    def seen(full: Mode, channel: str) -> Value | None:
        return _mean_of(intervals[full.name], channel) if full.name in intervals else None

    full = full_load(rules, cycle, mode, engine, seen)
    values = {
        "weight": ruled("weighting factor", cycle.weights[None][cycle.modes.index(mode)]),
        "speed_target": set_speed(cycle, mode, engine),
        "torque_target": _set_torque(mode, full, engine.declared),
    }
    of_mode = rules.tolerances.get(classification.tolerances)
    own = {key: replace(value, interval=f"mode {mode.name}") for key, value in values.items()}
    return SetPoints(mode, of_mode(mode) if of_mode else Tolerance(None, None), "torque", full, own)


def of_mode(interval: SampledInterval, wanted: SetPoints) -> Reference:
    count = len(interval.clock.whole_seconds) if interval.clock else 0
    speed, torque = wanted.values["speed_target"], wanted.values["torque_target"]
    return Reference(np.full(count, speed.number), np.full(count, torque.number), speed, torque, (wanted.full_load,))


def made_reference(speeds: Floats, torques: Floats, how: str, rests_on: list[Value], lacks: list[Need]) -> Reference:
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


def ramped(rules: Rules, cycle: Cycle, engine: MappedEngine, interval: SampledInterval) -> Reference:
    """The ramps are straight between the denormalized points (1065.512(b)(5))."""
    lengths, modes = zip(*cycle.segments, strict=True)
    starts = [0, *accumulate(length + RAMP_SECONDS for length in lengths[:-1])]

    def seen(full: Mode, channel: str) -> Value | None:
        whole, clock, n = _mean_of(interval, channel), interval.clock, modes.index(full)
        if whole is None or whole.samples is None or clock is None:
            return whole and replace(whole, number=np.nan, needs=whole.needs or frozenset([NEEDS_ONE_LOG]))
        rows = (clock.elapsed >= starts[n]) & (clock.elapsed < starts[n] + lengths[n]) & np.isfinite(whole.samples)
        if not rows.any():
            return None
        median = float(np.median(whole.samples[rows]))
        remark = f"median of seconds {starts[n]:g} to {starts[n] + lengths[n]:g}"
        return Value(channel, median, "N·m", Origin.MEASURED, clock.source, whole.channel, remark=remark)

    fulls = {mode.speed_key: full_load(rules, cycle, mode, engine, seen) for mode in modes}
    speeds = [set_speed(cycle, mode, engine) for mode in modes]
    torques = [_set_torque(mode, fulls[mode.speed_key], engine.declared) for mode in modes]
    corners = [second for start, length in zip(starts, lengths, strict=True) for second in (start, start + length)]
    speed, torque = (
        np.interp(np.arange(corners[-1]), corners, np.repeat([one.number for one in values], 2))
        for values in (speeds, torques)
    )
    rests_on = [*fulls.values(), *speeds * (not cycle.constant_speed)]
    return made_reference(speed, torque, f"made from the table of cycle {cycle.name}", rests_on, [])


def logged(phase: Interval) -> Reference | None:
    interval = phase if isinstance(phase, SampledInterval) else SampledInterval.of(phase)
    speed, torque, clock = interval.value("speed_ref"), interval.value("torque_ref"), interval.clock
    if clock is None or speed.samples is None or torque.samples is None:
        return None
    seconds = clock.whole_seconds
    return Reference(clock.at(speed.samples, seconds), clock.at(torque.samples, seconds), speed, torque)


NEEDS_ONE_LOG = Need(
    "log",
    "Speed and torque, and their references, are not logged together, second by second.",
    "Add a log with time, phase, speed, torque, speed_ref and torque_ref.",
)
