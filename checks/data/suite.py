"""The Great Expectations suite for the averaging windows of a log, which three checks share."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.analyzers.settings import zero_noise
from compliance.base.wording import line_ranges
from compliance.calculations.common.calculation import IntervalResult
from compliance.calculations.common.fuel_and_air import FUEL_CHANNELS
from compliance.checking.expectations import Unexpected, validate
from compliance.checking.model import AnyCase
from compliance.findings.column_rules import ColumnRule, Suite
from compliance.quantities.channels import GAS_LABELS, GASES
from compliance.records.kinds import TEST
from compliance.tables.cells import Floats
from compliance.tables.reader import Table
from compliance.tables.windows import TIME_NOISE, Window

CONTINUITY_TAGS = ("blank", "order", "gap", "rate")
REFERENCES = ("speed_ref", "torque_ref")
WATCHED_FOR_FREEZING = (*GASES, "speed", "torque", "power", *FUEL_CHANNELS[:2])


@dataclass(frozen=True)
class Validated:
    """One window, and the rows of it that break each rule."""

    interval: IntervalResult
    window: Window
    suite: Suite
    unexpected: Unexpected

    def broken(self, *tags: str) -> Iterator[tuple[ColumnRule, NDArray[np.bool_]]]:
        """The rules with these tags that some row breaks, each with those rows."""
        return ((rule, rows) for rule, rows in self.unexpected.items() if rule.tag in tags and rows.any())

    def evidence(self, rule: ColumnRule) -> dict[str, Any]:
        rows = self.unexpected[rule]
        return {
            "expectation": rule.expectation,
            "kwargs": rule.arguments,
            "success": not rows.any(),
            "element_count": len(rows),
            "unexpected_count": int(rows.sum()),
            "file": self.window.table.file,
            "lines": [
                list(span) for span in line_ranges(self.window.lines_of(rule.column.removesuffix("_held"))[rows])
            ],
        }


def summary(windows: Sequence[Validated], *tags: str) -> tuple[dict[str, Any], ...]:
    """The evidence of rules that held: each expectation once, with the columns it ran on."""
    columns: dict[tuple[str, str], dict[str, None]] = {}
    for validated in windows:
        for rule in validated.unexpected:
            if rule.tag in tags:
                columns.setdefault((validated.window.table.file, rule.expectation), {})[rule.column] = None
    return tuple(
        {
            "expectation": expectation,
            "columns": list(names),
            "success": True,
            "element_count": sum(
                len(validated.window.rows) for validated in windows if validated.window.table.file == file
            ),
            "unexpected_count": 0,
            "file": file,
        }
        for (file, expectation), names in columns.items()
    )


def longest_period(case: AnyCase) -> float:
    """The longest sampling period in s that the rule allows, with the allowance for jitter."""
    return case.limits["data.rate"].high * (1 + case.limits["data.jitter"].high / 100)


def possible(case: AnyCase, channel: str) -> tuple[float, float]:
    """The lowest and highest reading that a channel can have, allowing for an analyzer's noise at zero."""
    low, high = case.procedure.channel(channel).possible
    if case.record.kind == TEST and channel in GAS_LABELS:
        low = min(low, -zero_noise(case, channel))
    return low, high


def held_for(values: Floats, window: Window) -> Floats:
    """Measure, for each sample, how long the stretch of equal values that it belongs to lasts."""
    repeats = np.concatenate([[False], values[1:] == values[:-1], [False]])
    # A stretch begins where the repeating starts, and ends where it stops. A value that stands alone gets 0.
    firsts, lasts = np.flatnonzero(repeats[1:] != repeats[:-1]).reshape(-1, 2).T
    seconds = window.times[lasts] - window.times[firsts] + window.period
    held = np.zeros(len(values))
    held[repeats[1:] | repeats[:-1]] = np.repeat(seconds, lasts - firsts + 1)
    return held


def validate_logs(cases: Sequence[AnyCase]) -> list[list[Validated]]:
    """Validates the windows of all the cases together, and returns those of each case."""
    places = []
    jobs = []
    for index, case in enumerate(cases):
        for interval in case.calculation.intervals:
            for window in interval.interval.logs:
                channels = _logged_channels(case, window.table)
                if channels:
                    places.append((index, interval, window))
                    jobs.append((_build_suite(case, channels), _Columns(interval, window)))
    answers: list[list[Validated]] = [[] for _ in cases]
    for (index, interval, window), (suite, _), unexpected in zip(places, jobs, validate(jobs), strict=True):
        answers[index].append(Validated(interval, window, suite, unexpected))
    return answers


def _logged_channels(case: AnyCase, table: Table) -> list[str]:
    return sorted(channel for channel in case.calculation.channels if channel in table.columns)


def _build_suite(case: AnyCase, channels: list[str]) -> Suite:
    rules = [
        *(ColumnRule("blank", channel) for channel in ("time", *channels)),
        ColumnRule("order", "time_step", min_value=TIME_NOISE),
        ColumnRule("gap", "time_step_in_periods", max_value=case.limits["data.gap"].high + TIME_NOISE),
        ColumnRule("rate", "period"),
        ColumnRule("rate", "period", max_value=longest_period(case) + TIME_NOISE),
    ]
    for channel in channels:
        low, high = (bound if math.isfinite(bound) else None for bound in possible(case, channel))
        if (low, high) != (None, None):
            rules.append(ColumnRule("impossible", channel, low, high))
        if channel in WATCHED_FOR_FREEZING:
            rules.append(
                ColumnRule("frozen", f"{channel}_held", max_value=case.limits["data.frozen"].high - TIME_NOISE)
            )
    return tuple(rules)


@dataclass(frozen=True)
class _Columns:
    """A window's channels, and what the suite derives from them."""

    interval: IntervalResult
    window: Window

    def __getitem__(self, name: str) -> Floats:
        window = self.window
        match name:
            case "time_step":
                return window.steps
            case "time_step_in_periods":
                return window.steps / window.period
            case "period":
                return np.full(len(window.rows), window.period)
        return self._held(name.removesuffix("_held")) if name.endswith("_held") else window.values(name)

    def _held(self, channel: str) -> Floats:
        values = self.window.values(channel)
        held = held_for(values, self.window)
        excused = (held <= _reference_held(self.interval, self.window)) | _may_rest(self.interval, channel, values)
        return np.where(excused, 0.0, held)


def _reference_held(interval: IntervalResult, window: Window) -> Floats:
    """Measure how long the reference stands still at each sample. Nothing else need move for that long."""
    if not interval.interval.whole or not all(name in window.table.columns for name in REFERENCES):
        return np.full(len(window.rows), -np.inf)
    speed, torque = (held_for(window.values(name), window) for name in REFERENCES)
    return np.minimum(speed, torque)


def _may_rest(interval: IntervalResult, channel: str, values: Floats) -> NDArray[np.bool_] | bool:
    """Where a channel may stand still: an idling engine gives no torque, and in a phase it may take no fuel."""
    if not interval.interval.whole:
        return channel in ("torque", "power") and ("torque" not in interval.results or not values.any())
    at_zero: NDArray[np.bool_] = values == 0
    return at_zero & (channel not in (*GASES, "speed"))
