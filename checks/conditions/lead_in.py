"""What a log shows of the engine before a test's first sample."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from checks.cases import EmissionCase
from compliance.quantities.channels import CHANNELS
from compliance.quantities.values import Source
from compliance.tables.cells import Floats
from compliance.tables.reader import Table

Marks = NDArray[np.bool_]
STABLE_SECONDS, SEARCH_STEP = 120, 5
# A warm-up may be logged more slowly than the test. Across a longer step, in seconds, the log shows nothing.
LONGEST_STEP = 15
SLOWEST_RUNNING = 200  # rpm


@dataclass(frozen=True)
class LeadIn:
    """A log's rows before the test, back to its start or to where its clock was reset."""

    table: Table
    rows: NDArray[np.intp]
    ago: Floats
    """For each row, the seconds until the test's first sample."""
    power: Floats
    """In percent of the first interval's mean. It is NaN where the engine is not seen to run."""

    @classmethod
    def of(cls, case: EmissionCase) -> Self | None:
        windows = (result.interval.window_of("speed") for result in case.calculation.intervals)
        logs = [window for window in windows if window and window.table.is_log and "torque" in window.table.columns]
        if not logs:
            return None
        first = min((log for log in logs if log.table is logs[0].table), key=lambda log: log.rows[0])
        table, earliest = first.table, case.calculation.rows_in_intervals(first.table)[0]
        # Where the first mode was run again, the warm-up came before its first run.
        start = first.rows[0] if earliest in first.run else earliest
        ago = table.columns["time"][start] - table.columns["time"][: start + 1]
        rows = np.flatnonzero(np.isfinite(ago))
        rows = rows[np.flatnonzero(np.diff(ago[rows], prepend=-np.inf) > 0).max(initial=0) :]
        if len(rows) < 2:
            return None
        speed, torque = table.columns["speed"], table.columns["torque"]
        share = 100 * speed[rows] * torque[rows] / np.mean(first.values("speed") * first.values("torque"))
        return cls(table, rows, ago[rows], np.where(speed[rows] >= SLOWEST_RUNNING, share, np.nan))

    @cached_property
    def steps(self) -> Floats:
        """The seconds from each row to the next."""
        return -np.diff(self.ago, append=0)

    def at(self, power: tuple[float, float]) -> Marks:
        low, high = power
        return (self.power >= low) & (self.power <= high)

    def seconds_in(self, marks: Marks) -> float:
        return float(self.steps[marks & (self.steps <= LONGEST_STEP)].sum())

    def last_spell(self, marks: Marks, pause: float) -> Marks:
        """The marked rows since the last time that none was marked for longer than the pause, up to the test."""
        marked = np.append(np.flatnonzero(marks[:-1]), len(marks) - 1)
        breaks = marked[1:][-np.diff(self.ago[marked]) > pause + np.minimum(self.steps[marked[:-1]], LONGEST_STEP)]
        return marks & (np.arange(len(marks)) >= int(breaks.max(initial=0)))

    def shows_all(self, seconds: float) -> bool:
        """Whether the log has no gap in this time before the test."""
        within = self.ago - self.steps < seconds
        is_read = np.isfinite(self.table.columns["speed"][self.rows] + self.table.columns["torque"][self.rows])
        return bool(self.ago[0] >= seconds and ((self.steps <= LONGEST_STEP) & is_read)[within].all())

    def source(self, marks: Marks) -> Source:
        return Source.at(self.table.file, self.table.lines[self.rows[marks]])

    def read_temperature(self, channel: str) -> Floats | None:
        """A temperature, blank where it is impossible. A sensor that is stuck gives None."""
        if (column := self.table.columns.get(channel)) is None:
            return None
        low, high = CHANNELS[channel].possible
        is_possible = (column >= low) & (column <= high)
        if len(np.unique(column[is_possible])) < 2:
            return None
        return np.where(is_possible, column, np.nan)[self.rows]

    def list_spans(self, latest: float) -> Iterator[Marks]:
        """Each two minutes without a gap that end at most `latest` seconds before the test."""
        has_no_gap = self.steps <= LONGEST_STEP
        for end in np.arange(0, min(latest, self.ago[0] - STABLE_SECONDS) + 1e-6, SEARCH_STEP):
            span = (self.ago >= end) & (self.ago - self.steps < end + STABLE_SECONDS)
            if has_no_gap[span].all():
                yield span
