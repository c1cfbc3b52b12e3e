"""Test speeds from an engine's map, and reference speeds from a normalized cycle (1065.610)."""

import numpy as np

from compliance.equations.equation import Confidence, Numbers, Percent, Ratio, Rpm, Series, equation

NEAR_THE_PEAK = 0.98


@equation("1065.610(a)(1)", "S = f_norm² + P_norm²", symbols="f_norm P_norm")
def sum_of_squares(speed: Ratio, power: Ratio) -> Ratio:
    return speed**2 + power**2


def around_the_peak(speeds: Series, values: Series) -> tuple[float, float]:
    """The lowest and the highest speed at 98 % of the peak. A map that ends above that gives the peak's own, twice."""
    excess = values - NEAR_THE_PEAK * values.max()
    above = np.flatnonzero(excess >= 0)
    if not len(above) or above[0] == 0 or above[-1] == len(values) - 1:
        return (float(speeds[values.argmax()]),) * 2
    rising, falling = [above[0] - 1, above[0]], [above[-1] + 1, above[-1]]
    return float(np.interp(0, excess[rising], speeds[rising])), float(np.interp(0, excess[falling], speeds[falling]))


@equation("1065.610(c)(1), (2)", "f_ref = share/100·(f_high − f_low) + f_low", symbols="share f_low f_high")
def reference_speed(share: Percent, low: Rpm, high: Rpm) -> Rpm:
    """Between idle and the maximum test speed; or, for speeds A to D, between n_lo and n_hi."""
    return share / 100 * (high - low) + low


@equation("1065.610(c)(3)", "f_int = min(max(f_T, 0.60·f_test), 0.75·f_test)", symbols="f_T f_test")
def intermediate_speed(at_peak_torque: Rpm, test_speed: Rpm) -> Rpm:
    return np.clip(at_peak_torque, 0.60 * test_speed, 0.75 * test_speed)


@equation(
    "1065.610(a)(2)",
    "f_test = min(f_map, (f_hi − f_idle)/(share/100) + f_idle)",
    Confidence.DERIVED,
    "The equation of 1065.610(a)(2) is an image that was not seen. This form gives its printed example.",
    symbols="f_map f_hi f_idle share",
)
def governed_test_speed(test_speed: Rpm, high_idle: Rpm, idle: Rpm, share: Percent) -> Rpm:
    """The cycle's highest normalized speed, `share`, must not lie above high idle."""
    return np.minimum(test_speed, (high_idle - idle) / (share / 100) + idle)


@equation("1065.610(d)(4)", "T_ref = max(T, T_min)", symbols="T T_min")
def at_least(torque: Numbers, minimum: Numbers) -> Numbers:
    return np.maximum(torque, minimum)
