"""Wet concentrations in the dilute exhaust and the dilution air."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Self

from compliance.calculations.common import batch_samples
from compliance.calculations.common.fuels import FuelKind, find_fuel_kind, find_fuel_ratios, need_fuel_type
from compliance.calculations.common.gas_readings import (
    MEASURED_GASES,
    basis_flag,
    convert_to_wet,
    measures_methane,
    read_concentration,
)
from compliance.calculations.common.humidity import CELL_AIR, Air, air_of, dilution_rh
from compliance.calculations.common.inputs import Inputs
from compliance.calculations.common.integration import find_log, run_over_log
from compliance.calculations.pre1065.dilute_volume import DiluteVolume
from compliance.equations import batch_samples as batch_equations
from compliance.equations import dilute_exhaust
from compliance.quantities.channels import GASES
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Value, ancestry, declared, default, ruled
from compliance.records.kinds.emission_test import EmissionTest
from compliance.tables.intervals import Interval

# The H/C for which the rule prints the CO correction of petroleum fuels.
COLUMN_H_C = 1.85


@dataclass
class Gases:
    """The concentrations of one interval, which each correction changes in place."""

    samples: dict[str, Value]
    backgrounds: dict[str, Value]
    """Those in the dilution air. A CO2 that is estimated from fuel has none."""
    working: dict[str, Value] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @classmethod
    def read(cls, interval: Interval, names: Collection[str], test: EmissionTest) -> Self:
        samples = {gas: read_concentration(interval, gas, test) for gas in names}
        return cls(samples, {gas: read_concentration(interval, f"{gas}_background", test) for gas in names})

    def net(self, dilution_factor: Value) -> dict[str, Value]:
        """The concentrations less their backgrounds."""
        net = dict(self.samples)
        for gas, background in self.backgrounds.items():
            operands = {"sample": self.samples[gas], "background": background, "dilution_factor": dilution_factor}
            net[gas] = step(f"net {gas}", dilute_exhaust.net_concentration, **operands)
        return net


def make_wet(inputs: Inputs[EmissionTest], gases: Gases, dry: frozenset[str], intake: Air, dilution: Air) -> None:
    """Convert the `dry` gases to a wet basis, in the sample and in the background."""
    test = inputs.record
    h_c = find_fuel_ratios(inputs)["h_c"]
    humidity = dilution.humidity
    carbon = {gas: gases.samples[gas] for gas in ("hc", "co", "co2")}
    flags = {f"{gas}_is_dry": basis_flag(f"{gas} is dry", gas in dry, test) for gas in carbon}
    if inputs.procedure.kw_counts_intake:
        if test.method.dilution_factor == "co2":
            carbon |= {gas: declared(f"{gas} in DF", 0, "ppm", ("method", "dilution_factor")) for gas in ("hc", "co")}
        humidities = {"intake_humidity": intake.humidity, "dilution_humidity": humidity}
        factor = step("Kw", dilute_exhaust.dry_to_wet_factor, h_c=h_c, **humidities, **carbon, **flags)
    else:
        co2 = {"co2": carbon["co2"], "co2_is_dry": flags["co2_is_dry"]}
        factor = step("Kw", dilute_exhaust.dry_to_wet_factor_by_dilution_air, h_c=h_c, humidity=humidity, **co2)
    of_the_air = step("background Kw", dilute_exhaust.background_dry_to_wet_factor, humidity=humidity)
    gases.working["dry_to_wet"] = factor
    gases.samples = convert_to_wet(gases.samples, dry, factor)
    gases.backgrounds = convert_to_wet(gases.backgrounds, dry, of_the_air)


def read_wet_gases(
    inputs: Inputs[EmissionTest], interval: Interval, air: Air, tunnel: DiluteVolume, fuel: Value | None
) -> Gases:
    """Read and correct an interval's gases under Part 86 or 89. `fuel` is the mass that was measured.

    A logged gas is corrected sample by sample, and then weighted by the flow.
    """
    test = inputs.record
    kind = find_fuel_kind(inputs)
    from_fuel = fuel is not None and not interval.has("co2")
    read = [gas for gas in MEASURED_GASES if not (gas == "co2" and from_fuel)]
    if measures_methane(inputs, interval):
        read.append("ch4")
    gases = Gases.read(interval, read, test)
    if fuel is not None and from_fuel:
        density = ruled("density of CO2", inputs.constants.densities["co2"], "g/m³")
        operands = {"fuel": fuel, "volume": tunnel.volume, "density": density, **find_fuel_ratios(inputs)}
        gases.samples["co2"] = step("CO2 from fuel", dilute_exhaust.co2_from_fuel, **operands)
        gases.notes.append("The data have no CO2, so it is estimated from the measured fuel.")
    dry = test.dry.intersection(read)
    if test.method.co_conditioning_column:
        dry -= {"co"}
    if dry:
        make_wet(inputs, gases, dry, air, air_of(interval, "dilution", inputs.constants, CELL_AIR))
    if test.method.co_conditioning_column:
        _correct_for_column(inputs, interval, kind, gases)
    if kind and kind.family == "methanol":
        _take_out_methanol(test, interval, gases)
    gases.notes += _describe_stand_ins([*gases.backgrounds.values()])
    gases.samples = {gas: _weight_by_flow(interval, value, tunnel) for gas, value in gases.samples.items()}
    return gases


def _correct_for_column(inputs: Inputs[EmissionTest], interval: Interval, kind: FuelKind | None, gases: Gases) -> None:
    test = inputs.record
    rh = dilution_rh(interval, inputs.constants)
    if kind is None:
        h_c = Value.absent("H/C", "", need_fuel_type(inputs.procedure.accepts.fuels))
    elif kind.petroleum and test.method.co_correction == "fixed":
        h_c = ruled("H/C of the CO correction", COLUMN_H_C)
    elif test.fuel.h_c:
        h_c = find_fuel_ratios(inputs)["h_c"]
    else:
        h_c = Value.absent("H/C", "", Need.key("fuel", "h_c", "…"))
    sample = {"co": gases.samples["co"], "co2": gases.samples["co2"]}
    gases.samples["co"] = step("corrected CO", dilute_exhaust.co_behind_column, rh=rh, h_c=h_c, **sample)
    background = gases.backgrounds["co"]
    gases.backgrounds["co"] = step(
        "corrected background CO", dilute_exhaust.background_co_behind_column, co=background, rh=rh
    )
    if "co" in test.dry:
        gases.notes.append("CO is corrected for its conditioning column, which allows for water, so it takes no Kw.")


def _take_out_methanol(test: EmissionTest, interval: Interval, gases: Gases) -> None:
    name = "FID methanol response"
    if stated := test.method.fid_methanol_response:
        response = declared(name, stated, key=("method", "fid_methanol_response"))
    else:
        response = Value.absent(name, "", Need.key("method", "fid_methanol_response", "…"))
    for concentrations, ending in ((gases.samples, ""), (gases.backgrounds, batch_samples.BACKGROUND)):
        concentrations |= batch_samples.calculate_oxygenates(interval, ending)
        operands = {"fid": concentrations["hc"], "methanol": concentrations["methanol"], "response": response}
        concentrations["hc"] = step(f"hc{ending} without methanol", batch_equations.without_methanol, **operands)


def _describe_stand_ins(backgrounds: list[Value]) -> list[str]:
    read = {value.channel for value in ancestry(backgrounds)}
    return [
        f"There is no dilution_temperature, so {name} stands in for the dilution air's."
        for name in CELL_AIR
        if name in read
    ]


def _weight_by_flow(interval: Interval, concentration: Value, tunnel: DiluteVolume) -> Value:
    log = find_log(interval, concentration, among=GASES)
    if log is None:
        return concentration
    flow = default("constant flow", 1, "m³/min")
    series = {}
    if tunnel.logged and tunnel.logged.log is log:
        flow = tunnel.logged.mean
        series["flow"] = tunnel.logged.samples
    name = f"flow-weighted {concentration.name}"
    equation = dilute_exhaust.flow_weighted_mean
    return run_over_log(name, equation, interval, log, series, concentration=concentration, flow=flow)
