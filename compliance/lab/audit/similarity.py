"""Whether two columns hold the same readings, and not merely those of like engines.

Two honest tests share their levels and their course, but each has its own noise. So the measure is how much closer
one column follows the other than its own noise would allow, in bits: each bit halves the odds of chance.
"""

from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from compliance.tables.cells import Floats

WINDOW = 40
STEP = 20
FEWEST_REVERSALS = 6
LEAST_NOISE_OVER_MISFIT = 1.5
MOST_SELF_LIKENESS = 0.8
# In a moving cycle the ups and downs are the cycle's, so only agreement to the last digit, of many, counts.
FINEST_HONEST_REPEAT = 5e-4
# Noise of a tenth of the last digit would spoil an exact rounding in all but one window of 16.
BITS_OF_A_ROUNDING = 4
# How closely the averages of two honest tests may agree, as a share.
HONEST_SPREAD = 0.004
# The root mean square of the smallest three quarters of white noise's second differences, in its own deviations.
_TRIMMED_BEND = 0.61 * 6**0.5


@dataclass(frozen=True)
class Likeness:
    """How strong the evidence is that two columns hold the same readings."""

    bits: float
    rows: NDArray[np.bool_]
    """Which rows agree."""
    scale: float = 1.0
    """The factor that takes the first column to the second."""
    misfit: float = 0.0
    """The share by which they then differ."""


def _resolution(column: Floats, windows: Floats) -> Floats:
    """The least step between the column's values, among those that each window spans."""
    values = np.unique(column[np.isfinite(column)])
    steps = np.append(np.diff(values), [np.inf, np.inf])
    edges = np.searchsorted(values, np.column_stack([windows.min(axis=1), windows.max(axis=1)]))
    least: Floats = np.minimum.reduceat(steps, edges.ravel())[::2]
    return least


