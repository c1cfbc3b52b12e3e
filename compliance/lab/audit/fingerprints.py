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
FEWEST_CROSSINGS = 5
MOST_CROSSINGS = 26
MOST_PER_COLUMN = 2500
CANDIDATES_EACH = 8
# Matches in separate places count for more than one long match, which chance also gives.
WEIGHT_OF_A_PLACE = 10
LEAST_SCORE = WEIGHT_OF_A_PLACE + 4


@dataclass(frozen=True)
class Candidate:
    """Two tables that may share readings: row n of `first` may be row n + `offset` of `second`."""

    first: Trace
    second: Trace
    offset: int
    channels: tuple[str, ...]


def _running_sum(values: Floats, length: int) -> Floats:
    sums: Floats = np.convolve(values, np.ones(length), "valid")
    return sums


def _fingerprint_log(values: Floats, stride: int) -> tuple[Integers, Floats, Integers]:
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
    rows = np.flatnonzero(kept)
    size = np.concatenate([[0], np.cumsum(np.nan_to_num(np.abs(ripple), posinf=0))])
    span = (BITS - 1) * stride
    return prints[rows], (size[rows + span // 2] - size[rows]) / (size[rows + span] - size[rows]), rows


def _fingerprint_averages(values: Floats) -> tuple[Integers, Floats, Integers]:
    """The same for a table of averages. Tables with as many rows are ordered by the ratio of each row to the next."""
    ratios = values[1:] / values[:-1]
    rows = np.flatnonzero(np.isfinite(ratios))
    return (1 << BITS) + (len(values) * 1000 + rows) % (1 << BITS), ratios[rows], rows


def _find_matches(traces: Sequence[Trace], channel: str) -> Integers:
    """A row for each pair of equal fingerprints: the two tables' numbers, the offset and the place.

    Only neighbours in the sorted order are paired, so that the work grows no faster than the archive.
    """
    numbers = [number for number, trace in enumerate(traces) if channel in trace.channels]
    by_table = [
        _fingerprint_log(trace[channel], trace.stride) if trace.is_log else _fingerprint_averages(trace[channel])
        for trace in map(traces.__getitem__, numbers)
    ]
    if len(by_table) < 2:
        return np.empty((0, 4), np.int64)
    prints, keys, rows = (np.concatenate(column) for column in zip(*by_table, strict=True))
    table = np.repeat(numbers, [len(of_table[0]) for of_table in by_table])
    # The bits of a positive float are in its own order, so one sort does for both.
    order = np.argsort(prints << 32 | keys.astype(np.float32).view(np.uint32))
    equal = np.flatnonzero(np.diff(prints[order]) == 0)
    earlier, later = order[equal], order[equal + 1]
    earlier, later = np.minimum(earlier, later), np.maximum(earlier, later)
    matches = np.column_stack([table[earlier], table[later], rows[later] - rows[earlier], rows[earlier] // BITS])
    between_two: Integers = matches[table[earlier] != table[later]]
    return between_two


def _score_alignments(traces: Sequence[Trace], channel: str) -> tuple[Integers, Integers]:
    """Each alignment as one number, with how strongly this channel speaks for it. Only each table's best are kept."""
    first, second, offset, place = _find_matches(traces, channel).T
    reach = 2 * max(trace.rows for trace in traces)
    alignments, inverse, votes = np.unique(
        (first * len(traces) + second) * reach + offset + reach // 2, return_inverse=True, return_counts=True
    )
    places = np.bincount(np.unique(inverse * reach + place) // reach, minlength=len(alignments))
    scores = votes + WEIGHT_OF_A_PLACE * places
    best = _select_best(alignments // reach, scores, len(traces), 16 * CANDIDATES_EACH)
    return alignments[best], scores[best]


def _select_best(pairs: Integers, scores: NDArray[np.number], count: int, most: int) -> Integers:
    """The positions of the `most` best scores of each table."""
    tables = np.concatenate(np.divmod(pairs, count))
    index = np.tile(np.arange(len(pairs)), 2)
    order = np.lexsort((-scores[index], tables))
    rank = np.arange(len(order)) - np.searchsorted(tables[order], tables[order])
    best: Integers = np.unique(index[order][rank < most])
    return best


def find_candidates(traces: Sequence[Trace]) -> Iterator[Candidate]:
    if len(traces) < 2:
        return
    with np.errstate(all="ignore"):
        by_channel = [_score_alignments(traces, channel) for channel in COMPARED]
    scored, scores = (np.concatenate(column) for column in zip(*by_channel, strict=True))
    alignments, inverse = np.unique(scored, return_inverse=True)
    channels = np.bincount(
        inverse, np.repeat(1 << np.arange(len(COMPARED)), [len(of_channel[0]) for of_channel in by_channel])
    )
    reach = 2 * max(trace.rows for trace in traces)
    scores = np.bincount(inverse, scores)
    best = _select_best(alignments // reach, scores, len(traces), CANDIDATES_EACH)
    for chosen in best[scores[best] >= LEAST_SCORE]:
        pair, offset = divmod(int(alignments[chosen]), reach)
        first, second = (traces[number] for number in divmod(pair, len(traces)))
        if first.owner != second.owner:
            named = tuple(name for bit, name in enumerate(COMPARED) if int(channels[chosen]) >> bit & 1)
            yield Candidate(first, second, offset - reach // 2, named)
