"""Mass rates from the undiluted exhaust of a diesel engine (89.416, 89.418). Volumes are at 0 °C and 101.3 kPa."""

from typing import Annotated, TypeAlias

import numpy as np

from compliance.equations.dilute_exhaust import MOST_ITERATIONS, background_dry_to_wet_factor
from compliance.equations.equation import (
    Confidence,
    CubicMetresPerMinute,
    GramsPerHour,
    GramsPerKilogram,
    GramsPerMole,
    MoleFraction,
    Numbers,
    Ppm,
    Ratio,
    equation,
)

AIR_DENSITY = 1.293

KilogramsPerHour: TypeAlias = Annotated[Numbers, "kg/h"]
CubicMetresPerHour: TypeAlias = Annotated[Numbers, "m³/h"]
PerMass: TypeAlias = Annotated[Numbers, "g/(kg·ppm)"]
PerVolume: TypeAlias = Annotated[Numbers, "g/(m³·ppm)"]

_KW_RECALLED = "The Kw of 89.418(c) is an image that was not seen; its form is recalled."


@equation("89.416(a)", "G_EXHW = (G_AIRD·(1 + H/1000) + G_FUEL)/1000", symbols="G_AIRD H G_FUEL")
def exhaust_mass_flow(dry_air: GramsPerHour, humidity: GramsPerKilogram, fuel: GramsPerHour) -> KilogramsPerHour:
    return (dry_air * (1 + humidity / 1000) + fuel) / 1000


@equation("89.416(a)", "V_EXHD = 60·V_AIR·(1 − x) − 0.767·G_FUEL/1000", symbols="V_AIR x G_FUEL")
def dry_exhaust_volume_flow(air: CubicMetresPerMinute, water: MoleFraction, fuel: GramsPerHour) -> CubicMetresPerHour:
    """`water` is that in the air as it was metered."""
    return 60 * air * (1 - water) - 0.767 * fuel / 1000


@equation("89.416(a)", "V_EXHW = 60·V_AIR/(1 − x) + 0.749·G_FUEL/1000", symbols="V_AIR x G_FUEL")
def wet_exhaust_volume_flow(air: CubicMetresPerMinute, water: MoleFraction, fuel: GramsPerHour) -> CubicMetresPerHour:
    """`water` is that which the metered air leaves out."""
    return 60 * air / (1 - water) + 0.749 * fuel / 1000


@equation(
    "89.418(b)(2)",
    "F = 4.77·(12.011 + 1.008·α)/138.18/(10^6/X − c/2 − h + α·(1 − h)/4 − 0.75·α·c·(1 − h)/(3.5·(1 − h) − 2.5·c)); "
    "c = CO/X; h = HC/X; X = CO2 + CO + HC",
    Confidence.RECALLED,
    "The equations of 89.418(b)(2) are images that were not seen, and are unresolved. The fuel-air ratio is taken from "
    "an atom balance of dry CO2, CO and HC with the rule's K = 3.5, in the form recalled from 40 CFR 86.345-79.",
    symbols="HC CO CO2 α",
)
def fuel_air_ratio(hc: Ppm, co: Ppm, co2: Ppm, h_c: Ratio) -> Ratio:
    """By mass, of dry air, from dry concentrations."""
    carbon = co2 + co + hc
    as_co, burnt = co / carbon, 1 - hc / carbon
    hydrogen = 0.75 * h_c * as_co * burnt / (3.5 * burnt - 2.5 * as_co)
    moles = 1e6 / carbon - as_co / 2 - hc / carbon + h_c * burnt / 4 - hydrogen
    return 4.77 * (12.011 + 1.008 * h_c) / 138.18 / moles


@equation("", "G_AIRD = G_FUEL/F", symbols="G_FUEL F")
def air_of_fuel(fuel: GramsPerHour, fuel_air: Ratio) -> GramsPerHour:
    return fuel / fuel_air


@equation(
    "89.418(c)(1)",
    "Kw = 1 − 0.1448·ALF·F/(1 + F) − 1.608·H/(1000 + 1.608·H); ALF = 100·1.008·α/(12.01 + 1.008·α)",
    Confidence.RECALLED,
    _KW_RECALLED,
    symbols="F α H",
)
def dry_to_wet_factor_by_flows(fuel_air: Ratio, h_c: Ratio, humidity: GramsPerKilogram) -> Ratio:
    hydrogen = 100 * 1.008 * h_c / (12.01 + 1.008 * h_c)
    return background_dry_to_wet_factor(humidity) - 0.1448 * hydrogen * fuel_air / (1 + fuel_air)


@equation(
    "89.418(c)(2)",
    "Kw = 1/(1 + α·(CO2/Kw^w_CO2 + CO/Kw^w_CO)/(2·10^6)) − 1.608·H/(1000 + 1.608·H)",
    Confidence.RECALLED,
    _KW_RECALLED,
    symbols="CO CO2 w_CO w_CO2 α H",
)
def dry_to_wet_factor_by_carbon(
    co: Ppm, co2: Ppm, co_is_wet: Ratio, co2_is_wet: Ratio, h_c: Ratio, humidity: GramsPerKilogram
) -> Ratio:
    """The flags are 1 or 0. Undefined if the iteration does not settle."""
    factor: Numbers = 1.0
    previous: Numbers = np.nan
    for _ in range(MOST_ITERATIONS):
        carbon = co2 / factor**co2_is_wet + co / factor**co_is_wet
        previous, factor = factor, 1 / (1 + h_c * carbon / 2e6) - 1 + background_dry_to_wet_factor(humidity)
    return np.where(np.abs(factor - previous) < 1e-12, factor, np.nan)


@equation("89.418(f)(1)", "w = 4.4615e-5·M", symbols="M")
def volume_coefficient(molar_mass: GramsPerMole) -> PerVolume:
    return 4.4615e-5 * molar_mass


@equation("89.418(f)(1)", "u = w/1.293", symbols="w")
def mass_coefficient(per_volume: PerVolume) -> PerMass:
    return per_volume / AIR_DENSITY


@equation("89.418(e)", "g = u·c·G_EXHW", symbols="c u G_EXHW")
def mass_rate_by_mass_flow(concentration: Ppm, coefficient: PerMass, exhaust: KilogramsPerHour) -> GramsPerHour:
    return coefficient * concentration * exhaust


@equation("89.418(e)", "g = w·c·V_EXH", symbols="c w V_EXH")
def mass_rate_by_volume_flow(concentration: Ppm, coefficient: PerVolume, exhaust: CubicMetresPerHour) -> GramsPerHour:
    """The concentration and the flow are both dry or both wet; the rule's v equals its w."""
    return coefficient * concentration * exhaust


@equation("", "DF = 60·Q·1.293·(273.15/293.15)/G_EXHW", symbols="Q G_EXHW")
def dilution_by_flows(cvs_flow: CubicMetresPerMinute, exhaust: KilogramsPerHour) -> Ratio:
    """`cvs_flow` is at 20 °C, and has the density of air."""
    return 60 * cvs_flow * AIR_DENSITY * 273.15 / 293.15 / exhaust
