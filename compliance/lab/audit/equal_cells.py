"""Tables of averages that have the same figures, in all of their rows or some, and in any order."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from compliance.lab.audit.similarity import Likeness, half_a_digit
from compliance.lab.audit.traces import Trace

# An honest repeat's average falls about evenly within this share of the first.
HONEST_WIDTH = 0.01
# Even a reading of two digits comes out the same in only one repeat of three.
LEAST_BITS = 1.5
# A pair of figures that more tables than this have says nothing of any of them.
MOST_WITH_A_PAIR = 8
FEWEST_PAIRS = 3


def find_table_pairs(traces: Sequence[Trace]) -> Iterator[tuple[Trace, Trace]]:
    """The pairs of tables that have several pairs of figures in common, each pair within one row."""
    holders: dict[tuple[object, ...], dict[int, None]] = {}
    for number, trace in enumerate(traces):
        if trace.is_log:
            continue
        for left, right in combinations(trace.channels, 2):
            for figures in zip(trace[left].tolist(), trace[right].tolist(), strict=True):
                if min(figures) > 0:
                    holders.setdefault((left, right, *figures), {})[number] = None
    rare = (tables for tables in holders.values() if len(tables) <= MOST_WITH_A_PAIR)
    for (first, second), votes in Counter(pair for tables in rare for pair in combinations(tables, 2)).items():
        if votes >= FEWEST_PAIRS and traces[first].owner != traces[second].owner:
            yield traces[first], traces[second]


def compare_cells(first: Trace, second: Trace) -> tuple[float, np.ndarray, dict[str, Likeness]]:
    """Compare two tables of averages, cell by cell.

    This returns the evidence in bits; for each row of `first`, the most alike in `second`; and the equal cells.
    Among many cells, some are equal by chance. So the number of ways to choose that many is taken off.
    """
    channels = [name for name in first.channels if name in second.channels]
    equal = np.array([(first[name][:, None] == second[name]) & (second[name] > 0) for name in channels])
    partners = equal.sum(axis=0).argmax(axis=1)
    alike = {}
    cells = count = 0
    for name, rows in zip(channels, equal[:, np.arange(first.rows), partners], strict=True):
        figures = np.unique(first[name][rows & np.isfinite(first[name])])
        if len(figures):
            alike[name] = Likeness(_bits(figures), rows)
            cells += len(np.unique(first[name][first[name] > 0]))
            count += len(figures)
    moved = np.count_nonzero((partners != np.arange(first.rows)) & equal.any(axis=(0, 2)))
    chance = math.log2(math.comb(cells, count) * math.comb(len(channels), len(alike))) + moved * math.log2(second.rows)
    return sum(likeness.bits for likeness in alike.values()) - chance, partners, alike


def _bits(figures: np.ndarray) -> float:
    steps = figures / (2 * half_a_digit(figures))
    return float(np.maximum(np.log2(HONEST_WIDTH * steps), np.where(steps >= 10, LEAST_BITS, 0)).sum())
