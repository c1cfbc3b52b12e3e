"""Starting a lab, and the tables of its register."""

from datetime import date
from typing import Any

from flask import Blueprint, abort, flash, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue
from werkzeug.datastructures import MultiDict

from compliance.actions.accounts import Role, read_name
from compliance.actions.keep_register import (
    LabFile,
    find_last_sound,
    load_logo,
    open_lab_file,
    replace_lab_file,
    start_lab,
)
from compliance.actions.new import find_lab_around
from compliance.actions.register import LAB_FORM, list_unlisted
from compliance.actions.set_up_steps import find_cell_steps, list_planned_cells
from compliance.base.errors import InputError
from compliance.base.wording import as_typed
from compliance.findings.limit import Owner
from compliance.parts import PROCEDURES
from compliance.records.dotted_keys import list_values, value_at
from compliance.records.keys import keys_of, list_keys
from compliance.records.lab import InService, Lab
from compliance.records.names import find_listed_name
from compliance.records.people import Person
from compliance.records.words import fold_name
from compliance.scaffolds.cell_needs import CellNeeds
from compliance.scaffolds.lab_changes import read_lab_keys
from compliance.scaffolds.lab_limits import find_limit, list_limits
from compliance.scaffolds.register_book import write_lab_form
from compliance.web.access import needs, visitor
from compliance.web.field_parts import Input
from compliance.web.files import download, list_uploads
from compliance.web.paging import Page
from compliance.web.refusals import place_error
from compliance.web.register.editor import Editor, Row
from compliance.web.register.tables import ROLES, Table, describe_state, list_tables, open_sound_file, table_called
from compliance.web.site import site, view

pages = Blueprint("setup", __name__)
pages.add_app_template_global(list_tables, "register_tables")

# A register is printed whole, so its pages are long.
ROWS_OF_A_REGISTER = 500
_TICKED = ("instruments", "serves")
_OF_A_SUCCESSOR = ("serves", "measures", "purpose")


@pages.route("/start", methods=["GET", "POST"])
@needs(Role.REVIEWER, name=False)
def start() -> ResponseReturnValue:
    folder, errors = site().lab.folder, {}
    if site().lab.is_set_up:
        if request.method == "POST":
            flash("Somebody else has just set up this lab.", "warn")
        return redirect(url_for("setup.index"), 303)
    earlier = find_last_sound(folder)
    ticked = [role for role in ROLES if role in request.form.getlist("roles")]
    if request.method == "POST":
        try:
            person = visitor().name if site().logins else read_name(request.form.get("name", ""))
            if earlier and "restore" in request.form:
                replace_lab_file(folder, earlier[1].content, None, person, "The register had gone, and was put back.")
            else:
                start_lab(folder, as_typed(request.form.get("lab")), person, ticked)
            session["name"] = person
            return redirect(url_for("setup.index"), 303)
        except InputError as error:
            errors = place_error(error, ("lab", "name"))
    return render_template(
        "setup/start.html",
        folder=folder,
        around=find_lab_around(folder),
        earlier=earlier and earlier[0],
        roles=ROLES,
        ticked=ticked if errors else ["technician"],
        errors=errors,
    ), 422 if errors else 200


@pages.get("/lab")
def index() -> ResponseReturnValue:
    lab, records = open_sound_file().lab, view().records.values()
    cells = [find_cell_steps(name, lab, records, date.today()) for name in list_planned_cells(lab)]
    has_a_reviewer = any("reviewer" in lab.people[name].roles for name in lab.list_people_on(date.today()))
    return render_template(
        "setup/index.html", lab=lab, cells=cells, has_a_reviewer=has_a_reviewer, unlisted=list_unlisted(records, lab)
    )


@pages.get("/lab/<table>")
def listing(table: str) -> ResponseReturnValue:
    shown, file = table_called(table), open_sound_file()
    if not shown.has_entries:
        return redirect(url_for("setup.entry", table=table))
    if table == "limits":
        return _list_limits(shown, file.lab)
    lab, words, rows = file.lab, request.args.get("q", "").casefold().split(), []
    of_cells = {name: set(map(fold_name, cell.instruments)) for name, cell in lab.cells.items()}
    for name, keys in shown.list_entries(file).items():
        state = describe_state(getattr(lab, table)[name], date.today())
        texts = [shown.show((key,), keys.get(key)) for key in shown.columns]
        if table == "instruments":
            texts.append(", ".join(cell for cell, listed in of_cells.items() if fold_name(name) in listed))
        is_in_use = not state or state[0] != "retired"
        if all(word in " ".join((name, *texts)).casefold() for word in words) and (
            is_in_use or "in_use" not in request.args
        ):
            rows.append((name, texts, state))
    rows.sort(key=lambda row: bool(row[2] and row[2][0] == "retired"))
    page = Page(rows, ROWS_OF_A_REGISTER)
    return render_template(
        "setup/listing.html",
        table=shown,
        page=page,
        total=len(getattr(lab, table)),
        planned=list_planned_cells(lab),
        can_retire=issubclass(shown.model, InService | Person),
        today=date.today(),
    )


