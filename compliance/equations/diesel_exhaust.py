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

_KW_RECALLED = "The form of Kw in 89.418(c) is recalled, and could not be confirmed against the printed rule."


@equation(citation="89.416(a)", formula="G_EXHW = (G_AIRD·(1 + H/1000) + G_FUEL)/1000", symbols="G_AIRD H G_FUEL")
def exhaust_mass_flow(dry_air: GramsPerHour, humidity: GramsPerKilogram, fuel: GramsPerHour) -> KilogramsPerHour:
    """Mass flow of wet exhaust: the dry air, its water and the fuel.

    By hand, 505 + 20:
    >>> f"{exhaust_mass_flow(500_000, 10, 20_000):.2f}"
    '525.00'
    """
    return (dry_air * (1 + humidity / 1000) + fuel) / 1000


@equation(citation="89.416(a)", formula="V_EXHD = 60·V_AIR·(1 − x) − 0.767·G_FUEL/1000", symbols="V_AIR x G_FUEL")
def dry_exhaust_volume_flow(air: CubicMetresPerMinute, water: MoleFraction, fuel: GramsPerHour) -> CubicMetresPerHour:
    """Volume flow of dry exhaust. `water` is that in the air as it was metered.

    By hand, 297 − 15.34:
    >>> f"{dry_exhaust_volume_flow(5, 0.01, 20_000):.2f}"
    '281.66'
    """
    return 60 * air * (1 - water) - 0.767 * fuel / 1000


@equation(citation="89.416(a)", formula="V_EXHW = 60·V_AIR/(1 − x) + 0.749·G_FUEL/1000", symbols="V_AIR x G_FUEL")
def wet_exhaust_volume_flow(air: CubicMetresPerMinute, water: MoleFraction, fuel: GramsPerHour) -> CubicMetresPerHour:
    """Volume flow of wet exhaust. `water` is that which the metered air leaves out.

    By hand, 300 + 14.98:
    >>> f"{wet_exhaust_volume_flow(4.95, 0.01, 20_000):.2f}"
    '314.98'
    """
    return 60 * air / (1 - water) + 0.749 * fuel / 1000


@equation(
    citation="89.418(b)(2)",
    formula="F = 4.77·(12.011 + 1.008·α)/138.18/(10^6/X − c/2 − h + α·(1 − h)/4 "
    "− 0.75·α·c·(1 − h)/(3.5·(1 − h) − 2.5·c)); c = CO/X; h = HC/X; X = CO2 + CO + HC",
    symbols="HC CO CO2 α",
    confidence=Confidence.RECALLED,
    reading="The equations of 89.418(b)(2) could not be confirmed against the printed rule. The fuel-air ratio is "
    "taken from an atom balance of dry CO2, CO and HC with the rule's K = 3.5, in the form that is recalled "
    "from 40 CFR 86.345-79.",
)
def fuel_air_ratio(hc: Ppm, co: Ppm, co2: Ppm, h_c: Ratio) -> Ratio:
    """Mass ratio of fuel to dry air, from dry concentrations.

    By hand, with twice the air that is needed, 13.8254/(2.9 × 138.18):
    >>> f"{fuel_air_ratio(0, 0, 1e6 / (2.9 * 4.77 - 0.45), 1.8):.4f}"
    '0.0345'

    By hand, 0.477255/(10 − 0.05 − 0.01 + 0.4455 − 0.04157):
    >>> f"{fuel_air_ratio(1000, 10_000, 89_000, 1.8):.5f}"
    '0.04614'
    """
    carbon = co2 + co + hc
    as_co = co / carbon
    burnt = 1 - hc / carbon
    hydrogen = 0.75 * h_c * as_co * burnt / (3.5 * burnt - 2.5 * as_co)
    moles = 1e6 / carbon - as_co / 2 - hc / carbon + h_c * burnt / 4 - hydrogen
    return 4.77 * (12.011 + 1.008 * h_c) / 138.18 / moles


@equation(formula="G_AIRD = G_FUEL/F", symbols="G_FUEL F")
def air_of_fuel(fuel: GramsPerHour, fuel_air: Ratio) -> GramsPerHour:
    """Dry air flow, from the fuel flow and the fuel-air ratio.

    By hand, 20 kg/h at 25 to 1:
    >>> f"{air_of_fuel(20_000, 0.04):.0f}"
    '500000'
    """
    return fuel / fuel_air


