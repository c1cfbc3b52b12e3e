"""Statistics and errors of instruments."""

from typing import Annotated, TypeAlias

import numpy as np

from compliance.equations.equation import (
    BY_PART,
    ZERO_CELSIUS,
    Celsius,
    Confidence,
    Grams,
    Kelvin,
    NewtonMetres,
    Numbers,
    Percent,
    Ppm,
    Ratio,
    Seconds,
    Series,
    equation,
)

Acceleration: TypeAlias = Annotated[Numbers, "m/s²"]
Newtons: TypeAlias = Annotated[Numbers, "N"]


@equation(formula="mean = Σ(y)/count(y)", symbols="y")
def mean(values: Series) -> Numbers:
    """Arithmetic mean.

    Example of 1065.602(b):
    >>> f"{mean(np.array([10.60, 11.91, 11.09])):.2f}"
    '11.20'
    """
    return np.sum(values) / len(values)


@equation(formula="n = count(y)", symbols="y")
def count(values: Series) -> Ratio:
    """Number of values.

    By hand:
    >>> f"{count(np.array([4, 4, 4])):.1f}"
    '3.0'
    """
    return float(len(values))


@equation(
    citation=BY_PART,
    formula="s = 100·√(Σ((y − m)²)/(count(y) − d))/|m|; m = Σ(y)/count(y)",
    symbols="y d",
    confidence=Confidence.DERIVED,
)
def relative_deviation(values: Series, lost_degrees: Ratio) -> Percent:
    """Standard deviation in percent of the mean. `lost_degrees` is 1 for a sample, and 0 for a population.

    Part 90 has it in 90.424(d)(7)(iv).

    The deviation of the example of 1065.602(c), 0.6619, over its mean, 11.20:
    >>> f"{relative_deviation(np.array([10.60, 11.91, 11.09]), 1):.3f}"
    '5.910'

    By hand, 1/10:
    >>> f"{relative_deviation(np.array([9, 11]), 0):.3f}"
    '10.000'
    """
    average = mean(values)
    return 100 * np.sqrt(np.sum((values - average) ** 2) / (len(values) - lost_degrees)) / np.abs(average)


@equation(formula="error = reading − reference")
def error(reading: Numbers, reference: Numbers) -> Numbers:
    """Error of a reading against its reference.

    By hand, 1806.4 − 1800:
    >>> f"{error(1806.4, 1800):.2f}"
    '6.40'
    """
    return reading - reference


@equation(formula="error = 100·(reading − reference)/|base|")
def percent_error(reading: Numbers, reference: Numbers, base: Numbers) -> Percent:
    """Error of a reading in percent of a base, such as the reference or full scale.

    Example of 1065.360(e)(1):
    >>> f"{percent_error(1.10, 1.05, 1.05):.1f}"
    '4.8'

    By hand, −1/50:
    >>> f"{percent_error(-51, -50, -50):.3f}"
    '-2.000'
    """
    return 100 * (reading - reference) / np.abs(base)


@equation(citation=BY_PART, formula="c = Σ(a·y^i)", symbols="y a", confidence=Confidence.DERIVED)
def calibration_curve(signal: Numbers, coefficients: Series) -> Numbers:
    """Value of a polynomial calibration curve, whose coefficients start with the constant.

    Part 90 has it in 90.421(b)(4)(iii).

    By hand, 1 + 20 + 400:
    >>> f"{calibration_curve(2, np.array([1, 10, 100])):.2f}"
    '421.00'
    """
    return np.polynomial.polynomial.polyval(signal, coefficients)


@equation(citation=BY_PART, formula="efficiency = 100·(1 + (a − b)/(c − d))")
def converter_efficiency(a: Ppm, b: Ppm, c: Ppm, d: Ppm) -> Percent:
    """Efficiency of a NOx converter.

    The readings are in NOx mode with ozone on (a) and off (b), and in NO mode with oxygen (c) and with ozone (d). Part
    90 has it in 90.318(b)(11).

    By hand, 1 − 4/80:
    >>> f"{converter_efficiency(76, 80, 90, 10):.3f}"
    '95.000'
    """
    return 100 * (1 + (a - b) / (c - d))


