"""Logs that have another's readings in another order, found without comparing every pair.

Sorting a mode's readings undoes any reordering. The sorted readings rise unevenly, by chance, and that shape survives
scaling. Like shapes meet when they are sorted in their turn.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from compliance.lab.audit.fingerprints import Integers
from compliance.lab.audit.similarity import Likeness
from compliance.lab.audit.sorted_readings import FEWEST_READINGS, Match, compare_sorted
from compliance.lab.audit.traces import COMPARED, OF_THE_EXHAUST, Trace
from compliance.tables.cells import Floats

BLOCKS = 16
# Fewer different readings than this have too few shapes.
FEWEST_LEVELS = 3
MANY_LEVELS = 10
NEIGHBOURS = 3
# The shapes of two honest modes of 200 readings are about 0.2 apart. That falls with the root of their number.
FARTHEST = 0.08 * math.sqrt(200)
MOST_HALVINGS = 3
LEAST_SCORE = 1
CANDIDATES_EACH = 4


@dataclass(frozen=True)
class Reordering:
    """Modes of `second` that have the readings of modes of `first`, in another order."""

    first: Trace
    second: Trace
    bits: float
    alike: dict[str, Likeness]
    """By channel, with the rows of `second`."""
    partners: Integers
    """For each row of `second`, a row of the mode of `first` that it was compared with."""
    is_reversed: bool


def find_reorderings(traces: Sequence[Trace]) -> Iterator[Reordering]:
    described = [columns for number, trace in enumerate(traces) for columns in _describe_modes(number, trace)]
    if not described:
        return
    labels, shapes = (np.concatenate(part) for part in zip(*described, strict=True))
    tables, modes, channels, counts, levels = labels.T
    scores: defaultdict[tuple[int, int, int], float] = defaultdict(float)
    for one, other, halvings in _pair_like_shapes(shapes, channels, counts):
        if traces[tables[one]].owner != traces[tables[other]].owner:
            scores[tables[one], tables[other], modes[other] - modes[one]] += _score(halvings, levels[one])
    tried: Counter[int] = Counter()
    for (first, second, offset), score in sorted(scores.items(), key=lambda entry: -entry[1]):
        if score >= LEAST_SCORE and tried[second] < CANDIDATES_EACH:
            tried[second] += 1
            if found := _compare_modes(traces[first], traces[second], offset):
                yield found


def _score(halvings: float, levels: int) -> float:
    """How much two like shapes speak for a copy. Those of few different readings often come near by chance."""
    detail = min(levels / MANY_LEVELS, 1)
    return max(0, halvings - MOST_HALVINGS * (1 - detail)) * detail


def _list_channels(trace: Trace) -> list[str]:
    # A cycle's speeds and torques are the same in every test.
    return [name for name in trace.channels if name in OF_THE_EXHAUST or not trace.moving]


def _describe_modes(number: int, trace: Trace) -> Iterator[tuple[Integers, Floats]]:
    """Label each column of each mode (table, mode, channel, readings, different readings), and give its shape."""
    if not (trace.is_log and (channels := _list_channels(trace))):
        return
    table = np.array([trace.as_logged(name) for name in channels])
    labels = np.array([(number, 0, COMPARED.index(name), 0, 0) for name in channels])
    for mode, rows in enumerate(trace.modes):
        if rows.stop - rows.start < FEWEST_READINGS:
            continue
        ordered = np.sort(table[:, rows])
        # The extremes are those of the settling after a step, and add little to the shape.
        middle = ordered[:, ordered.shape[1] // BLOCKS : -ordered.shape[1] // BLOCKS]
        counts, levels = np.isfinite(ordered).sum(axis=1), (middle[:, 1:] > middle[:, :-1]).sum(axis=1) + 1
        sums = np.cumsum(ordered - ordered[:, :1], axis=1)
        edges = np.arange(BLOCKS + 1) * (counts[:, None] - 1) // BLOCKS
        rises = np.diff(np.diff(sums[np.arange(len(channels))[:, None], edges]) / np.diff(edges))
        # Where the readings are flat, rounding errors alone would decide the shape.
        shapes = np.diff(rises) / (rises[:, 1:] + rises[:, :-1] + 1e-3 * rises.mean(axis=1, keepdims=True))
        labels[:, 1], labels[:, 3], labels[:, 4] = mode, counts, levels
        kept = (counts >= FEWEST_READINGS) & (levels >= FEWEST_LEVELS) & np.isfinite(shapes).all(axis=1)
        yield labels[kept], shapes[kept].astype(np.float32)


def _pair_like_shapes(shapes: Floats, channels: Integers, counts: Integers) -> Iterator[tuple[int, int, float]]:
    """Pairs of like shapes of one channel, with how many times `FARTHEST` halves to their distance."""
    pairs: dict[tuple[int, int], float] = {}
    # Only neighbours are compared, so that the work grows no faster than the archive.
    # Rounding can flip a sign, so the shapes are sorted twice, by the signs of other parts.
    for parts in (shapes, shapes[:, ::-1]):
        signs = (parts[:, 1:9] > 1e-4) @ (1 << np.arange(8))
        order = np.lexsort((parts[:, 10], signs, channels))
        for step in range(1, NEIGHBOURS + 1):
            one, other = np.minimum(order[:-step], order[step:]), np.maximum(order[:-step], order[step:])
            distances = np.sqrt(((shapes[one] - shapes[other]) ** 2).mean(axis=1) * counts[one])
            near = (distances < FARTHEST) & (channels[one] == channels[other])
            found = zip(one[near].tolist(), other[near].tolist(), strict=True)
            pairs.update(zip(found, np.log2(FARTHEST / distances[near]).clip(0, MOST_HALVINGS).tolist(), strict=True))
    return ((*pair, halvings) for pair, halvings in pairs.items())


def _compare_modes(first: Trace, second: Trace, offset: int) -> Reordering | None:
    """Compare each mode of `first` with the one that is `offset` places later in `second`."""
    pairs = [
        (rows, second.modes[mode + offset])
        for mode, rows in enumerate(first.modes)
        if 0 <= mode + offset < len(second.modes)
    ]
    channels = [name for name in _list_channels(first) if name in _list_channels(second)]
    stride = max(first.stride, second.stride)
    partners = np.zeros(second.rows, np.int64)
    alike = {}
    matches: list[Match] = []
    for name in channels:
        x, y, rows = first.as_logged(name), second.as_logged(name), np.zeros(second.rows, dtype=bool)
        of_channel = []
        for here, there in pairs:
            if match := compare_sorted(x[here], y[there], stride):
                of_channel.append(match)
                rows[there] = True
                partners[there] = np.linspace(here.start, here.stop - 1, there.stop - there.start).round()
        if of_channel:
            bits, scales, misfits, _ = zip(*of_channel, strict=True)
            alike[name] = Likeness(sum(bits), rows, float(np.median(scales)), float(np.median(misfits)))
            matches += of_channel
    if not matches:
        return None
    # Among many coarse columns, some agree by chance.
    chance = math.log2(math.comb(len(channels) * len(pairs), len(matches)))
    evidence = sum(match.bits for match in matches) - chance
    return Reordering(first, second, evidence, alike, partners, all(match.is_reversed for match in matches))
