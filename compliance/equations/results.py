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


@equation(citation=BY_PART, formula="P = 2·π·speed·torque/60000")
def power(speed: Rpm, torque: NewtonMetres) -> Kilowatts:
    """Shaft power, from speed and torque.

    Part 90 has it in 90.419(d), 90.426(a).

    Example of 1065.650(e)(4):
    >>> f"{power(3584.5, 121.5):.3f}"
    '45.607'

    By hand, 100π rad/s × 100 N·m:
    >>> f"{power(3000, 100):.5f}"
    '31.41593'
    """
    return 2 * math.pi * speed * torque / 60_000


@equation(citation=BY_PART, formula="torque = 60000·P/(2·π·speed)", symbols="P speed", confidence=Confidence.DERIVED)
def torque(power: Kilowatts, speed: Rpm) -> NewtonMetres:
    """Shaft torque, from power and speed.

    Part 90 has it in 90.419(d), 90.426(a).

    Example of 1065.650(e)(4), worked backward:
    >>> f"{torque(45.607, 3584.5):.2f}"
    '121.50'
    """
    return 60_000 * power / (2 * math.pi * speed)


@equation(citation=BY_PART, formula="W_corrected = W·KH", symbols="W KH")
def humidity_corrected(nox: Numbers, factor: Ratio) -> Numbers:
    """NOx corrected for humidity, as a concentration, a mass or a mass rate.

    Part 90 has it in 90.419(b), (c), 90.426(a).

    Example of 86.544-90(d)(1):
    >>> f"{humidity_corrected(78.651 * 1913 * 38.01e-6, 0.8276):.3f}"
    '4.733'
    """
    return nox * factor


@equation(formula="A = W/P", symbols="W P")
def brake_specific(mass_rate: GramsPerHour, power: Kilowatts) -> GramsPerKilowattHour:
    """Brake-specific emission or fuel consumption. It is undefined for an engine that delivers no power.

    Example of 1065.650(b)(1):
    >>> f"{brake_specific(64.975, 25.783):.3f}"
    '2.520'
    """
    return mass_rate / np.where(power > 0, power, np.nan)


@equation(
    citation=BY_PART,
    formula="A = Σ(W·WF)/Σ(P·WF)",
    symbols="W P WF",
    reading="KH is applied mode by mode, although 91.426(a) prints it outside the sums. BSFC is weighted by WF, "
    "although 90.419(e) prints F in its denominator.",
)
def weighted(mass_rates: GramsPerHour, powers: Kilowatts, weights: Ratio) -> GramsPerKilowattHour:
    """Weighted brake-specific result of a steady-state test.

    Part 90 has it in 90.419(d), (e), 90.426(a).

    The BSFC example of 86.1342-90:
    >>> f"{weighted(np.array([4.24, 4.17]), np.array([6.945, 7.078]), np.array([1 / 7, 6 / 7])):.3f}"
    '0.592'

    By hand, with an idle mode, 92/1.8:
    >>> f"{weighted(np.array([100, 20]), np.array([2, 0]), np.array([0.9, 0.1])):.3f}"
    '51.111'
    """
    return brake_specific(np.sum(mass_rates * weights), np.sum(powers * weights))


@equation(citation="86.1343-88(a)", formula="A = Σ(m·WF)/Σ(W·WF)", symbols="m W WF")
def weighted_by_work(masses: Grams, works: Annotated[Numbers, "bhp-hr"], weights: Ratio) -> GramsPerHorsepowerHour:
    """Weighted brake-specific result of a cold-start and a hot-start phase.

    The BSFC example of 86.1342-90:
    >>> f"{weighted_by_work(np.array([4.24, 4.17]), np.array([6.945, 7.078]), np.array([1, 6]) / 7):.3f}"
    '0.592'

    By hand, 8/13:
    >>> f"{weighted_by_work(np.array([14, 7]), np.array([7, 14]), np.array([1 / 7, 6 / 7])):.5f}"
    '0.61538'
    """
    return weighted(masses, works, weights)


@equation(citation="1065.650(g)", formula="e = Σ(WF·m)/Σ(WF·W)", symbols="m W WF", confidence=Confidence.DERIVED)
def composite_with_negatives(masses: Numbers, works: Numbers, weights: Ratio) -> GramsPerKilowattHour:
    """Composite in which negative amounts count, of masses and work or of mass rates and power.

    By hand, (5 − 2)/2:
    >>> f"{composite_with_negatives(np.array([10, -4]), np.array([2, 2]), np.array([0.5, 0.5])):.3f}"
    '1.500'
    """
    return weighted(masses, works, weights)