@equation(
    citation="40 CFR 1065.630(b)",
    formula="g = 9.7803267715·(1 + 0.0052790414·s + 0.0000232718·s² + 0.0000001262·s^3 + 0.0000000007·s^4); "
    "s = sin(u·π/180)²",
    symbols="u",
)
def gravity_at_latitude(latitude: Annotated[Numbers, "°"]) -> Acceleration:
    """Acceleration of gravity at a latitude.

    Example of 1065.630(b):
    >>> f"{gravity_at_latitude(45):.10f}"
    '9.8061992026'
    """
    s = np.sin(np.radians(latitude)) ** 2
    return 9.7803267715 * (1 + 5.2790414e-3 * s + 2.32718e-5 * s**2 + 1.262e-7 * s**3 + 7e-10 * s**4)


@equation(formula="F = m/1000·g", symbols="m g")
def weight(mass: Grams, gravity: Acceleration) -> Newtons:
    """Force of a calibration weight.

    By hand, 20 kg × 9.8 m/s²:
    >>> f"{weight(20_000, 9.8):.3f}"
    '196.000'
    """
    return mass / 1000 * gravity


@equation(formula="T = F·L", symbols="F L")
def torque_on_an_arm(force: Newtons, arm: Annotated[Numbers, "m"]) -> NewtonMetres:
    """Torque of a force on a lever arm.

    By hand, 196 N × 0.5 m:
    >>> f"{torque_on_an_arm(196, 0.5):.3f}"
    '98.000'
    """
    return force * arm


@equation(formula="T = Tload + Ttare", symbols="Tload Ttare")
def with_tare(torque: NewtonMetres, tare: NewtonMetres) -> NewtonMetres:
    """Reference torque, with the net hanging torque of the arm and its hanger.

    By hand, 98 N·m + 2.5 N·m:
    >>> f"{with_tare(98, 2.5):.3f}"
    '100.500'
    """
    return torque + tare


@equation(formula="change = last − first")
def change(first: Numbers, last: Numbers) -> Numbers:
    """Change from a first value to a last.

    By hand, 9.5 − 12:
    >>> f"{change(12, 9.5):.3f}"
    '-2.500'
    """
    return last - first


@equation(formula="amount = |last − first|")
def amount_between(first: Numbers, last: Numbers) -> Numbers:
    """Amount between two readings of a total that runs up, or of a balance that runs down.

    By hand, 12 − 9.5:
    >>> f"{amount_between(12, 9.5):.3f}"
    '2.500'
    """
    return np.abs(last - first)


@equation(formula="share = 100·part/whole")
def share(part: Numbers, whole: Numbers) -> Percent:
    """Part of a whole, in percent.

    Example of 1065.20(e)(7)(i):
    >>> f"{share(6.3, 1059):.13f}"
    '0.5949008498584'
    """
    return 100 * part / whole


@equation(formula="ratio = part/whole")
def ratio(part: Numbers, whole: Numbers) -> Ratio:
    """Ratio of two values.

    By hand, 3/8:
    >>> f"{ratio(3, 8):.5f}"
    '0.37500'
    """
    return part / whole


@equation(formula="mean = Σ(y·Δt)/Σ(Δt)", symbols="y Δt")
def mean_over_time(values: Numbers, duration: Seconds) -> Numbers:
    """Mean of samples, each weighted by the time that it stands for.

    By hand, (10 × 3 + 20 × 1)/4:
    >>> f"{mean_over_time(np.array([10, 20]), np.array([3, 1])):.3f}"
    '12.500'
    """
    return np.sum(values * duration) / np.sum(duration)


@equation(formula="sum = Σ(y·WF)", symbols="y WF")
def weighted_sum(values: Numbers, weights: Ratio) -> Numbers:
    """Sum of values, each times its weighting factor.

    By hand, 8.5 + 0.3:
    >>> f"{weighted_sum(np.array([10, 2]), np.array([0.85, 0.15])):.2f}"
    '8.80'
    """
    return np.sum(values * weights)


@equation(formula="T_K = T + 273.15", symbols="T")
def in_kelvin(temperature: Celsius) -> Kelvin:
    """Absolute temperature.

    By the definition of the Celsius scale:
    >>> f"{in_kelvin(20):.2f}"
    '293.15'
    """
    return temperature + ZERO_CELSIUS


@equation(formula="product = a·b", symbols="a b")
def product(amount: Numbers, factor: Numbers) -> Numbers:
    """Amount times a factor.

    Example of 1065.650(c)(4)(i):
    >>> f"{product(6.853, 6):.3f}"
    '41.118'
    """
    return amount * factor


@equation(formula="size = |y|", symbols="y")
def magnitude(value: Numbers) -> Numbers:
    """Absolute value.

    By hand:
    >>> f"{magnitude(-2.5):.1f}"
    '2.5'
    """
    return np.abs(value)
