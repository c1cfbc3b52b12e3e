"""Deterioration factors from durability tests. Each part says how these combine."""

import numpy as np

from compliance.equations.equation import Numbers, Ratio, Series, equation
from compliance.equations.results import decimals_for, round_decimal


@equation(
    formula="A = Y + m·(t − X); m = Σ((x − X)·(y − Y))/Σ((x − X)²); X = Σ(x)/count(x); Y = Σ(y)/count(y)",
    symbols="y x t",
)
def on_the_line(results: Series, hours: Series, at: Numbers) -> Numbers:
    """Result that the least-squares line through the durability tests gives at these hours.

    By hand, the line is 0.5 + 0.8·x:
    >>> f"{on_the_line(np.array([1, 3, 2, 4]), np.array([1, 2, 3, 4]), 10):.4f}"
    '8.5000'
    """
    spread = hours - np.mean(hours)
    slope = np.sum(spread * (results - np.mean(results))) / np.sum(spread**2)
    return np.mean(results) + slope * (at - np.mean(hours))


@equation(formula="A_rounded = round(max(A, 0), decimals)", symbols="A decimals")
def to_decimals(amount: Numbers, decimals: Ratio) -> Numbers:
    """Additive deterioration factor, rounded to a number of decimals, and never below zero.

    By hand:
    >>> to_decimals(0.1261, 2)
    0.13
    >>> to_decimals(-0.2, 2)
    0.0
    """
    return float(round_decimal(max(float(amount), 0), int(decimals)))


@equation(formula="DF = round(R, figures − 1 − floor(log10(R))); R = max(A, 1)", symbols="A figures")
def to_figures(ratio: Ratio, figures: Ratio) -> Ratio:
    """Multiplicative deterioration factor, rounded to significant figures, and never below one.

    By hand:
    >>> to_figures(1.2649, 3)
    1.26
    >>> to_figures(0.93, 2)
    1.0
    """
    floored = max(float(ratio), 1)
    return float(round_decimal(floored, decimals_for(floored, int(figures))))
