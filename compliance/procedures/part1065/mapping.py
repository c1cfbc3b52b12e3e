"""An engine's test speeds and mapped maxima: as declared, or from its map (1065.510, 1065.610)."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from compliance.equations import duty_cycles, results, verifications
from compliance.procedures.calculation import Inputs
from compliance.procedures.set_points import declared_fact, declared_speed
from compliance.records.emission_test import EmissionTest
from compliance.steps import Need, Origin, Value, step
from compliance.tables.cells import Floats
from compliance.tables.cycle_files import TorqueCurve, read_map
from compliance.wording import amount

NEEDS_A_MAP = Need(
    "map", "The record has no engine map.", "Add it: a table of speed and full-load torque.", '[engine_map]\nfile = "…"'
)


@dataclass(frozen=True)
class MappedEngine:
    """`facts` go by their keys in [engine]. `measured` has the speeds as the map gives them, whatever is declared."""

    facts: Mapping[str, Value]
    curve: TorqueCurve | None = None
    measured: Mapping[str, Value] = field(default_factory=dict)

    def torques_at(self, speeds: Floats) -> Floats:
        """Below the map its first torque holds (1065.512(b)(2)). Above it nothing is known."""
        assert self.curve is not None
        return np.interp(speeds, self.curve.speeds, self.curve.torques, right=np.nan)

    def beyond_the_map(self, speed: float) -> Need:
        assert self.curve is not None
        problem = (
            f"The cycle asks for load at {amount(speed, 'rpm')}, but {self.curve.source.file} ends at "
            f"{amount(self.curve.speeds[-1], 'rpm')}."
        )
        return Need("map", problem, "Supply the whole map, or check rated_speed and the schedule.")


def _middle_of_peak(name: str, curve: TorqueCurve, values: Floats, of: str) -> Value:
    first, second = (
        Value(f"{word} speed", speed, "rpm", Origin.MEASURED, curve.source, remark=f"at 98 % of the peak of {of}")
        for word, speed in zip(("lowest", "highest"), duty_cycles.around_the_peak(curve.speeds, values), strict=True)
    )
    return step(name, verifications.midpoint, first=first, second=second)


def mapped_engine(inputs: Inputs[EmissionTest]) -> MappedEngine:
    """A declared speed goes before the map's, as the rule allows. The map's maxima go before declared ones."""
    test, engine = inputs.record, inputs.record.engine
    facts = {key: declared_speed(engine, key) for key in ("rated_speed", "intermediate_speed", "idle_speed")}
    facts["max_torque"] = declared_fact(engine, "max_torque", "N·m", "N*m")
    facts["max_power"] = declared_fact(engine, "max_power", "kW", "kW")
    if test.engine_map.file is None:
        return MappedEngine(facts)
    curve = read_map(inputs.exports, test.engine_map.file, test.engine_map.sheet)
    powers = results.power(curve.speeds, curve.torques)
    for key, values in (("max_torque", curve.torques), ("max_power", powers)):
        facts[key] = Value(
            key, float(values.max()), facts[key].unit, Origin.MEASURED, curve.source, remark="its highest"
        )
    at_most_power = _middle_of_peak("speed at maximum power", curve, powers, "power")
    squares = duty_cycles.sum_of_squares(curve.speeds / at_most_power.number, powers / powers.max())
    measured = {"rated_speed": _middle_of_peak("maximum test speed", curve, squares, "the sum of squares")}
    facts["rated_speed"] = facts["rated_speed"] if engine.rated_speed else measured["rated_speed"]
    measured["intermediate_speed"] = step(
        "intermediate speed",
        duty_cycles.intermediate_speed,
        at_peak_torque=_middle_of_peak("speed at peak torque", curve, curve.torques, "torque"),
        test_speed=facts["rated_speed"],
    )
    if engine.intermediate_speed is None:
        facts["intermediate_speed"] = measured["intermediate_speed"]
    return MappedEngine(facts, curve, measured)
