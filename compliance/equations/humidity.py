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
    """Ten to a power. On the samples of a log, this is several times faster than `**`."""
    return np.exp(_LN_10 * exponent)


@equation(
    citation="1065.645(a)",
    formula="p = 10^(10.79574·(1 − 1/r) − 5.028·log10(r) + 1.50475e-4·(1 − 10^(−8.2969·(r − 1))) "
    "+ 0.42873e-3·(10^(4.76955·(1 − 1/r)) − 1) − 0.2138602); r = (T + 273.15)/273.16",
    symbols="T",
    confidence=Confidence.DERIVED,
)
def saturation_pressure(temperature: Celsius) -> Kilopascals:
    """Vapor pressure of water over liquid water.

    Example of 1065.645(b):
    >>> f"{saturation_pressure(9.5):.6f}"
    '1.186581'

    Example of 1065.645(c):
    >>> f"{saturation_pressure(20):.4f}"
    '2.3371'
    """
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
    citation="1065.645(a)(2)",
    formula="p = 10^(−9.096853·(1/r − 1) − 3.566506·log10(1/r) + 0.876812·(1 − r) − 0.2138602); "
    "r = (T + 273.15)/273.16",
    symbols="T",
    confidence=Confidence.RECALLED,
    reading="The vapor pressure over ice is recalled; its coefficients agree with Goff's in other publications.",
)
def saturation_pressure_over_ice(temperature: Celsius) -> Kilopascals:
    """Vapor pressure of water over ice.

    The example of 1065.645(a)(2) as it is recalled; tables of ice give 0.159 kPa:
    >>> f"{saturation_pressure_over_ice(-15.4):.4f}"
    '0.1591'
    """
    ratio = (temperature + ZERO_CELSIUS) / 273.16
    return _ten_to(-9.096853 * (1 / ratio - 1) + 3.566506 * np.log10(ratio) + 0.876812 * (1 - ratio) - 0.2138602)


@equation(
    citation="1065.645(d)",
    formula="T = (207.98233 − 20.156028·L + 0.46778925·L² − 9.2288067e-6·L^3)"
    "/(1 − 0.13319669·L + 5.6577518e-3·L² − 7.5172865e-5·L^3) − 273.15; L = ln(1000·pv)",
    symbols="pv",
    confidence=Confidence.RECALLED,
    reading="The formula for the dew point is recalled. It agrees to 0.01 K with the rule's formula for vapor "
    "pressure, worked backward.",
)
def dewpoint(vapor_pressure: Kilopascals) -> Celsius:
    """Dew point at a vapor pressure.

    The pressure of the example of 1065.645(d), which by the formula of 1065.645(a) is saturation at 279.00 K:
    >>> f"{dewpoint(0.925717):.2f}"
    '5.85'
    """
    log = np.log(1000 * vapor_pressure)
    numerator = 207.98233 - 20.156028 * log + 0.46778925 * log**2 - 9.2288067e-6 * log**3
    return numerator / (1 - 0.13319669 * log + 5.6577518e-3 * log**2 - 7.5172865e-5 * log**3) - ZERO_CELSIUS


@equation(citation="1065.645(c)", formula="pv = psat·RH/100", symbols="psat RH")
def vapor_pressure_from_rh(saturation: Kilopascals, rh: Percent) -> Kilopascals:
    """Vapor pressure at a relative humidity.

    Example of 1065.645(d), with its saturation pressure unrounded:
    >>> f"{vapor_pressure_from_rh(2.337079, 39.61):.6f}"
    '0.925717'
    """
    return saturation * rh / 100


@equation(citation="1065.645(b)", formula="pv = x·Pb", symbols="x Pb", confidence=Confidence.DERIVED)
def vapor_pressure_from_fraction(water: MoleFraction, barometer: Kilopascals) -> Kilopascals:
    """Vapor pressure at a mole fraction of water.

    Example of 1065.645(b), worked backward:
    >>> f"{vapor_pressure_from_fraction(0.011868, 99.98):.4f}"
    '1.1866'
    """
    return water * barometer


