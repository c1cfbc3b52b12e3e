"""The home page: whether each cell can test today, and what is due or still open."""

from datetime import date, timedelta
from typing import Any

from flask import Blueprint, render_template, url_for

from compliance.base.errors import InputError
from compliance.findings import Finding
from compliance.findings.finding import Verdict
from compliance.instruments.validity import State
from compliance.lab.cells import CellStatus, judge_cells, list_obstacles_elsewhere
from compliance.lab.due import UNKNOWN_INSTRUMENT, Line
from compliance.web.access import visitor
from compliance.web.days import day_shown
from compliance.web.leads import lead_of_command
from compliance.web.sentences import Lead
from compliance.web.site import view

pages = Blueprint("today", __name__)
A_MONTH = timedelta(days=30)


@pages.get("/")
def show() -> str:
    day = day_shown()
    try:
        status = view().status(day)
    except InputError as error:
        return render_template("today/not_known.html", sentences=error.sentences)
    cells = judge_cells(status)
    current = (line for line in status.lines if line.state is State.CURRENT)
    return render_template(
        "today/show.html",
        status=status,
        cells=cells,
        elsewhere=list_obstacles_elsewhere(status, cells),
        due=[line for line in status.lines if line.state is State.DUE],
        due_later=[line for line in current if line.due and line.due - day <= A_MONTH],
        signals=[(chart, signals) for chart in status.charts if (signals := chart.signals)],
        waiting=[review.summary for review in reversed(status.reviews) if not review.current],
    )


@pages.app_template_global()
def other_day() -> date | None:
    """The day that is shown, unless it is today."""
    return day if (day := day_shown()) != date.today() else None


@pages.app_template_global()
def last_day_long_past() -> date | None:
    """The day of the lab's latest record, if that is so long ago that today says little of it."""
    latest = next((record.when.day for record in reversed(view().records.values()) if record.when), None)
    return latest if latest and date.today() - latest > A_MONTH else None


@pages.app_template_global()
def leads_of_line(line: Line) -> list[Lead]:
    """The pages that settle a line of the status, or that renew a current one."""
    if not visitor().may("technician"):
        return []
    lab, name, record = view().lab, line.instrument, view().records.get(line.file or line.record or "")
    if name in lab.cylinders and not line.file and not line.command:
        verb, asked = ("Replace", "replaces") if line.due else ("Correct", "id")
        return [Lead(f"{verb} the cylinder {name}", _to_entry("cylinders", **{asked: name}))]
    correct = [Lead(f"Correct {record.label}", url_for("entry.edit", name=record.name))] if record else []
    # One more record would settle neither a mistake nor a name that the lab does not list.
    if line.result == Verdict.UNREADABLE and record:
        return correct
    if lab.lacks(name) and name != UNKNOWN_INSTRUMENT and (record or line.command):
        return [*correct, Lead(f"Add {name} to the lab's set-up", _to_entry("instruments", id=name))]
    if enter := lead_of_command(line.command):
        return [*correct, enter] if line.result == Verdict.INCOMPLETE else [enter]
    if record and record.kind and not line.is_an_obstacle:
        return [Lead(f"Enter the {line.check} of {name}", url_for("entry.new", kind=record.kind, like=record.name))]
    if line.record:
        return correct or [Lead("Bring in the workbook", url_for("entry.choose", _anchor="upload"))]
    if line.check == "any":
        return [Lead(f"Describe {name}", _to_entry("instruments", id=name))]
    return [Lead(f"Add a cylinder for {name}", _to_entry("cylinders", serves=name))]


def _to_entry(table: str, **asked: Any) -> str:
    return url_for("setup.entry", table=table, **asked)


@pages.app_template_global()
def lead_of_source(finding: Finding, cell: CellStatus) -> Lead | None:
    """For an obstacle that names nothing to add: the record that it is found in, or else the cell's entry."""
    if record := view().records.get(finding.source.file if finding.source else ""):
        return Lead(f"Open {record.label}", url_for("results.show", name=record.name))
    if cell.is_listed and not finding.is_under("calibration") and not finding.is_under("lab"):
        return Lead(f"Open the set-up of {cell.name}", _to_entry("cells", id=cell.name))
    return Lead("Open the lab's set-up", url_for("setup.index"))
