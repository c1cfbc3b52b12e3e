"""The statistics of 1065.602, but for the straight line, which is in `transient.py`."""

import numpy as np

from compliance.equations.equation import Confidence, Numbers, Percent, Ratio, Series, equation

_DERIVED, _RECALLED = Confidence.DERIVED, Confidence.RECALLED


@equation("1065.602(c)", "σ = √(Σ((y − m)²)/(count(y) − 1)); m = Σ(y)/count(y)", _DERIVED, symbols="y")
def standard_deviation(values: Series) -> Numbers:
    return float(np.std(values, ddof=1))


@equation("1065.602(d)", "rms = √(Σ(y²)/count(y))", _DERIVED, symbols="y")
def root_mean_square(values: Series) -> Numbers:
    return np.sqrt(np.mean(values**2))


@equation("1065.602(e)", "accuracy = |Σ(y − y_ref)/count(y)|", _DERIVED, symbols="y y_ref")
def accuracy(values: Series, reference: Numbers) -> Numbers:
    return np.abs(np.mean(values - reference))


@equation("1065.602(f)(1)", "t = |y_ref − y|/√(s_ref²/N_ref + s²/N)", _DERIVED, symbols="y s N y_ref s_ref N_ref")
def unpaired_t(
    mean: Numbers, spread: Numbers, count: Ratio, reference: Numbers, reference_spread: Numbers, reference_count: Ratio
) -> Ratio:
    return np.abs(reference - mean) / np.sqrt(reference_spread**2 / reference_count + spread**2 / count)


@equation(
    "1065.602(f)(1)",
    "v = (A + B)²/(A²/(N_ref − 1) + B²/(N − 1)); A = s_ref²/N_ref; B = s²/N",
    _DERIVED,
    symbols="s N s_ref N_ref",
)
def unpaired_freedom(spread: Numbers, count: Ratio, reference_spread: Numbers, reference_count: Ratio) -> Ratio:
    first, second = reference_spread**2 / reference_count, spread**2 / count
    return (first + second) ** 2 / (first**2 / (reference_count - 1) + second**2 / (count - 1))


@equation("1065.602(f)(2)", "t = |e|·√(N)/s", _DERIVED, symbols="e s N")
def paired_t(mean_error: Numbers, spread: Numbers, count: Ratio) -> Ratio:
    return np.abs(mean_error) * np.sqrt(count) / spread


@equation("1065.602(f)(2)", "v = N − 1", _DERIVED, symbols="N")
def paired_freedom(count: Ratio) -> Ratio:
    return count - 1


@equation("1065.602(g)", "F = s²/s_ref²", _DERIVED, symbols="s s_ref")
def f_statistic(spread: Numbers, reference_spread: Numbers) -> Ratio:
    return spread**2 / reference_spread**2


@equation("1065.602(h)", "a1 = Σ(y·x)/Σ(x²)", _RECALLED, symbols="y x")
def slope_through_zero(values: Series, reference: Series) -> Ratio:
    return np.sum(values * reference) / np.sum(reference**2)


@equation(
    "1065.545(a), 1065.602(j)",
    "SEE = 100·√(Σ((y − a1·x)²)/(count(y) − 1))/(Σ(y)/count(y))",
    _RECALLED,
    symbols="y x a1",
)
def error_through_zero(values: Series, reference: Series, slope: Ratio) -> Percent:
    """In percent of the mean."""
    return 100 * np.sqrt(np.sum((values - slope * reference) ** 2) / np.float64(len(values) - 1)) / np.mean(values)
