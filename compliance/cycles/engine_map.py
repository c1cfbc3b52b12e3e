"""An engine's test speeds and mapped maxima: as declared, or from its map (1065.510, 1065.610)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from compliance.base.wording import amount
from compliance.cycles.files import read_map
from compliance.cycles.set_points import declared_fact, declared_speed
from compliance.cycles.sweeps import Sweep, TorqueCurve, find_sweep
from compliance.equations import duty_cycles, results, verifications
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Origin, Value, ruled
from compliance.records.cycles import EngineMap
from compliance.records.engine import Engine
from compliance.rules.cycle import Cycle
from compliance.tables.cells import Floats
from compliance.tables.exports import Exports

NEEDS_A_MAP = Need(
    "map",
    "The record has no usable engine map.",
    "Add it: the cell's export of the mapping, or a table of speed and full-load torque.",
    '[engine_map]\nfile = "…"',
)
NEEDS_MORE_MAP = Need(
    "map",
    "The sweep ends at its highest power, so it may stop short of the maximum test speed.",
    "Supply the whole map or, if the engine cannot safely run faster, declare its test speed.",
    '[engine]\nrated_speed = "… rpm"',
)
NEEDS_A_SWEEP = Need(
    "map", "The engine was mapped in steps, but a transient cycle needs a sweep.", "Map the engine again."
)
NEEDS_CURB_IDLE_TORQUE = Need.key("engine", "curb_idle_torque", '"… N*m"')


@dataclass(frozen=True)
class MappedEngine:
    """An engine with its test speeds and its maxima."""

    declared: Engine
    facts: Mapping[str, Value]
    """The speeds, torques and power that the test uses, under their keys in [engine]."""
    sweep: Sweep | None = None
    curve: TorqueCurve | None = None
    """The full-load curve, or None if there is no sweep or the sweep is no such curve."""
    measured: Mapping[str, Value] = field(default_factory=dict)
    """The facts as the map gives them, whatever is declared."""

    @property
    def results(self) -> dict[str, Value]:
        speed = self.measured.get("max_test_speed")
        return {"max_test_speed": speed} if speed and speed.known else {}

    @property
    def may_stop_short(self) -> bool:
        """Whether its test speed is unknown, since none is declared and its sweep ends at its highest power."""
        if self.curve is None or self.facts["rated_speed"].origin is Origin.DECLARED:
            return False
        powers = results.power(self.curve.speeds, self.curve.torques)
        return bool(powers[-1] >= duty_cycles.NEAR_THE_PEAK * powers.max())

    def needs_for(self, cycle: Cycle) -> Iterator[Need]:
        """What keeps a cycle from being made for this engine, though each of its points could be calculated."""
        if self.may_stop_short and not self.declared.constant_speed and not cycle.nominal_speed:
            yield NEEDS_MORE_MAP
        if cycle.is_transient and self.sweep and self.sweep.in_steps:
            yield NEEDS_A_SWEEP
        if cycle.is_transient and self.declared.automatic_transmission and self.declared.curb_idle_torque is None:
            yield NEEDS_CURB_IDLE_TORQUE

    def torques_at(self, speeds: Floats) -> Floats:
        """The full-load torque at each speed, or NaN where the map does not give it.

        Below the map its first torque holds (1065.512(b)(2)). Above it, torque falls to zero at high idle.
        """
        if self.curve is None:
            return np.full(np.shape(speeds), np.nan)
        mapped, torques = self.curve.speeds, self.curve.torques
        high_idle = self.facts["high_idle_speed"]
        if high_idle.number > mapped[-1]:
            mapped, torques = np.append(mapped, high_idle.number), np.append(torques, 0)
        return np.maximum(np.interp(speeds, mapped, torques, right=0 if high_idle.known else np.nan), 0)

    def beyond_the_map(self, speed: float) -> Need:
        """What the record needs, for a cycle that asks for load at a speed that the map does not reach."""
        if self.curve is None:
            return NEEDS_A_MAP
        problem = (
            f"The cycle asks for load at {amount(speed, 'rpm')}, but the sweep of {self.curve.source.file} ends at "
            f"{amount(self.curve.speeds[-1], 'rpm')}."
        )
        return Need("map", problem, "Supply the whole map, or state [engine] high_idle_speed; and check rated_speed.")


def is_constant_speed(engine: Engine, cycle: Cycle | None) -> bool:
    return cycle.constant_speed if cycle else bool(engine.constant_speed)


def read_sweep(exports: Exports, engine_map: EngineMap, constant_speed: bool) -> Sweep | None:
    """The full-load sweep in a record's map, if it names one."""
    if engine_map.file is None:
        return None
    return find_sweep(read_map(exports, engine_map.file, engine_map), constant_speed)


def find_mapped_power(sweep: Sweep | None) -> float | None:
    """Find the highest power of a usable map, to 0.001 kW."""
    if sweep is None or sweep.fault:
        return None
    return round(float(np.max(results.power(sweep.curve.speeds, sweep.curve.torques))), 3)