@equation(citation=BY_PART, formula="pv = Pb·H/(c + H)", symbols="H Pb c", confidence=Confidence.DERIVED)
def vapor_pressure_from_humidity(
    humidity: GramsPerKilogram, barometer: Kilopascals, water_per_air: GramsPerKilogram
) -> Kilopascals:
    """Vapor pressure at a humidity in grams of water per kilogram of dry air.

    Part 90 has it in 90.426(f).

    Example of 86.544-90(d)(1), worked backward to 3.382 × 0.205:
    >>> f"{vapor_pressure_from_humidity(4.378, 99.05, 621.1):.4f}"
    '0.6933'
    """
    return barometer * humidity / (water_per_air + humidity)


@equation(formula="RH = 100·pv/psat", symbols="pv psat")
def relative_humidity(vapor_pressure: Kilopascals, saturation: Kilopascals) -> Percent:
    """Relative humidity at a vapor pressure.

    Example of 1065.645(d), worked backward:
    >>> f"{relative_humidity(0.92573, 2.3371):.2f}"
    '39.61'
    """
    return 100 * vapor_pressure / saturation


@equation(
    citation=BY_PART,
    formula="H = c·pv/(Pb − pv)",
    symbols="pv Pb c",
    confidence=Confidence.DERIVED,
    reading="Humidity is calculated with 621.1, the constant for a vapor pressure. The constant 6.211 is for relative "
    "humidity in percent.",
)
def specific_humidity(
    vapor_pressure: Kilopascals, barometer: Kilopascals, water_per_air: GramsPerKilogram
) -> GramsPerKilogram:
    """Humidity in grams of water per kilogram of dry air.

    Part 90 has it in 90.426(f).

    Example of 86.544-90(d)(1):
    >>> f"{specific_humidity(3.382 * 0.205, 99.05, 621.1):.3f}"
    '4.378'

    Example of 1066.615(a)(1):
    >>> f"{specific_humidity(2.93 * 0.375, 96.71, 1000 * 18.01528 / 28.96559):.5f}"
    '7.14741'
    """
    return water_per_air * vapor_pressure / (barometer - vapor_pressure)


@equation(citation="1065.645(b)", formula="x = pv/Pb", symbols="pv Pb")
def water_fraction(vapor_pressure: Kilopascals, barometer: Kilopascals) -> MoleFraction:
    """Mole fraction of water in air.

    Example of 1065.645(b):
    >>> f"{water_fraction(1.186581, 99.98):.6f}"
    '0.011868'
    """
    return vapor_pressure / barometer


@equation(citation=BY_PART, formula="KH = 1/(1 − k·(H − H0))", symbols="H k H0")
def nox_factor_reciprocal(humidity: GramsPerKilogram, slope: Ratio, reference: GramsPerKilogram) -> Ratio:
    """Humidity correction factor for NOx, KH, in its reciprocal form.

    It is undefined at a humidity so high that the formula would turn NOx negative. Part 90 has it in 90.419(b),
    90.426(e).

    Example of 86.544-90(d)(1):
    >>> f"{nox_factor_reciprocal(4.378, 0.0329, 10.71):.4f}"
    '0.8276'
    """
    denominator = 1 - slope * (humidity - reference)
    return 1 / np.where(denominator > 0, denominator, np.nan)


