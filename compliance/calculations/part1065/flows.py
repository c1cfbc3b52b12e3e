"""Molar flows in a test: intake air, raw exhaust, the CVS and its dilution air (1065.642, 1065.655(f), (g))."""

from dataclasses import replace

from compliance.calculations.calibrations import flow_meters
from compliance.calculations.calibrations.cvs_calibration import VenturiCalculation, inlet_pressure
from compliance.calculations.calibrations.flow_meters import MeterCalculation, SubsonicCalculation
from compliance.calculations.common import cvs_flow
from compliance.calculations.common.fuel_and_air import restated, total_over_time
from compliance.calculations.common.inputs import Inputs
from compliance.calculations.part1065.chemical_balance import Balance
from compliance.equations import balance, corrections, instruments, molar, results, venturis
from compliance.equations.flows import DRY_AIR_MOLAR_MASS
from compliance.instruments.prior import PriorCalibration
from compliance.quantities.steps import step
from compliance.quantities.values import Value, ruled
from compliance.records.base import Record
from compliance.records.emission_test import EmissionTest
from compliance.tables.intervals import Interval

AIR_FLOWS = ("air_flow", "air_volume_flow", "air_molar_flow")
EXHAUST_FLOWS = ("exhaust_flow", "exhaust_molar_flow", "exhaust_mass_flow")
DILUTION_FLOWS = ("dilution_flow", "dilution_molar_flow")


def _metered(name: str, interval: Interval, channel: str, record: Record, molar_mass: Value | None = None) -> Value:
    """From moles, standard volume or, with `molar_mass`, mass."""
    flow = interval.value(channel)
    if flow.unit == "mol/min":
        return step(name, molar.per_second, flow=flow)
    if flow.unit == "g/h" and molar_mass:
        return step(name, molar.flow_of_mass_flow, flow=flow, molar_mass=molar_mass)
    return step(name, molar.flow_of_standard_flow, flow=restated(flow, record))


def _first_of(interval: Interval, channels: tuple[str, ...]) -> str:
    return next(filter(interval.has, channels), channels[0])


def intake_flow(test: EmissionTest, interval: Interval, water: Value) -> Value:
    """Wet, and with the air that bypasses the meter."""

    def wet(name: str, channel: str, is_dry: bool) -> Value:
        if not is_dry:
            return _metered(
                name, interval, channel, test, step("M of intake air", molar.humid_air_molar_mass, water=water)
            )
        dry = _metered(f"dry {name}", interval, channel, test, ruled("M of dry air", DRY_AIR_MOLAR_MASS, "g/mol"))
        return step(name, molar.with_its_water, dry=dry, water=water)

    metered = wet("intake flow", _first_of(interval, AIR_FLOWS), bool(test.dry & set(AIR_FLOWS)))
    if not interval.has("bypass_air_flow"):
        return metered
    bypass = wet("bypass flow", "bypass_air_flow", "bypass_air_flow" in test.dry)
    return step("intake flow with bypass", results.total, first=metered, second=bypass)


def raw_flow(
    test: EmissionTest, interval: Interval, found: Balance, intake_water: Value, fuel: Value, carbon_fraction: Value
) -> Value:
    name = "exhaust flow"
    if test.sampling == "raw-fuel":
        given = {"fuel": fuel, "carbon_fraction": carbon_fraction, "carbon": found.carbon}
        return step(name, balance.exhaust_of_fuel, water=found.water, **given)
    if test.sampling != "raw-exhaust":
        air = intake_flow(test, interval, intake_water)
        return step(
            name, balance.exhaust_of_air, air=air, intake=found.intake, undiluted=found.undiluted, water=found.water
        )
    molar_mass = step(
        "M of exhaust",
        balance.exhaust_molar_mass,
        dilution=found.dilution,
        intake=found.intake,
        carbon=found.carbon,
        water=found.water,
        air=step("M of intake air", molar.humid_air_molar_mass, water=intake_water),
        carbon_fraction=carbon_fraction,
    )
    return _metered(name, interval, _first_of(interval, EXHAUST_FLOWS), test, molar_mass)


def dilution_air_method(test: EmissionTest, interval: Interval) -> str:
    return test.method.dilution_air or ("measured" if any(map(interval.has, DILUTION_FLOWS)) else "balance")


