"""Deterioration factors from durability tests. Each part says how these combine."""

import numpy as np

from compliance.equations.equation import Numbers, Ratio, Series, equation
from compliance.equations.results import decimals_for, round_decimal


@equation(
    "",
    "A = Y + m·(t − X); m = Σ((x − X)·(y − Y))/Σ((x − X)²); X = Σ(x)/count(x); Y = Σ(y)/count(y)",
    symbols="y x t",
)
def on_the_line(results: Series, hours: Series, at: Numbers) -> Numbers:
    """What the least-squares line through the results gives at these hours."""
    spread = hours - np.mean(hours)
    slope = np.sum(spread * (results - np.mean(results))) / np.sum(spread**2)
    return np.mean(results) + slope * (at - np.mean(hours))


@equation("", "A_rounded = round(max(A, 0), decimals)", symbols="A decimals")
def to_decimals(amount: Numbers, decimals: Ratio) -> Numbers:
    return float(round_decimal(max(float(amount), 0), int(decimals)))


@equation("", "DF = round(R, figures − 1 − floor(log10(R))); R = max(A, 1)", symbols="A figures")
def to_figures(ratio: Ratio, figures: Ratio) -> Ratio:
    floored = max(float(ratio), 1)
    return float(round_decimal(floored, decimals_for(floored, int(figures))))
