"""Which rows of a table stand for a mode or a phase, and shifting a channel in time."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from compliance.base.errors import InputError
from compliance.base.wording import line_in
from compliance.quantities.steps import BLOCK
from compliance.quantities.values import Source
from compliance.tables.cells import Floats
from compliance.tables.reader import Table

Rows = NDArray[np.intp]
T = TypeVar("T", bound=np.generic)

# Timestamps such as 0.1 s are not exact in binary.
TIME_NOISE = 1e-6
# In seconds. A clock in a wrong unit must not fill the memory.
LONGEST_RUN = 86_400
# With more rows for one mode, or with several for most modes, a table is more likely a log or a set of statistics.
MOST_REPEATS = 3


@dataclass(frozen=True)
class Window:
    """The rows of one table that are averaged for a mode, or that make up a phase."""

    table: Table
    rows: Rows
    run: Rows
    """All the rows of the mode's run."""
    runs: int = 1
    """How many runs of the mode were found."""
    length: float = 0.0
    """The time in s that the rows should cover."""
    gap: float = math.inf
    """The longest step, in sampling periods, that is no gap."""
    number: int = 1
    """Which of the runs this is, from 1."""

    @property
    def counts_runs(self) -> bool:
        """Whether its table shows how often the mode ran. One row of bags, or a stated time, does not."""
        return self.runs > 1 or (self.table.is_log and not self.table.is_timed)

    @cached_property
    def _index(self) -> slice | Rows:
        is_unbroken = len(self.rows) and (np.diff(self.rows) == 1).all()
        return slice(self.rows[0], self.rows[-1] + 1) if is_unbroken else self.rows

    def part_of(self, column: NDArray[T]) -> NDArray[T]:
        """Takes its rows of a whole column. They are seldom a copy, and so cannot be written to."""
        part = column[self._index]
        part.flags.writeable = False
        return part

    def values(self, channel: str) -> Floats:
        return self.part_of(self.table.columns[channel])

    @property
    def lines(self) -> NDArray[np.int64]:
        return self.part_of(self.table.lines)

    def lines_of(self, channel: str) -> NDArray[np.int64]:
        """Where this channel's samples stand in the file; a delayed channel's are further down."""
        return self.part_of(self.table.lines_of(channel))

    @cached_property
    def source(self) -> Source:
        return Source.at(self.table.file, self.lines)

    @property
    def times(self) -> Floats:
        return self.values("time")

    @property
    def previous_rows(self) -> Rows:
        """For each row, the run's nearest earlier row that has a time; -1 if there is none."""
        timed = self.run[np.isfinite(self.table.columns["time"][self.run])]
        return np.concatenate([[-1], timed])[np.searchsorted(timed, self.rows)]

    @cached_property
    def steps(self) -> Floats:
        """The time since the previous sample of the run, also across the window's start."""
        previous = self.previous_rows
        return np.where(previous >= 0, self.times - self.table.columns["time"][previous], np.nan)

    @cached_property
    def period(self) -> float:
        forward = self.steps[self.steps > 0]
        return float(np.median(forward)) if len(forward) else math.nan

    @cached_property
    def durations(self) -> Floats:
        """The time that each sample stands for: half the way to each neighbour. A gap adds nothing to it."""
        steps = np.where(
            (self.steps > 0) & (self.steps <= self.gap * self.period + TIME_NOISE), self.steps, self.period
        )
        centred: Floats = (steps + np.append(steps[1:], self.period)) / 2
        return centred

    @property
    def run_duration(self) -> float:
        times = self.table.columns["time"][self.run]
        times = times[np.isfinite(times)]
        span = float(times[-1] - times[0]) if len(times) else math.nan
        return span + (self.period if math.isfinite(self.period) else 0.0)

    def at(self, values: Floats, seconds: Floats) -> Floats:
        """The rows' values at these times after the first row; blank where no sample is near."""
        times = self.elapsed
        usable = np.isfinite(values) & (times > np.fmax.accumulate(np.append(-np.inf, times[:-1])))
        if usable.sum() < 2:
            return np.full(len(seconds), np.nan)
        times, values = times[usable], values[usable]
        after = np.clip(np.searchsorted(times, seconds), 1, len(times) - 1)
        nearest = np.minimum(np.abs(times[after] - seconds), np.abs(times[after - 1] - seconds))
        near = nearest <= self.period * self.gap / 2 + TIME_NOISE
        return np.where(near, np.interp(seconds, times, values), np.nan)

    @cached_property
    def elapsed(self) -> Floats:
        times = self.times
        return times - next(iter(times[np.isfinite(times)]), np.nan)

    @property
    def whole_seconds(self) -> Floats:
        """The whole seconds, from 0, that the rows stand for."""
        return np.arange(int(np.clip(np.nan_to_num(self.durations.sum() + 0.5), 0, LONGEST_RUN)), dtype=float)


_HOW_LABELLED = {"mode": "numbers the modes", "phase": 'says "cold" or "hot"'}
_FIRST = {"mode": "1", "phase": "cold"}


