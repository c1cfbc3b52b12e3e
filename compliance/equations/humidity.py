"""Water in the air, and the corrections that depend on it."""

import math

import numpy as np

from compliance.equations.equation import (
    BY_PART,
    ZERO_CELSIUS,
    Celsius,
    Confidence,
    GramsPerKilogram,
    Kilopascals,
    MoleFraction,
    Numbers,
    Percent,
    Ppm,
    Ratio,
    equation,
)

_LN_10 = math.log(10)


def _ten_to(exponent: Numbers) -> Numbers:
    """Several times faster than a power, on the samples of a log."""
    return np.exp(_LN_10 * exponent)


@equation(
    "1065.645(a)",
    "p = 10^(10.79574·(1 − 1/r) − 5.028·log10(r) + 1.50475e-4·(1 − 10^(−8.2969·(r − 1))) "
    "+ 0.42873e-3·(10^(4.76955·(1 − 1/r)) − 1) − 0.2138602); r = (T + 273.15)/273.16",
    Confidence.DERIVED,
    symbols="T",
)
def saturation_pressure(temperature: Celsius) -> Kilopascals:
    """Vapor pressure over liquid water."""
    ratio = (temperature + ZERO_CELSIUS) / 273.16
    above = 1 - 1 / ratio
    return _ten_to(
        10.79574 * above
        - 5.028 / _LN_10 * np.log(ratio)
        + 1.50475e-4 * (1 - _ten_to(-8.2969 * (ratio - 1)))
        + 0.42873e-3 * (_ten_to(4.76955 * above) - 1)
        - 0.2138602
    )


@equation(
    "1065.645(a)(2)",
    "p = 10^(−9.096853·(1/r − 1) − 3.566506·log10(1/r) + 0.876812·(1 − r) − 0.2138602); r = (T + 273.15)/273.16",
    Confidence.RECALLED,
    "The vapor pressure over ice is recalled; its coefficients agree with Goff's in other publications.",
    symbols="T",
)
def saturation_pressure_over_ice(temperature: Celsius) -> Kilopascals:
    ratio = (temperature + ZERO_CELSIUS) / 273.16
    return _ten_to(-9.096853 * (1 / ratio - 1) + 3.566506 * np.log10(ratio) + 0.876812 * (1 - ratio) - 0.2138602)


@equation(
    "1065.645(d)",
    "T = (207.98233 − 20.156028·L + 0.46778925·L² − 9.2288067e-6·L^3)"
    "/(1 − 0.13319669·L + 5.6577518e-3·L² − 7.5172865e-5·L^3) − 273.15; L = ln(1000·pv)",
    Confidence.RECALLED,
    "The dew point's formula is recalled; it gives the printed example, and inverts the vapor pressure's to 0.01 K.",
    symbols="pv",
)
def dewpoint(vapor_pressure: Kilopascals) -> Celsius:
    log = np.log(1000 * vapor_pressure)
    numerator = 207.98233 - 20.156028 * log + 0.46778925 * log**2 - 9.2288067e-6 * log**3
    return numerator / (1 - 0.13319669 * log + 5.6577518e-3 * log**2 - 7.5172865e-5 * log**3) - ZERO_CELSIUS


@equation("1065.645(c)", "pv = psat·RH/100", symbols="psat RH")
def vapor_pressure_from_rh(saturation: Kilopascals, rh: Percent) -> Kilopascals:
    return saturation * rh / 100


@equation("1065.645(b)", "pv = x·Pb", Confidence.DERIVED, symbols="x Pb")
def vapor_pressure_from_fraction(water: MoleFraction, barometer: Kilopascals) -> Kilopascals:
    return water * barometer


@equation(BY_PART, "pv = Pb·H/(c + H)", Confidence.DERIVED, symbols="H Pb c")
def vapor_pressure_from_humidity(
    humidity: GramsPerKilogram, barometer: Kilopascals, water_per_air: GramsPerKilogram
) -> Kilopascals:
    return barometer * humidity / (water_per_air + humidity)


