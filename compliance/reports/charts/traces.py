"""A log's channels over time, with the averaging windows and the faults that the checks found."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from compliance.base.wording import amount, capital
from compliance.checking.model import AnyCase
from compliance.findings import Finding, Status
from compliance.quantities.channels import CHANNELS
from compliance.reports.charts.plot import FULL_WIDTH, LARGEST, Plot, Span
from compliance.reports.charts.shapes import draw_figure
from compliance.reports.views.model import Figure
from compliance.reports.views.outcomes import is_about
from compliance.tables.cells import Floats
from compliance.tables.reader import Table

SIZE = (FULL_WIDTH, 92)
# This leaves room for the windows' labels.
TOP_MARGIN = 20
# Above a trace, as a share of its height, so that the marks of faults do not cover it.
HEADROOM = 0.3
MOST_LABELLED_WINDOWS = 20
LONGEST_WINDOW_LABEL = 14
# Marks nearer than this, in points, are drawn as one.
NEAR = 3
# A clock that starts this many lengths of the log from zero, as a date does, is counted from its start.
FAR_FROM_ZERO = 100


@dataclass(frozen=True)
class Fault:
    """A finding that does not pass, and that names lines of the log."""

    number: int
    finding: Finding
    lines: tuple[tuple[int, int], ...]
    channels: set[str]
    """Empty for a finding about the rows themselves, such as a gap."""


@dataclass(frozen=True)
class Clock:
    """The horizontal axis of a log's traces."""

    title: str
    xs: Floats
    follows_gap: np.ndarray


def draw_traces(case: AnyCase, findings: Sequence[Finding], is_full: bool) -> Iterator[Figure]:
    """A figure for each log, with a plot for each channel that has a fault and, in full, for each that was used."""
    for table in case.calculation.measurements.tables:
        if not table.is_log:
            continue
        faults = find_faults(findings if is_full else list(filter(_shows_in_a_trace, findings)), table)
        used = [name for name in case.calculation.channels if name in table.columns]
        wanted = set(used if is_full else ()).union(*(fault.channels for fault in faults))
        if not wanted and any(fault.finding.is_under("data") for fault in faults):
            # A fault of the rows themselves, such as a gap, shows in any channel.
            wanted = set(used[:1])
        if channels := [name for name in CHANNELS if name in table.columns and name in wanted]:
            clock = choose_clock(table, case.limits["data.gap"].high)
            plots = [_plot_channel(case, table, name, clock, faults, findings) for name in channels]
            yield draw_figure(plots, _write_caption(table, faults, any(plot.lines for plot in plots)))


def _shows_in_a_trace(finding: Finding) -> bool:
    """A regression has its own plots, and no reading is at fault where a calibration or a statement is lacking."""
    return finding.is_under("data") or finding.is_under("mode") or finding.spread is not None


def find_faults(findings: Sequence[Finding], table: Table) -> list[Fault]:
    faults: list[Fault] = []
    for finding in findings:
        source = finding.source
        if source and source.file == table.file and source.lines and finding.status is not Status.PASS:
            faults.append(Fault(len(faults) + 1, finding, source.lines, _find_channels(finding, table)))
    return faults


def _find_channels(finding: Finding, table: Table) -> set[str]:
    words = {*finding.subject.split(", "), *finding.id.split("."), *(value.channel for value in finding.basis)}
    words |= {evidence.get("kwargs", {}).get("column") for evidence in finding.evidence}
    if finding.is_under("data.continuity") and any(str(word).startswith(("time", "period")) for word in words):
        return set()
    words |= {name for name in table.columns if finding.spread and name in CHANNELS and is_about(finding, name)}
    if finding.is_under("conditions.temperature"):
        words.add("ambient_temperature" if "ambient_temperature" in table.columns else "intake_temperature")
    return {name for name in table.columns if name != "time" and {name, CHANNELS[name].label} & words}


def _write_caption(table: Table, faults: list[Fault], has_limits: bool) -> str:
    caption = f"From {table.file}, as the calculation read it. The averaging windows are shaded."
    caption += " Dashed lines are limits." if has_limits else ""
    named = "; ".join(f"({fault.number}) {fault.finding.id}, {fault.finding.subject}" for fault in faults)
    return f"{caption} Triangles mark the findings: {named}." if faults else caption


