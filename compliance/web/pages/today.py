"""The home page: whether each cell can test today, and what is due or still open."""

from datetime import date, timedelta

from flask import Blueprint, render_template, url_for

from compliance.base.errors import InputError
from compliance.findings import Finding
from compliance.instruments.validity import State
from compliance.lab.cells import CellStatus, judge_cells, list_obstacles_elsewhere
from compliance.lab.due import Line
from compliance.web.access import visitor
from compliance.web.days import day_shown
from compliance.web.leads import Lead, lead_of_command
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
def lead_of_line(line: Line) -> Lead | None:
    """The page that settles a line of the status, or that renews a current one."""
    lab, records = view().lab, view().records
    if not visitor().may("technician"):
        return None
    if line.command:
        return lead_of_command(line.command)
    if record := records.get(line.file or line.record or ""):
        if line.is_an_obstacle or not record.kind:
            return Lead(f"Correct {record.label}", url_for("entry.edit", name=record.name))
        return Lead(
            f"Enter the {line.check} of {line.instrument}", url_for("entry.new", kind=record.kind, like=record.name)
        )
    if line.instrument in lab.cylinders:
        verb, asked = ("Replace", "replaces") if line.due else ("Correct", "id")
        address = url_for("setup.entry", table="cylinders", **{asked: line.instrument})  # type: ignore[arg-type]
        return Lead(f"{verb} the cylinder {line.instrument}", address)
    if line.record:
        return Lead("Bring in the workbook", url_for("entry.choose", _anchor="upload"))
    if line.check == "any":
        return Lead(f"Describe {line.instrument}", url_for("setup.entry", table="instruments", id=line.instrument))
    address = url_for("setup.entry", table="cylinders", serves=line.instrument)
    return Lead(f"Add a cylinder for {line.instrument}", address)


@pages.app_template_global()
def lead_of_source(finding: Finding, cell: CellStatus) -> Lead | None:
    """For an obstacle that names nothing to add: the record that it is found in, or else the cell's entry."""
    if record := view().records.get(finding.source.file if finding.source else ""):
        return Lead(f"Open {record.label}", url_for("results.show", name=record.name))
    if cell.is_listed and not finding.is_under("calibration") and not finding.is_under("lab"):
        return Lead(f"Open the set-up of {cell.name}", url_for("setup.entry", table="cells", id=cell.name))
    return Lead("Open the lab's set-up", url_for("setup.index"))