def find_windows(
    table: Table, noun: str, length: Callable[[str], float], gap: float, named: Mapping[str, int]
) -> dict[str, Window]:
    """Finds each mode's or phase's window: the last `length` seconds of its `named` run, or else its last run."""
    if table.modes is None:
        cure = f"Add one that {_HOW_LABELLED[noun]}, or name it with [columns] {noun}."
        if table.is_log:
            cure += f' Or give the record their times, as [modes.{_FIRST[noun]}] start = "0 s", end = "179 s".'
        elif "speed" not in table.columns:
            cure += " It has no time either. If its readings hold throughout, read none, and give them as constants."
        raise InputError(f"{table.file} has no {noun} column. {cure}")
    labelled = np.flatnonzero(table.modes != "")
    if not len(labelled):
        raise InputError(f"{table.file}: the {noun} column is empty. Fill it in, so that it {_HOW_LABELLED[noun]}.")
    if not table.is_log:
        return _find_single_rows(table, noun, named)
    names = table.modes[labelled]
    time = table.columns["time"]
    runs: dict[str, list[Rows]] = {}
    for stretch in np.split(labelled, np.flatnonzero(names[1:] != names[:-1]) + 1):
        name = table.modes[stretch[0]]
        runs.setdefault(name, []).extend(_split_runs(time, stretch, length(name)))
    windows = {}
    for name, of_mode in runs.items():
        number = min(named.get(name, len(of_mode)), len(of_mode))
        run = of_mode[number - 1]
        windows[name] = Window(table, _last_part(time, run, length(name)), run, len(of_mode), length(name), gap, number)
    return windows


def _split_runs(time: Floats, stretch: Rows, length: float) -> list[Rows]:
    """Splits a mode into runs at rows with no mode. Rows after those that cannot fill a window follow a gap."""
    runs = []
    end = len(stretch)
    for start in np.flatnonzero(np.diff(stretch) > 2)[::-1] + 1:
        times = time[stretch[start:end]]
        times = times[np.isfinite(times)]
        if len(times) < 2 or times[-1] - times[0] + np.median(np.diff(times)) < length - TIME_NOISE:
            break
        runs.append(stretch[start:end])
        end = start
    return [stretch[:end], *reversed(runs)]


def _last_part(time: Floats, run: Rows, length: float) -> Rows:
    """The last `length` seconds of a run. It is cut where most timestamps agree, so a stray one cannot move it."""
    times = time[run]
    if not np.isfinite(times).any():
        return run
    start = times[np.isfinite(times)][-1] - length + TIME_NOISE
    votes = (times <= start).astype(int) - (times > start)
    cut = int(np.argmax(np.concatenate([[0], np.cumsum(votes)[:-1]])))
    return run[cut:]


def _find_single_rows(table: Table, noun: str, named: Mapping[str, int]) -> dict[str, Window]:
    runs: dict[str, list[int]] = {}
    for row, name in enumerate(np.asarray(table.modes)):
        if not name:
            raise InputError(
                f"{line_in(table.file, table.lines[row])}: the {noun} is blank. Fill it in, or remove the row."
            )
        runs.setdefault(name, []).append(row)
    repeated = {name: rows for name, rows in runs.items() if len(rows) > 1 and name not in named}
    for name, rows in repeated.items():
        if len(rows) > MOST_REPEATS or 2 * len(repeated) > len(runs):
            raise InputError(
                f"{line_in(table.file, table.lines[rows[1]])}: {noun} {name} appears again, but a table without a time "
                f"column has one row per {noun}. Keep the row that counts, or name it with [modes.{name}] run; or, if "
                "this is a log, name its clock with [columns] time."
            )
    windows = {}
    for name, rows in runs.items():
        number = min(named.get(name, len(rows)), len(rows))
        chosen = np.array([rows[number - 1]])
        windows[name] = Window(table, chosen, chosen, len(rows), number=number)
    return windows


def shift_earlier(time: Floats, values: Floats, delay: float, gap: float) -> tuple[Floats, Rows]:
    """Finds what a channel read `delay` s later, and in which row. It is blank in a gap or past the log's end.

    `gap` is the longest step, in sampling periods, across which two samples may be interpolated.
    """
    shifted = np.full(len(values), np.nan)
    taken_from = np.arange(len(values))
    timed = np.flatnonzero(np.isfinite(time))
    resets = np.flatnonzero(np.diff(time[timed]) <= 0) + 1
    for start, end in pairwise([0, *resets.tolist(), len(timed)]):
        rows = timed[start:end]
        if len(rows) < 2:
            continue
        clock, readings = time[rows], values[rows]
        longest_step = gap * np.median(np.diff(clock)) + TIME_NOISE
        for first in range(0, len(rows), BLOCK):
            block = slice(first, first + BLOCK)
            shifted[rows[block]], nearest = _read_at(clock[block] + delay, clock, readings, longest_step)
            taken_from[rows[block]] = rows[nearest]
    return shifted, taken_from


def _read_at(wanted: Floats, clock: Floats, readings: Floats, longest_step: float) -> tuple[Floats, Rows]:
    """Interpolates the readings at the wanted times, and gives the position of the sample to name for each."""
    after = np.clip(np.searchsorted(clock, wanted - TIME_NOISE), 1, len(clock) - 1)
    then, later = clock[after - 1], clock[after]
    first, second = readings[after - 1], readings[after]
    step = later - then
    share = (wanted - then) / step
    between = np.where((share < 1) & (step <= longest_step), first + share * (second - first), np.nan)
    on_a_sample = np.abs(wanted - later) <= TIME_NOISE
    # Of the two rows around a moment, a blank one is named, and else the nearer.
    earlier = ~on_a_sample & np.isfinite(second) & ((share < 0.5) | ~np.isfinite(first))
    return np.where(on_a_sample, second, between), after - earlier