def choose_clock(table: Table, longest_step: float) -> Clock:
    """The log's time or, if that is blank or runs back, its line numbers."""
    time = table.columns["time"]
    steps = np.diff(time, prepend=time[0])
    if not (np.abs(time) < LARGEST).all() or (steps < 0).any():
        return Clock(f"Line of {table.file}", table.lines.astype(float), np.zeros(len(time), dtype=bool))
    # A logger may run slowly between modes, so a step is set against its neighbours.
    neighbours = np.maximum(np.roll(steps, 1), np.roll(steps, -1))
    follows_gap = steps > longest_step * neighbours
    if abs(time[0]) > FAR_FROM_ZERO * (time[-1] - time[0]):
        return Clock(f"Time after {amount(time[0], 's', 11)}, s", time - time[0], follows_gap)
    return Clock("Time, s", time, follows_gap)


def _plot_channel(
    case: AnyCase, table: Table, name: str, clock: Clock, faults: list[Fault], findings: Sequence[Finding]
) -> Plot:
    channel, values = CHANNELS[name], table.columns[name]
    limits = list(_find_limits(case, table, name, findings))
    heights = np.clip(np.append(values[np.isfinite(values)], [bound for bound, _ in limits]), -LARGEST, LARGEST)
    if faults and len(heights):
        heights = np.append(heights, heights.max() + HEADROOM * np.ptp(heights))
    y = (channel.unit or "count", heights)
    plot = Plot.of(capital(channel.label), SIZE, (clock.title, clock.xs), y, TOP_MARGIN)
    for bound, rows in limits:
        plot.add_line(clock.xs[rows], np.full(2, bound), is_limit=True)
    plot.windows = place_windows(plot, case, table, clock.xs)
    plot.add_trace(clock.xs, values, clock.follows_gap)
    spans = []
    for fault in faults:
        if not fault.channels:
            spans += place_fault(plot, fault, table.lines, clock.xs)
        elif name in fault.channels:
            spans += place_fault(plot, fault, table.lines_of(name), clock.xs)
    plot.faults = merge_crowded_labels(spans)
    return plot


def _find_limits(
    case: AnyCase, table: Table, name: str, findings: Sequence[Finding]
) -> Iterator[tuple[float, list[int]]]:
    """Each bound on a channel's own readings, with the first and the last row that it holds for."""
    windows = {result.label: result.interval.window_of(name) for result in case.calculation.intervals}
    for finding in findings:
        is_of_this_log = finding.spread and finding.source and finding.source.file == table.file
        is_of_conditions = any(map(finding.is_under, ("mode", "conditions", "sampling")))
        if not (is_of_this_log and is_of_conditions and name in _find_channels(finding, table)):
            continue
        # Some limits are on a departure or a share, which is not what the trace shows.
        if finding.unit == CHANNELS[name].unit and finding.value in table.columns[name]:
            window = windows.get(finding.subject)
            rows = [int(window.rows[0]), int(window.rows[-1])] if window else [0, -1]
            yield from ((bound, rows) for bound in finding.bounds if np.isfinite(bound))


def place_windows(plot: Plot, case: AnyCase, table: Table, xs: Floats) -> list[Span]:
    windows = [
        (result.label[:LONGEST_WINDOW_LABEL], window.rows)
        for result in case.calculation.intervals
        for window in result.interval.logs
        if window.table is table
    ]
    is_labelled = len(windows) <= MOST_LABELLED_WINDOWS
    return [plot.span(xs[rows[0]], xs[rows[-1]], label if is_labelled else "") for label, rows in windows]


def place_fault(plot: Plot, fault: Fault, lines: np.ndarray, xs: Floats) -> list[Span]:
    """A span for each run of the fault's lines. The first bears its number."""
    rows = np.clip(np.searchsorted(lines, np.array(fault.lines)), 0, len(xs) - 1)
    spans: list[Span] = []
    for left, right in plot.x.positions(xs[rows]).tolist():
        if spans and left - spans[-1].right < NEAR:
            spans[-1] = replace(spans[-1], right=right)
        else:
            spans.append(Span(left, right, "" if spans else str(fault.number)))
    return spans


def merge_crowded_labels(spans: list[Span]) -> list[Span]:
    """Moves each label that would overlap the one on its left into that one."""
    plain = [span for span in spans if not span.label]
    labelled: list[Span] = []
    for span in sorted((span for span in spans if span.label), key=lambda span: span.left):
        if labelled and span.left - labelled[-1].left < 8 + 4 * len(labelled[-1].label):
            labelled[-1] = replace(labelled[-1], label=f"{labelled[-1].label}, {span.label}")
            plain.append(replace(span, label=""))
        else:
            labelled.append(span)
    return [*plain, *labelled]
