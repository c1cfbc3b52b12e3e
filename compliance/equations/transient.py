"""The work of a transient phase, and how closely the engine followed its reference."""

from typing import Annotated

import numpy as np

from compliance.equations.equation import Confidence, Kilowatts, Numbers, Ratio, Seconds, Series, equation


@equation(
    citation="86.1341-90",
    formula="W = Σ(max(P, 0)·s·Δt)/3600",
    symbols="P s Δt",
    confidence=Confidence.DERIVED,
    reading="Negative torque counts as zero in the work. Each sample stands for the time around it. In a log below 5 "
    "Hz, where torque changes sign between two samples, only the share s up to the interpolated crossing "
    "counts.",
)
def work(power: Kilowatts, share: Ratio, duration: Seconds) -> Annotated[Numbers, "kWh"]:
    """Work over a transient phase, in which negative power counts as zero.

    By hand, 3600 + 0 + 3600 kJ:
    >>> f"{work(np.array([360, -90, 720]), np.array([1, 1, 0.5]), np.array([10, 10, 10])):.4f}"
    '2.0000'
    """
    return np.sum(np.maximum(power, 0) * share * duration) / 3600


def share_before_crossing(torque: Series) -> Series:
    """Share of each sample's time that counts toward work.

    In a trapezoidal sum a sample has two triangles. Each is cut off where torque crosses zero.
    """
    shares = np.zeros(len(torque))
    for neighbour in (np.append(torque[:1], torque[:-1]), np.append(torque[1:], torque[-1:])):
        crosses = (torque > 0) & (neighbour < 0)
        shares += np.divide(torque, torque - neighbour, out=np.ones(len(torque)), where=crosses) / 2
    return shares


_MEANS = "X = Σ(x)/count(x); Y = Σ(y)/count(y)"


@equation(
    citation="86.1341-90",
    formula=f"m = Σ((x − X)·(y − Y))/Σ((x − X)²); {_MEANS}",
    symbols="y x",
    confidence=Confidence.DERIVED,
)
def slope(feedback: Series, reference: Series) -> Ratio:
    """Slope of the least-squares line of feedback on reference. It is undefined if the reference never moves.

    By hand, a sum of products of 4 over a sum of squares of 5:
    >>> f"{slope(np.array([1, 3, 2, 4]), np.array([1, 2, 3, 4])):.4f}"
    '0.8000'
    """
    spread = reference - np.mean(reference)
    return np.sum(spread * (feedback - np.mean(feedback))) / np.sum(spread**2) if np.ptp(reference) else np.nan


@equation(citation="86.1341-90", formula=f"b = Y − m·X; {_MEANS}", symbols="y x m", confidence=Confidence.DERIVED)
def intercept(feedback: Series, reference: Series, slope: Ratio) -> Numbers:
    """Intercept of the least-squares line of feedback on reference.

    Example of 1065.602(i), from its means:
    >>> f"{intercept(np.array([1050.1]), np.array([1055.3]), 1.011):.4f}"
    '-16.8083'

    By hand, 2.5 − 0.8 × 2.5:
    >>> f"{intercept(np.array([1, 3, 2, 4]), np.array([1, 2, 3, 4]), 0.8):.4f}"
    '0.5000'
    """
    return float(np.mean(feedback - slope * reference))


@equation(
    citation="86.1341-90",
    formula="SE = √(Σ((y − m·x − b)²)/(count(y) − 2))",
    symbols="y x m b",
    confidence=Confidence.DERIVED,
)
def standard_error(feedback: Series, reference: Series, slope: Ratio, intercept: Numbers) -> Numbers:
    """Standard error of the estimate of feedback on reference.

    By hand, the residuals are −0.3, 0.9, −0.9 and 0.3, which give √(1.8/2):
    >>> f"{standard_error(np.array([1, 3, 2, 4]), np.array([1, 2, 3, 4]), 0.8, 0.5):.5f}"
    '0.94868'
    """
    return np.sqrt(np.sum((feedback - slope * reference - intercept) ** 2) / np.float64(len(feedback) - 2))


@equation(
    citation="86.1341-90",
    formula="r2 = 1 − Σ((y − m·x − b)²)/Σ((y − Y)²); Y = Σ(y)/count(y)",
    symbols="y x m b",
    confidence=Confidence.DERIVED,
)
def determination(feedback: Series, reference: Series, slope: Ratio, intercept: Numbers) -> Ratio:
    """Coefficient of determination, r², of feedback on reference.

    By hand, the residuals are −0.3, 0.9, −0.9 and 0.3, which give 1 − 1.8/5:
    >>> f"{determination(np.array([1, 3, 2, 4]), np.array([1, 2, 3, 4]), 0.8, 0.5):.4f}"
    '0.6400'
    """
    unexplained = np.sum((feedback - slope * reference - intercept) ** 2)
    return 1 - unexplained / np.sum((feedback - np.mean(feedback)) ** 2)
