"""Molar flows in a test: intake air, raw exhaust, the CVS and its dilution air (1065.642, 1065.655(f), (g))."""

from compliance.calculations.common import cvs_flow
from compliance.calculations.common.fuel_and_air import restated, total_over_time
from compliance.calculations.common.inputs import Inputs
from compliance.calculations.part1065.chemical_balance import Balance
from compliance.equations import balance, corrections, instruments, molar, results
from compliance.equations.flows import DRY_AIR_MOLAR_MASS
from compliance.quantities.steps import step
from compliance.quantities.values import Value, ruled
from compliance.records.base import Record
from compliance.records.kinds.emission_test import EmissionTest
from compliance.tables.intervals import Interval

AIR_FLOWS = ("air_flow", "air_volume_flow", "air_molar_flow")
EXHAUST_FLOWS = ("exhaust_flow", "exhaust_molar_flow", "exhaust_mass_flow")
DILUTION_FLOWS = ("dilution_flow", "dilution_molar_flow")


def _read_flow(name: str, interval: Interval, channel: str, record: Record, molar_mass: Value | None = None) -> Value:
    """Read a channel as a molar flow. It may be in moles, in standard volume or, with `molar_mass`, in mass."""
    flow = interval.value(channel)
    if flow.unit == "mol/min":
        return step(name, molar.per_second, flow=flow)
    if flow.unit == "g/h" and molar_mass:
        return step(name, molar.flow_of_mass_flow, flow=flow, molar_mass=molar_mass)
    return step(name, molar.flow_of_standard_flow, flow=restated(flow, record))


def _choose_channel(interval: Interval, channels: tuple[str, ...]) -> str:
    return next(filter(interval.has, channels), channels[0])


def intake_flow(test: EmissionTest, interval: Interval, water: Value) -> Value:
    """The molar flow of intake air, with its water and with the air that bypasses the meter."""

    def read_wet(name: str, channel: str, is_dry: bool) -> Value:
        if not is_dry:
            molar_mass = step("M of intake air", molar.humid_air_molar_mass, water=water)
            return _read_flow(name, interval, channel, test, molar_mass)
        dry = _read_flow(f"dry {name}", interval, channel, test, ruled("M of dry air", DRY_AIR_MOLAR_MASS, "g/mol"))
        return step(name, molar.with_its_water, dry=dry, water=water)

    metered = read_wet("intake flow", _choose_channel(interval, AIR_FLOWS), bool(test.dry & set(AIR_FLOWS)))
    if not interval.has("bypass_air_flow"):
        return metered
    bypass = read_wet("bypass flow", "bypass_air_flow", "bypass_air_flow" in test.dry)
    return step("intake flow with bypass", results.total, first=metered, second=bypass)


def raw_flow(
    test: EmissionTest, interval: Interval, solution: Balance, intake_water: Value, fuel: Value, carbon_fraction: Value
) -> Value:
    """The molar flow of raw exhaust: from the fuel, from the intake air, or as it was measured."""
    name = "exhaust flow"
    if test.sampling == "raw-fuel":
        return step(
            name,
            balance.exhaust_of_fuel,
            water=solution.water,
            fuel=fuel,
            carbon_fraction=carbon_fraction,
            carbon=solution.carbon,
        )
    if test.sampling != "raw-exhaust":
        air = intake_flow(test, interval, intake_water)
        return step(
            name,
            balance.exhaust_of_air,
            air=air,
            intake=solution.intake,
            undiluted=solution.undiluted,
            water=solution.water,
        )
    molar_mass = step(
        "M of exhaust",
        balance.exhaust_molar_mass,
        dilution=solution.dilution,
        intake=solution.intake,
        carbon=solution.carbon,
        water=solution.water,
        air=step("M of intake air", molar.humid_air_molar_mass, water=intake_water),
        carbon_fraction=carbon_fraction,
    )
    return _read_flow(name, interval, _choose_channel(interval, EXHAUST_FLOWS), test, molar_mass)


def dilution_air_method(test: EmissionTest, interval: Interval) -> str:
    return test.method.dilution_air or ("measured" if any(map(interval.has, DILUTION_FLOWS)) else "balance")


def dilution_flow(
    test: EmissionTest, interval: Interval, solution: Balance, intake_water: Value, dilute: Value
) -> Value:
    """The molar flow of the air whose background is subtracted (1065.667(b) to (d))."""
    name, method = "dilution air flow", dilution_air_method(test, interval)
    if method == "measured":
        return _read_flow(name, interval, _choose_channel(interval, DILUTION_FLOWS), test)
    if method == "balance":
        return step(name, instruments.product, amount=dilute, factor=solution.dilution_share)
    raw = step(
        "raw exhaust flow",
        balance.exhaust_of_dilute,
        air=intake_flow(test, interval, intake_water),
        dilute=dilute,
        intake=solution.intake,
        undiluted=solution.undiluted,
        wet=solution.water_share,
    )
    return step(name, corrections.without_background, total=dilute, background=raw)


def tunnel_flow(inputs: Inputs[Record], interval: Interval, water: Value | None) -> Value:
    """The molar flow through the CVS: as given, or by its calibration. `water` is that of the gas in it, if known."""
    name = "CVS flow"
    if interval.has("cvs_molar_flow") and not interval.has("cvs_flow"):
        return _read_flow(name, interval, "cvs_molar_flow", inputs.record)
    if interval.has("cvs_moles") and not any(map(interval.has, ("cvs_flow", "cvs_volume"))):
        moles, time = total_over_time(interval, "cvs_moles", "sample_time")
        return step(name, molar.flow_of_moles, moles=moles, time=time)
    names = cvs_flow.samplers(inputs)
    has_inlet = interval.has("cvs_pressure") or interval.has("cvs_depression")
    if len(names) == 1 and has_inlet and not cvs_flow.flow_is_given(interval):
        use = cvs_flow.find_meter_use(inputs, names[0], interval)
        if use and use.meter:
            return use.meter.flow_at(use, water)
        return step(name, molar.flow_of_standard_flow, flow=cvs_flow.uncalibrated_flow(inputs, names[0], use))
    return step(name, molar.flow_of_standard_flow, flow=cvs_flow.standard_flow(inputs, interval))
