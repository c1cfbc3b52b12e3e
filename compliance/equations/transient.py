"""The work of a transient phase, and how closely the engine followed its reference."""

from typing import Annotated

import numpy as np

from compliance.equations.equation import Confidence, Kilowatts, Numbers, Ratio, Seconds, Series, equation


@equation(
    "86.1341-90",
    "W = Σ(max(P, 0)·s·Δt)/3600",
    Confidence.DERIVED,
    "Work counts negative torque as zero. Each sample stands for the time around it; below 5 Hz, where torque changes "
    "sign between two samples, only the share s up to the interpolated crossing counts.",
    symbols="P s Δt",
)
def work(power: Kilowatts, share: Ratio, duration: Seconds) -> Annotated[Numbers, "kWh"]:
    return np.sum(np.maximum(power, 0) * share * duration) / 3600


def share_before_crossing(torque: Series) -> Series:
    """Of each sample's two triangles in a trapezoidal sum, what is left when they end where torque crosses zero."""
    shares = np.zeros(len(torque))
    for neighbour in (np.append(torque[:1], torque[:-1]), np.append(torque[1:], torque[-1:])):
        crosses = (torque > 0) & (neighbour < 0)
        shares += np.divide(torque, torque - neighbour, out=np.ones(len(torque)), where=crosses) / 2
    return shares


_MEANS = "X = Σ(x)/count(x); Y = Σ(y)/count(y)"


@equation("86.1341-90", f"m = Σ((x − X)·(y − Y))/Σ((x − X)²); {_MEANS}", Confidence.DERIVED, symbols="y x")
def slope(feedback: Series, reference: Series) -> Ratio:
    """Undefined for a reference that never moves."""
    spread = reference - np.mean(reference)
    return np.sum(spread * (feedback - np.mean(feedback))) / np.sum(spread**2) if np.ptp(reference) else np.nan


@equation("86.1341-90", f"b = Y − m·X; {_MEANS}", Confidence.DERIVED, symbols="y x m")
def intercept(feedback: Series, reference: Series, slope: Ratio) -> Numbers:
    return float(np.mean(feedback - slope * reference))


@equation("86.1341-90", "SE = √(Σ((y − m·x − b)²)/(count(y) − 2))", Confidence.DERIVED, symbols="y x m b")
def standard_error(feedback: Series, reference: Series, slope: Ratio, intercept: Numbers) -> Numbers:
    return np.sqrt(np.sum((feedback - slope * reference - intercept) ** 2) / np.float64(len(feedback) - 2))


@equation(
    "86.1341-90", "r2 = 1 − Σ((y − m·x − b)²)/Σ((y − Y)²); Y = Σ(y)/count(y)", Confidence.DERIVED, symbols="y x m b"
)
def determination(feedback: Series, reference: Series, slope: Ratio, intercept: Numbers) -> Ratio:
    unexplained = np.sum((feedback - slope * reference - intercept) ** 2)
    return 1 - unexplained / np.sum((feedback - np.mean(feedback)) ** 2)
