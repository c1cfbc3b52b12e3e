"""Setting up a cell: planning its instruments, and filling in many entries at once."""

from datetime import date
from typing import Any

from flask import Blueprint, abort, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from compliance.actions.accounts import Role
from compliance.actions.keep_register import LabFile, examine, save_register
from compliance.actions.register import CellRequest, Change, list_changes_for_cell, name_cell
from compliance.actions.set_up_steps import CellSteps, find_cell_steps, list_planned_cells
from compliance.base.errors import InputError
from compliance.base.wording import counted
from compliance.quantities.channels import GAS_LABELS
from compliance.records.kinds import FLOW_METER_KINDS
from compliance.records.names import name_for_a_file
from compliance.rules.verification_schedule import DRYERS
from compliance.scaffolds.cell_book import write_cell_book
from compliance.scaffolds.cell_plan import NO_DRYER
from compliance.scaffolds.lab_changes import apply_changes
from compliance.scaffolds.labels import in_words
from compliance.scaffolds.outline_of_tests import PM
from compliance.web.access import needs, visitor
from compliance.web.files import download
from compliance.web.paging import Page
from compliance.web.refusals import place_error
from compliance.web.register.editor import Editor, Row
from compliance.web.register.tables import SAMPLINGS, list_in_use, list_parts, open_sound_file, table_called
from compliance.web.site import site, view

pages = Blueprint("cells", __name__)

_CHOSEN = ("name", "procedure", "sampling", "analyzers", "cvs", "dryer", "instruments")
_COLUMNS = {
    "instruments": ("full_scale", "calibrated", "optimized", "make", "model", "serial", "description"),
    "cylinders": ("expires", "contents", "certificate", "uncertainty"),
}


@pages.get("/lab/cells/new")
@needs(Role.TECHNICIAN)
def choose() -> ResponseReturnValue:
    return _show_choices(open_sound_file())


@pages.route("/lab/cells/plan", methods=["GET", "POST"])
@needs(Role.TECHNICIAN)
def plan() -> ResponseReturnValue:
    file, errors = open_sound_file(), {}
    try:
        name, changes = _plan(file, {})
        planned = examine(apply_changes(file.content, changes, {})[0])
    except InputError as error:
        return _show_choices(file, error), 422
    new = [known for known in planned.lab.instruments if known not in file.lab.instruments]
    ids = {known: " ".join(request.form.get(f"id:{known}", known).split()) for known in new}
    if request.method == "POST":
        try:
            changes = _plan(file, ids)[1]
            save_register(site().lab.folder, changes, visitor().name)
            count = sum(change.path[0] == "instruments" and change.value == {} for change in changes)
            flash(f"Added {name}, with {counted(count, 'new instrument')}.")
            return redirect(url_for("setup.index"), 303)
        except InputError as error:
            errors = place_error(error, ids)
    steps = find_cell_steps(name, planned.lab, (), date.today())
    page = render_template("cells/plan.html", steps=steps, file=planned, ids=ids, errors=errors)
    return page, 422 if errors else 200


def _plan(file: LabFile, ids: dict[str, str]) -> tuple[str, list[Change]]:
    chosen = request.args
    name = name_cell(chosen.get("name", ""), file.lab)
    if file.lab.cell(name).instruments:
        raise InputError(f"{name} is set up already. Give another name, or change its entry.", fields=("name",))
    wanted = CellRequest(
        chosen.get("procedure") or None,
        chosen.get("sampling") or None,
        chosen.getlist("analyzers"),
        chosen.get("cvs") or None,
        chosen.get("dryer") or None,
        False if "no_gas_divider" in chosen else None,
        chosen.getlist("instruments"),
    )
    return name, list_changes_for_cell(name, wanted, file.lab, lambda: view().lab_records.index, ids)


def _show_choices(file: LabFile, error: InputError | None = None) -> str:
    return render_template(
        "cells/choose.html",
        errors=place_error(error, _CHOSEN, "name") if error else {},
        parts=list_parts(),
        samplings=list(SAMPLINGS.items()),
        analyzers=GAS_LABELS | {PM: "PM"},
        meters=[(meter, in_words(meter)) for meter in FLOW_METER_KINDS],
        dryers=[(dryer, in_words(dryer)) for dryer in (*DRYERS, NO_DRYER)],
        shared=[(name, name) for name in list_in_use(file)],
    )


@pages.get("/lab/cells/needs")
def show() -> ResponseReturnValue:
    file = open_sound_file()
    return render_template("cells/show.html", steps=_find_steps(file), file=file)


@pages.get("/lab/cells/workbook")
def workbook() -> ResponseReturnValue:
    file = open_sound_file()
    name = _find_steps(file).needs.name
    content, _ = write_cell_book(name, file.lab, file.keys or {}, date.today())
    return download(content, f"{name_for_a_file(name).lower() or 'cell'}.xlsx")


def _find_steps(file: LabFile) -> CellSteps:
    name = file.lab.cell_called(request.args.get("cell")) or abort(404, "The lab's register has no such cell.")
    if name not in list_planned_cells(file.lab):
        abort(redirect(url_for("setup.entry", table="cells", id=name, ask=["procedure", "instruments"])))
    return find_cell_steps(name, file.lab, view().records.values(), date.today())


@pages.route("/lab/<table>/fill", methods=["GET", "POST"])
@needs(Role.TECHNICIAN)
def fill(table: str) -> ResponseReturnValue:
    """A row for each instrument that is in use, of one cell or of all; or for each span gas that a cell lacks."""
    if table not in _COLUMNS:
        abort(404)
    shown, file = table_called(table), open_sound_file()
    steps = _find_steps(file) if "cell" in request.args or table == "cylinders" else None
    if steps and table == "cylinders":
        rows = [Row(name, keys, name) for name, keys in steps.needs.span_gases.items()]
    else:
        names = steps.needs.cell.instruments if steps else list_in_use(file)
        rows = [Row(name, shown.keys_of(name, file)) for name in names]
    # Only Part 1065 asks for these, and only a cell's page knows the part.
    wanted = {key for _, _, key in steps.needs.asked} if steps else set()
    columns = [key for key in _COLUMNS[table] if key in wanted or key not in ("calibrated", "optimized")]
    page = Page(rows)
    options: dict[str, Any] = {"only": columns}
    editor = Editor(shown, file, list(page.rows), lambda number: options)
    if request.method == "POST" and editor.save(skips_blank_rows=True):
        return redirect(url_for("setup.index") if steps else request.full_path, 303)
    return render_template(
        "cells/fill.html", editor=editor, table=shown, columns=columns, steps=steps, page=page
    ), editor.status
