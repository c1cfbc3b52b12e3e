"""A log's channels over time, with the averaging windows and the faults that the checks found."""

from collections.abc import Iterator, Sequence

import numpy as np

from compliance.base.wording import amount, capital
from compliance.checking import AnyCase
from compliance.findings import Finding, Status
from compliance.quantities.channels import CHANNELS
from compliance.reports.charts.plot import FULL_WIDTH, LARGEST, Figure, Plot, Span
from compliance.tables.cells import Floats
from compliance.tables.reader import Table

# The top leaves room for the windows' labels.
HEIGHT, TOP = 92, 20
MOST_LABELLED_WINDOWS = 20
# Marks nearer than this, in points, are drawn as one.
NEAR = 3
# A clock that starts this many lengths of the log from zero, as a date does, is counted from its start.
FAR_FROM_ZERO = 100


def trace_figures(case: AnyCase, findings: Sequence[Finding]) -> Iterator[Figure]:
    calculation = case.calculation
    for table in (table for table in calculation.measurements.tables if table.is_log):
        in_its_lines = (f for f in findings if f.source and f.source.file == table.file and f.source.lines)
        faults = [finding for finding in in_its_lines if finding.status is not Status.PASS]
        concerned = [_channels_of(fault, table) for fault in faults]
        shown = [c for c in CHANNELS if c in table.columns and c in set(calculation.channels).union(*concerned)]
        if not shown:
            continue
        title, xs, gaps = _clock(table, case.limits["data.gap"].high)
        plots = []
        for name in shown:
            channel, values = CHANNELS[name], table.columns[name]
            plot = Plot.of(
                capital(channel.label), (FULL_WIDTH, HEIGHT), (title, xs), (channel.unit or "count", values), TOP
            )
            plot.windows += _windows(plot, case, table, xs)
            plot.trace(xs, values, gaps)
            for number, (fault, channels) in enumerate(zip(faults, concerned, strict=True), start=1):
                if name in channels or not channels:
                    plot.faults += _marks(plot, table.lines_of(name) if channels else table.lines, xs, fault, number)
            plot.faults = _without_overlapping_labels(plot.faults)
            plots.append(plot)
        yield Figure(tuple(plots), _caption(table, faults))


def _caption(table: Table, faults: list[Finding]) -> str:
    lead = f"From {table.file}, as the calculation read it. The averaging windows are shaded."
    named = "; ".join(f"({n}) {fault.id}, {fault.subject}" for n, fault in enumerate(faults, start=1))
    return f"{lead} Triangles mark the findings: {named}." if faults else lead


def _clock(table: Table, longest_step: float) -> tuple[str, Floats, np.ndarray]:
    """The horizontal axis, and the rows that follow a gap. A clock that is blank or runs back cannot be an axis."""
    time = table.columns["time"]
    steps = np.diff(time, prepend=time[0])
    if not (np.abs(time) < LARGEST).all() or (steps < 0).any():
        return f"Line of {table.file}", table.lines.astype(float), np.zeros(len(time), dtype=bool)
    # A logger may run slowly between modes, so a step is set against its neighbours.
    neighbours = np.maximum(np.roll(steps, 1), np.roll(steps, -1))
    gaps = steps > longest_step * neighbours
    if abs(time[0]) > FAR_FROM_ZERO * (time[-1] - time[0]):
        return f"Time after {amount(time[0], 's', 11)}, s", time - time[0], gaps
    return "Time, s", time, gaps


def _windows(plot: Plot, case: AnyCase, table: Table, xs: Floats) -> list[Span]:
    found = [(one.label, w.rows) for one in case.calculation.intervals for w in one.interval.logs if w.table is table]
    labelled = len(found) <= MOST_LABELLED_WINDOWS
    return [plot.span(xs[rows[0]], xs[rows[-1]], label[:14] * labelled) for label, rows in found]


def _channels_of(finding: Finding, table: Table) -> set[str]:
    """Empty for a finding about the rows themselves, such as a gap."""
    words = {*finding.subject.split(", "), *finding.id.split("."), *(value.channel for value in finding.basis)}
    words |= {evidence.get("kwargs", {}).get("column") for evidence in finding.evidence}
    if finding.is_under("data.continuity") and any(str(word).startswith(("time", "period")) for word in words):
        return set()
    if finding.is_under("conditions.temperature"):
        words.add("ambient_temperature" if "ambient_temperature" in table.columns else "intake_temperature")
    return {name for name in table.columns if name != "time" and {name, CHANNELS[name].label} & words}


def _marks(plot: Plot, lines: np.ndarray, xs: Floats, fault: Finding, number: int) -> list[Span]:
    assert fault.source is not None
    rows = np.clip(np.searchsorted(lines, np.array(fault.source.lines)), 0, len(xs) - 1)
    spans: list[Span] = []
    for left, right in plot.x.positions(xs[rows]).tolist():
        if spans and left - spans[-1].right < NEAR:
            spans[-1] = Span(spans[-1].left, right, spans[-1].label)
        else:
            spans.append(Span(left, right, "" if spans else str(number)))
    return spans


def _without_overlapping_labels(spans: list[Span]) -> list[Span]:
    placed = [span for span in spans if not span.label]
    last: Span | None = None
    for span in sorted((span for span in spans if span.label), key=lambda span: span.left):
        if last and span.left - last.left < 8 + 4 * len(last.label):
            placed.append(Span(span.left, span.right, ""))
            last = Span(last.left, last.right, f"{last.label}, {span.label}")
        else:
            placed += filter(None, [last])
            last = span
    return [*placed, *filter(None, [last])]