@equation(
    citation="1065.650(g)", formula="e = Σ(WF·max(m, 0))/Σ(WF·W)", symbols="m W WF", confidence=Confidence.DERIVED
)
def composite(masses: Numbers, works: Numbers, weights: Ratio) -> GramsPerKilowattHour:
    """Composite brake-specific emission, in which a negative mass counts as zero.

    Example of 1065.650(g)(2)(ii):
    >>> f"{composite(np.array([2.25842, 0.063443]), np.array([4.5383, 0]), np.array([0.85, 0.15])):.4f}"
    '0.5001'

    By hand, (5 + 0)/2:
    >>> f"{composite(np.array([10, -4]), np.array([2, 2]), np.array([0.5, 0.5])):.3f}"
    '2.500'
    """
    return weighted(np.maximum(masses, 0), works, weights)


@equation(citation="1065.650(d), (e)(2)", formula="P_net = max(P − P_accessories, 0)", symbols="P P_accessories")
def net_power(shaft: Kilowatts, accessories: Kilowatts) -> Kilowatts:
    """Shaft power less that of simulated accessories.

    By hand, 33.41 − 0.41:
    >>> f"{net_power(33.41, 0.41):.2f}"
    '33.00'

    Motoring counts as zero:
    >>> f"{net_power(-3, 0.41):.2f}"
    '0.00'
    """
    return np.maximum(shaft - accessories, 0)


@equation(citation="1065.650(d)", formula="W = Σ(P·k·Δt)/3600", symbols="P k Δt")
def counted_work(power: Kilowatts, counts: Ratio, duration: Seconds) -> KilowattHours:
    """Work over a log. `counts` is 0 while the engine is cranked or its reference is idle with no load, and else 1.

    By hand, 36 kW for 10 s:
    >>> f"{counted_work(np.array([36, 72]), np.array([1, 0]), np.array([10, 10])):.4f}"
    '0.1000'
    """
    return np.sum(power * counts * duration) / 3600


@equation(citation="89.120(e)(1)", formula="NMHC = k·THC", symbols="THC k")
def assumed_non_methane(hc: Numbers, share: Ratio) -> Numbers:
    """Hydrocarbons taken as a fixed share of others, where methane or ethane is not measured.

    By hand, 0.5 × 0.98:
    >>> f"{assumed_non_methane(0.5, 0.98):.4f}"
    '0.4900'
    """
    return share * hc


@equation(citation="86.004-28(i)(2)", formula="EFA = F·EFH + (1 − F)·EFL", symbols="EFH EFL F")
def average_with_regeneration(high: Numbers, low: Numbers, frequency: Ratio) -> Numbers:
    """Average emission over the tests with a regeneration and those without.

    Example of 86.004-28(i)(4):
    >>> f"{average_with_regeneration(0.50, 0.10, 0.1):.2f}"
    '0.14'
    """
    return frequency * high + (1 - frequency) * low


@equation(citation="86.004-28(i)(2)(i), (ii)", formula="AF = EFA − EF", symbols="EFA EF")
def regeneration_adjustment(average: Numbers, like_this_test: Numbers) -> Numbers:
    """Adjustment for infrequent regeneration: upward for a test without one, and downward for a test with one.

    Example of 86.004-28(i)(4):
    >>> f"{regeneration_adjustment(0.14, 0.10):.2f}"
    '0.04'
    >>> f"{regeneration_adjustment(0.14, 0.50):.2f}"
    '-0.36'
    """
    return average - like_this_test


@equation(formula="W = A·P", symbols="A P")
def rate_at_power(specific: GramsPerKilowattHour, power: Kilowatts) -> GramsPerHour:
    """Mass rate of a brake-specific emission at a power.

    By hand, 0.04 g/kWh × 75 kW:
    >>> f"{rate_at_power(0.04, 75):.2f}"
    '3.00'
    """
    return specific * power


@equation(formula="sum = a + b", symbols="a b")
def total(first: Numbers, second: Numbers) -> Numbers:
    """Sum of two amounts.

    By hand, 4.5 + 2.25:
    >>> f"{total(4.5, 2.25):.3f}"
    '6.750'
    """
    return first + second


@equation(formula="A_converted = A/scale", symbols="A scale")
def in_other_unit(result: Numbers, scale: Ratio) -> Numbers:
    """Result in another unit, which is `scale` times its own.

    By hand, a horsepower is 1/1.341022 kW:
    >>> f"{in_other_unit(13.41022, 1.341022):.4f}"
    '10.0000'
    """
    return result / scale


@equation(citation=BY_PART, formula="set = share·full/100", confidence=Confidence.DERIVED)
def set_point(full: Numbers, share: Percent) -> Numbers:
    """Set speed or load, as a share of the full one.

    Part 90 has it in 90.410(a).

    Example of 86.1333(b)(2):
    >>> f"{set_point(358, 82):.0f}"
    '294'

    By hand, 3600 × 0.85:
    >>> f"{set_point(3600, 85):.1f}"
    '3060.0'
    """
    return full * share / 100


