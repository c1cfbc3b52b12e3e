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


@equation(BY_PART, "D = M/0.024065", Confidence.DERIVED, symbols="M")
def density(molar_mass: GramsPerMole) -> GramsPerCubicMetre:
    return molar_mass / MOLAR_VOLUME


@equation(
    BY_PART,
    "DF = 10^4·S/Σ(C)",
    Confidence.DERIVED,
    "The dilution factor's constant 13.4 goes with percent; with the rule's ppm it is 134000.",
    symbols="S C",
)
def dilution_factor(undiluted: Percent, carbon: Ppm) -> Ratio:
    """`carbon` has the concentration of each compound that is counted."""
    return 1e4 * undiluted / np.sum(carbon, axis=0)


@equation(
    "86.1342-94(d)(7)(ii)",
    "S = 100/(1 + α/2 + 3.76·(1 + α/4 − β/2))",
    Confidence.DERIVED,
    "The dilution factor of 86.1342-94(d)(7)(ii) is printed with y/2 for the air's y/4, and without 10^-4 on the ppm "
    "terms; both are corrected. Natural gas and LPG take it with no oxygen, as in 86.544-90(c)(7)(ii).",
    symbols="α β",
)
def undiluted_co2(h_c: Ratio, o_c: Ratio) -> Percent:
    """In the exhaust of a fuel that is burnt with just enough air."""
    return 100 / (1 + h_c / 2 + 3.76 * (1 + h_c / 4 - o_c / 2))


@equation("86.1342-94(d)(1)(ii)(D), (d)(10)(ii)", "D = k·(12.011 + 1.008·α)", symbols="α k")
def gaseous_fuel_density(h_c: Ratio, per_molar_mass: Annotated[Numbers, "mol/m³"]) -> GramsPerCubicMetre:
    return per_molar_mass * (12.011 + 1.008 * h_c)


@equation("86.1342-94(d)(3)(v)(B)", "COe = (1 − (0.01 + 0.005·α)·CO2e/10^4 − 0.000323·R)·COem", symbols="COem CO2e R α")
def co_behind_column(co: Ppm, co2: Ppm, rh: Percent, h_c: Ratio) -> Ppm:
    """The column takes out water and CO2. At an H/C of 1.85, the factor on CO2 is the 0.01925 of petroleum fuels."""
    return (1 - (0.01 + 0.005 * h_c) * co2 / 1e4 - 0.000323 * rh) * co


@equation("89.424(d)(3)", "COd = (1 − 0.000323·R)·COdm", symbols="COdm R")
def background_co_behind_column(co: Ppm, rh: Percent) -> Ppm:
    return (1 - 0.000323 * rh) * co


@equation(
    "89.424(d)(3)",
    "CO2e = 10^6·44.010/(12.011 + 1.008·α + 16.00·β)·M/(D·Vmix)",
    Confidence.DERIVED,
    "The estimate of CO2 from fuel is printed with a 453.6 that is for pounds, and with Vmix twice; here the fuel is "
    "in grams, and Vmix divides once. The estimate holds no background, so none is subtracted from it.",
    symbols="M Vmix D α β",
)
def co2_from_fuel(fuel: Grams, volume: CubicMetres, density: GramsPerCubicMetre, h_c: Ratio, o_c: Ratio) -> Ppm:
    return 1e6 * 44.010 / (12.011 + 1.008 * h_c + 16.00 * o_c) * fuel / (density * volume)


@equation("89.424(c)", "Ce = Σ(c·Q·Δt)/Σ(Q·Δt)", Confidence.DERIVED, symbols="c Q Δt")
def flow_weighted_mean(concentration: Ppm, flow: CubicMetresPerMinute, duration: Seconds) -> Ppm:
    """What a bag would hold that was filled in proportion to the flow."""
    return np.sum(concentration * flow * duration) / np.sum(flow * duration)


@equation("89.424(b), (c)", "m = Vmix·D·C/10^6", symbols="C D Vmix")
def mass(concentration: Ppm, density: GramsPerCubicMetre, volume: CubicMetres) -> Grams:
    return volume * density * concentration / 1e6


@equation(BY_PART, "C = C_D − C_B·(1 − 1/DF)", symbols="C_D C_B DF")
def net_concentration(sample: Ppm, background: Ppm, dilution_factor: Ratio) -> Ppm:
    return sample - background * (1 - 1 / dilution_factor)


@equation(
    BY_PART,
    "W = 60·Q·D·C/10^6",
    reading="The printed dilute mass rate lacks the division by 10^6 that a concentration in ppm needs; it is applied.",
    symbols="C D Q",
)
def mass_rate(concentration: Ppm, density: GramsPerCubicMetre, flow: CubicMetresPerMinute) -> GramsPerHour:
    return mass(concentration, density, 60 * flow)


@equation("89.424(d)(6)", "Kw = 1 − 1.608·H/(1000 + 1.608·H)", Confidence.DERIVED, _BORROWED, symbols="H")
def background_dry_to_wet_factor(humidity: GramsPerKilogram) -> Ratio:
    return 1 - 1.608 * humidity / (1000 + 1.608 * humidity)


@equation(
    "89.424(d)(6)",
    "Kw = 1 − α·CO2·Kw^d_CO2/(2·10^6) − 1.608·H/(1000 + 1.608·H); H = Hd·(1 − 1/DF) + Ha/DF; "
    "DF = 134000/(CO2·Kw^d_CO2 + CO·Kw^d_CO + HC·Kw^d_HC)",
    reading=_BORROWED,
    symbols="HC CO CO2 d_HC d_CO d_CO2 α Ha Hd",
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
    """The flags are 1 or 0. Kw and DF depend on each other, weakly, so the iteration settles in a few rounds."""
    factor: Ratio = 1.0
    for _ in range(MOST_ITERATIONS):
        wet_co2 = co2 * factor**co2_is_dry
        carbon = wet_co2 + co * factor**co_is_dry + hc * factor**hc_is_dry
        dilution = dilution_factor(PETROLEUM_CO2, np.array([carbon]))
        humidity = dilution_humidity * (1 - 1 / dilution) + intake_humidity / dilution
        factor = background_dry_to_wet_factor(humidity) - h_c * wet_co2 / 2e6
    return factor


@equation(
    "86.1342-90(i)(1)",
    "Kw = (1 − (1 − d)·w − 1.608·H/(1000 + 1.608·H))/(1 + d·w); w = α·CO2e/(2·10^6)",
    reading="The CO2 in the Kw of 86.1342-90(i) is taken as wet; where it was read dry, the equation is solved for Kw.",
    symbols="CO2e d α H",
)
def dry_to_wet_factor_by_dilution_air(co2: Ppm, co2_is_dry: Ratio, h_c: Ratio, humidity: GramsPerKilogram) -> Ratio:
    """The flag is 1 or 0."""
    water = h_c * co2 / 2e6
    return (background_dry_to_wet_factor(humidity) - (1 - co2_is_dry) * water) / (1 + co2_is_dry * water)
