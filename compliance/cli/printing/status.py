"""A lab's status for a person."""

from collections.abc import Sequence
from pathlib import Path
from textwrap import fill

from compliance.base.wording import amount, figure, listed
from compliance.cli.printing.commands import print_command
from compliance.cli.terminal import heading, headline, say, table, width
from compliance.evaluation.result import resting_on
from compliance.instruments.validity import State
from compliance.lab.control_charts import ControlChart
from compliance.lab.due import Line
from compliance.lab.status import LabStatus

LATEST_POINTS = 8
MOST_LISTED = 25
# Widths, in characters.
STRIP = 41
ROOM_FOR_IDS = 100
ROOM_FOR_A_DATE = 11


def print_status(status: LabStatus, written: Path | None, lab: Path = Path()) -> None:
    headline(status.verdict, f"{status.lab_records.lab.name or 'The lab'}, on {status.day}: {status.tally}")
    if status.as_of:
        say(f"The files are those that the lab's history had on {status.as_of}.")
    if status.lines:
        say()
        _print_lines(status.lines)
    if remarks := [
        line for line in status.lines if line.remark and (line.record or line.check == "any" or line.state is State.DUE)
    ]:
        heading("Why")
        for line in remarks:
            say(f"{line.instrument}, {line.check}: {line.remark}", 2, hang=2)
    if status.rehearsals:
        heading("Could a test pass on this day?")
    for rehearsal in status.rehearsals:
        caveats = resting_on(rehearsal.evaluation) if rehearsal.could_pass else []
        answer = ", ".join([rehearsal.answer, *caveats])
        say(f"One like {rehearsal.like.label}: {answer}.", 2, hang=2)
        for message in dict.fromkeys(obstacle.message for obstacle in rehearsal.obstacles):
            say(message, 4, hang=2)
    obstacles = (obstacle.command for rehearsal in status.rehearsals for obstacle in rehearsal.obstacles)
    if commands := dict.fromkeys(filter(None, (*(line.command for line in status.lines), *obstacles))):
        heading("To start the records that are needed")
    for command in commands:
        print_command(command, lab, 2)
    _print_open_work(status)
    for chart in status.charts:
        if chart.is_of_a_cvs or chart.signals:
            _print_chart(chart)
    if written:
        say()
        say(f"Wrote {written}", style="bold", wrap=False)


def _print_open_work(status: LabStatus) -> None:
    if status.actions:
        heading("Open corrective actions")
    for action in status.actions:
        say(action.message, 2, hang=2)
        if action.lines_to_add:
            say(f"Add to {action.in_doubt.failed.entry.name}:", 4, wrap=False)
            say(action.lines_to_add, 6, wrap=False)
    sections = {
        "Failed checks, and the tests since the last good one": [one.message for one in status.settled_failures],
        "Reviews": status.review_sentences,
        "Reports to renew, with `compliance renew`": list(map(str, status.renewals)),
    }
    for title, sentences in sections.items():
        if sentences:
            heading(title)
        for sentence in sentences[:MOST_LISTED]:
            say(sentence, 2, hang=2)
        if left_out := len(sentences[MOST_LISTED:]):
            say(f"There are {left_out} more; -o or --json lists them all.", 2)


def _print_lines(lines: Sequence[Line]) -> None:
    columns = {
        "State": [line.state.value for line in lines],
        "Instrument": [line.instrument for line in lines],
        "Check": [line.check for line in lines],
        "Last record": [line.record or "" for line in lines],
        "Date": [(line.when or "")[:10] for line in lines],
        "Result": [line.result_text.replace(", ", ",\n") for line in lines],
        "Due": [fill(line.due_text, ROOM_FOR_A_DATE, break_long_words=False) for line in lines],
    }
    if width() < ROOM_FOR_IDS:
        del columns["Last record"]
    unbroken = [name for name, cells in columns.items() if name not in ("Check", "Due") and max(map(len, cells)) < 26]
    table(list(columns), zip(*columns.values(), strict=True), unbroken=unbroken)


def _print_chart(chart: ControlChart) -> None:
    """Print the latest points, each as a mark between the limits."""
    heading(", ".join(filter(None, (chart.heading, chart.unit))))
    latest = [(period, point) for period in chart.periods for point in period.points][-LATEST_POINTS:]
    bounds = chart.bounds
    limits = [limit for limit in (bounds.low, bounds.high) if limit is not None]
    levels = [*limits, *(chart.periods[-1].control or ())]
    levels += [point.value for _, point in latest] if len(limits) < 2 else []
    low, reach = min(levels), (max(levels) - min(levels)) / 2 or 1

    def place(value: float) -> int:
        return max(0, min(STRIP - 1, round((value - low + reach) / (4 * reach) * (STRIP - 1))))

    for period, point in latest:
        marks = [(limit, ":") for limit in period.control or ()]
        marks += [(limit, "|") for limit in (point.bounds.low, point.bounds.high) if limit is not None]
        strip = {place(level): mark for level, mark in (*marks, (point.value, "o" if point.passed else "X"))}
        line = "".join(strip.get(column, " ") for column in range(STRIP))
        label = point.label + " (baseline)" * period.is_in_baseline(point) + " (outside)" * (point in period.outside)
        say(f"{point.day} {figure(point.value, 5):>9} {line} {label}", 2, wrap=False)
    if limits:
        say(f"Limits (|): {listed(amount(limit, '', 5) for limit in limits)} ({bounds.text}).", 2, "dim")
    say(chart.basis + (" Colons mark them." if chart.periods[-1].control else ""), 2, "dim")
    for event in chart.events:
        if event.day >= latest[0][1].day:
            say(f"Work on {event}.", 2, "dim")
    for signal in chart.signals:
        say(f"Note: {signal}.", 2, "bold")
