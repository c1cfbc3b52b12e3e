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


@equation(citation=BY_PART, formula="M_HC = 12.01 + 1.008·α + 16.00·β", symbols="α β")
def hydrocarbon_molar_mass(h_c: Ratio, o_c: Ratio) -> GramsPerMole:
    """Molar mass of a hydrocarbon, per carbon atom.

    Part 90 has it in 90.419(b).

    By hand, 12.01 + 1.93536 + 0.48:
    >>> f"{hydrocarbon_molar_mass(1.92, 0.03):.5f}"
    '14.42536'
    """
    return 12.01 + 1.008 * h_c + 16.00 * o_c


@equation(citation=BY_PART, formula="dH2 = 0.5·α·dCO·(dCO + dCO2)/(dCO + 3·dCO2)", symbols="dCO dCO2 α")
def dry_hydrogen(co: Ppm, co2: Ppm, h_c: Ratio) -> Ppm:
    """Hydrogen in dry exhaust, from its CO and CO2.

    Part 90 has it in 90.419(b).

    By hand, 0.5 × 1.85 × 3 × 16/42 = 1.057143 %:
    >>> f"{dry_hydrogen(3e4, 13e4, 1.85):.2f}"
    '10571.43'
    """
    return 0.5 * h_c * co * (co + co2) / (co + 3 * co2)


@equation(citation=BY_PART, formula="K = 1/(1 + (0.5·α·(dCO + dCO2) − dH2)/10^6)", symbols="dCO dCO2 dH2 α")
def dry_to_wet_factor(co: Ppm, co2: Ppm, h2: Ppm, h_c: Ratio) -> Ratio:
    """Dry-to-wet factor K of raw exhaust, from dry concentrations.

    Part 90 has it in 90.419(b).

    By hand, 1/(1 + 0.148 − 0.0105714):
    >>> f"{dry_to_wet_factor(3e4, 13e4, 10571.43, 1.85):.6f}"
    '0.879176'
    """
    return 1 / (1 + (0.5 * h_c * (co + co2) - h2) / 1e6)


@equation(
    citation=BY_PART,
    formula="K = 1/(1 + (0.5·α·(dCO + dCO2) − dH2)/10^6); dH2 = 0.5·α·dCO·(dCO + dCO2)/(dCO + 3·dCO2); "
    "dCO = CO/K^w_CO; dCO2 = CO2/K^w_CO2",
    symbols="CO CO2 w_CO w_CO2 α",
    confidence=Confidence.DERIVED,
    reading="The rule gives K from dry CO and CO2. At least one was measured wet, "
    "so the same equation is solved for K.",
)
def dry_to_wet_factor_solved(co: Ppm, co2: Ppm, co_is_wet: Ratio, co2_is_wet: Ratio, h_c: Ratio) -> Ratio:
    """Dry-to-wet factor K of raw exhaust, where CO or CO2 was read wet.

    The flags are 1 or 0. The factor is undefined if the iteration does not settle. Part 90 has it in 90.419(b).

    By hand, the gas of `dry_to_wet_factor` with both readings wet, and then with only CO wet:
    >>> f"{dry_to_wet_factor_solved(26375.28, 114292.9, 1, 1, 1.85):.6f}"
    '0.879176'
    >>> f"{dry_to_wet_factor_solved(26375.28, 13e4, 1, 0, 1.85):.6f}"
    '0.879176'
    """
    factor: Numbers = 1.0
    previous: Numbers = np.nan
    for _ in range(MOST_ITERATIONS):
        dry_co, dry_co2 = co / factor**co_is_wet, co2 / factor**co2_is_wet
        previous, factor = factor, dry_to_wet_factor(dry_co, dry_co2, dry_hydrogen(dry_co, dry_co2, h_c), h_c)
    return np.where(np.abs(factor - previous) < 1e-12, factor, np.nan)


@equation(citation=BY_PART, formula="wet = K·dry", symbols="dry K")
def to_wet(dry: Numbers, factor: Ratio) -> Numbers:
    """Wet concentration, from a dry one.

    Part 90 has it in 90.419(b).

    By hand, 500 × 0.88:
    >>> f"{to_wet(500, 0.88):.3f}"
    '440.000'
    """
    return dry * factor


@equation(citation=BY_PART, formula="dry = wet/K", symbols="wet K")
def to_dry(wet: Numbers, factor: Ratio) -> Numbers:
    """Dry concentration, from a wet one.

    Part 90 has it in 90.419(b).

    By hand, 440/0.88:
    >>> f"{to_dry(440, 0.88):.3f}"
    '500.000'
    """
    return wet / factor