@equation(
    citation="89.418(c)(1)",
    formula="Kw = 1 − 0.1448·ALF·F/(1 + F) − 1.608·H/(1000 + 1.608·H); ALF = 100·1.008·α/(12.01 + 1.008·α)",
    symbols="F α H",
    confidence=Confidence.RECALLED,
    reading=_KW_RECALLED,
)
def dry_to_wet_factor_by_flows(fuel_air: Ratio, h_c: Ratio, humidity: GramsPerKilogram) -> Ratio:
    """Dry-to-wet factor Kw of raw exhaust, from the fuel-air ratio.

    By hand, 0.984174 − 0.1448 × 13.1246 × 0.04/1.04:
    >>> f"{dry_to_wet_factor_by_flows(0.04, 1.8, 10):.5f}"
    '0.91108'
    """
    hydrogen = 100 * 1.008 * h_c / (12.01 + 1.008 * h_c)
    return background_dry_to_wet_factor(humidity) - 0.1448 * hydrogen * fuel_air / (1 + fuel_air)


@equation(
    citation="89.418(c)(2)",
    formula="Kw = 1/(1 + α·(CO2/Kw^w_CO2 + CO/Kw^w_CO)/(2·10^6)) − 1.608·H/(1000 + 1.608·H)",
    symbols="CO CO2 w_CO w_CO2 α H",
    confidence=Confidence.RECALLED,
    reading=_KW_RECALLED,
)
def dry_to_wet_factor_by_carbon(
    co: Ppm, co2: Ppm, co_is_wet: Ratio, co2_is_wet: Ratio, h_c: Ratio, humidity: GramsPerKilogram
) -> Ratio:
    """Dry-to-wet factor Kw of raw exhaust, from its CO and CO2.

    The flags are 1 or 0. The factor is undefined if the iteration does not settle.

    By hand, 1/1.09 − 0.0158255:
    >>> f"{dry_to_wet_factor_by_carbon(0, 1e5, 0, 0, 1.8, 10):.6f}"
    '0.901606'

    The same gas, read wet:
    >>> f"{dry_to_wet_factor_by_carbon(0, 90_160.6, 1, 1, 1.8, 10):.5f}"
    '0.90161'
    """
    factor: Numbers = 1.0
    previous: Numbers = np.nan
    for _ in range(MOST_ITERATIONS):
        carbon = co2 / factor**co2_is_wet + co / factor**co_is_wet
        previous, factor = factor, 1 / (1 + h_c * carbon / 2e6) - 1 + background_dry_to_wet_factor(humidity)
    return np.where(np.abs(factor - previous) < 1e-12, factor, np.nan)


@equation(citation="89.418(f)(1)", formula="w = 4.4615e-5·M", symbols="M")
def volume_coefficient(molar_mass: GramsPerMole) -> PerVolume:
    """Coefficient w, which turns a concentration and a volume flow into a mass rate.

    NOx in the table of 89.418(e):
    >>> f"{volume_coefficient(46.0055):.5f}"
    '0.00205'
    """
    return 4.4615e-5 * molar_mass


@equation(citation="89.418(f)(1)", formula="u = w/1.293", symbols="w")
def mass_coefficient(per_volume: PerVolume) -> PerMass:
    """Coefficient u, which turns a concentration and a mass flow into a mass rate.

    NOx in the table of 89.418(e):
    >>> f"{mass_coefficient(0.0020525):.6f}"
    '0.001587'
    """
    return per_volume / AIR_DENSITY


@equation(citation="89.418(e)", formula="g = u·c·G_EXHW", symbols="c u G_EXHW")
def mass_rate_by_mass_flow(concentration: Ppm, coefficient: PerMass, exhaust: KilogramsPerHour) -> GramsPerHour:
    """Mass rate of a gas, from the mass flow of wet exhaust.

    By hand, 0.9522 × 500:
    >>> f"{mass_rate_by_mass_flow(600, 0.001587, 500):.2f}"
    '476.10'
    """
    return coefficient * concentration * exhaust


@equation(citation="89.418(e)", formula="g = w·c·V_EXH", symbols="c w V_EXH")
def mass_rate_by_volume_flow(concentration: Ppm, coefficient: PerVolume, exhaust: CubicMetresPerHour) -> GramsPerHour:
    """Mass rate of a gas, from a concentration and a flow that are both dry or both wet.

    The rule's coefficient v equals its w.

    By hand, 1.23 × 400:
    >>> f"{mass_rate_by_volume_flow(600, 0.00205, 400):.2f}"
    '492.00'
    """
    return coefficient * concentration * exhaust


@equation(formula="DF = 60·Q·1.293·(273.15/293.15)/G_EXHW", symbols="Q G_EXHW")
def dilution_by_flows(cvs_flow: CubicMetresPerMinute, exhaust: KilogramsPerHour) -> Ratio:
    """Dilution factor, from the flows of the CVS and of the exhaust. `cvs_flow` is of air at 20 °C.

    By hand, 6000 m³/h at 1.2048 kg/m³ is 7229 kg/h:
    >>> f"{dilution_by_flows(100, 722.9):.2f}"
    '10.00'
    """
    return 60 * cvs_flow * AIR_DENSITY * 273.15 / 293.15 / exhaust
