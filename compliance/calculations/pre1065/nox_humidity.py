"""The humidity correction factor for NOx, KH, in the form of each of Parts 86, 89, 90 and 91."""

from collections.abc import Callable, Mapping

from compliance.calculations.common.emission_results import NEEDS_IGNITION
from compliance.calculations.common.humidity import Air, reciprocal_nox_factor
from compliance.calculations.common.inputs import Inputs
from compliance.equations import humidity
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Value, ruled
from compliance.records.kinds.emission_test import EmissionTest
from compliance.tables.intervals import Interval

# The last argument holds the working values of the mode or phase.
NoxFactor = Callable[[Inputs[EmissionTest], Interval, Air, Mapping[str, Value]], Value]


def reciprocal_by_strokes(
    inputs: Inputs[EmissionTest], mode: Interval, air: Air, working: Mapping[str, Value]
) -> Value:
    """KH under Part 91, and under Part 90 before July 2005."""
    return _choose_by_strokes(inputs.record, reciprocal_nox_factor(air, inputs.constants, "spark"))


def linear_by_strokes(inputs: Inputs[EmissionTest], mode: Interval, air: Air, working: Mapping[str, Value]) -> Value:
    """KH under Part 90 from July 2005."""
    return _choose_by_strokes(inputs.record, step("KH", humidity.nox_factor_linear, water=air.water))


def _choose_by_strokes(test: EmissionTest, factor: Value) -> Value:
    if test.engine.strokes is None:
        return Value.absent("KH", "", Need.key("engine", "strokes", "… # 2 or 4"))
    return ruled("KH of a two-stroke engine", 1) if test.engine.strokes == 2 else factor


def reciprocal_by_ignition(inputs: Inputs[EmissionTest], air: Air) -> Value:
    """KH under Part 86."""
    if ignition := inputs.record.engine.ignition:
        return reciprocal_nox_factor(air, inputs.constants, ignition)
    return Value.absent("KH", "", NEEDS_IGNITION)


def nonroad_diesel_factor(
    inputs: Inputs[EmissionTest], mode: Interval, air: Air, working: Mapping[str, Value]
) -> Value:
    """KH under Part 89, in the form that the record chooses."""
    if inputs.record.method.nox_humidity_form == "humidity":
        return reciprocal_nox_factor(air, inputs.constants, "compression")
    problem = "The KH in humidity and temperature needs the fuel-air ratio, which a dilute test does not give."
    unknown = Value.absent("fuel-air ratio", "", Need("KH", problem, "Remove [method] nox_humidity_form."))
    operands = {"temperature": mode.value("intake_temperature"), "fuel_air": working.get("fuel_air", unknown)}
    return step("KH", humidity.nox_factor_with_temperature, humidity=air.humidity, **operands)
