"""Masses and mass rates from a constant-volume sampler. Volumes are at 20 °C and 101.3 kPa."""

from typing import Annotated

import numpy as np

from compliance.equations.equation import (
    BY_PART,
    Confidence,
    CubicMetres,
    CubicMetresPerMinute,
    Grams,
    GramsPerCubicMetre,
    GramsPerHour,
    GramsPerKilogram,
    GramsPerMole,
    Numbers,
    Percent,
    Ppm,
    Ratio,
    Seconds,
    equation,
)

MOLAR_VOLUME = 0.024065
# Percent of CO2 in the undiluted exhaust of a petroleum fuel that is burnt with just enough air.
PETROLEUM_CO2 = 13.4
MOST_ITERATIONS = 50
_BORROWED = (
    "The part gives no dry-to-wet correction for dilute exhaust, but its flow is wet; dry readings are converted "
    "as in 40 CFR 89.424(d)(6)."
)


@equation(citation=BY_PART, formula="D = M/0.024065", symbols="M", confidence=Confidence.DERIVED)
def density(molar_mass: GramsPerMole) -> GramsPerCubicMetre:
    """Density of a gas at 20 °C and 101.3 kPa.

    Part 90 has it in 90.426(c)(1).

    By hand, 13.8748/0.024065:
    >>> f"{density(13.8748):.1f}"
    '576.6'
    """
    return molar_mass / MOLAR_VOLUME


@equation(
    citation=BY_PART,
    formula="DF = 10^4·S/Σ(C)",
    symbols="S C",
    confidence=Confidence.DERIVED,
    reading="The dilution factor's constant of 13.4 is for concentrations in percent. The rule gives them in ppm, so "
    "134000 is used.",
)
def dilution_factor(undiluted: Percent, carbon: Ppm) -> Ratio:
    """Dilution factor DF. `carbon` has the concentration of each compound that is counted.

    Part 90 has it in 90.426(d).

    Example of 86.544-90(d)(1):
    >>> f"{dilution_factor(13.4, np.array([249.75, 306.68, 4150])):.3f}"
    '28.472'
    """
    return 1e4 * undiluted / np.sum(carbon, axis=0)


@equation(
    citation="86.1342-94(d)(7)(ii)",
    formula="S = 100/(1 + α/2 + 3.76·(1 + α/4 − β/2))",
    symbols="α β",
    confidence=Confidence.DERIVED,
    reading="The dilution factor of 86.1342-94(d)(7)(ii) has two misprints, which are corrected: y/2 for the air's "
    "y/4, and no 10^-4 on the terms in ppm. For natural gas and LPG it is used with no oxygen in the fuel, as "
    "in 86.544-90(c)(7)(ii).",
)
def undiluted_co2(h_c: Ratio, o_c: Ratio) -> Percent:
    """CO2 in the exhaust of a fuel that is burnt with just enough air.

    By hand for methane, 100/(1 + 2 + 7.52):
    >>> f"{undiluted_co2(4, 0):.4f}"
    '9.5057'

    By hand for methanol, 100/(1 + 2 + 5.64):
    >>> f"{undiluted_co2(4, 1):.3f}"
    '11.574'
    """
    return 100 / (1 + h_c / 2 + 3.76 * (1 + h_c / 4 - o_c / 2))


@equation(citation="86.1342-94(d)(1)(ii)(D), (d)(10)(ii)", formula="D = k·(12.011 + 1.008·α)", symbols="α k")
def gaseous_fuel_density(h_c: Ratio, per_molar_mass: Annotated[Numbers, "mol/m³"]) -> GramsPerCubicMetre:
    """Density, per carbon atom, of the hydrocarbons from natural gas or LPG.

    By hand, 41.57 × 16.043:
    >>> f"{gaseous_fuel_density(4, 41.57):.1f}"
    '666.9'
    """
    return per_molar_mass * (12.011 + 1.008 * h_c)


