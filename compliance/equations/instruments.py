"""Statistics and errors of instruments."""

from typing import Annotated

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


@equation("", "mean = Σ(y)/count(y)", symbols="y")
def mean(values: Series) -> Numbers:
    return np.sum(values) / len(values)


@equation("", "n = count(y)", symbols="y")
def count(values: Series) -> Ratio:
    return float(len(values))


@equation(BY_PART, "s = 100·√(Σ((y − m)²)/(count(y) − d))/|m|; m = Σ(y)/count(y)", Confidence.DERIVED, symbols="y d")
def relative_deviation(values: Series, lost_degrees: Ratio) -> Percent:
    """`lost_degrees` is 1 for the sample standard deviation, and 0 for the population's."""
    average = mean(values)
    return 100 * np.sqrt(np.sum((values - average) ** 2) / (len(values) - lost_degrees)) / np.abs(average)


@equation("", "error = reading − reference")
def error(reading: Numbers, reference: Numbers) -> Numbers:
    return reading - reference


@equation("", "error = 100·(reading − reference)/|base|")
def percent_error(reading: Numbers, reference: Numbers, base: Numbers) -> Percent:
    return 100 * (reading - reference) / np.abs(base)


@equation(BY_PART, "c = Σ(a·y^i)", Confidence.DERIVED, symbols="y a")
def calibration_curve(signal: Numbers, coefficients: Series) -> Numbers:
    return np.polynomial.polynomial.polyval(signal, coefficients)


@equation(BY_PART, "efficiency = 100·(1 + (a − b)/(c − d))")
def converter_efficiency(a: Ppm, b: Ppm, c: Ppm, d: Ppm) -> Percent:
    """NOx mode with ozone on (a) and off (b); NO mode with oxygen only (c) and with ozone on (d)."""
    return 100 * (1 + (a - b) / (c - d))


@equation("", "T = m/1000·g·L", symbols="m g L")
def torque_of_weights(mass: Grams, gravity: Annotated[Numbers, "m/s²"], arm: Annotated[Numbers, "m"]) -> NewtonMetres:
    return mass / 1000 * gravity * arm


@equation("", "change = last − first")
def change(first: Numbers, last: Numbers) -> Numbers:
    return last - first


@equation("", "amount = |last − first|")
def amount_between(first: Numbers, last: Numbers) -> Numbers:
    """Of a total that runs up, or a balance that runs down."""
    return np.abs(last - first)


@equation("", "share = 100·part/whole")
def share(part: Numbers, whole: Numbers) -> Percent:
    return 100 * part / whole


@equation("", "ratio = part/whole")
def ratio(part: Numbers, whole: Numbers) -> Ratio:
    return part / whole


@equation("", "mean = Σ(y·Δt)/Σ(Δt)", symbols="y Δt")
def mean_over_time(values: Numbers, duration: Seconds) -> Numbers:
    return np.sum(values * duration) / np.sum(duration)


@equation("", "sum = Σ(y·WF)", symbols="y WF")
def weighted_sum(values: Numbers, weights: Ratio) -> Numbers:
    return np.sum(values * weights)


@equation("", "T_K = T + 273.15", symbols="T")
def in_kelvin(temperature: Celsius) -> Kelvin:
    return temperature + ZERO_CELSIUS


@equation("", "product = a·b", symbols="a b")
def product(amount: Numbers, factor: Numbers) -> Numbers:
    return amount * factor


@equation("", "size = |y|", symbols="y")
def magnitude(value: Numbers) -> Numbers:
    return np.abs(value)