def _list_limits(table: Table, lab: Lab) -> str:
    procedures = {f"{one.name}-{one.edition}": one for one in PROCEDURES}
    of_cells = [one for one in procedures if any(procedures[one].name == cell.procedure for cell in lab.cells.values())]
    part = request.args["part"] if request.args.get("part") in procedures else [*procedures, *of_cells][-1]
    words = request.args.get("q", "").casefold().split()
    limits = [
        one
        for one in list_limits(lab, procedures[part])
        if all(word in f"{one.rule.title} {one.rule.key} {one.rule.authority}".casefold() for word in words)
        and not ("unconfirmed" in request.args and one.applied.confirmed)
    ]
    limits.sort(key=lambda one: one.rule.owner is not Owner.RULE)
    own = {
        key: find_limit(lab, key)[0].rule.title for key, policy in lab.policy.limits.items() if policy.model_fields_set
    }
    parts = [(name, one.label) for name, one in procedures.items()]
    return render_template(
        "setup/limits.html", table=table, page=Page(limits), parts=parts, part=part, lab=lab, own=own
    )


@pages.get("/lab/<table>/entry")
def entry(table: str) -> ResponseReturnValue:
    """`ask` names keys to put in sight. A new entry takes its first values from arguments named after its keys."""
    shown, file = table_called(table), _open_editable_file()
    typed = request.args.get("id", "")
    listed = find_listed_name(typed, shown.list_entries(file)) if shown.has_entries else ""
    if table == "limits" and not find_limit(Lab(), typed):
        abort(404, "No rule has such a limit. Look for it under Lab set-up, Limits.")
    if listed is not None or table == "limits":
        rows, at_first = [Row(listed or typed, shown.keys_of(listed or typed, file))], None
    elif not visitor().may(shown.role):
        abort(404, f"The lab's register has no such {shown.noun}. A {shown.role} can add it.")
    elif not visitor().name:
        return redirect(url_for("session.who", next=request.full_path))
    else:
        rows, at_first = _propose(shown, typed, file)
    editor = _edit(shown, file, rows, at_first)
    editor.show_mistakes()
    return _show_entry(editor)


@pages.post("/lab/<table>/entry")
@needs(Role.TECHNICIAN)
def save_entry(table: str) -> ResponseReturnValue:
    editor = _edit(table_called(table), _open_editable_file(), [])
    if not editor.rows:
        abort(400, "The form came back damaged. Load its page again.")
    if not editor.save(next(iter(list_uploads("logo")), None) if table == "lab" else None):
        return _show_entry(editor), editor.status
    if editor.file.mistakes or "checklist" in request.args:
        return redirect(url_for("setup.index"), 303)
    if table == "limits":
        return redirect(url_for("setup.entry", table=table, id=editor.rows[0].name), 303)
    return redirect(url_for("setup.listing", table=table), 303)


def _open_editable_file() -> LabFile:
    file = open_lab_file(site().lab.folder)
    return file if file.keys is not None else open_sound_file()


def _propose(table: Table, name: str, file: LabFile) -> tuple[list[Row], "MultiDict[str, str]"]:
    """A new entry. One that `replaces` another also ends that one's use."""
    plain = [key.name for key in keys_of(table.model) if not key.shape.is_table]
    keys: dict[str, Any] = {key: request.args[key] for key in plain if request.args.get(key)}
    if table.name != "cylinders" or (old := request.args.get("replaces", "")) not in table.list_entries(file):
        return [Row(name, keys, name)], MultiDict()
    earlier = table.keys_of(old, file)
    keys = {key: earlier[key] for key in _OF_A_SUCCESSOR if key in earlier}
    days = {"0.first_used": str(date.today())}
    # An expired cylinder stops every test of a day on which it served, so only a person can say which was its last.
    if (cylinder := file.lab.cylinders.get(old)) and cylinder.expires.day >= date.today():
        days["1.last_used"] = str(date.today())
    return [Row(name, keys, name), Row(old, earlier)], MultiDict(days)


def _edit(table: Table, file: LabFile, rows: list[Row], at_first: "MultiDict[str, str] | None" = None) -> Editor:
    asked = (*table.asked, *_list_wanted(table, file))
    editor = Editor(table, file, rows, lambda number: {"only": ("last_used",)} if number else {"ask": asked}, at_first)
    for form in editor.forms:
        form.top.parts.sort(key=lambda part: (*asked, part.key).index(part.key))
        for part in form.top.parts:
            if isinstance(part, Input) and part.choices and part.key in _TICKED:
                part.widget = "ticks"
    return editor


def _list_wanted(table: Table, file: LabFile) -> list[str]:
    """The keys that the address asks for, and those that the cell's tests will."""
    wanted, name = request.args.getlist("ask"), request.args.get("id", "")
    if table.name in ("cells", "instruments"):
        cells = (CellNeeds.of(cell, file.lab, date.today()) for cell in list_planned_cells(file.lab))
        wanted += (path[2] for cell in cells for path in cell.asked if path[:2] == (table.name, name))
    known = {key.name for key in list_keys(table.model) if not key.shape.is_table}
    return [key for key in dict.fromkeys(wanted) if key in known]


def _show_entry(editor: Editor) -> str:
    table, row, lab = editor.table, editor.rows[0], editor.file.lab
    return render_template(
        "setup/entry.html",
        editor=editor,
        table=table,
        row=row,
        lab=lab,
        values=list_values(row.seen),
        wanted=[key for key in _list_wanted(table, editor.file) if value_at(row.seen, tuple(key.split("."))) is None],
        limits=find_limit(lab, row.name) if table.name == "limits" else [],
    )


@pages.get("/lab/logo")
def logo() -> ResponseReturnValue:
    name = open_lab_file(site().lab.folder).lab.logo or abort(404, "The lab has no logo.")
    return download(load_logo(site().lab.folder, name), name.rpartition("/")[2])


@pages.get("/lab/workbook")
def workbook() -> ResponseReturnValue:
    return download(write_lab_form(read_lab_keys(open_lab_file(site().lab.folder).content)), LAB_FORM)
