"""The lab's instruments, and one instrument with its checks, its control charts and its records."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from flask import Blueprint, abort, render_template, request

from compliance.lab.cells import judge_cells
from compliance.lab.control_charts import ControlChart
from compliance.lab.due import UNKNOWN_INSTRUMENT, Line
from compliance.lab.status import LabStatus
from compliance.records.names import find_listed_name
from compliance.records.words import fold_name
from compliance.reports.charts.over_time import draw_part_of_chart
from compliance.scaffolds.labels import label_choice, label_key
from compliance.web.days import day_shown, read_day
from compliance.web.paging import Page
from compliance.web.site import view

pages = Blueprint("instruments", __name__)
# More points than this could not be told apart, or reviewed at once.
MOST_POINTS = 120


@pages.get("/instruments")
def index() -> str:
    status, lab = view().status(day_shown()), view().lab
    lines, cells = _sort_lines(status), judge_cells(status)
    cells_of = {name: [cell.name for cell in cells if cell.name and name in cell.instruments] for name in lines}
    words, cell = fold_name(request.args.get("q", "")), request.args.get("cell")
    names = [
        name
        for name in lines
        if words in fold_name(" ".join([name, *_describe(name).values()])) and (not cell or cell in cells_of[name])
    ]
    in_use = [name for name in names if lab.instrument(name).in_use_on(status.day)]
    return render_template(
        "instruments/index.html",
        status=status,
        page=Page(in_use, 100),
        out_of_use=[name for name in names if not lab.instrument(name).in_use_on(status.day)],
        lines_of=lines,
        cells_of=cells_of,
        cells=[cell.name for cell in cells if cell.name],
        cylinders=[line for line in status.lines if line.instrument in lab.cylinders and line.instrument not in lines],
    )


@pages.get("/instruments/<path:instrument>")
def show(instrument: str) -> str:
    status = view().status(day_shown())
    lines = _sort_lines(status)
    name = find_listed_name(instrument, lines) or instrument
    records = view().records.values()
    spellings = {spelt for spelt in {record.instrument for record in records} if find_listed_name(spelt, [name])}
    own = [record for record in reversed(records) if record.instrument in spellings]
    if name not in lines and not own:
        abort(404, "The lab has no such instrument.")
    charts = [chart for chart in status.charts if chart.instrument == name]
    page = Page(own, 25)
    return render_template(
        "instruments/show.html",
        name=name,
        status=status,
        entry=view().lab.instrument(name),
        facts={label_key([key]): words for key, words in _describe(name).items()},
        cells=[cell.name for cell in judge_cells(status) if cell.name and name in cell.instruments],
        checks=lines.get(name, []),
        page=page,
        outcomes=view().outcomes_of([record.name for record in page.rows]),
        charts=charts,
        **_draw_the_chosen(charts),
    )


def _sort_lines(status: LabStatus) -> dict[str, list[Line]]:
    """Each instrument's lines. The instrument with the most urgent line comes first."""
    lab = status.lab_records.lab
    lines: dict[str, list[Line]] = {}
    for line in status.lines:
        if line.instrument in lab.instruments or line.instrument not in (UNKNOWN_INSTRUMENT, *lab.cylinders):
            lines.setdefault(line.instrument, []).append(line)
    return lines | {name: [] for name in lab.instruments if name not in lines}


def _describe(name: str) -> dict[str, str]:
    """What the register says of an instrument, by key."""
    entry = view().lab.instrument(name)
    return {key: _in_words(key, value) for key, value in entry if value}


def _in_words(key: str, value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{check}: {interval}" for check, interval in value.items())
    if isinstance(value, tuple):
        return ", ".join(_in_words(key, one) for one in value)
    return label_choice(value, are_channels=key == "measures") if isinstance(value, str | bool) else str(value)


def _draw_the_chosen(charts: Sequence[ControlChart]) -> dict[str, Any]:
    """The chart and the days that the address asks for. By default, the first chart and its latest points."""
    chart = next((one for one in charts if one.heading == request.args.get("chart")), charts[0] if charts else None)
    first, last = read_day(request.args, "from") or date.min, read_day(request.args, "to") or date.max
    part = chart.between(first, last) if chart else None
    left_out = 0
    if chart and part and len(points := part.points) > MOST_POINTS:
        part = chart.between(points[-MOST_POINTS].day, last)
        left_out = len(points) - len(part.points if part else ())
    figure, placed = draw_part_of_chart(chart, part) if chart and part else (None, [])
    return {"chart": chart, "figure": figure, "placed": placed, "left_out": left_out}
