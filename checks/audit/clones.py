"""Calibrations and checks that have the readings of another."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from checks.audit.anomalies import Anomaly, Pair, group_pairs, report_anomalies
from checks.cases import AuditCase
from compliance.base.wording import MOST_NAMED, counted, listed
from compliance.checking import check
from compliance.findings import Finding
from compliance.lab.audit.archive import Audited
from compliance.lab.audit.figures import Figure, Figures
from compliance.records.kinds import AUDIT
from compliance.records.names import is_same_name
from compliance.tables.cells import Floats

ID = "audit.duplicate.calibration"
# The evidence, in bits, that is beyond chance in any archive. The two records need then share only most of it.
BEYOND_CHANCE = 30
LEAST_SHARE = 2 / 3
# With less than this, only records of one channel are compared.
STRONG = 15
# With less than this, equal readings count only if the records agree in their circumstances too.
UNLIKELY = 6
# So many records within a step of each other show that readings can repeat. So does a long series that has
# several repeats with neighbours.
MANY_ALIKE = 5
LONG_SERIES = 10


class Calibration(NamedTuple):
    record: Audited
    figures: Figures

    @property
    def bits(self) -> float:
        return sum(reading.bits for reading in self.figures.readings)


@check(ID, AUDIT)
def check_cloned_calibrations(case: AuditCase) -> Iterable[Finding]:
    """No calibration or check has the readings of another, unless chance can explain that."""
    every = case.calculation.every.values()
    calibrations = [Calibration(record, record.examined.figures) for record in every if record.examined.figures]
    shared: dict[Pair, list[Figure]] = {
        (first.record, second.record): _list_shared(first, second)
        for first, second in (*_pair_equal(calibrations), *_pair_mostly_equal(calibrations))
        if not (_is_one_instrument(first, second) and first.record.heading.when == second.record.heading.when)
    }
    anomalies = [_describe_clones(members, pairs[0], shared[pairs[0]]) for members, pairs in group_pairs(shared)]
    action = "Compare them with the sheets or files on which the readings were first taken down."
    return report_anomalies(ID, anomalies, action, "No calibration or check was found to repeat another's readings.")


def _is_one_instrument(first: Calibration, second: Calibration) -> bool:
    return is_same_name(first.record.heading.instrument, second.record.heading.instrument)


def _list_shared(first: Calibration, second: Calibration) -> list[Figure]:
    others = {(reading.name, reading.value) for reading in second.figures.readings}
    return [reading for reading in first.figures.readings if (reading.name, reading.value) in others]


def _pair_mostly_equal(calibrations: Sequence[Calibration]) -> Iterator[tuple[Calibration, Calibration]]:
    """Pair each record with the last few before it that have one of its readings, if they share enough."""
    holders: dict[tuple[str, float], list[Calibration]] = {}
    for second in (calibration for calibration in calibrations if calibration.bits >= BEYOND_CHANCE):
        earlier: dict[Audited, Calibration] = {}
        for reading in second.figures.readings:
            with_it = holders.setdefault((reading.name, reading.value), [])
            earlier |= {first.record: first for first in with_it[-2:]}
            with_it.append(second)
        for first in earlier.values():
            bits = sum(reading.bits for reading in _list_shared(first, second))
            if bits >= max(BEYOND_CHANCE, LEAST_SHARE * min(first.bits, second.bits)):
                yield first, second


def _pair_equal(calibrations: Sequence[Calibration]) -> Iterator[tuple[Calibration, Calibration]]:
    """Pair the records whose readings are all equal. A series holds the records with the same keys and columns."""
    all_series: dict[tuple[str | None, ...], dict[tuple[float, ...], list[Calibration]]] = {}
    for calibration in (calibration for calibration in calibrations if calibration.figures.readings):
        readings = calibration.figures.readings
        channel = calibration.record.heading.measures if calibration.bits < STRONG else None
        series = all_series.setdefault((channel, *(reading.name for reading in readings)), {})
        series.setdefault(tuple(reading.value for reading in readings), []).append(calibration)
    for series in all_series.values():
        for equals in _select_unusual_repeats(list(series.values())):
            yield from pairwise(equals) if equals[0].bits >= UNLIKELY else _pair_equal_in_all_else(equals)


def _pair_equal_in_all_else(equals: Sequence[Calibration]) -> Iterator[tuple[Calibration, Calibration]]:
    latest: dict[tuple[object, ...], Calibration] = {}
    for second in equals:
        if first := latest.get(second.figures.circumstances):
            yield first, second
        latest[second.figures.circumstances] = second


def _select_unusual_repeats(series: Sequence[list[Calibration]]) -> Iterator[list[Calibration]]:
    """Select the groups of equal records that the rest of their series does not explain.

    Chance that gives equal readings also gives readings one step apart, and copying does not.
    """
    steps = _count_steps([equals[0].figures.readings for equals in series])
    repeats = [
        (equals, [record for index in _find_near(steps, own) for record in series[index]])
        for equals, own in zip(series, steps, strict=True)
        if len(equals) > 1 and equals[0].bits
    ]
    chance_is_shown = sum(map(len, series)) >= LONG_SERIES and sum(bool(near) for _, near in repeats) > 1
    for equals, near in repeats:
        first = equals[0]
        is_usual = (
            (chance_is_shown and len(equals) < MANY_ALIKE)
            or (near and len(equals) + len(near) >= MANY_ALIKE)
            or (_has_one_digit(first) and any(_is_one_instrument(first, other) for other in near))
        )
        if first.bits >= BEYOND_CHANCE or not is_usual:
            yield equals


def _find_near(steps: Floats, own: Floats) -> Iterable[int]:
    """The rows that differ from `own` by one step, in one reading or two."""
    squares = ((steps - own) ** 2).sum(axis=1)
    return map(int, np.flatnonzero((squares > 0) & (squares <= 2)))


def _has_one_digit(calibration: Calibration) -> bool:
    return all(abs(reading.value) < 9.5 * reading.digit for reading in calibration.figures.readings)


def _count_steps(series: Sequence[Sequence[Figure]]) -> Floats:
    """The readings in the steps of their gauges, which are one, two or five of the finest digit."""
    values = np.array([[reading.value for reading in readings] for readings in series])
    digits = np.array([[reading.digit for reading in readings] for readings in series])
    counts = np.round((values - values[0]) / digits.min(axis=0))
    steps: Floats = counts / np.max([step * (counts % step == 0).all(axis=0) for step in (1, 2, 5)], axis=0)
    return steps


def _describe_clones(members: list[Audited], pair: Pair, shared: Sequence[Figure]) -> Anomaly:
    first, second = (f"{record.id} ({record.heading.instrument}, {record.heading.when})" for record in pair)
    keys = list(dict.fromkeys(reading.name.partition(" ")[0] for reading in shared))
    message = f"{second} has {counted(len(shared), 'reading')} of {first}, to the last digit: {listed(keys)}."
    if sum(reading.bits for reading in shared) >= STRONG:
        message += " Two measurements do not repeat each other so closely."
    else:
        message += " So few digits can repeat by chance, but the lab's other records do not show that they do."
    if len(members) > 2:
        message = f"{len(members)} records have readings in common, each with at least one other. {message}"
    evidence = [{"reading": reading.name, "value": reading.value} for reading in shared[:MOST_NAMED]]
    return Anomaly(members, message, evidence)
