"""From the modes or phases to the figure that is compared with a standard."""

import math
from decimal import ROUND_HALF_EVEN, Context, Decimal
from typing import Annotated

import numpy as np

from compliance.equations.equation import (
    BY_PART,
    Confidence,
    Grams,
    GramsPerHorsepowerHour,
    GramsPerHour,
    GramsPerKilowattHour,
    KilowattHours,
    Kilowatts,
    NewtonMetres,
    Numbers,
    Percent,
    Ratio,
    Rpm,
    Seconds,
    equation,
)


@equation(BY_PART, "P = 2·π·speed·torque/60000")
def power(speed: Rpm, torque: NewtonMetres) -> Kilowatts:
    return 2 * math.pi * speed * torque / 60_000


@equation(BY_PART, "torque = 60000·P/(2·π·speed)", Confidence.DERIVED, symbols="P speed")
def torque(power: Kilowatts, speed: Rpm) -> NewtonMetres:
    return 60_000 * power / (2 * math.pi * speed)


@equation(BY_PART, "W_corrected = W·KH", symbols="W KH")
def humidity_corrected(nox: Numbers, factor: Ratio) -> Numbers:
    """Of a mass, or of a mass rate."""
    return nox * factor


@equation("", "A = W/P", symbols="W P")
def brake_specific(mass_rate: GramsPerHour, power: Kilowatts) -> GramsPerKilowattHour:
    """Undefined for an engine that delivers no power."""
    return mass_rate / np.where(power > 0, power, np.nan)


@equation(
    BY_PART,
    "A = Σ(W·WF)/Σ(P·WF)",
    reading="KH is applied mode by mode, although 91.426(a) prints it outside the sums. BSFC is weighted by WF, "
    "although 90.419(e) prints F in its denominator.",
    symbols="W P WF",
)
def weighted(mass_rates: GramsPerHour, powers: Kilowatts, weights: Ratio) -> GramsPerKilowattHour:
    return brake_specific(np.sum(mass_rates * weights), np.sum(powers * weights))


@equation("86.1343-88(a)", "A = Σ(m·WF)/Σ(W·WF)", symbols="m W WF")
def weighted_by_work(masses: Grams, works: Annotated[Numbers, "bhp-hr"], weights: Ratio) -> GramsPerHorsepowerHour:
    return weighted(masses, works, weights)


@equation("1065.650(g)", "e = Σ(WF·m)/Σ(WF·W)", Confidence.DERIVED, symbols="m W WF")
def composite_with_negatives(masses: Numbers, works: Numbers, weights: Ratio) -> GramsPerKilowattHour:
    """Of masses and work, or of mass rates and power."""
    return weighted(masses, works, weights)


@equation("1065.650(g)", "e = Σ(WF·max(m, 0))/Σ(WF·W)", Confidence.DERIVED, symbols="m W WF")
def composite(masses: Numbers, works: Numbers, weights: Ratio) -> GramsPerKilowattHour:
    return weighted(np.maximum(masses, 0), works, weights)


@equation("1065.650(d), (e)(2)", "P_net = max(P − P_accessories, 0)", symbols="P P_accessories")
def net_power(shaft: Kilowatts, accessories: Kilowatts) -> Kilowatts:
    return np.maximum(shaft - accessories, 0)


@equation("1065.650(d)", "W = Σ(P·k·Δt)/3600", symbols="P k Δt")
def work(power: Kilowatts, counts: Ratio, duration: Seconds) -> KilowattHours:
    """`counts` is 0 while the engine is cranked or its reference is idle with no load, and else 1."""
    return np.sum(power * counts * duration) / 3600


@equation("89.120(e)(1)", "NMHC = k·THC", symbols="THC k")
def assumed_non_methane(hc: Numbers, share: Ratio) -> Numbers:
    return share * hc


@equation("86.004-28(i)(2)", "EFA = F·EFH + (1 − F)·EFL", symbols="EFH EFL F")
def average_with_regeneration(high: Numbers, low: Numbers, frequency: Ratio) -> Numbers:
    return frequency * high + (1 - frequency) * low


