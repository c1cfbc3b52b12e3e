"""Whether two columns of a mode hold the same readings in another order.

The evidence is in bits, as in `similarity`. Fine readings give it by the gaps between them, and coarse ones by how
often each occurs.
"""

import math
from typing import NamedTuple

import numpy as np

from compliance.lab.audit.similarity import repeats_itself
from compliance.tables.cells import Floats

FEWEST_READINGS = 20
# Columns that are correlated more than this are in one order, as those of two runs of a cycle are.
SAME_ORDER = 0.8
# How many rows of a mode may have been left out.
MOST_LEFT_OUT = 20
LEAST_SHARE_FOUND = 0.75


class Match(NamedTuple):
    bits: float
    scale: float
    misfit: float
    is_reversed: bool


class Agreement(NamedTuple):
    """The sorted readings that agree."""

    gaps: Floats
    """The steps between them, on the second column's scale."""
    tolerance: float
    misfit: float
    bits: float = 0
    """The evidence that is added to that of the gaps."""


def compare_sorted(first: Floats, second: Floats, stride: int) -> Match | None:
    first, second = _tidy(first), _tidy(second)
    x, y = np.sort(first), np.sort(second)
    if min(len(x), len(y)) < FEWEST_READINGS or x[0] == x[-1] or y[0] == y[-1]:
        return None
    if not (agreement := _match_by_rank(x, y) or _match_in_part(x, y) or _match_by_value(x, y)):
        return None
    gaps, tolerance, misfit, bits = agreement
    forwards, backwards = _correlate(first, second, stride), _correlate(first[::-1], second, stride)
    is_reversed = backwards > max(SAME_ORDER, (1 + forwards) / 2)
    if forwards > SAME_ORDER and not is_reversed:
        return None
    # A gap counts only as far as noise made it: the settling after a step leaves the same in any test.
    noise = max(_noise(first[::stride]) * y.std() / x.std(), _noise(second[::stride]), is_reversed * y.std())
    bits += np.log2(np.minimum(gaps, noise).clip(tolerance) / tolerance).sum()
    if bits <= 0 or noise < tolerance / 4:
        return None
    # A hunting governor goes through the same readings in any two tests, though never to so many digits.
    if np.median(gaps) < 10 * tolerance and any(_is_periodic(column[::stride]) for column in (first, second)):
        return None
    level = np.abs(y).mean()
    return Match(float(bits), float(level / np.abs(x).mean()), float(misfit / level), is_reversed)


def _tidy(column: Floats) -> Floats:
    """The readings that are there, without the dust that interpolation leaves on equal ones."""
    fractions, exponents = np.frexp(column[np.isfinite(column)])
    tidy: Floats = np.ldexp(fractions.round(12), exponents)
    return tidy


def _last_digit(ordered: Floats) -> float:
    gaps = np.diff(ordered)
    return float(gaps[gaps > 0].min())


def _match_by_rank(x: Floats, y: Floats) -> Agreement | None:
    """Test whether one scale and offset take each sorted reading to the other's, but for rounding or a little noise."""
    if len(x) != len(y):
        return None
    dx, dy = x - x.mean(), y - y.mean()
    slope = dx @ dy / (dx @ dx)
    errors = np.abs(dy - slope * dx)
    rounding = 0.6 * (slope * _last_digit(x) + _last_digit(y))
    if errors.max() > max(rounding, np.median(np.diff(y))):
        return None
    gaps = np.minimum(slope * np.diff(x), np.diff(y))
    return Agreement(gaps, max(rounding, errors.max()), errors.mean(), _weigh_ties(x, y))


def _match_in_part(x: Floats, y: Floats) -> Agreement | None:
    """Test whether the columns have the very same readings, apart from a few rows."""
    (levels_x, counts_x), (levels_y, counts_y) = (np.unique(ordered, return_counts=True) for ordered in (x, y))
    levels, in_x, in_y = np.intersect1d(levels_x, levels_y, assume_unique=True, return_indices=True)
    common = np.repeat(levels, np.minimum(counts_x[in_x], counts_y[in_y]))
    left_out = len(x) - len(common), len(y) - len(common)
    if len(levels) < 2 or max(left_out) > min(MOST_LEFT_OUT, len(common) / 10):
        return None
    ways = math.prod(math.comb(len(levels) + rows, rows) for rows in left_out)
    return Agreement(np.diff(common), _last_digit(common), 0, _weigh_ties(common, common) - math.log2(ways))


def _match_by_value(x: Floats, y: Floats) -> Agreement | None:
    """Test whether one scale takes most readings to the other's, where rows were left out. This needs many digits."""
    scales = y[len(y) // 2] / x[max(0, len(x) // 2 - MOST_LEFT_OUT) : len(x) // 2 + MOST_LEFT_OUT]
    scales = scales[np.isfinite(scales) & (scales > 0)]
    if not len(scales):
        return None
    tolerance = float(np.median(scales)) * _last_digit(x) + _last_digit(y)
    if np.quantile(np.diff(y), 0.25) < 3 * tolerance:
        return None
    scaled = scales[:, None] * x
    nearest = y[np.searchsorted((y[1:] + y[:-1]) / 2, scaled)]
    errors = np.abs(nearest - scaled)
    best = (errors <= tolerance).sum(axis=1).argmax()
    found = errors[best] <= tolerance
    if found.sum() < LEAST_SHARE_FOUND * min(len(x), len(y)):
        return None
    return Agreement(np.diff(nearest[best, found]), 2 * tolerance, errors[best, found].mean())


def _weigh_ties(x: Floats, y: Floats) -> float:
    """The evidence that equal readings give. Rounding a scaled column merges runs of them, and never splits one."""
    coarse, fine = sorted((np.flatnonzero(np.diff(ordered)) + 1 for ordered in (x, y)), key=len)
    if not np.isin(coarse, fine).all():
        return 0
    runs = np.diff(fine, prepend=0, append=len(x))
    # A fast log may repeat each reading of a slow instrument.
    runs //= np.gcd.reduce(runs)
    shorter = np.minimum(runs[1:], runs[:-1])[np.searchsorted(fine, coarse)]
    return float(np.log2(2 * shorter - 1).sum() / 2)


def _noise(column: Floats) -> float:
    return float(np.median(np.abs(np.diff(column, 2))) / 1.65) if len(column) > 2 else 0


def _is_periodic(column: Floats) -> bool:
    return len(column) < FEWEST_READINGS + 5 or bool(repeats_itself(column[None])[0])


def _correlate(first: Floats, second: Floats, stride: int) -> float:
    """How closely two columns rise and fall together, at the best of small shifts."""
    count = min(len(first), len(second))
    x, y = (column[:count] - column[:count].mean() for column in (first, second))
    products = np.correlate(np.pad(x, MOST_LEFT_OUT * stride), y)
    return float(products.max() / np.sqrt((x @ x) * (y @ y)))
