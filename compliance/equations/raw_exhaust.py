"""Mass rates from undiluted exhaust. The rule mixes ppm and percent; here every concentration is in ppm."""

import numpy as np

from compliance.equations.equation import (
    BY_PART,
    Confidence,
    GramsPerHour,
    GramsPerMole,
    Numbers,
    Ppm,
    Ratio,
    equation,
)

MOST_ITERATIONS = 50


@equation(BY_PART, "M_HC = 12.01 + 1.008·α + 16.00·β", symbols="α β")
def hydrocarbon_molar_mass(h_c: Ratio, o_c: Ratio) -> GramsPerMole:
    """Per carbon atom."""
    return 12.01 + 1.008 * h_c + 16.00 * o_c


@equation(BY_PART, "dH2 = 0.5·α·dCO·(dCO + dCO2)/(dCO + 3·dCO2)", symbols="dCO dCO2 α")
def dry_hydrogen(co: Ppm, co2: Ppm, h_c: Ratio) -> Ppm:
    return 0.5 * h_c * co * (co + co2) / (co + 3 * co2)


@equation(BY_PART, "K = 1/(1 + (0.5·α·(dCO + dCO2) − dH2)/10^6)", symbols="dCO dCO2 dH2 α")
def dry_to_wet_factor(co: Ppm, co2: Ppm, h2: Ppm, h_c: Ratio) -> Ratio:
    return 1 / (1 + (0.5 * h_c * (co + co2) - h2) / 1e6)


@equation(
    BY_PART,
    "K = 1/(1 + (0.5·α·(dCO + dCO2) − dH2)/10^6); dH2 = 0.5·α·dCO·(dCO + dCO2)/(dCO + 3·dCO2); dCO = CO/K^w_CO; "
    "dCO2 = CO2/K^w_CO2",
    Confidence.DERIVED,
    "The rule gives K from dry CO and CO2. At least one was measured wet, so the same equation is solved for K.",
    symbols="CO CO2 w_CO w_CO2 α",
)
def dry_to_wet_factor_solved(co: Ppm, co2: Ppm, co_is_wet: Ratio, co2_is_wet: Ratio, h_c: Ratio) -> Ratio:
    """The flags are 1 or 0. Undefined if the iteration does not settle."""
    factor: Numbers = 1.0
    previous: Numbers = np.nan
    for _ in range(MOST_ITERATIONS):
        dry_co, dry_co2 = co / factor**co_is_wet, co2 / factor**co2_is_wet
        previous, factor = factor, dry_to_wet_factor(dry_co, dry_co2, dry_hydrogen(dry_co, dry_co2, h_c), h_c)
    return np.where(np.abs(factor - previous) < 1e-12, factor, np.nan)


@equation(BY_PART, "wet = K·dry", symbols="dry K")
def to_wet(dry: Numbers, factor: Ratio) -> Numbers:
    return dry * factor


@equation(BY_PART, "dry = wet/K", symbols="wet K")
def to_dry(wet: Numbers, factor: Ratio) -> Numbers:
    return wet / factor


@equation(
    BY_PART,
    "M_exh = (M_HC·HC + 28.01·CO + 44.01·CO2 + 46.01·NOx + 32.00·O2 + 2.016·H2)/10^6 + 18.01·(1 − K) "
    "+ 28.01·(K − (HC + CO + CO2 + NOx + O2 + H2)/10^6)",
    symbols="HC CO CO2 NOx O2 H2 K M_HC",
)
def exhaust_molar_mass(
    hc: Ppm, co: Ppm, co2: Ppm, nox: Ppm, o2: Ppm, h2: Ppm, factor: Ratio, hc_molar_mass: GramsPerMole
) -> GramsPerMole:
    """From wet concentrations; whatever is not measured counts as nitrogen."""
    measured = (hc_molar_mass * hc + 28.01 * co + 44.01 * co2 + 46.01 * nox + 32.00 * o2 + 2.016 * h2) / 1e6
    nitrogen = factor - (hc + co + co2 + nox + o2 + h2) / 1e6
    return measured + 18.01 * (1 - factor) + 28.01 * nitrogen


@equation(
    BY_PART,
    "W = (G_air + G_fuel)·(M/M_exh)·c/10^6",
    reading="No equation for the mass of CO2 in raw exhaust is printed; that for CO is used, with 44.01 g/mol.",
    symbols="c M G_air G_fuel M_exh",
)
def mass_rate_by_air_and_fuel(
    concentration: Ppm,
    molar_mass: GramsPerMole,
    air_flow: GramsPerHour,
    fuel_flow: GramsPerHour,
    exhaust_molar_mass: GramsPerMole,
) -> GramsPerHour:
    """`air_flow` is dry air."""
    return (air_flow + fuel_flow) * molar_mass / exhaust_molar_mass * concentration / 1e6


@equation(BY_PART, "TC = CO + CO2 + HC", symbols="HC CO CO2")
def total_carbon(hc: Ppm, co: Ppm, co2: Ppm) -> Ppm:
    return co + co2 + hc


@equation(
    BY_PART,
    "W = (M/M_F)·G_fuel·c/TC",
    reading="M_F, which the rule calls the fuel's molecular weight, is taken per carbon atom: only then does the "
    "carbon balance close. No equation for CO2 is printed; that for CO is used, with 44.01 g/mol.",
    symbols="c M G_fuel M_F TC",
)
def mass_rate_by_fuel(
    concentration: Ppm,
    molar_mass: GramsPerMole,
    fuel_flow: GramsPerHour,
    fuel_molar_mass: GramsPerMole,
    total_carbon: Ppm,
) -> GramsPerHour:
    return molar_mass / fuel_molar_mass * fuel_flow * concentration / total_carbon


@equation(
    "86.1342-94(d)(10)",
    "NMHC = HC − r·CH4",
    Confidence.DERIVED,
    "The part prints no equation for NMHC; methane is subtracted as in Part 86.",
    symbols="HC CH4 r",
)
def non_methane(hc: Ppm, ch4: Ppm, response: Ratio) -> Ppm:
    return hc - response * ch4
