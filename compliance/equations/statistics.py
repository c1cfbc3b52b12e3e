"""The statistics of 1065.602, but for the straight line, which is in `transient.py`."""

import numpy as np

from compliance.equations.equation import Confidence, Numbers, Percent, Ratio, Series, equation


@equation(
    citation="1065.602(c)",
    formula="σ = √(Σ((y − m)²)/(count(y) − 1)); m = Σ(y)/count(y)",
    symbols="y",
    confidence=Confidence.DERIVED,
)
def standard_deviation(values: Series) -> Numbers:
    """Standard deviation of a sample.

    Example of 1065.602(c):
    >>> f"{standard_deviation(np.array([10.60, 11.91, 11.09])):.4f}"
    '0.6619'
    """
    return float(np.std(values, ddof=1))


@equation(citation="1065.602(d)", formula="rms = √(Σ(y²)/count(y))", symbols="y", confidence=Confidence.DERIVED)
def root_mean_square(values: Series) -> Numbers:
    """Root mean square.

    Example of 1065.602(d):
    >>> f"{root_mean_square(np.array([10.60, 11.91, 11.09])):.2f}"
    '11.21'
    """
    return np.sqrt(np.mean(values**2))


@equation(
    citation="1065.602(e)",
    formula="accuracy = |Σ(y − y_ref)/count(y)|",
    symbols="y y_ref",
    confidence=Confidence.DERIVED,
)
def accuracy(values: Series, reference: Numbers) -> Numbers:
    """Accuracy: the size of the mean error against a reference.

    Example of 1065.602(e):
    >>> f"{accuracy(np.array([1806.4, 1803.1, 1798.9]), 1800):.1f}"
    '2.8'
    """
    return np.abs(np.mean(values - reference))


@equation(
    citation="1065.602(f)(1)",
    formula="t = |y_ref − y|/√(s_ref²/N_ref + s²/N)",
    symbols="y s N y_ref s_ref N_ref",
    confidence=Confidence.DERIVED,
)
def unpaired_t(
    mean: Numbers, spread: Numbers, count: Ratio, reference: Numbers, reference_spread: Numbers, reference_count: Ratio
) -> Ratio:
    """The t statistic of an unpaired t-test.

    Example of 1065.602(f)(1):
    >>> f"{unpaired_t(1123.8, 10.583, 7, 1205.3, 9.399, 11):.2f}"
    '16.63'
    """
    return np.abs(reference - mean) / np.sqrt(reference_spread**2 / reference_count + spread**2 / count)


@equation(
    citation="1065.602(f)(1)",
    formula="v = (A + B)²/(A²/(N_ref − 1) + B²/(N − 1)); A = s_ref²/N_ref; B = s²/N",
    symbols="s N s_ref N_ref",
    confidence=Confidence.DERIVED,
)
def unpaired_freedom(spread: Numbers, count: Ratio, reference_spread: Numbers, reference_count: Ratio) -> Ratio:
    """Degrees of freedom of an unpaired t-test.

    Example of 1065.602(f)(1):
    >>> f"{unpaired_freedom(10.583, 7, 9.399, 11):.2f}"
    '11.76'
    """
    first, second = reference_spread**2 / reference_count, spread**2 / count
    return (first + second) ** 2 / (first**2 / (reference_count - 1) + second**2 / (count - 1))


@equation(citation="1065.602(f)(2)", formula="t = |e|·√(N)/s", symbols="e s N", confidence=Confidence.DERIVED)
def paired_t(mean_error: Numbers, spread: Numbers, count: Ratio) -> Ratio:
    """The t statistic of a paired t-test.

    Example of 1065.602(f)(2):
    >>> f"{paired_t(-0.1258, 0.04837, 16):.3f}"
    '10.403'
    """
    return np.abs(mean_error) * np.sqrt(count) / spread


@equation(citation="1065.602(f)(2)", formula="v = N − 1", symbols="N", confidence=Confidence.DERIVED)
def paired_freedom(count: Ratio) -> Ratio:
    """Degrees of freedom of a paired t-test.

    Example of 1065.602(f)(2):
    >>> f"{paired_freedom(16):.0f}"
    '15'
    """
    return count - 1


@equation(citation="1065.602(g)", formula="F = s²/s_ref²", symbols="s s_ref", confidence=Confidence.DERIVED)
def f_statistic(spread: Numbers, reference_spread: Numbers) -> Ratio:
    """The F statistic of two standard deviations.

    The deviations of the example of 1065.602(f)(1) give the answer that is printed in 1065.602(g):
    >>> f"{f_statistic(10.583, 9.399):.3f}"
    '1.268'
    """
    return spread**2 / reference_spread**2


@equation(citation="1065.602(h)", formula="a1 = Σ(y·x)/Σ(x²)", symbols="y x", confidence=Confidence.RECALLED)
def slope_through_zero(values: Series, reference: Series) -> Ratio:
    """Slope of the least-squares line through zero.

    By hand, (1 + 6)/(1 + 4):
    >>> f"{slope_through_zero(np.array([1, 3]), np.array([1, 2])):.3f}"
    '1.400'
    """
    return np.sum(values * reference) / np.sum(reference**2)


@equation(
    citation="1065.545(a), 1065.602(j)",
    formula="SEE = 100·√(Σ((y − a1·x)²)/(count(y) − 1))/(Σ(y)/count(y))",
    symbols="y x a1",
    confidence=Confidence.RECALLED,
)
def error_through_zero(values: Series, reference: Series, slope: Ratio) -> Percent:
    """Standard error of the estimate about a line through zero, in percent of the mean.

    By hand, √(0.16 + 0.04) of a mean of 2:
    >>> f"{error_through_zero(np.array([1, 3]), np.array([1, 2]), 1.4):.2f}"
    '22.36'
    """
    return 100 * np.sqrt(np.sum((values - slope * reference) ** 2) / np.float64(len(values) - 1)) / np.mean(values)
