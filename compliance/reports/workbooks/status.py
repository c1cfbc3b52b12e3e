"""A lab's status as a workbook: what is due, what is open, and each check's trend with a chart."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta
from functools import partial
from typing import Any

from compliance.base.wording import capital, printable
from compliance.formats.sheet_writer import Row, book_of, write_text
from compliance.lab.control_charts import ControlChart
from compliance.lab.status import LabStatus
from compliance.reports.views.status import build_lists

POINTS = "Points"
POINT_HEADINGS = (
    *("Instrument", "Check", "Quantity", "Date", "Record", "Taken", "Value", "Unit", "Verdict"),
    *("Centre", "Lower control limit", "Upper control limit", "Lower limit", "Upper limit"),
    *("In the baseline", "Out of control", "Did not pass", "After work", "Work since the point before"),
)
NO_LINE = {"none": True}
CONTROL = {"line": {"color": "#2563EB", "width": 1}}
LIMIT = {"line": {"color": "#B91C1C", "width": 1.25, "dash_type": "dash"}}


def _marks(shape: str, size: int, colour: str, is_filled: bool = False) -> dict[str, Any]:
    fill = {"color": colour} if is_filled else {"none": True}
    return {"line": NO_LINE, "marker": {"type": shape, "size": size, "border": {"color": colour}, "fill": fill}}


# The columns that a chart draws, and how.
SERIES = {
    "Value": _marks("circle", 5, "#111111", is_filled=True) | {"line": {"color": "#111111", "width": 1}},
    "In the baseline": _marks("circle", 9, "#2563EB", is_filled=True),
    "Out of control": _marks("diamond", 11, "#7C3AED", is_filled=True),
    "Did not pass": _marks("square", 9, "#B91C1C", is_filled=True),
    "After work": _marks("triangle", 10, "#D97706", is_filled=True),
    "Centre": {"line": {"color": "#888888", "width": 1}},
    "Lower control limit": CONTROL,
    "Upper control limit": CONTROL,
    "Lower limit": LIMIT,
    "Upper limit": LIMIT,
}
CHART_SIZE = {"width": 900, "height": 320}
ROWS_OF_A_CHART = 20


def status_workbook(status: LabStatus) -> bytes:
    points = [list(_point_rows(chart)) for chart in status.charts]
    sheets = {
        "Summary": _summary_rows(status),
        "Due": _due_rows(status),
        "Open work": [
            ("Topic", "What"),
            *((title, one) for title, sentences in build_lists(status) for one in sentences),
        ],
        "Trends": _trend_rows(status),
        POINTS: [POINT_HEADINGS, *(row for rows in points for row in rows)],
        "Maintenance": _maintenance_rows(status),
    }
    created = datetime.combine(status.day, time.min)
    return book_of(sheets, f"Instrument status on {status.day}", created, partial(_add_charts, status, points))


def _summary_rows(status: LabStatus) -> Iterator[Row]:
    lab = status.lab_records.lab
    yield "Item", "Value"
    yield "Lab", (lab.name or "not stated") + (" (simulated data)" if lab.simulated else "")
    yield "Status on", status.day
    if status.as_of:
        yield "Files from the history of", status.as_of
    yield "Verdict", f"{status.verdict.upper()}: {status.tally}"
    for rehearsal in status.rehearsals:
        obstacles = dict.fromkeys(obstacle.message for obstacle in rehearsal.obstacles)
        yield f"Could a test like {rehearsal.like.label} pass?", " ".join([f"{capital(rehearsal.answer)}.", *obstacles])
    yield "This workbook", "A working paper, not signed. Its charts read the sheet Points, so do not sort that."


def _due_rows(status: LabStatus) -> Iterator[Row]:
    yield "State", "Instrument", "Check", "Last record", "Date", "Result", "Due", "Days left", "Interval set by", "Why"
    for line in status.lines:
        made = date.fromisoformat(line.when[:10]) if line.when else None
        days_left = (line.due - status.day).days if line.due else None
        yield (
            *(line.state, line.instrument, capital(line.check), line.record, made, line.result_text),
            *(line.due, days_left, line.interval, line.remark),
        )


def _trend_rows(status: LabStatus) -> Iterator[Row]:
    yield (
        *("Instrument", "Check", "Quantity", "Points", "Latest date", "Latest value", "Unit", "Centre"),
        *("Lower control limit", "Upper control limit", "Limit", "Notes", "Baseline"),
    )
    for chart in status.charts:
        period, latest = chart.periods[-1], chart.points[-1]
        yield (
            *(chart.subject, capital(chart.check), chart.title, len(chart.points), latest.day, latest.value),
            *(chart.unit, period.centre, *(period.control or (None, None)), chart.bounds.text),
            *("; ".join(chart.signals), chart.basis),
        )


def _point_rows(chart: ControlChart) -> Iterator[Row]:
    events = list(chart.events)
    for period in chart.periods:
        for point in period.points:
            work = [event for event in events if event.day <= point.day and not point.as_found]
            events = events[len(work) :]
            marks = (period.is_in_baseline(point), point in period.outside, not point.passed, bool(work))
            yield (
                *(chart.subject, capital(chart.check), chart.title, point.day, point.id),
                *("as found" if point.as_found else "as left", point.value, chart.unit, point.verdict),
                *(period.centre, *(period.control or (None, None)), point.bounds.low, point.bounds.high),
                *(point.value if is_marked else None for is_marked in marks),
                "; ".join(map(str, work)),
            )


def _maintenance_rows(status: LabStatus) -> Iterator[Row]:
    yield "Instrument", "Date", "Record", "Extent", "Work"
    for work in status.maintenance:
        yield work.instrument, work.date.day, work.id, work.extent, work.work


def _add_charts(status: LabStatus, points: Sequence[Sequence[Row]], book: Any) -> None:
    sheet = book.add_worksheet("Charts")
    bold = book.add_format({"bold": True, "quote_prefix": True})
    text = book.add_format({"quote_prefix": True})
    top, first = 0, 1
    for chart, rows in zip(status.charts, points, strict=True):
        if len(rows) > 1:
            write_text(sheet, top, 0, chart.heading, bold)
            write_text(sheet, top + 1, 0, chart.basis, text)
            write_text(sheet, top + 2, 0, " ".join(f"Note: {signal}." for signal in chart.signals), bold)
            sheet.insert_chart(top + 3, 0, _draw(book, chart, rows, first), {"description": printable(chart.heading)})
            top += ROWS_OF_A_CHART
        first += len(rows)
    if not top:
        write_text(sheet, 0, 0, "No check has two points yet.", text)
    sheet.hide_gridlines(2)
    sheet.fit_to_pages(1, 0)
    sheet.set_h_pagebreaks(list(range(3 * ROWS_OF_A_CHART, top, 3 * ROWS_OF_A_CHART)))


def _draw(book: Any, chart: ControlChart, rows: Sequence[Row], first: int) -> Any:
    """A chart of these rows of the points' sheet. It has no user's text, which could be taken for a formula."""

    def cells(heading: str) -> list[object]:
        column = POINT_HEADINGS.index(heading)
        return [POINTS, first, column, first + len(rows) - 1, column]

    drawing = book.add_chart({"type": "scatter", "subtype": "straight"})
    for heading, style in SERIES.items():
        if any(row[POINT_HEADINGS.index(heading)] is not None for row in rows):
            drawing.add_series({"name": heading, "categories": cells("Date"), "values": cells(heading), **style})
    days = [point.day for point in chart.points]
    spare = max(timedelta(days=3), (max(days) - min(days)) / 20)
    ends = {"min": _serial(min(days) - spare), "max": _serial(max(days) + spare)}
    drawing.set_title({"name": chart.title, "name_font": {"size": 11}})
    drawing.set_x_axis({"num_format": "yyyy-mm-dd", "label_position": "low", **ends})
    drawing.set_y_axis({"name": chart.unit, "num_format": "General", "major_gridlines": {"visible": False}})
    drawing.set_size(CHART_SIZE)
    drawing.show_hidden_data()
    return drawing


def _serial(day: date) -> int:
    """A day as Excel counts it."""
    return (day - date(1899, 12, 30)).days
