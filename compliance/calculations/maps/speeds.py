"""The maxima and the speeds that a map gives (1065.610)."""

import numpy as np

from compliance.cycles.engine_map import MappedEngine
from compliance.cycles.files import MapRows
from compliance.cycles.sweeps import TorqueCurve
from compliance.equations import duty_cycles, results
from compliance.quantities.steps import step
from compliance.quantities.values import Origin, Source, Value, ruled

# 1065.610(c)(2), in percent: of the maximum power, and of the way from nlo to nhi.
POWER_AT_NLO, POWER_AT_NHI = 50, 70
LETTERS = {"a": 25, "b": 50, "c": 75, "d": 15}


def list_results(table: MapRows, curve: TorqueCurve, engine: MappedEngine) -> dict[str, Value]:
    """The map's own results, whatever is declared. Only idle and high idle may be declared in place of measured."""
    measured = engine.measured
    powers = results.power(curve.speeds, curve.torques)
    max_power = _calculate_power("maximum power", table, curve, int(powers.argmax()))
    found = {
        "max_test_speed": measured.get("max_test_speed", measured["test_speed"]),
        "max_power": max_power,
        "speed_at_max_power": measured["power_speed"],
        "max_torque": _read_point(table, curve, int(curve.torques.argmax()))["torque"],
        "speed_at_max_torque": measured.get("torque_speed"),
        "intermediate_speed": measured.get("intermediate_speed"),
        "max_test_torque": measured.get("test_torque"),
    }
    if "test_torque" not in measured:
        found["idle_speed"] = idle = measured.get("idle_speed", engine.facts["idle_speed"])
        high_idle = measured.get("high_idle_speed", engine.facts["high_idle_speed"])
        found["high_idle_speed"] = high_idle if high_idle.known else None
        found["nlo"] = low = _find_speed_at("nlo", table, curve, max_power, POWER_AT_NLO, -1) or idle
        if high := _find_speed_at("nhi", table, curve, max_power, POWER_AT_NHI, 1):
            found["nhi"] = high
            for letter, percent in LETTERS.items():
                share = ruled("share of the way from nlo to nhi", percent, "%")
                name = f"speed {letter.upper()}"
                found[f"speed_{letter}"] = step(name, duty_cycles.reference_speed, share=share, low=low, high=high)
    return {name: value for name, value in found.items() if value}


def _read_point(table: MapRows, curve: TorqueCurve, index: int) -> dict[str, Value]:
    """A point of the curve, with its line. The mean of a step has no one line."""
    speed, torque = curve.speeds[index], curve.torques[index]
    lines = table.lines[(table.speeds == speed) & (table.torques == torque)]
    source = Source.at(table.file, lines) if len(lines) else curve.source
    return {
        name: Value(name, float(number), unit, Origin.MEASURED, source, name, remark="a point of the map")
        for name, number, unit in (("speed", speed, "rpm"), ("torque", torque, "N·m"))
    }


def _calculate_power(name: str, table: MapRows, curve: TorqueCurve, index: int) -> Value:
    return step(name, results.power, **_read_point(table, curve, index))


def _find_speed_at(
    name: str, table: MapRows, curve: TorqueCurve, max_power: Value, percent: float, side: int
) -> Value | None:
    """Find the lowest (-1) or the highest (1) speed at a percentage of maximum power, if the map goes so far."""
    power = step(f"power at {name}", results.set_point, full=max_power, share=ruled("share of it", percent, "%"))
    above = np.flatnonzero(results.power(curve.speeds, curve.torques) >= power.number)
    inner = int(above[0] if side < 0 else above[-1])
    if not 0 <= inner + side < len(curve.speeds):
        return None
    first, second = sorted((inner, inner + side))
    return step(
        name,
        duty_cycles.speed_at_power,
        power=power,
        first_speed=_read_point(table, curve, first)["speed"],
        first_power=_calculate_power(f"power at the point before {name}", table, curve, first),
        second_speed=_read_point(table, curve, second)["speed"],
        second_power=_calculate_power(f"power at the point after {name}", table, curve, second),
    )
