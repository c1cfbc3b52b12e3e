"""The water in intake or dilution air, from whichever form of humidity was measured."""

from dataclasses import dataclass

from compliance.equations import humidity
from compliance.steps import Need, Value, step
from compliance.tables.intervals import Interval


@dataclass(frozen=True)
class Air:
    vapor_pressure: Value
    humidity: Value
    water: Value


def air_of(interval: Interval, stream: str) -> Air:
    barometer = interval.value("barometer")
    vapor = _vapor_pressure(interval, stream, barometer)
    water = step(f"{stream} water", humidity.water_fraction, vapor_pressure=vapor, barometer=barometer)
    if interval.has(f"{stream}_humidity"):
        return Air(vapor, interval.value(f"{stream}_humidity"), water)
    specific = step(f"{stream} humidity", humidity.specific_humidity, vapor_pressure=vapor, barometer=barometer)
    return Air(vapor, specific, water)


def _vapor_pressure(interval: Interval, stream: str, barometer: Value) -> Value:
    name = f"{stream} vapor pressure"
    if interval.has(f"{stream}_humidity"):
        specific = interval.value(f"{stream}_humidity")
        return step(name, humidity.vapor_pressure_from_humidity, humidity=specific, barometer=barometer)
    if interval.has(f"{stream}_water"):
        water = interval.value(f"{stream}_water")
        return step(name, humidity.vapor_pressure_from_fraction, water=water, barometer=barometer)
    if interval.has(f"{stream}_dewpoint"):
        return step(name, humidity.saturation_pressure, temperature=interval.value(f"{stream}_dewpoint"))
    if interval.has(f"{stream}_rh"):
        if stream == "intake" and interval.has("saturation_pressure"):
            saturation = interval.value("saturation_pressure")
        else:
            dry_bulb = interval.value(f"{stream}_temperature")
            saturation = step("saturation pressure", humidity.saturation_pressure, temperature=dry_bulb)
        return step(name, humidity.vapor_pressure_from_rh, saturation=saturation, rh=interval.value(f"{stream}_rh"))
    need = Need(
        f"{stream} humidity",
        f"There is no humidity of the {stream} air.",
        f"Add {stream}_dewpoint, {stream}_rh or {stream}_humidity to the table, or as a constant.",
        f'[constants]\n{stream}_dewpoint = "… degC"',
    )
    return Value.absent(name, "kPa", need)
