"""Test speeds from an engine's map, and reference speeds from a normalized cycle (1065.610)."""

import numpy as np

from compliance.equations.equation import Confidence, Kilowatts, Numbers, Percent, Ratio, Rpm, Series, equation

NEAR_THE_PEAK = 0.98


@equation(citation="1065.610(a)(1)", formula="S = f_norm² + P_norm²", symbols="f_norm P_norm")
def sum_of_squares(speed: Ratio, power: Ratio) -> Ratio:
    """Sum of the squares of normalized speed and power, whose peak marks the maximum test speed.

    Example of 1065.610(a)(1)(vii):
    >>> f"{sum_of_squares(1.004, 0.9859):.2f}"
    '1.98'
    """
    return speed**2 + power**2


def speeds_near_peak(speeds: Series, values: Series) -> tuple[float, float]:
    """The lowest and the highest speed at 98 % of the peak; or the peak's speed twice, if the map ends above 98 %."""
    excess = values - NEAR_THE_PEAK * values.max()
    above = np.flatnonzero(excess >= 0)
    if not len(above) or above[0] == 0 or above[-1] == len(values) - 1:
        at_peak = float(speeds[values.argmax()])
        return at_peak, at_peak
    rising = [above[0] - 1, above[0]]
    falling = [above[-1] + 1, above[-1]]
    return float(np.interp(0, excess[rising], speeds[rising])), float(np.interp(0, excess[falling], speeds[falling]))


@equation(
    citation="1065.610(c)(1), (2)", formula="f_ref = share/100·(f_high − f_low) + f_low", symbols="share f_low f_high"
)
def reference_speed(share: Percent, low: Rpm, high: Rpm) -> Rpm:
    """Reference speed between idle and the maximum test speed or, for speeds A to D, between n_lo and n_hi.

    Example of 1065.610(c)(1):
    >>> f"{reference_speed(85, 650, 2364):.0f}"
    '2107'
    """
    return share / 100 * (high - low) + low


@equation(
    citation="1065.510(e), 1065.610(c)(2)",
    formula="f = f_1 + (f_2 − f_1)·(P − P_1)/(P_2 − P_1)",
    symbols="P f_1 P_1 f_2 P_2",
)
def speed_at_power(
    power: Kilowatts, first_speed: Rpm, first_power: Kilowatts, second_speed: Rpm, second_power: Kilowatts
) -> Rpm:
    """Speed at which a map has this power, between two of its points.

    By hand, a quarter of the way from 80 to 40 kW:
    >>> f"{speed_at_power(70, 2300, 80, 2400, 40):.0f}"
    '2325'
    """
    return first_speed + (second_speed - first_speed) * (power - first_power) / (second_power - first_power)


@equation(citation="1065.610(c)(3)", formula="f_int = min(max(f_T, 0.60·f_test), 0.75·f_test)", symbols="f_T f_test")
def intermediate_speed(at_peak_torque: Rpm, test_speed: Rpm) -> Rpm:
    """Intermediate speed: that of peak torque, kept within 60 to 75 % of the maximum test speed.

    By hand, 60 % of 2200:
    >>> f"{intermediate_speed(1200, 2200):.0f}"
    '1320'
    """
    return np.clip(at_peak_torque, 0.60 * test_speed, 0.75 * test_speed)


@equation(
    citation="1065.610(a)(2)",
    formula="f_test = min(f_map, (f_hi − f_idle)/(share/100) + f_idle)",
    symbols="f_map f_hi f_idle share",
    confidence=Confidence.DERIVED,
    reading="The equation of 1065.610(a)(2) could not be confirmed against the printed rule. The form that is used "
    "gives the rule's worked example.",
)
def governed_test_speed(test_speed: Rpm, high_idle: Rpm, idle: Rpm, share: Percent) -> Rpm:
    """Maximum test speed, lowered so that the cycle's highest normalized speed, `share`, is not above high idle.

    Example of 1065.610(a)(2):
    >>> f"{governed_test_speed(2190, 2200, 800, 105):.0f}"
    '2133'
    """
    return np.minimum(test_speed, (high_idle - idle) / (share / 100) + idle)


@equation(citation="1065.610(d)(4)", formula="T_ref = max(T, T_min)", symbols="T T_min")
def at_least(torque: Numbers, minimum: Numbers) -> Numbers:
    """Reference torque, raised to a declared minimum.

    By hand, the greater of 12 and 40:
    >>> f"{at_least(12, 40):.0f}"
    '40'
    """
    return np.maximum(torque, minimum)