@equation("86.004-28(i)(2)(i), (ii)", "AF = EFA − EF", symbols="EFA EF")
def regeneration_adjustment(average: Numbers, like_this_test: Numbers) -> Numbers:
    """Upward from the emission without a regeneration, and downward from that with one."""
    return average - like_this_test


@equation("", "W = A·P", symbols="A P")
def rate_at_power(specific: GramsPerKilowattHour, power: Kilowatts) -> GramsPerHour:
    return specific * power


@equation("", "sum = a + b", symbols="a b")
def total(first: Numbers, second: Numbers) -> Numbers:
    return first + second


@equation("", "A_converted = A/scale", symbols="A scale")
def in_other_unit(result: Numbers, scale: Ratio) -> Numbers:
    return result / scale


@equation(BY_PART, "set = share·full/100", Confidence.DERIVED)
def set_point(full: Numbers, share: Percent) -> Numbers:
    return full * share / 100


@equation("90.104(e), (h)(2)(iii)", "A_aged = A·max(DF, 1)", symbols="A DF")
def deteriorated_by_factor(result: Numbers, factor: Ratio) -> Numbers:
    return result * np.maximum(factor, 1)


@equation("", "A_aged = A + max(DF, 0)", symbols="A DF")
def deteriorated_by_addition(result: Numbers, increase: Numbers) -> Numbers:
    return result + np.maximum(increase, 0)


@equation("90.104(g)(4)", "DF = (Σ(NE)·EDF − Σ(CC·F))/(Σ(NE) − Σ(CC))", symbols="NE CC F EDF")
def catalyst_deterioration_factor(
    engine_out: GramsPerKilowattHour, converted: GramsPerKilowattHour, retained: Ratio, engine_factor: Ratio
) -> Ratio:
    """The first three hold one entry for each gas in the standard: two for HC+NOx."""
    aged = np.sum(engine_out) * engine_factor - np.sum(converted * retained)
    return aged / (np.sum(engine_out) - np.sum(converted))


@equation("91.104(a)", "standard = A·(151 + 557/P^0.9) + B", symbols="P A B")
def marine_standard(power: Kilowatts, a: Ratio, b: GramsPerKilowattHour) -> GramsPerKilowattHour:
    return a * (151 + 557 / power**0.9) + b


@equation("1045.103(a)(2)", "standard = A − 5.0·P", symbols="P A")
def marine_co_standard(power: Kilowatts, a: GramsPerKilowattHour) -> GramsPerKilowattHour:
    return a - 5.0 * power


def round_decimal(number: float, decimals: int) -> Decimal:
    """ASTM E29: one step, exact ties to the even digit. Twelve digits are kept first, to shed binary noise."""
    return Decimal(f"{number:.12g}").quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_EVEN, Context(prec=400))


def round_to_increment(number: float, increment: Decimal) -> Decimal:
    """1065.20(e)(5): to a multiple of, say, 0.2 or 25."""
    return round_decimal(number / float(increment), 0) * increment


def decimals_for(number: float, figures: int) -> int:
    """The decimals at which a number has this many significant figures, once it is rounded; negative for tens."""
    return figures - 1 - Context(figures, ROUND_HALF_EVEN).create_decimal(f"{number:.12g}").adjusted()


@equation(
    BY_PART,
    "A_rounded = round(A, decimals)",
    Confidence.DERIVED,
    "The rule names no rounding for certification. The result is summed and deteriorated unrounded, then rounded "
    "once to the decimals of its limit, ties to the even digit (ASTM E29).",
    symbols="A decimals",
)
def rounded(result: Numbers, decimals: Ratio) -> Numbers:
    return float(round_decimal(float(result), int(decimals)))


@equation("89.120(c)(3)(vi)", "A_rounded = round(A, figures − 1 − floor(log10(|A|)))", symbols="A figures")
def rounded_to_figures(result: Numbers, figures: Ratio) -> Numbers:
    return rounded(result, decimals_for(float(result), int(figures)))
