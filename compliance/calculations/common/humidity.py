"""The water in intake or dilution air, from whichever form of humidity was measured."""

from dataclasses import dataclass

from compliance.equations import humidity
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Value, ruled
from compliance.rules.constants import Constants
from compliance.tables.intervals import Interval

# What may stand in for the dilution air's dry bulb, which the rule calls ambient. The first that a record has is used.
CELL_AIR = ("saturation_pressure", "ambient_temperature", "intake_temperature")


@dataclass(frozen=True)
class Air:
    """The water in a stream of air, as a pressure, in grams per kilogram of dry air, and as a mole fraction."""

    vapor_pressure: Value
    humidity: Value
    water: Value


def water_per_air(constants: Constants) -> Value:
    return ruled("water per air", constants.water_per_air, "g/kg")


def air_of(interval: Interval, stream: str, constants: Constants, stand_ins: tuple[str, ...] = ()) -> Air:
    """Calculate the water in the "intake" or the "dilution" air.

    `stand_ins` are the channels that may serve where the stream has no temperature of its own.
    """
    barometer = interval.value("barometer")
    vapor = _find_vapor_pressure(interval, stream, constants, stand_ins)
    water = step(f"{stream} water", humidity.water_fraction, vapor_pressure=vapor, barometer=barometer)
    if interval.has(f"{stream}_humidity"):
        return Air(vapor, interval.value(f"{stream}_humidity"), water)
    return Air(vapor, specific_humidity(f"{stream} humidity", vapor, barometer, constants), water)


def specific_humidity(name: str, vapor: Value, barometer: Value, constants: Constants) -> Value:
    ratio = water_per_air(constants)
    return step(name, humidity.specific_humidity, vapor_pressure=vapor, barometer=barometer, water_per_air=ratio)


def dilution_rh(interval: Interval, constants: Constants) -> Value:
    if interval.has("dilution_rh"):
        return interval.value("dilution_rh")
    vapor = _find_vapor_pressure(interval, "dilution", constants, ())
    saturation = _find_saturation_pressure(interval, "dilution", CELL_AIR)
    return step("dilution RH", humidity.relative_humidity, vapor_pressure=vapor, saturation=saturation)


def _find_saturation_pressure(interval: Interval, stream: str, stand_ins: tuple[str, ...]) -> Value:
    temperature = f"{stream}_temperature"
    choices = ("saturation_pressure", temperature) if stream == "intake" else (temperature, *stand_ins)
    channel = next(filter(interval.has, choices), temperature)
    if channel == "saturation_pressure":
        return interval.value(channel)
    return step("saturation pressure", humidity.saturation_pressure, temperature=interval.value(channel))


def _find_vapor_pressure(interval: Interval, stream: str, constants: Constants, stand_ins: tuple[str, ...]) -> Value:
    name = f"{stream} vapor pressure"
    barometer = interval.value("barometer")
    if interval.has(f"{stream}_humidity"):
        operands = {"humidity": interval.value(f"{stream}_humidity"), "water_per_air": water_per_air(constants)}
        return step(name, humidity.vapor_pressure_from_humidity, barometer=barometer, **operands)
    if interval.has(f"{stream}_water"):
        water = interval.value(f"{stream}_water")
        return step(name, humidity.vapor_pressure_from_fraction, water=water, barometer=barometer)
    if interval.has(f"{stream}_dewpoint"):
        return step(name, humidity.saturation_pressure, temperature=interval.value(f"{stream}_dewpoint"))
    if interval.has(f"{stream}_rh"):
        saturation = _find_saturation_pressure(interval, stream, stand_ins)
        return step(name, humidity.vapor_pressure_from_rh, saturation=saturation, rh=interval.value(f"{stream}_rh"))
    need = Need(
        f"{stream} humidity",
        f"There is no humidity of the {stream} air.",
        f"Add {stream}_dewpoint, {stream}_rh or {stream}_humidity to the table, or as a constant.",
        f'[constants]\n{stream}_dewpoint = "… degC"',
    )
    return Value.absent(name, "kPa", need)


def reciprocal_nox_factor(air: Air, constants: Constants, ignition: str) -> Value:
    slope, reference = constants.nox_humidity[ignition]
    operands = {"slope": ruled("slope of KH", slope), "reference": ruled("reference humidity", reference, "g/kg")}
    return step("KH", humidity.nox_factor_reciprocal, humidity=air.humidity, **operands)
