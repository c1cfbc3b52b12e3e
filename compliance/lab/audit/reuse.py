"""Readings that stand in more than one test."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from compliance.lab.audit import similarity
from compliance.lab.audit.equal_cells import equal_cells, pairs_of_tables
from compliance.lab.audit.fingerprints import Candidate, candidates
from compliance.lab.audit.similarity import Likeness
from compliance.lab.audit.traces import LINES, TIME, Trace
from compliance.quantities.values import Source

BITS_OF_LOGS, BITS_OF_AVERAGES = 40, 30
# Fewer values than this could be typed alike by two honest people.
FEWEST_IDENTICAL = 8


@dataclass(frozen=True)
class SharedColumn:
    """`scale` takes the first test's readings to the second's. `misfit` is the share by which they then differ."""

    channel: str
    rows: int
    scale: float = 1.0
    misfit: float = 0.0


@dataclass(frozen=True)
class Reuse:
    """`shift` is how many seconds later the readings stand in the second log. `of` is how many rows that has."""

    owners: tuple[str, str]
    sources: tuple[Source, Source]
    rows: int
    of: int
    shift: float
    columns: tuple[SharedColumn, ...]


def reuses(traces: Sequence[Trace]) -> list[Reuse]:
    """`traces` are in the order of their tests' dates, and so are the two sides of each reuse."""
    originals: dict[bytes, Trace] = {}
    found: list[Reuse] = []
    for trace in traces:
        original = originals.setdefault(trace.digest, trace)
        if original.owner != trace.owner and trace.rows * len(trace.channels) >= FEWEST_IDENTICAL:
            whole = dict.fromkeys(trace.channels, Likeness(0, np.ones(trace.rows, dtype=bool)))
            found.append(_described(original, trace, np.arange(trace.rows), np.arange(trace.rows), whole))
    with np.errstate(all="ignore"):
        distinct = list(originals.values())
        found += (reuse for candidate in candidates(distinct) for reuse in _confirmed(candidate))
        found += _of_equal_cells(distinct, {reuse.owners for reuse in found})
    return found


def _of_equal_cells(traces: Sequence[Trace], known: set[tuple[str, str]]) -> Iterator[Reuse]:
    for first, second in pairs_of_tables(traces):
        if (first.owner, second.owner) not in known:
            bits, partners, alike = equal_cells(first, second)
            if bits >= BITS_OF_AVERAGES:
                yield _described(first, second, np.arange(first.rows), partners, alike)


def _confirmed(candidate: Candidate) -> Iterator[Reuse]:
    first, second, offset = candidate.first, candidate.second, candidate.offset
    rows = np.arange(max(0, -offset), min(first.rows, second.rows - offset))
    moving, stride = first.moving or second.moving, max(first.stride, second.stride)

    def compared(channel: str) -> Likeness:
        pair = first[channel][rows], second[channel][rows + offset]
        if not first.is_log:
            return similarity.of_averages(*pair)
        found = similarity.of_logs(pair[0][::stride], pair[1][::stride], moving)
        if moving and (rounded := similarity.of_a_rounded_log(pair[0][::stride], pair[1][::stride])).bits:
            found = replace(rounded, bits=max(rounded.bits, found.bits))
        return Likeness(found.bits, np.repeat(found.rows, stride)[: len(rows)], found.scale, found.misfit)

    alike = {channel: compared(channel) for channel in candidate.channels}
    if not any(one.bits for one in alike.values()):
        return
    shared = (channel for channel in first.channels if channel in second.channels)
    alike = {channel: one for channel in shared if (one := alike.get(channel) or compared(channel)).bits > 0}
    # A good dynamometer can hold the speed of a cycle to its last digit.
    telling = [one.bits for channel, one in alike.items() if not (moving and channel == "speed")]
    if sum(telling) >= (BITS_OF_LOGS if first.is_log else BITS_OF_AVERAGES):
        yield _described(first, second, rows, rows + offset, alike)


def _described(
    first: Trace, second: Trace, rows: np.ndarray, partners: np.ndarray, alike: dict[str, Likeness]
) -> Reuse:
    """`partners` are the rows of `second` that were compared with those `rows` of `first`."""
    agree = np.any([one.rows for one in alike.values()], axis=0)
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
        tuple(SharedColumn(name, int(one.rows.sum()), one.scale, one.misfit) for name, one in alike.items()),
    )