def map_engine(
    engine: Engine,
    sweep: Sweep | None,
    constant_speed: bool = False,
    top_share: float = 100,
    english: bool = False,
    of_the_map: Mapping[str, Value] | None = None,
) -> MappedEngine:
    """Find an engine's test speeds and maxima, from what is declared and from its map.

    A declared speed goes before the map's, as the rule allows. The map's maxima go before declared ones. `top_share` is
    the highest normalized speed of any cycle that the engine is subject to. A fact that is lacking is asked for in SI
    or in `english` units. What a test does not declare is taken from the declared values `of_the_map` that it names.
    """
    of_torque, of_power = ("lbf*ft", "bhp") if english else ("N*m", "kW")
    speeds = ("rated_speed", "intermediate_speed", "idle_speed", "high_idle_speed")
    facts = {key: declared_speed(engine, key) for key in speeds}
    facts |= {key: declared_fact(engine, key, "N·m", of_torque) for key in ("max_torque", "test_torque")}
    facts["max_power"] = declared_fact(engine, "max_power", "kW", of_power)
    facts |= {key: value for key, value in (of_the_map or {}).items() if not facts[key].known}
    if sweep is None or sweep.fault:
        lowered = _limit_by_governor(facts["rated_speed"], facts, top_share)
        return MappedEngine(engine, facts, sweep, measured={"rated_speed": lowered} if lowered.equation else {})
    curve = sweep.curve
    measured = {}

    def take(key: str, value: Value) -> None:
        measured[key] = value
        facts[key] = facts[key] if facts[key].known else value

    powers = results.power(curve.speeds, curve.torques)
    for key, values in (("max_torque", curve.torques), ("max_power", powers)):
        facts[key] = _read_from_map(key, values.max(), facts[key].unit, curve, "its highest")
    at_most_power = measured["power_speed"] = _find_peak_speed("speed at maximum power", curve, powers, "power")
    squares = duty_cycles.sum_of_squares(curve.speeds / at_most_power.number, powers / powers.max())
    test_speed = measured["test_speed"] = _find_peak_speed("maximum test speed", curve, squares, "the sum of squares")
    if constant_speed:
        torque = np.interp(test_speed.number, curve.speeds, curve.torques)
        remark = f"at {test_speed.number:.0f} rpm"
        take("test_torque", _read_from_map("maximum test torque", torque, "N·m", curve, remark))
        facts["rated_speed"] = facts["rated_speed"] if facts["rated_speed"].known else test_speed
        return MappedEngine(engine, facts, sweep, curve, measured)
    if sweep.idle:
        remark = "median of the rows at idle, beside the sweep"
        idle = _read_from_map("warm idle speed", sweep.idle, "rpm", curve, remark)
        take("idle_speed", replace(idle, source=sweep.idle_source, remark="mean") if sweep.idle_source else idle)
    if sweep.high_idle:
        take("high_idle_speed", sweep.high_idle)
    elif curve.high_idle or facts["high_idle_speed"].number < curve.speeds[-1]:
        speed = curve.high_idle or curve.speeds[-1]
        take("high_idle_speed", _read_from_map("high-idle speed", speed, "rpm", curve, "where its torque ends"))
    # A sweep begins below idle. So without an idle speed, it may still show that the governor sets no limit.
    top = duty_cycles.reference_speed(top_share, curve.speeds[0], test_speed.number)
    is_unlimited = not facts["idle_speed"].known and top <= facts["high_idle_speed"].number
    measured["max_test_speed"] = test_speed if is_unlimited else _limit_by_governor(test_speed, facts, top_share)
    take("rated_speed", measured["max_test_speed"])
    measured["torque_speed"] = _find_peak_speed("speed at peak torque", curve, curve.torques, "torque")
    take("intermediate_speed", _find_intermediate_speed(measured, facts))
    return MappedEngine(engine, facts, sweep, curve, measured)


def at_rated_speed(engine: MappedEngine) -> MappedEngine:
    """The engine as a cycle sees it whose 100 % is the speed of maximum power, and not the maximum test speed."""
    if "torque_speed" not in engine.measured:
        return engine
    facts, measured = dict(engine.facts), {**engine.measured, "rated_speed": engine.measured["power_speed"]}
    if facts["rated_speed"].origin is not Origin.DECLARED:
        facts["rated_speed"] = measured["rated_speed"]
    measured["intermediate_speed"] = _find_intermediate_speed(measured, facts)
    if facts["intermediate_speed"].origin is not Origin.DECLARED:
        facts["intermediate_speed"] = measured["intermediate_speed"]
    return replace(engine, facts=facts, measured=measured)


def _find_intermediate_speed(measured: Mapping[str, Value], facts: Mapping[str, Value]) -> Value:
    bounded = {"at_peak_torque": measured["torque_speed"], "test_speed": facts["rated_speed"]}
    return step("intermediate speed", duty_cycles.intermediate_speed, **bounded)


def _read_from_map(name: str, number: float, unit: str, curve: TorqueCurve, remark: str) -> Value:
    return Value(name, float(number), unit, Origin.MEASURED, curve.source, remark=remark)


def _find_peak_speed(name: str, curve: TorqueCurve, values: Floats, quantity: str) -> Value:
    first, second = (
        _read_from_map(f"{word} speed", speed, "rpm", curve, f"at 98 % of the peak of {quantity}")
        for word, speed in zip(("lowest", "highest"), duty_cycles.speeds_near_peak(curve.speeds, values), strict=True)
    )
    return step(name, verifications.midpoint, first=first, second=second)


def _limit_by_governor(test_speed: Value, facts: Mapping[str, Value], top_share: float) -> Value:
    if top_share <= 100 or not facts["high_idle_speed"].known:
        return test_speed
    return step(
        "maximum test speed, under the governor",
        duty_cycles.governed_test_speed,
        test_speed=test_speed,
        high_idle=facts["high_idle_speed"],
        idle=facts["idle_speed"],
        share=ruled("highest normalized speed", top_share, "%"),
    )
