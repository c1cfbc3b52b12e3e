"""Which tables may share readings, and at what offset, found without comparing every pair.

A fingerprint is whether each of 30 successive readings lies above or below the mean around it. Scaling and shifting
leave that alone, and rounding changes few of its bits. Equal fingerprints meet when they are sorted.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from compliance.lab.audit.traces import COMPARED, Trace
from compliance.tables.cells import Floats

Integers = NDArray[np.int64]

BITS = 30
AROUND = 7
# A stretch that is nearly flat, or that merely alternates, says nothing of where it came from.
FEWEST_CROSSINGS, MOST_CROSSINGS = 5, 26
MOST_PER_COLUMN = 2500
CANDIDATES_EACH = 8
# Matches in separate places count for more than one long match, which chance also gives.
WEIGHT_OF_A_PLACE = 10
LEAST_SCORE = WEIGHT_OF_A_PLACE + 4


@dataclass(frozen=True)
class Candidate:
    """Row n of `first` may be row n + `offset` of `second`."""

    first: Trace
    second: Trace
    offset: int
    channels: tuple[str, ...]


def _running_sum(values: Floats, length: int) -> Floats:
    sums: Floats = np.convolve(values, np.ones(length), "valid")
    return sums


def _of_a_log(values: Floats, stride: int) -> tuple[Integers, Floats, Integers]:
    """The fingerprints, a second number by which equal ones are ordered, and the rows where they start."""
    around = AROUND * stride
    if len(values) < around + BITS * stride:
        return np.array([], np.int64), np.array([]), np.array([], np.int64)
    mean = _running_sum(values, around) / around
    ripple = values[around // 2 : around // 2 + len(mean)] - mean
    above = (ripple > 1e-12 * np.abs(mean)).astype(np.int64)
    count = len(above) - (BITS - 1) * stride
    prints = np.lib.stride_tricks.sliding_window_view(above, count)[::stride].T @ (1 << np.arange(BITS))
    crossings = np.bitwise_count((prints ^ (prints >> 1)) & ((1 << (BITS - 1)) - 1))
    kept = (crossings >= FEWEST_CROSSINGS) & (crossings <= MOST_CROSSINGS)
    # A long log keeps a share that depends on the fingerprints alone, so that a copy keeps the same ones.
    kept &= (prints * 2654435761 >> 8) % 2**16 < 2**16 * MOST_PER_COLUMN / count
    rows, size = np.flatnonzero(kept), np.concatenate([[0], np.cumsum(np.nan_to_num(np.abs(ripple), posinf=0))])
    span = (BITS - 1) * stride
    return prints[rows], (size[rows + span // 2] - size[rows]) / (size[rows + span] - size[rows]), rows


def _of_averages(values: Floats) -> tuple[Integers, Floats, Integers]:
    """Tables with as many rows are ordered by the ratio of each row to the next."""
    ratios = values[1:] / values[:-1]
    rows = np.flatnonzero(np.isfinite(ratios))
    return (1 << BITS) + (len(values) * 1000 + rows) % (1 << BITS), ratios[rows], rows


def _matches(traces: Sequence[Trace], channel: str) -> Integers:
    """One row for each: the two tables' numbers, the offset and the place. Only neighbours match, to stay linear."""
    numbers = [number for number, trace in enumerate(traces) if channel in trace.channels]
    found = [
        _of_a_log(one[channel], one.stride) if one.is_log else _of_averages(one[channel])
        for one in map(traces.__getitem__, numbers)
    ]
    if len(found) < 2:
        return np.empty((0, 4), np.int64)
    prints, keys, rows = (np.concatenate(column) for column in zip(*found, strict=True))
    table = np.repeat(numbers, [len(one[0]) for one in found])
    # The bits of a positive float are in its own order, so one sort does for both.
    order = np.argsort(prints << 32 | keys.astype(np.float32).view(np.uint32))
    equal = np.flatnonzero(np.diff(prints[order]) == 0)
    one, other = order[equal], order[equal + 1]
    one, other = np.minimum(one, other), np.maximum(one, other)
    matches = np.column_stack([table[one], table[other], rows[other] - rows[one], rows[one] // BITS])
    between_two: Integers = matches[table[one] != table[other]]
    return between_two


def _scores(traces: Sequence[Trace], channel: str) -> tuple[Integers, Integers]:
    """Each alignment as one number, with how strongly this channel speaks for it. Only each table's best are kept."""
    first, second, offset, place = _matches(traces, channel).T
    reach = 2 * max(trace.rows for trace in traces)
    alignments, inverse, votes = np.unique(
        (first * len(traces) + second) * reach + offset + reach // 2, return_inverse=True, return_counts=True
    )
    places = np.bincount(np.unique(inverse * reach + place) // reach, minlength=len(alignments))
    scores = votes + WEIGHT_OF_A_PLACE * places
    best = _best_of_each(alignments // reach, scores, len(traces), 16 * CANDIDATES_EACH)
    return alignments[best], scores[best]


def _best_of_each(pairs: Integers, scores: NDArray[np.number], count: int, most: int) -> Integers:
    tables, index = np.concatenate(np.divmod(pairs, count)), np.tile(np.arange(len(pairs)), 2)
    order = np.lexsort((-scores[index], tables))
    rank = np.arange(len(order)) - np.searchsorted(tables[order], tables[order])
    best: Integers = np.unique(index[order][rank < most])
    return best


def candidates(traces: Sequence[Trace]) -> Iterator[Candidate]:
    if len(traces) < 2:
        return
    with np.errstate(all="ignore"):
        found = [_scores(traces, channel) for channel in COMPARED]
    every, scores = (np.concatenate(column) for column in zip(*found, strict=True))
    alignments, inverse = np.unique(every, return_inverse=True)
    channels = np.bincount(inverse, np.repeat(1 << np.arange(len(COMPARED)), [len(one[0]) for one in found]))
    reach = 2 * max(trace.rows for trace in traces)
    scores = np.bincount(inverse, scores)
    best = _best_of_each(alignments // reach, scores, len(traces), CANDIDATES_EACH)
    for chosen in best[scores[best] >= LEAST_SCORE]:
        pair, offset = divmod(int(alignments[chosen]), reach)
        first, second = (traces[number] for number in divmod(pair, len(traces)))
        if first.owner != second.owner:
            named = tuple(name for bit, name in enumerate(COMPARED) if int(channels[chosen]) >> bit & 1)
            yield Candidate(first, second, offset - reach // 2, named)