def dilution_flow(test: EmissionTest, interval: Interval, found: Balance, intake_water: Value, dilute: Value) -> Value:
    """The air whose background is subtracted (1065.667(b) to (d))."""
    name, method = "dilution air flow", dilution_air_method(test, interval)
    if method == "measured":
        return _metered(name, interval, _first_of(interval, DILUTION_FLOWS), test)
    if method == "balance":
        return step(name, instruments.product, amount=dilute, factor=found.dilution_share)
    raw = step(
        "raw exhaust flow",
        balance.exhaust_of_dilute,
        air=intake_flow(test, interval, intake_water),
        dilute=dilute,
        intake=found.intake,
        undiluted=found.undiluted,
        wet=found.water_share,
    )
    return step(name, corrections.without_background, total=dilute, background=raw)


def tunnel_flow(inputs: Inputs[Record], interval: Interval, water: Value | None) -> Value:
    """As it is given, or from the CVS's readings and its calibration. `water` is that of the gas in it, if known."""
    name = "CVS flow"
    if interval.has("cvs_molar_flow") and not interval.has("cvs_flow"):
        return _metered(name, interval, "cvs_molar_flow", inputs.record)
    if interval.has("cvs_moles") and not any(map(interval.has, ("cvs_flow", "cvs_volume"))):
        moles, time = total_over_time(interval, "cvs_moles", "sample_time")
        return step(name, molar.flow_of_moles, moles=moles, time=time)
    samplers = cvs_flow.samplers(inputs)
    has_inlet = interval.has("cvs_pressure") or interval.has("cvs_depression")
    if len(samplers) == 1 and has_inlet and not cvs_flow.flow_is_given(interval):
        return calibrated_flow(inputs, interval, cvs_flow.setting_of(inputs, samplers[0], interval), water)
    return step(name, molar.flow_of_standard_flow, flow=cvs_flow.standard_flow(inputs, interval))


def molar_mass_in(prior: PriorCalibration, meter: MeterCalculation, water: Value | None) -> Value:
    """A calibration that assumed one molar mass binds its tests to the same (1065.640(c)(5))."""
    if water and meter.knows_its_water:
        return step("M in the CVS", molar.humid_air_molar_mass, water=water)
    return meter.coefficients["molar_mass"].carried(prior.entry.name)


def calibrated_flow(
    inputs: Inputs[Record], interval: Interval, setting: cvs_flow.Setting, water: Value | None
) -> Value:
    name, prior = "CVS flow", setting.prior
    meter = prior.calculation if prior and prior.usable else None
    if prior is None or not isinstance(meter, MeterCalculation):
        standard = cvs_flow.calibrated_flow(interval, setting, inputs.constants.state)
        return step(name, molar.flow_of_standard_flow, flow=standard)
    own = {key: value.carried(prior.entry.name) for key, value in meter.coefficients.items()}
    molar_mass = molar_mass_in(prior, meter, water)
    inlet = {"pressure": inlet_pressure(interval), "temperature": interval.value("cvs_temperature")}
    if isinstance(meter, SubsonicCalculation):
        ideal = flow_meters.subsonic_ideal_flow(interval, own, molar_mass)
        at_most = flow_meters.reynolds_number(interval, ideal, own["throat"], molar_mass)
        curve = {"intercept": own["intercept"], "slope": own["slope"]}
        discharge = step(
            "Cd", venturis.discharge_on_curve, ideal_reynolds=replace(at_most, name="Re at Cd = 1"), **curve
        )
        return step(name, venturis.flow, discharge=discharge, ideal=ideal)
    if "cd" in own:
        shape = {"coefficient": own["flow_coefficient"], "area": own["area"]}
        ideal = step("ideal flow", venturis.ideal_flow, molar_mass=molar_mass, **shape, **inlet)
        return step(name, venturis.flow, discharge=own["cd"], ideal=ideal)
    assert isinstance(meter, VenturiCalculation)
    by_kv = step(
        "flow by Kv",
        molar.flow_of_standard_flow,
        flow=cvs_flow.calibrated_flow(interval, setting, inputs.constants.state),
    )
    return step(name, venturis.for_molar_mass, flow=by_kv, calibrated=own["molar_mass"], molar_mass=molar_mass)
