"""Any stretch of a log, down to single samples, for a page on which the reader chooses the stretch and the channels."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from compliance.base.wording import capital
from compliance.calculations.common.calculation import IntervalResult
from compliance.calculations.common.transient import TransientCalculation
from compliance.calculations.part1065.emission_test import Part1065Calculation
from compliance.calculations.pre1065.cycle_regression import align_schedule
from compliance.checking.model import AnyCase
from compliance.equations.notation import numeral
from compliance.findings import Finding
from compliance.quantities.channels import CHANNELS
from compliance.quantities.values import Source
from compliance.reports.charts import traces
from compliance.reports.charts.plot import FULL_WIDTH, LEFT_MARGIN, RIGHT_MARGIN, ExactAxis, Plot
from compliance.reports.charts.shapes import draw_figure
from compliance.reports.views.model import Chart
from compliance.tables.cells import Floats
from compliance.tables.reader import Table
from compliance.tables.windows import Window

SIZE = (FULL_WIDTH, 120)
MOST_DOTS = 100
FEWEST_STEPS = 4
# On each side of a finding's samples.
SAMPLES_AROUND = 12

Stretch = tuple[float, float]


class Sample(NamedTuple):
    text: str
    source: Source
    offends: bool


@dataclass(frozen=True)
class Log:
    """One log of a record, with the findings that name its lines."""

    case: AnyCase
    table: Table
    faults: Sequence[traces.Fault]
    edges: ClassVar = (LEFT_MARGIN, FULL_WIDTH - RIGHT_MARGIN)
    """Where a stretch begins and ends in a chart."""

    @cached_property
    def clock(self) -> traces.Clock:
        return traces.choose_clock(self.table, self.case.limits["data.gap"].high)

    @property
    def channels(self) -> list[str]:
        return [name for name in CHANNELS if name in self.table.columns and name != "time"]

    @property
    def first_channels(self) -> list[str]:
        """What to show unasked: the channels with faults, then speed and torque, or else the first that are used."""
        faulty = [name for name in self.channels if any(name in fault.channels for fault in self.faults)]
        usual = [name for name in self.channels if name in ("speed", "torque")]
        used = [name for name in self.channels if name in self.case.calculation.channels]
        return list(dict.fromkeys([*faulty, *(usual or used[:2] or self.channels[:2])]))

    @cached_property
    def shortest(self) -> float:
        steps = np.diff(self.clock.xs)
        return FEWEST_STEPS * max(float(np.median(steps[steps > 0])), 1e-6) if (steps > 0).any() else 1.0

    @property
    def whole(self) -> Stretch:
        first, last = float(self.clock.xs[0]), float(self.clock.xs[-1])
        return first, max(last, first + self.shortest)

    def fit(self, start: float | None, end: float | None) -> Stretch:
        """The nearest stretch that lies inside the log, and holds a few samples. It keeps its length if it can."""
        first, last = self.whole
        start, end = sorted((first if start is None else start, last if end is None else end))
        length = min(max(end - start, self.shortest), last - first)
        start = min(max(start / 2 + end / 2 - length / 2, first), last - length)
        decimals = 2 - math.floor(math.log10(self.shortest))
        return self.whole if length == last - first else (round(start, decimals), round(start + length, decimals))

    def around(self, fault: traces.Fault) -> Stretch:
        first, last = self._find_rows(fault, min(fault.channels, default="time"))[[0, -1], [0, 1]]
        room = max(SAMPLES_AROUND, (last - first) // 8)
        xs = self.clock.xs
        return self.fit(float(xs[max(first - room, 0)]), float(xs[min(last + room, len(xs) - 1)]))

    def rows_in(self, stretch: Stretch) -> slice:
        xs = self.clock.xs
        return slice(int(np.searchsorted(xs, stretch[0] - 1e-9)), int(np.searchsorted(xs, stretch[1] + 1e-9, "right")))

    def offending(self, channel: str) -> np.ndarray:
        """Whether a finding about this channel names each sample."""
        marked = np.zeros(len(self.clock.xs), dtype=bool)
        for fault in self.faults:
            for first, last in self._find_rows(fault, channel) if channel in fault.channels else ():
                marked[first : last + 1] = True
        return marked

    def source_of(self, rows: range) -> Source:
        return Source(self.table.file, ((int(self.table.lines[rows[0]]), int(self.table.lines[rows[-1]])),))

    def list_samples(self, rows: range, channels: Sequence[str]) -> Iterator[tuple[str, list[Sample]]]:
        """Each row's place on the axis, and its sample of each channel."""
        offending = {name: self.offending(name) for name in channels}

        def describe(name: str, row: int) -> Sample:
            value, source = self.table.columns[name][row], Source.at(self.table.file, [self.table.lines_of(name)[row]])
            return Sample(numeral(value) if np.isfinite(value) else "blank", source, offending[name][row])

        return ((numeral(self.clock.xs[row]), [describe(name, row) for name in channels]) for row in rows)

    def findings_in(self, stretch: Stretch) -> list[Finding]:
        numbers = {fault.number for channel in self.channels for fault in self._find_faults_in(stretch, channel)}
        return [fault.finding for fault in self.faults if fault.number in numbers]

    def draw(self, channel: str, stretch: Stretch) -> Chart:
        rows, about = self.rows_in(stretch), CHANNELS[channel]
        xs, values = self.clock.xs[rows], self.table.columns[channel][rows]
        references = [_cut(*reference, stretch) for reference in self._list_references(channel)]
        heights = np.concatenate([values, *(ys for _, ys in references)])
        y = (about.unit or "count", heights)
        plot = Plot.of(capital(about.label), SIZE, (self.clock.title, stretch), y, traces.TOP_MARGIN)
        plot.x = ExactAxis(plot.x.title, *stretch, plot.x.step, plot.x.start, plot.x.end)
        windows = traces.place_windows(plot, self.case, self.table, self.clock.xs)
        plot.windows = [window for window in windows if window.right > plot.x.start and window.left < plot.x.end]
        for reference in references:
            plot.add_trace(*reference, is_reference=True)
        plot.add_trace(xs, values, self.clock.follows_gap[rows])
        offending = self.offending(channel)[rows]
        if len(xs) <= MOST_DOTS:
            plot.add_points(zip(xs[~offending], values[~offending], strict=True))
            plot.add_points(zip(xs[offending], values[offending], strict=True), "cross")
        else:
            plot.add_cloud(xs[offending], values[offending], "cross")
        holes = plot.x.positions(self._find_holes(channel, stretch))
        _, apart = np.unique(holes // traces.NEAR, return_index=True)
        plot.points += [(x, plot.bottom, "ring") for x in holes[apart].tolist()]
        lines = self.table.lines_of
        plot.faults = traces.merge_crowded_labels(
            [
                span
                for fault in self._find_faults_in(stretch, channel)
                for span in traces.place_fault(plot, fault, lines(channel if fault.channels else ""), self.clock.xs)
            ]
        )
        return draw_figure([plot], "").charts[0]

    def _find_faults_in(self, stretch: Stretch, channel: str) -> Iterator[traces.Fault]:
        """The faults of a channel, or of the rows themselves, each with only its lines that reach into the stretch."""
        for fault in self.faults:
            if channel in fault.channels or not fault.channels:
                ends = self.clock.xs[self._find_rows(fault, channel)]
                inside = (ends[:, 1] >= stretch[0]) & (ends[:, 0] <= stretch[1])
                if inside.any():
                    yield replace(fault, lines=tuple(fault.lines[run] for run in np.flatnonzero(inside)))

    def _find_rows(self, fault: traces.Fault, channel: str) -> np.ndarray:
        """The first and the last row of each run of a fault's lines."""
        lines = self.table.lines_of(channel) if fault.channels else self.table.lines
        rows: np.ndarray = np.clip(np.searchsorted(lines, np.array(fault.lines)), 0, len(lines) - 1)
        return rows

    def _find_holes(self, channel: str, stretch: Stretch) -> Floats:
        """Where a sample is blank, and the middle of as much of each gap as lies in the stretch."""
        xs, rows = self.clock.xs, self.rows_in(stretch)
        after = np.flatnonzero(self.clock.follows_gap)
        begins, ends = np.maximum(xs[after - 1], stretch[0]), np.minimum(xs[after], stretch[1])
        blanks = xs[rows][~np.isfinite(self.table.columns[channel][rows])]
        return np.concatenate([blanks, ((begins + ends) / 2)[begins < ends]])

    def _list_references(self, channel: str) -> Iterator[tuple[Floats, Floats]]:
        """What the engine was asked for: the reference of each phase, or the set point of each mode."""
        logged = self.table.columns.get(f"{channel}_ref")
        for result in self.case.calculation.intervals:
            window = result.interval.window_of(channel)
            if window is None or window.table is not self.table:
                continue
            places = self.clock.xs[window.rows]
            if (np.diff(window.times) > 0).all() and (judged := self._find_reference(result, window, channel)):
                yield np.interp(judged[0], window.elapsed, places, left=np.nan, right=np.nan), judged[1]
            elif logged is not None:
                yield places, logged[window.rows]
            elif target := result.get(f"{channel}_target"):
                yield places, np.full(len(places), target.number)

    def _find_reference(self, result: IntervalResult, window: Window, channel: str) -> tuple[Floats, Floats] | None:
        """The seconds and the values of a phase's reference, where the calculation made or resampled it."""
        calculation = self.case.calculation
        if isinstance(calculation, Part1065Calculation):
            regressions = (run for run in calculation.regressions if run.label == result.label)
            values = next((run.reference.get(channel) for run in regressions), None)
            return None if values is None else (np.arange(len(values), dtype=np.float64), values)
        if not (isinstance(calculation, TransientCalculation) and calculation.transient):
            return None
        if channel not in ("speed", "torque") or "speed" not in self.table.columns or result.interval.has("speed_ref"):
            return None
        made, delay = calculation.transient.followed_in(result.interval), self.case.record.method.feedback_delay
        seconds = align_schedule(window, window.values("speed"), made, delay.value if delay else 0)
        return seconds, made.speeds if channel == "speed" else made.torques


def _cut(xs: Floats, ys: Floats, stretch: Stretch) -> tuple[Floats, Floats]:
    """The part of a line that lies in a stretch, drawn on to its edges."""
    xs, ys = xs[np.isfinite(xs)], ys[np.isfinite(xs)]
    if not len(xs):
        return xs, ys
    at = np.array([stretch[0], *xs[(xs > stretch[0]) & (xs < stretch[1])], stretch[1]])
    return at, np.interp(at, xs, ys, left=np.nan, right=np.nan)


def list_logs(case: AnyCase, findings: Sequence[Finding]) -> list[Log]:
    tables = (table for table in case.calculation.measurements.tables if table.is_log)
    logs = (Log(case, table, traces.find_faults(findings, table)) for table in tables)
    return [log for log in logs if log.channels]