@equation(citation="90.104(e), (h)(2)(iii)", formula="A_aged = A·max(DF, 1)", symbols="A DF")
def deteriorated_by_factor(result: Numbers, factor: Ratio) -> Numbers:
    """Result with a multiplicative deterioration factor.

    By hand, 8 × 1.2:
    >>> f"{deteriorated_by_factor(8, 1.2):.3f}"
    '9.600'

    A factor below one counts as one:
    >>> f"{deteriorated_by_factor(8, 0.9):.3f}"
    '8.000'
    """
    return result * np.maximum(factor, 1)


@equation(formula="A_aged = A + max(DF, 0)", symbols="A DF")
def deteriorated_by_addition(result: Numbers, increase: Numbers) -> Numbers:
    """Result with an additive deterioration factor.

    By hand, 8 + 0.02:
    >>> f"{deteriorated_by_addition(8, 0.02):.3f}"
    '8.020'

    A factor below zero counts as zero:
    >>> f"{deteriorated_by_addition(8, -1):.3f}"
    '8.000'
    """
    return result + np.maximum(increase, 0)


@equation(citation="90.104(g)(4)", formula="DF = (Σ(NE)·EDF − Σ(CC·F))/(Σ(NE) − Σ(CC))", symbols="NE CC F EDF")
def catalyst_deterioration_factor(
    engine_out: GramsPerKilowattHour, converted: GramsPerKilowattHour, retained: Ratio, engine_factor: Ratio
) -> Ratio:
    """Deterioration factor of an engine with a catalyst, from the factor that is assigned without one.

    The first three inputs hold one entry for each gas in the standard, so two for HC+NOx.

    By hand, (14 × 1.5 − 4)/8:
    >>> f"{catalyst_deterioration_factor(np.array([10, 4]), np.array([5, 1]), np.array([0.8, 0]), 1.5):.4f}"
    '2.1250'
    """
    aged = np.sum(engine_out) * engine_factor - np.sum(converted * retained)
    return aged / (np.sum(engine_out) - np.sum(converted))


@equation(citation="91.104(a)", formula="standard = A·(151 + 557/P^0.9) + B", symbols="P A B")
def marine_standard(power: Kilowatts, a: Ratio, b: GramsPerKilowattHour) -> GramsPerKilowattHour:
    """HC+NOx standard of an outboard or personal watercraft engine.

    By hand, 100^0.9 is 63.0957, which gives 0.25 × 159.8279 + 6:
    >>> f"{marine_standard(100, 0.25, 6):.3f}"
    '45.957'
    """
    return a * (151 + 557 / power**0.9) + b


@equation(citation="1045.103(a)(2)", formula="standard = A − 5.0·P", symbols="P A")
def marine_co_standard(power: Kilowatts, a: GramsPerKilowattHour) -> GramsPerKilowattHour:
    """CO standard of an outboard or personal watercraft engine.

    By hand, 500 − 5 × 20:
    >>> f"{marine_co_standard(20, 500):.0f}"
    '400'
    """
    return a - 5.0 * power


def round_decimal(number: float, decimals: int) -> Decimal:
    """Round by ASTM E29: in one step, with exact ties to the even digit.

    Twelve digits are kept first, to shed binary noise.
    """
    return Decimal(f"{number:.12g}").quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_EVEN, Context(prec=400))


def round_to_increment(number: float, increment: Decimal) -> Decimal:
    """Round to a multiple of an increment such as 0.2 or 25 (1065.20(e)(5))."""
    return round_decimal(number / float(increment), 0) * increment


def decimals_for(number: float, figures: int) -> int:
    """The decimals at which a number has this many significant figures, once it is rounded; negative for tens."""
    return figures - 1 - Context(figures, ROUND_HALF_EVEN).create_decimal(f"{number:.12g}").adjusted()


@equation(
    citation=BY_PART,
    formula="A_rounded = round(A, decimals)",
    symbols="A decimals",
    confidence=Confidence.DERIVED,
    reading="The rule names no method of rounding for certification. The result is summed and deteriorated unrounded. "
    "It is then rounded once to the decimals of its limit, with ties to the even digit (ASTM E29).",
)
def rounded(result: Numbers, decimals: Ratio) -> Numbers:
    """Result rounded to the decimals of its limit.

    Part 90 has it in 90.104.

    Examples of 1065.20(e):
    >>> rounded(3.141593, 3)
    3.142
    >>> rounded(1.75, 1)
    1.8

    By hand, just below a tie:
    >>> rounded(13.649, 1)
    13.6
    """
    return float(round_decimal(float(result), int(decimals)))


@equation(
    citation="89.120(c)(3)(vi)", formula="A_rounded = round(A, figures − 1 − floor(log10(|A|)))", symbols="A figures"
)
def rounded_to_figures(result: Numbers, figures: Ratio) -> Numbers:
    """Result rounded to the significant figures of its limit.

    By hand:
    >>> rounded_to_figures(0.0149, 1)
    0.01
    >>> rounded_to_figures(1.234, 3)
    1.23
    >>> rounded_to_figures(9.96, 2)
    10.0
    """
    return rounded(result, decimals_for(float(result), int(figures)))