@equation("", "RH = 100·pv/psat", symbols="pv psat")
def relative_humidity(vapor_pressure: Kilopascals, saturation: Kilopascals) -> Percent:
    return 100 * vapor_pressure / saturation


@equation(
    BY_PART,
    "H = c·pv/(Pb − pv)",
    Confidence.DERIVED,
    "Humidity uses 621.1, which goes with a vapor pressure; 6.211 goes with relative humidity in percent.",
    symbols="pv Pb c",
)
def specific_humidity(
    vapor_pressure: Kilopascals, barometer: Kilopascals, water_per_air: GramsPerKilogram
) -> GramsPerKilogram:
    """Grams of water per kilogram of dry air."""
    return water_per_air * vapor_pressure / (barometer - vapor_pressure)


@equation("1065.645(b)", "x = pv/Pb", symbols="pv Pb")
def water_fraction(vapor_pressure: Kilopascals, barometer: Kilopascals) -> MoleFraction:
    return vapor_pressure / barometer


@equation(BY_PART, "KH = 1/(1 − k·(H − H0))", symbols="H k H0")
def nox_factor_reciprocal(humidity: GramsPerKilogram, slope: Ratio, reference: GramsPerKilogram) -> Ratio:
    """Undefined from the pole upward, where the formula would turn NOx negative."""
    denominator = 1 - slope * (humidity - reference)
    return 1 / np.where(denominator > 0, denominator, np.nan)


@equation(
    "89.418(d)",
    "KH = 1/(1 + (0.309·F − 0.0266)·(H − 10.71) + (0.00954 − 0.209·F)·(T + 273.15 − 298))",
    Confidence.RECALLED,
    "The KH of 89.418(d) is an image that was not seen, and its form is unresolved. As the record asks, the form in "
    "humidity, intake temperature and fuel-air ratio is used, which is recalled as that of 1994.",
    symbols="H T F",
)
def nox_factor_with_temperature(humidity: GramsPerKilogram, temperature: Celsius, fuel_air: Ratio) -> Ratio:
    warmth = (0.00954 - 0.209 * fuel_air) * (temperature + ZERO_CELSIUS - 298)
    denominator = 1 + (0.309 * fuel_air - 0.0266) * (humidity - 10.71) + warmth
    return 1 / np.where(denominator > 0, denominator, np.nan)


@equation(
    BY_PART,
    "KH = 9.953·x + 0.832",
    reading="The H in KH = 9.953·H + 0.832 is a mole fraction, not g/kg. Part 1065 gives this formula to diesel "
    "engines, but Part 90 prints it from 2005 on, so it is used.",
    symbols="x",
)
def nox_factor_linear(water: MoleFraction) -> Ratio:
    return 9.953 * water + 0.832


@equation("1065.670(b)", "KH = 18.840·x + 0.68094", symbols="x")
def nox_factor_spark_ignition(water: MoleFraction) -> Ratio:
    return 18.840 * water + 0.68094


@equation(
    BY_PART,
    "f = (99/(Pb − pv))^a·((T + 273.15)/298)^b",
    Confidence.RECALLED,
    "The formula of the atmospheric factor f is recalled, and has not been confirmed against the printed rule.",
    symbols="Pb pv T a b",
)
def atmospheric_factor(
    barometer: Kilopascals,
    vapor_pressure: Kilopascals,
    temperature: Celsius,
    pressure_exponent: Ratio,
    temperature_exponent: Ratio,
) -> Ratio:
    pressure_term = (99 / (barometer - vapor_pressure)) ** pressure_exponent
    return pressure_term * ((temperature + ZERO_CELSIUS) / 298) ** temperature_exponent


@equation("", "dry = reading/(1 − x)", symbols="reading x")
def without_residual_water(reading: Ppm, water: MoleFraction) -> Ppm:
    """A reading taken behind a chiller, on a basis of no water at all."""
    return reading / (1 - water)