def _noise(windows: Floats) -> tuple[Floats, Floats]:
    """How often each window turns, and its noise. Both measures leave out a step and the settling after it."""
    steps = np.diff(windows)
    turns = steps[:, 1:] * steps[:, :-1] < 0
    count = turns.sum(axis=1)
    at_turns = (turns * np.minimum(np.abs(steps[:, 1:]), np.abs(steps[:, :-1]))).sum(axis=1) / count
    bends = np.sort(np.diff(steps) ** 2)[:, : 3 * (WINDOW - 2) // 4]
    return count, np.minimum(at_turns, np.sqrt(bends.mean(axis=1)) / _TRIMMED_BEND)


def repeats_itself(windows: Floats) -> NDArray[np.bool_]:
    """Which windows are periodic. A hunting governor or an electrical hum is alike in any two tests."""
    steps = np.diff(windows)
    steps = np.clip(steps, *np.quantile(steps, [0.05, 0.95], axis=1, keepdims=True))
    steps -= steps.mean(axis=1, keepdims=True)
    alike = [
        (steps[:, lag:] * steps[:, :-lag]).sum(axis=1)
        / np.sqrt((steps[:, lag:] ** 2).sum(axis=1) * (steps[:, :-lag] ** 2).sum(axis=1))
        for lag in range(2, WINDOW // 2)
    ]
    repeats: NDArray[np.bool_] = np.max(alike, axis=0) > MOST_SELF_LIKENESS
    return repeats


def compare_logs(first: Floats, second: Floats, moving: bool) -> Likeness:
    """Compare two columns of logs that are aligned already. Each window has a scale and an offset of its own."""
    rows = np.zeros(len(first), dtype=bool)
    if len(first) < WINDOW:
        return Likeness(0, rows)
    starts = np.unique([*range(0, len(first) - WINDOW, STEP), len(first) - WINDOW])
    x, y = (sliding_window_view(column, WINDOW)[starts] for column in (first, second))
    dx, dy = (windows - windows.mean(axis=1, keepdims=True) for windows in (x, y))
    slope = (dx * dy).sum(axis=1) / (dx**2).sum(axis=1)
    misfit = (dy - slope[:, None] * dx).std(axis=1)
    (turns_x, noise_x), (turns_y, noise_y) = _noise(x), _noise(y)
    scale = dy.std(axis=1) / dx.std(axis=1)
    turns = np.minimum(turns_x, turns_y)
    noise = np.minimum(noise_x * scale, noise_y)
    alike = np.flatnonzero((slope > 0) & (turns >= FEWEST_REVERSALS) & (noise > LEAST_NOISE_OVER_MISFIT * misfit))
    if not len(alike):
        return Likeness(0, rows)
    digits = _resolution(first, x[alike]) * scale[alike], _resolution(second, y[alike])
    floor = np.maximum(misfit[alike], np.maximum(*digits) / 12**0.5)
    level = np.abs(y[alike]).mean(axis=1)
    holds = noise[alike] > floor
    if moving:
        holds &= (misfit[alike] <= 0.4 * np.add(*digits)) & (floor <= FINEST_HONEST_REPEAT * level)
    if holds.any():
        repeats = repeats_itself(y[alike])
        holds &= (~repeats & (repeats.mean() < 0.5)) | (floor < noise[alike] / 100)
    if not holds.any():
        return Likeness(0, rows)
    alike, floor, level = alike[holds], floor[holds], level[holds]
    for start in starts[alike]:
        rows[start : start + WINDOW] = True
    bits = float((turns[alike] * np.log2(noise[alike] / floor)).sum()) * STEP / WINDOW
    ratio = np.median(y[alike].mean(axis=1) / x[alike].mean(axis=1))
    return Likeness(bits, rows, float(ratio), float(np.median(misfit[alike] / level)))


def compare_rounded_logs(first: Floats, second: Floats) -> Likeness:
    """Test whether one column is the other, scaled and then rounded to far fewer digits. Its own noise would show."""
    rows = np.isfinite(first) & np.isfinite(second)
    nothing = Likeness(0, rows & False)
    x, y = first[rows], second[rows]
    count = len(x) // WINDOW * WINDOW
    if count < 2 * WINDOW:
        return nothing
    scale = float(x @ y / (x @ x))
    digits = [_resolution(column, column[:count].reshape(-1, WINDOW)) for column in (scale * x, y)]
    fine, coarse = np.minimum(*digits), np.maximum(*digits)
    misfit = np.abs(y - scale * x)[:count].reshape(-1, WINDOW)
    telling = (coarse > 10 * fine) & (np.ptp(y[:count].reshape(-1, WINDOW), axis=1) > 5 * coarse)
    rounded = telling & (misfit.max(axis=1) < 0.52 * coarse)
    if scale <= 0 or not telling.any() or rounded.sum() < 0.9 * telling.sum():
        return nothing
    return Likeness(BITS_OF_A_ROUNDING * int(rounded.sum()), rows, scale, float(misfit.mean() / np.abs(y).mean()))


def half_a_digit(values: Floats) -> Floats:
    """Half a unit of the last digit that each value was written with."""
    exponents = (int(Decimal(f"{value:.12g}").normalize().as_tuple().exponent) for value in values)
    return np.array([10.0**exponent / 2 for exponent in exponents])


def compare_averages(first: Floats, second: Floats) -> Likeness:
    """Test whether one scale takes each reading to the other's, to its last digit."""
    rows = np.isfinite(first) & np.isfinite(second) & (first > 0) & (second > 0)
    if rows.sum() < 2:
        return Likeness(0, rows & False)
    x, y = first[rows], second[rows]
    ratios = y / x
    width = half_a_digit(x) / x + half_a_digit(y) / y
    if (ratios * (1 - width)).max() > (ratios * (1 + width)).min():
        return Likeness(0, rows & False)
    # The finest reading only sets the scale.
    bits = np.sort(np.log2(HONEST_SPREAD / (2 * width)))[:-1].clip(0).sum()
    return Likeness(float(bits), rows, float(ratios[np.argmin(width)]), float(np.ptp(ratios) / 2 / ratios.mean()))
