"""A lab's status for a person."""

from pathlib import Path

from compliance.cli.terminal import heading, headline, say, table
from compliance.lab.control import ControlChart
from compliance.lab.status import LabStatus
from compliance.wording import amount, figure

STRIP, LATEST_POINTS = 41, 8


def print_status(status: LabStatus, written: Path | None) -> None:
    headline(status.verdict, f"{status.survey.lab.name or 'The lab'}, on {status.day}: {status.tally}")
    if status.lines:
        say()
        rows = (
            (
                one.state,
                one.instrument,
                one.check,
                one.record or "",
                (one.when or "")[:10],
                one.result or "",
                one.due_text,
            )
            for one in status.lines
        )
        table(["State", "Instrument", "What", "Last record", "Date", "Result", "Due"], rows)
    if remarks := [line for line in status.lines if line.remark and line.record]:
        heading("Why")
        for line in remarks:
            say(f"{line.instrument}, {line.check}: {line.remark}", 2, hang=2)
    if status.failures:
        heading("Failed checks, and the tests since the last good one")
        for failure in status.failures:
            say(failure.message, 2, hang=2)
    for chart in status.charts:
        _print_chart(chart)
    if written:
        say()
        say(f"Wrote {written}", style="bold", wrap=False)


def _print_chart(chart: ControlChart) -> None:
    """The latest points, each as a mark between the limits."""
    heading(f"{chart.instrument}: {chart.title}, {chart.unit}")
    low = chart.low or 0
    reach = (chart.high - low) / 2 or 1

    def place(value: float) -> int:
        return max(0, min(STRIP - 1, round((value - low + reach) / (4 * reach) * (STRIP - 1))))

    for point in chart.points[-LATEST_POINTS:]:
        strip = [" "] * STRIP
        strip[place(low)] = strip[place(chart.high)] = "|"
        strip[place(point.value)] = "o" if point.passed else "X"
        say(f"{point.day} {figure(point.value, 5):>9} {''.join(strip)} {point.id}", 2, wrap=False)
    say(f"Between the bars: {amount(low, '', 5)} to {amount(chart.high, '', 5)} ({chart.limits}).", 2, "dim")
    for signal in chart.signals:
        say(f"Note: {signal}.", 2, "bold")
