"""Readings that stand in more than one test."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from compliance.lab.audit import similarity
from compliance.lab.audit.equal_cells import compare_cells, find_table_pairs
from compliance.lab.audit.fingerprints import Candidate, find_candidates
from compliance.lab.audit.reordered import Reordering, find_reorderings
from compliance.lab.audit.similarity import Likeness
from compliance.lab.audit.traces import LINES, TIME, Trace
from compliance.quantities.values import Source

# The evidence, in bits, from which readings count as shared.
BITS_OF_LOGS = 40
BITS_OF_AVERAGES = 30
# Fewer values than this could be typed alike by two honest people.
FEWEST_IDENTICAL = 8


@dataclass(frozen=True)
class SharedColumn:
    """A channel whose readings are in two tests."""

    channel: str
    rows: int
    scale: float = 1.0
    """The factor that takes the first test's readings to the second's."""
    misfit: float = 0.0
    """The share by which they then differ."""


@dataclass(frozen=True)
class Reuse:
    """Readings that two tests share. The earlier test comes first."""

    owners: tuple[str, str]
    """The file names of the two records."""
    sources: tuple[Source, Source]
    rows: int
    """How many rows are shared."""
    of: int
    """How many rows the second table has."""
    shift: float
    """How many seconds later the readings are in the second log."""
    columns: tuple[SharedColumn, ...]
    order: Literal["same", "reversed", "shuffled"] = "same"
    """The order in which the second log has each mode's readings."""


def find_reuses(traces: Sequence[Trace]) -> list[Reuse]:
    """Find the readings that tests share. The traces come in the order of their tests' dates."""
    originals: dict[bytes, Trace] = {}
    reuses: list[Reuse] = []
    for trace in traces:
        original = originals.setdefault(trace.digest, trace)
        if original.owner != trace.owner and trace.rows * len(trace.channels) >= FEWEST_IDENTICAL:
            whole = dict.fromkeys(trace.channels, Likeness(0, np.ones(trace.rows, dtype=bool)))
            reuses.append(_describe_reuse(original, trace, np.arange(trace.rows), np.arange(trace.rows), whole))
    with np.errstate(all="ignore"):
        distinct = list(originals.values())
        reuses += filter(None, map(_confirm_candidate, find_candidates(distinct)))
        reuses += _find_equal_cells(distinct, {reuse.owners for reuse in reuses})
        reuses += (_describe_reordering(found) for found in find_reorderings(distinct) if found.bits >= BITS_OF_LOGS)
    return reuses


def _describe_reordering(found: Reordering) -> Reuse:
    reuse = _describe_reuse(found.first, found.second, found.partners, np.arange(found.second.rows), found.alike)
    return replace(reuse, shift=0.0, order="reversed" if found.is_reversed else "shuffled")


def _find_equal_cells(traces: Sequence[Trace], known: set[tuple[str, str]]) -> Iterator[Reuse]:
    for first, second in find_table_pairs(traces):
        if (first.owner, second.owner) not in known:
            bits, partners, alike = compare_cells(first, second)
            if bits >= BITS_OF_AVERAGES:
                yield _describe_reuse(first, second, np.arange(first.rows), partners, alike)


def _confirm_candidate(candidate: Candidate) -> Reuse | None:
    first, second, offset = candidate.first, candidate.second, candidate.offset
    rows = np.arange(max(0, -offset), min(first.rows, second.rows - offset))
    moving = first.moving or second.moving
    stride = max(first.stride, second.stride)

    def compare(channel: str) -> Likeness:
        x, y = first[channel][rows], second[channel][rows + offset]
        if not first.is_log:
            return similarity.compare_averages(x, y)
        likeness = similarity.compare_logs(x[::stride], y[::stride], moving)
        if moving and (rounded := similarity.compare_rounded_logs(x[::stride], y[::stride])).bits:
            likeness = replace(rounded, bits=max(rounded.bits, likeness.bits))
        return replace(likeness, rows=np.repeat(likeness.rows, stride)[: len(rows)])

    suspected = {channel: compare(channel) for channel in candidate.channels}
    if not any(likeness.bits for likeness in suspected.values()):
        return None
    alike = {}
    for channel in first.channels:
        if channel in second.channels:
            likeness = suspected.get(channel) or compare(channel)
            if likeness.bits > 0:
                alike[channel] = likeness
    # A good dynamometer can hold the speed of a cycle to its last digit.
    bits = sum(likeness.bits for channel, likeness in alike.items() if not (moving and channel == "speed"))
    if bits >= (BITS_OF_LOGS if first.is_log else BITS_OF_AVERAGES):
        return _describe_reuse(first, second, rows, rows + offset, alike)
    return None


def _describe_reuse(
    first: Trace, second: Trace, rows: np.ndarray, partners: np.ndarray, alike: dict[str, Likeness]
) -> Reuse:
    """Describe what is shared. `partners` are the rows of `second` that were compared with those `rows` of `first`."""
    agree = np.any([likeness.rows for likeness in alike.values()], axis=0)
    here, there = rows[agree], partners[agree]
    shifts = second[TIME][there] - first[TIME][here] if first.is_log and second.is_log else np.zeros(1)
    return Reuse(
        (first.owner, second.owner),
        (
            Source.at(first.file, first[LINES][here].astype(int)),
            Source.at(second.file, np.unique(second[LINES][there]).astype(int)),
        ),
        len(here),
        second.rows,
        float(np.median(shifts[np.isfinite(shifts)])) if np.isfinite(shifts).any() else 0.0,
        tuple(
            SharedColumn(name, int(likeness.rows.sum()), likeness.scale, likeness.misfit)
            for name, likeness in alike.items()
        ),
    )