@equation(
    citation="89.418(d)",
    formula="KH = 1/(1 + (0.309·F − 0.0266)·(H − 10.71) + (0.00954 − 0.209·F)·(T + 273.15 − 298))",
    symbols="H T F",
    confidence=Confidence.RECALLED,
    reading="The form of KH in 89.418(d) could not be confirmed against the printed rule. As the record asks, the "
    "form with humidity, intake temperature and fuel-air ratio is used, which is recalled as that of 1994.",
)
def nox_factor_with_temperature(humidity: GramsPerKilogram, temperature: Celsius, fuel_air: Ratio) -> Ratio:
    """Humidity correction factor for NOx, KH, with the intake temperature and the fuel-air ratio.

    By hand, 1/(1 + 0.02042 × 5 + 0.00536 × 10):
    >>> f"{nox_factor_with_temperature(5.71, 34.85, 0.02):.6f}"
    '0.865276'
    """
    warmth = (0.00954 - 0.209 * fuel_air) * (temperature + ZERO_CELSIUS - 298)
    denominator = 1 + (0.309 * fuel_air - 0.0266) * (humidity - 10.71) + warmth
    return 1 / np.where(denominator > 0, denominator, np.nan)


@equation(
    citation=BY_PART,
    formula="KH = 9.953·x + 0.832",
    symbols="x",
    reading="The H in KH = 9.953·H + 0.832 is a mole fraction, not g/kg. Part 1065 gives this formula to diesel "
    "engines, but Part 90 prints it from 2005 on, so it is used.",
)
def nox_factor_linear(water: MoleFraction) -> Ratio:
    """Humidity correction factor for NOx, KH, which Part 1065 gives to compression-ignition engines.

    Part 90 has it in 90.419(b), 90.426(e).

    Example of 1065.670(a):
    >>> f"{700.5 * nox_factor_linear(0.022):.1f}"
    '736.2'
    """
    return 9.953 * water + 0.832


@equation(citation="1065.670(b)", formula="KH = 18.840·x + 0.68094", symbols="x")
def nox_factor_spark_ignition(water: MoleFraction) -> Ratio:
    """Humidity correction factor for NOx, KH, which Part 1065 gives to spark-ignition engines.

    Example of 1065.670(b):
    >>> f"{154.7 * nox_factor_spark_ignition(0.022):.1f}"
    '169.5'

    By hand, 18.840 × 0.022 + 0.68094:
    >>> f"{nox_factor_spark_ignition(0.022):.5f}"
    '1.09542'
    """
    return 18.840 * water + 0.68094


@equation(
    citation=BY_PART,
    formula="f = (99/(Pb − pv))^a·((T + 273.15)/298)^b",
    symbols="Pb pv T a b",
    confidence=Confidence.RECALLED,
    reading="The formula of the atmospheric factor f is recalled, and has not been confirmed against the printed rule.",
)
def atmospheric_factor(
    barometer: Kilopascals,
    vapor_pressure: Kilopascals,
    temperature: Celsius,
    pressure_exponent: Ratio,
    temperature_exponent: Ratio,
) -> Ratio:
    """Atmospheric factor f, which says whether the intake air's state makes a test valid.

    Part 90 has it in 90.311(b).

    By hand, 99/90, at 298 K:
    >>> f"{atmospheric_factor(91, 1, 24.85, 1, 0.7):.5f}"
    '1.10000'

    By hand, 1.1^0.7 = e^0.066717:
    >>> f"{atmospheric_factor(100, 1, 54.65, 1, 0.7):.5f}"
    '1.06899'

    By hand, 1.1^2.2 = e^0.209682:
    >>> f"{atmospheric_factor(91, 1, 54.65, 0.7, 1.5):.5f}"
    '1.23329'
    """
    pressure_term = (99 / (barometer - vapor_pressure)) ** pressure_exponent
    return pressure_term * ((temperature + ZERO_CELSIUS) / 298) ** temperature_exponent


@equation(formula="dry = reading/(1 − x)", symbols="reading x")
def without_residual_water(reading: Ppm, water: MoleFraction) -> Ppm:
    """Concentration with no water at all, from a reading behind a chiller.

    By hand, 99/0.99:
    >>> f"{without_residual_water(99, 0.01):.3f}"
    '100.000'
    """
    return reading / (1 - water)