@equation(
    citation="86.1342-94(d)(3)(v)(B)",
    formula="COe = (1 − (0.01 + 0.005·α)·CO2e/10^4 − 0.000323·R)·COem",
    symbols="COem CO2e R α",
)
def co_behind_column(co: Ppm, co2: Ppm, rh: Percent, h_c: Ratio) -> Ppm:
    """CO in dilute exhaust, from a reading behind a column that takes out water and CO2.

    At an H/C of 1.85, the factor on CO2 is the 0.01925 of petroleum fuels.

    Example of 86.144-94(d):
    >>> f"{co_behind_column(306.6, 14_300, 48, 1.85):.1f}"
    '293.4'

    Example of 86.144-94(e):
    >>> f"{co_behind_column(98.8, 4690, 37.5, 3.487):.3f}"
    '96.332'
    """
    return (1 - (0.01 + 0.005 * h_c) * co2 / 1e4 - 0.000323 * rh) * co


@equation(citation="89.424(d)(3)", formula="COd = (1 − 0.000323·R)·COdm", symbols="COdm R")
def background_co_behind_column(co: Ppm, rh: Percent) -> Ppm:
    """CO in dilution air, from a reading behind a column that takes out water.

    Example of 86.144-94(e):
    >>> f"{background_co_behind_column(1.195, 37.5):.3f}"
    '1.181'
    """
    return (1 - 0.000323 * rh) * co


@equation(
    citation="89.424(d)(3)",
    formula="CO2e = 10^6·44.010/(12.011 + 1.008·α + 16.00·β)·M/(D·Vmix)",
    symbols="M Vmix D α β",
    confidence=Confidence.DERIVED,
    reading="The estimate of CO2 from fuel is printed with a 453.6 that is for pounds, and with Vmix twice. Here the "
    "fuel is in grams, and Vmix divides once. The estimate holds no background, so none is subtracted from "
    "it.",
)
def co2_from_fuel(fuel: Grams, volume: CubicMetres, density: GramsPerCubicMetre, h_c: Ratio, o_c: Ratio) -> Ppm:
    """CO2 in dilute exhaust, estimated from the mass of fuel.

    By hand, 10 mol of carbon give 440.1 g of CO2, where pure CO2 would weigh 36,600 g:
    >>> f"{co2_from_fuel(138.254, 20, 1830, 1.8, 0):.1f}"
    '12024.6'
    """
    return 1e6 * 44.010 / (12.011 + 1.008 * h_c + 16.00 * o_c) * fuel / (density * volume)


@equation(citation="89.424(c)", formula="Ce = Σ(c·Q·Δt)/Σ(Q·Δt)", symbols="c Q Δt", confidence=Confidence.DERIVED)
def flow_weighted_mean(concentration: Ppm, flow: CubicMetresPerMinute, duration: Seconds) -> Ppm:
    """Concentration that a bag would hold if it were filled in proportion to the flow.

    By hand, (10 × 2 + 40 × 1)/3:
    >>> f"{flow_weighted_mean(np.array([10, 40]), np.array([2, 1]), np.array([1, 1])):.3f}"
    '20.000'
    """
    return np.sum(concentration * flow * duration) / np.sum(flow * duration)


@equation(citation="89.424(b), (c)", formula="m = Vmix·D·C/10^6", symbols="C D Vmix")
def mass(concentration: Ppm, density: GramsPerCubicMetre, volume: CubicMetres) -> Grams:
    """Mass of a gas in a volume of dilute exhaust.

    Example of 86.144-94(d), in cubic feet:
    >>> f"{mass(95.03, 16.33, 2595.0):.3f}"
    '4.027'
    """
    return volume * density * concentration / 1e6


@equation(citation=BY_PART, formula="C = C_D − C_B·(1 − 1/DF)", symbols="C_D C_B DF")
def net_concentration(sample: Ppm, background: Ppm, dilution_factor: Ratio) -> Ppm:
    """Concentration in dilute exhaust, corrected for the background.

    Part 90 has it in 90.426(b).

    Example of 86.544-90(d)(1):
    >>> f"{net_concentration(249.75, 4.90, 28.472):.2f}"
    '245.02'
    """
    return sample - background * (1 - 1 / dilution_factor)


@equation(
    citation=BY_PART,
    formula="W = 60·Q·D·C/10^6",
    symbols="C D Q",
    reading="The printed dilute mass rate lacks the division by 10^6 that a concentration in ppm needs; it is applied.",
)
def mass_rate(concentration: Ppm, density: GramsPerCubicMetre, flow: CubicMetresPerMinute) -> GramsPerHour:
    """Mass rate of a gas in a flow of dilute exhaust.

    Part 90 has it in 90.426(b).

    Example of 86.544-90(d)(1), as if in one hour:
    >>> f"{mass_rate(298.88, 1164, 78.651 / 60):.3f}"
    '27.362'
    """
    return mass(concentration, density, 60 * flow)


