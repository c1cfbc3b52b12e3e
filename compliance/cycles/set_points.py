"""The speed, the load and the weight that a cycle gives one of its modes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from compliance.equations import results as equations
from compliance.quantities.channels import CHANNELS
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Value, ruled
from compliance.records.engine import Engine
from compliance.rules.cycle import Cycle, Mode, Tolerance
from compliance.rules.rules import Rules
from compliance.rules.standards import Classification
from compliance.tables.intervals import Interval, Measurements


@dataclass(frozen=True)
class SetPoints:
    """What a cycle asks of one discrete mode."""

    mode: Mode
    tolerance: Tolerance
    load_channel: str
    """Whether the load is set as a torque or as a power."""
    full_load: Value
    """What the load is a share of."""
    values: Mapping[str, Value]
    """The mode's weight and its targets."""


def need_mode(mode: Mode) -> Need:
    return Need(f"mode {mode.name}", f"Mode {mode.name} is not in the data.", "Run it, or correct the mode column.")


def output_of(interval: Interval) -> dict[str, Value]:
    """Speed, torque and power, from whichever of the last two was recorded."""
    speed = interval.value("speed")
    if interval.has("power") and not interval.has("torque"):
        power = interval.value("power")
        return {"speed": speed, "torque": step("torque", equations.torque, power=power, speed=speed), "power": power}
    torque = interval.value("torque")
    return {"speed": speed, "torque": torque, "power": step("power", equations.power, speed=speed, torque=torque)}


def declared_fact(engine: Engine, key: str, unit: str, example: str) -> Value:
    """Read a key of [engine]. A record that lacks it is asked for it in the unit `example`."""
    if typed := getattr(engine, key):
        named: Value = typed.named(key, "engine", key)
        return named
    return Value.absent(key, unit, Need.key("engine", key, f'"… {example}"'))


def declared_speed(engine: Engine, key: str) -> Value:
    return declared_fact(engine, key, "rpm", "rpm")


def find_set_points(
    rules: Rules, engine: Engine, cycle: Cycle, mode: Mode, classification: Classification, measurements: Measurements
) -> SetPoints:
    """Find the weight and the set points of a mode under Part 89, 90 or 91."""
    channel = cycle.load_channel
    tolerance = rules.tolerances[classification.tolerances](mode)
    full_load = _find_full_load(engine, cycle, mode, measurements)
    values = {"weight": _find_weight(cycle, mode, classification)}
    if mode.speed is None:
        values["speed_target"] = declared_speed(engine, "idle_speed")
    else:
        full = declared_speed(engine, mode.speed_key)
        share = ruled(f"share of {mode.speed_key.replace('_', ' ')}", mode.speed, "%")
        values["speed_target"] = step("set speed", equations.set_point, full=full, share=share)
    if mode.speed is not None or tolerance.load:
        load = ruled("share of full load", mode.load, "%")
        values[f"{channel}_target"] = step(f"set {channel}", equations.set_point, full=full_load, share=load)
    labelled = {key: replace(value, interval=f"mode {mode.name}") for key, value in values.items()}
    return SetPoints(mode, tolerance, channel, full_load, labelled)


def _find_full_load(engine: Engine, cycle: Cycle, mode: Mode, measurements: Measurements) -> Value:
    """Find the full load that was measured at the mode's speed.

    Idle is set against peak torque. That is the last full-load mode's, unless there is only one such mode and the
    record declares the peak.
    """
    full = [candidate for candidate in cycle.modes if candidate.load == 100]
    source = full[-1] if mode.idle else next(candidate for candidate in full if candidate.speed_key == mode.speed_key)
    if mode.idle and len(full) == 1 and engine.max_torque:
        return engine.max_torque.named("max_torque", "engine", "max_torque")
    if source.name not in measurements.intervals:
        return Value.absent(cycle.load_channel, CHANNELS[cycle.load_channel].unit, need_mode(source))
    return output_of(measurements.intervals[source.name])[cycle.load_channel]


def _find_weight(cycle: Cycle, mode: Mode, classification: Classification) -> Value:
    if weights := cycle.weights.get(None) or cycle.weights.get(classification.weighting):
        return ruled("weighting factor", weights[cycle.modes.index(mode)])
    problem = f"The weights of cycle {cycle.name} depend on the engine's phase, which is not known."
    unknown = Need("phase", problem, "State the phase.", "[engine]\nphase = …")
    return Value.absent("weighting factor", "", *(classification.needs or [unknown]))
