"""Fuel flow and dry air flow, from whatever the lab measured."""

from dataclasses import replace

import numpy as np

from compliance.calculations.common.humidity import Air
from compliance.calculations.common.integration import average_over_log, duration
from compliance.equations import cvs, flows, instruments
from compliance.quantities.channels import FUEL_TOTALS
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Origin, Source, Value, default, ruled
from compliance.records.base import Record
from compliance.records.fuels import Fuel
from compliance.records.kinds.emission_test import EmissionTest
from compliance.tables.intervals import Interval

FUEL_CHANNELS = ("fuel_flow", "fuel_volume_flow", *FUEL_TOTALS)


def is_running(interval: Interval, channel: str) -> bool:
    """Whether a channel is logged and changes within the interval, as a running total does."""
    samples = interval.samples(channel)
    return samples is not None and samples.logged and len(samples.present) > 1 and bool(np.ptp(samples.present))


def total_over_time(interval: Interval, channel: str, time_channel: str) -> tuple[Value, Value]:
    """Read an amount and the time that it took.

    A logged channel that moves is taken for a running total, or for a balance that runs down.
    """
    total = interval.value(channel)
    window = interval.window_of(channel)
    samples = interval.samples(channel)
    if window is None or samples is None or not is_running(interval, channel):
        return total, duration(interval) if interval.whole else interval.value(time_channel)
    present = np.isfinite(samples.values) & np.isfinite(window.times)
    readings, times = samples.values[present], window.times[present]
    change = readings[-1] - readings[0] if len(readings) else 0.0
    if change == 0 or (change < 0 and channel not in FUEL_TOTALS):
        problem = f"{channel} is logged, but is no running total in {interval.label} ({window.source})."
        need = Need(
            f"{channel}, {interval.label}", problem, "Keep refills and resets out of the window, or log a flow."
        )
        return replace(total, number=np.nan, needs=frozenset([need])), Value.absent("elapsed time", "s", need)
    totals = {}
    clock = {}
    for end, row in (("first", 0), ("last", -1)):
        line = Source.at(window.table.file, window.lines[present][[row]])
        remark = ", ".join(window.table.readings[channel])
        totals[end] = replace(total, name=f"{end} {channel}", number=float(readings[row]), source=line, remark=remark)
        clock[end] = Value(f"{end} time", float(times[row]), "s", Origin.MEASURED, line, interval=interval.label)
    return step(channel, instruments.amount_between, **totals), step("elapsed time", instruments.change, **clock)


def restated(volume: Value, record: Record) -> Value:
    """Restate a standard volume or flow at 20 °C, if the record states it at another temperature."""
    stated_at = record.method.standard_temperature
    if stated_at is None:
        return volume
    temperature = stated_at.named("standard temperature", "method", "standard_temperature")
    return step(f"{volume.name} at 20 °C", cvs.at_20_celsius, volume=volume, stated_at=temperature)


def at_temperature(volume: Value, celsius: float) -> Value:
    """Restate a volume or flow that is at 20 °C at a part's own reference temperature."""
    if celsius == 20:
        return volume
    wanted = ruled("reference temperature", celsius, "°C")
    return step(
        f"{volume.name.removesuffix(' at 20 °C')} at {celsius:g} °C",
        cvs.from_20_celsius,
        volume=volume,
        wanted_at=wanted,
    )


def from_temperature(volume: Value, celsius: float) -> Value:
    """Restate a volume or flow that is at a part's own reference temperature at 20 °C."""
    if celsius == 20:
        return volume
    stated = ruled("reference temperature", celsius, "°C")
    return step(f"{volume.name} at 20 °C", cvs.at_20_celsius, volume=volume, stated_at=stated)


def measures_fuel(interval: Interval) -> bool:
    return any(map(interval.has, FUEL_CHANNELS))


def calculate_fuel_flow(interval: Interval, fuel: Fuel) -> Value:
    """Calculate the mass flow of fuel, from the first of FUEL_CHANNELS that the interval has."""
    source = next((channel for channel in FUEL_CHANNELS if interval.has(channel)), "fuel_flow")
    if source == "fuel_flow":
        return interval.value(source)
    if source == "fuel_volume_flow":
        return step(
            "fuel flow", flows.fuel_flow_by_volume, flow=interval.value(source), density=_find_density(interval, fuel)
        )
    # A mode's sampling time is that of the fuel measurement only if the record gives no other.
    time_channel = "sample_time" if interval.has("sample_time") and not interval.has("fuel_time") else "fuel_time"
    mass, time = total_over_time(interval, source, time_channel)
    if source == "fuel_volume":
        mass = step("fuel mass", flows.fuel_mass, volume=mass, density=_find_density(interval, fuel))
    return step("fuel flow", flows.rate_of_mass, mass=mass, time=time)


def calculate_fuel_mass(interval: Interval, fuel: Fuel, time: Value) -> Value:
    """Calculate the mass of fuel over a whole phase. Fuel that was weighed needs no time."""
    source = next(filter(interval.has, FUEL_CHANNELS), "fuel_mass")
    if source not in FUEL_TOTALS:
        return step(
            "fuel", flows.mass_of_rate, rate=average_over_log(interval, calculate_fuel_flow(interval, fuel)), time=time
        )
    amount, _ = total_over_time(interval, source, "sample_time")
    if source == "fuel_mass":
        return amount
    return step("fuel", flows.fuel_mass, volume=amount, density=_find_density(interval, fuel))


def _find_density(interval: Interval, fuel: Fuel) -> Value:
    if fuel.density is None:
        return Value.absent("fuel density", "g/L", Need.key("fuel", "density", '"… kg/L"'))
    if not (fuel.expansion and fuel.density_temperature and interval.has("fuel_temperature")):
        return fuel.density.named("fuel density", "fuel", "density")
    return step(
        "fuel density",
        flows.fuel_density,
        density=fuel.density.named("stated density", "fuel", "density"),
        expansion=fuel.expansion.named("expansion", "fuel", "expansion"),
        temperature=interval.value("fuel_temperature"),
        stated_at=fuel.density_temperature.named("density temperature", "fuel", "density_temperature"),
    )


def calculate_dry_air_flow(interval: Interval, test: EmissionTest, air: Air) -> Value:
    """Calculate the dry air in the exhaust: that through the meter, and that which bypasses it (90.416(b))."""
    if interval.has("air_volume_flow") and not interval.has("air_flow"):
        water = default("water", 0, "mol/mol") if test.dry & {"air_flow", "air_volume_flow"} else air.water
        volume = restated(interval.value("air_volume_flow"), test)
        metered = step("dry air flow", flows.dry_air_flow_by_volume, flow=volume, water=water)
    else:
        metered = _read_dry_flow(interval, "air_flow", test, air)
    if not interval.has("bypass_air_flow"):
        return metered
    bypass = _read_dry_flow(interval, "bypass_air_flow", test, air)
    return step("dry air flow", flows.air_with_bypass, metered=metered, bypass=bypass)


def _read_dry_flow(interval: Interval, channel: str, test: EmissionTest, air: Air) -> Value:
    flow = interval.value(channel)
    return flow if channel in test.dry else step(f"dry {channel}", flows.dry_air_flow, wet=flow, humidity=air.humidity)