@equation(
    citation="89.424(d)(6)",
    formula="Kw = 1 − 1.608·H/(1000 + 1.608·H)",
    symbols="H",
    confidence=Confidence.DERIVED,
    reading=_BORROWED,
)
def background_dry_to_wet_factor(humidity: GramsPerKilogram) -> Ratio:
    """Dry-to-wet factor Kw of air.

    By hand, 1 − 16.08/1016.08:
    >>> f"{background_dry_to_wet_factor(10):.6f}"
    '0.984174'
    """
    return 1 - 1.608 * humidity / (1000 + 1.608 * humidity)


@equation(
    citation="89.424(d)(6)",
    formula="Kw = 1 − α·CO2·Kw^d_CO2/(2·10^6) − 1.608·H/(1000 + 1.608·H); H = Hd·(1 − 1/DF) + Ha/DF; "
    "DF = 134000/(CO2·Kw^d_CO2 + CO·Kw^d_CO + HC·Kw^d_HC)",
    symbols="HC CO CO2 d_HC d_CO d_CO2 α Ha Hd",
    reading=_BORROWED,
)
def dry_to_wet_factor(
    hc: Ppm,
    co: Ppm,
    co2: Ppm,
    hc_is_dry: Ratio,
    co_is_dry: Ratio,
    co2_is_dry: Ratio,
    h_c: Ratio,
    intake_humidity: GramsPerKilogram,
    dilution_humidity: GramsPerKilogram,
) -> Ratio:
    """Dry-to-wet factor Kw of dilute exhaust, with the water of the intake air and of the dilution air.

    The flags are 1 or 0. Kw and DF depend on each other only weakly, so the iteration settles in a few rounds.

    By hand, with a DF of 10 and an H of 10, 0.984174 − 0.0134:
    >>> f"{dry_to_wet_factor(0, 0, 13_400, 0, 0, 0, 2, 19, 9):.6f}"
    '0.970774'

    By hand for CO2 that was read dry, as in 89.424(d)(6)(ii), 0.984174/1.01:
    >>> f"{dry_to_wet_factor(0, 0, 1e4, 0, 0, 1, 2, 10, 10):.6f}"
    '0.974430'
    """
    factor: Ratio = 1.0
    for _ in range(MOST_ITERATIONS):
        wet_co2 = co2 * factor**co2_is_dry
        carbon = wet_co2 + co * factor**co_is_dry + hc * factor**hc_is_dry
        dilution = dilution_factor(PETROLEUM_CO2, np.array([carbon]))
        humidity = dilution_humidity * (1 - 1 / dilution) + intake_humidity / dilution
        factor = background_dry_to_wet_factor(humidity) - h_c * wet_co2 / 2e6
    return factor


@equation(
    citation="86.1342-90(i)(1)",
    formula="Kw = (1 − (1 − d)·w − 1.608·H/(1000 + 1.608·H))/(1 + d·w); w = α·CO2e/(2·10^6)",
    symbols="CO2e d α H",
    reading="The CO2 in the Kw of 86.1342-90(i) is taken as wet; where it was read dry, the equation is solved for Kw.",
)
def dry_to_wet_factor_by_dilution_air(co2: Ppm, co2_is_dry: Ratio, h_c: Ratio, humidity: GramsPerKilogram) -> Ratio:
    """Dry-to-wet factor Kw of dilute exhaust, with the water of the dilution air. The flag is 1 or 0.

    By hand, 1 − 0.01 − 0.015826:
    >>> f"{dry_to_wet_factor_by_dilution_air(1e4, 0, 2, 10):.6f}"
    '0.974174'

    By hand, 0.984174/1.01:
    >>> f"{dry_to_wet_factor_by_dilution_air(1e4, 1, 2, 10):.6f}"
    '0.974430'
    """
    water = h_c * co2 / 2e6
    return (background_dry_to_wet_factor(humidity) - (1 - co2_is_dry) * water) / (1 + co2_is_dry * water)