@equation(
    citation=BY_PART,
    formula="M_exh = (M_HC·HC + 28.01·CO + 44.01·CO2 + 46.01·NOx + 32.00·O2 + 2.016·H2)/10^6 + 18.01·(1 − K) "
    "+ 28.01·(K − (HC + CO + CO2 + NOx + O2 + H2)/10^6)",
    symbols="HC CO CO2 NOx O2 H2 K M_HC",
)
def exhaust_molar_mass(
    hc: Ppm, co: Ppm, co2: Ppm, nox: Ppm, o2: Ppm, h2: Ppm, factor: Ratio, hc_molar_mass: GramsPerMole
) -> GramsPerMole:
    """Molar mass of raw exhaust, from wet concentrations. Whatever is not measured counts as nitrogen.

    Part 90 has it in 90.419(b).

    By hand, 0.0138748 + 0.72826 + 5.01714 + 0.023005 + 0.128 + 0.018144 + 2.1612 + 28.01 × 0.7255:
    >>> f"{exhaust_molar_mass(1000, 26_000, 114_000, 500, 4000, 9000, 0.88, 13.8748):.6f}"
    '28.410879'
    """
    measured = (hc_molar_mass * hc + 28.01 * co + 44.01 * co2 + 46.01 * nox + 32.00 * o2 + 2.016 * h2) / 1e6
    nitrogen = factor - (hc + co + co2 + nox + o2 + h2) / 1e6
    return measured + 18.01 * (1 - factor) + 28.01 * nitrogen


@equation(
    citation=BY_PART,
    formula="W = (G_air + G_fuel)·(M/M_exh)·c/10^6",
    symbols="c M G_air G_fuel M_exh",
    reading="No equation for the mass of CO2 in raw exhaust is printed; that for CO is used, with 44.01 g/mol.",
)
def mass_rate_by_air_and_fuel(
    concentration: Ppm,
    molar_mass: GramsPerMole,
    air_flow: GramsPerHour,
    fuel_flow: GramsPerHour,
    exhaust_molar_mass: GramsPerMole,
) -> GramsPerHour:
    """Mass rate of a gas, by the air and fuel flow method. `air_flow` is of dry air.

    Part 90 has it in 90.419(b).

    By hand, 35000 × 28.01/28 × 0.026:
    >>> f"{mass_rate_by_air_and_fuel(26_000, 28.01, 33_000, 2000, 28):.3f}"
    '910.325'
    """
    return (air_flow + fuel_flow) * molar_mass / exhaust_molar_mass * concentration / 1e6


@equation(citation=BY_PART, formula="TC = CO + CO2 + HC", symbols="HC CO CO2")
def total_carbon(hc: Ppm, co: Ppm, co2: Ppm) -> Ppm:
    """Total carbon in the exhaust.

    Part 90 has it in 90.419(c).

    By hand, 0.1 + 2.6 + 11.4 %:
    >>> f"{total_carbon(1000, 26_000, 114_000):.1f}"
    '141000.0'
    """
    return co + co2 + hc


@equation(
    citation=BY_PART,
    formula="W = (M/M_F)·G_fuel·c/TC",
    symbols="c M G_fuel M_F TC",
    reading="M_F, which the rule calls the fuel's molecular weight, is taken per carbon atom: only then does the "
    "carbon balance close. No equation for CO2 is printed; that for CO is used, with 44.01 g/mol.",
)
def mass_rate_by_fuel(
    concentration: Ppm,
    molar_mass: GramsPerMole,
    fuel_flow: GramsPerHour,
    fuel_molar_mass: GramsPerMole,
    total_carbon: Ppm,
) -> GramsPerHour:
    """Mass rate of a gas, by the fuel flow method.

    Part 90 has it in 90.419(c).

    By hand, 2 × 2000 × 2.6/13:
    >>> f"{mass_rate_by_fuel(26_000, 28.01, 2000, 14.005, 130_000):.3f}"
    '800.000'
    """
    return molar_mass / fuel_molar_mass * fuel_flow * concentration / total_carbon


@equation(
    citation="86.1342-94(d)(10)",
    formula="NMHC = HC − r·CH4",
    symbols="HC CH4 r",
    confidence=Confidence.DERIVED,
    reading="The part prints no equation for NMHC; methane is subtracted as in Part 86.",
)
def non_methane(hc: Ppm, ch4: Ppm, response: Ratio) -> Ppm:
    """Nonmethane hydrocarbons: the total less the FID's response to methane.

    Example of 86.144-94(d):
    >>> f"{non_methane(95.03, 8.78, 1):.2f}"
    '86.25'
    """
    return hc - response * ch4
