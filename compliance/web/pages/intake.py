"""Bringing in a test: its exports are dropped, looked at and confirmed."""

from functools import partial

from flask import Blueprint, abort, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from compliance.actions.accounts import Role
from compliance.actions.bringing_in import Intake, confirm_import, preview_import
from compliance.actions.waiting_exports import DAYS_KEPT, Choices, Drop, find_drop, list_drops, start_drop
from compliance.base.bundle import stays_inside
from compliance.base.errors import InputError
from compliance.base.wording import name_some
from compliance.importing.drafting.examples import read_example
from compliance.importing.filing import Outcome
from compliance.importing.searching import list_profiles
from compliance.records.kinds import MAP, TEST
from compliance.records.names import find_listed_name
from compliance.scaffolds.labels import label_choice
from compliance.web.access import needs, visitor
from compliance.web.bringing_in.import_form import (
    list_origins,
    make_inputs,
    name_part,
    read_values,
    reword_for_an_import,
)
from compliance.web.bringing_in.profile_channels import CHANNEL_LABELS
from compliance.web.bringing_in.profile_places import NO_SUCH_KEY
from compliance.web.files import list_uploads
from compliance.web.key_inputs import find_offered_key, group_by_table, label_dotted, list_offered_keys
from compliance.web.site import drop_called, site, view
from compliance.web.slow_work import outcome_of, start_job

pages = Blueprint("intake", __name__)
for _function in (group_by_table, label_dotted, list_offered_keys, list_origins, name_part):
    pages.add_app_template_global(_function)
pages.add_app_template_filter(label_choice)
pages.add_app_template_filter(label_dotted)
pages.add_app_template_filter(reword_for_an_import)
pages.add_app_template_global(lambda channel: CHANNEL_LABELS.get(channel, channel), "label_channel")

MOST_ENGINES_OFFERED = 200


@pages.route("/import", methods=["GET", "POST"])
@needs(Role.TECHNICIAN)
def index() -> ResponseReturnValue:
    lab, cells, errors = view().folder, _list_cells(), {}
    cell = request.values.get("cell", "").strip()
    cell = find_listed_name(cell, cells) or cell or (cells[0] if len(cells) == 1 else "")
    if request.method == "POST":
        uploads = list_uploads("exports")
        if not cell or (view().lab.cells and cell not in cells):
            errors["cell"] = "Choose the cell that made the exports."
        elif not uploads:
            errors["exports"] = "Choose at least one file."
        else:
            try:
                drop, twice = start_drop(lab, uploads, Choices(cell=cell, by=visitor().name))
                _tell_of_twins(twice)
                return redirect(url_for(".waiting", drop=drop.id), 303)
            except InputError as error:
                errors["exports"] = str(error)
    page = render_template(
        "intake/index.html", cells=cells, cell=cell, errors=errors, drops=list_drops(lab), days=DAYS_KEPT
    )
    return page, 422 if errors else 200


@pages.get("/import/<drop>")
@needs(Role.TECHNICIAN)
def waiting(drop: str) -> str:
    _follow_its_import(drop)
    found = drop_called(drop)
    return _show(found, *_preview(found))


@pages.post("/import/<drop>")
@needs(Role.TECHNICIAN)
def answer(drop: str) -> ResponseReturnValue:
    """Whichever button was pressed, all that was typed is kept with the files."""
    _follow_its_import(drop)
    found, form, here = drop_called(drop), request.form, url_for(".waiting", drop=drop)
    if "discard" in form:
        found.discard()
        flash("The files are thrown away. Nothing of them is in the lab.")
        return redirect(url_for(".index"), 303)
    earlier, cell = found.choices, form.get("cell", "").strip()
    values = {export: read_values(form, export, view().lab) for export in form.getlist("export")}
    texts = {key: form.get(key, getattr(earlier, key)).strip() for key in ("like", "profile", "folder", "reason")}
    texts |= {"cell": cell or earlier.cell, **({"profile": ""} if cell and cell != earlier.cell else {})}
    found.choose(earlier.model_copy(update={**texts, "values": earlier.values | values, "again": "again" in form}))
    found.remove(file for file in found.files if file.key == form.get("remove"))
    uploads = list_uploads("exports")
    problems: list[str] = []
    try:
        _tell_of_twins(found.add(uploads))
    except InputError as error:
        problems += error.sentences
    added = ((form.get(f"{part}:kind", TEST), form.get(f"{part}:add", "")) for part in map(name_part, values))
    problems += (f'"{typed}": {NO_SUCH_KEY}' for kind, typed in added if typed and not find_offered_key(kind, typed))
    if not found.files:
        found.discard()
        return redirect(url_for(".index"), 303)
    if problems:
        intake, others = _preview(found)
        return _show(found, intake, problems + others), 422
    if "profile_page" in form:
        title = form["profile_page"]
        return redirect(
            url_for("profiles.edit", title=title, drop=drop) if title else url_for("profiles.new", drop=drop), 303
        )
    # Nobody has yet seen what new files would become, or what would be made again.
    if "confirm" not in form or uploads or found.choices.again != earlier.again:
        return redirect(here, 303)
    intake, problems = _preview(found)
    if intake is None or any(plan.wrong for plan in intake.plans) or not _has_work(intake):
        return _show(found, intake, problems, insists=True), 422
    if any(plan.export not in values for plan in intake.plans):
        flash("There is more here than the page showed. Look at it, and confirm again.", "warn")
        return redirect(here, 303)
    if any(plan.wanted.keys() - values.get(plan.export, {}).keys() for plan in intake.plans if plan.is_ready):
        flash("With those values the test can be read, and it asks for more. Fill in what you have.", "warn")
        return redirect(here, 303)
    _follow_its_import(drop)
    work = partial(confirm_import, found, view().folder, visitor().name)
    return start_job("Bringing in the exports", work, "intake.brought_in", here, is_shared=True)


@pages.get("/import/<drop>/<key>")
@needs(Role.TECHNICIAN)
def file(drop: str, key: str) -> str:
    found = drop_called(drop)
    path, chosen = next((pair for pair in found.files_by_path.items() if pair[1].key == key), None) or abort(404)
    example = read_example(path, chosen.read(), request.args.get("sheet"))
    return render_template("intake/file.html", drop=found, file=chosen, example=example)


@pages.get("/imported/<job>")
@needs(Role.TECHNICIAN)
def brought_in(job: str) -> ResponseReturnValue:
    intake: Intake = outcome_of(job)
    records = [record for plan in intake.plans if plan.is_ready for record in plan.records]
    if len(records) == len(intake.plans) == 1 and not intake.strays:
        (plan,) = intake.plans
        said = "was in the lab already, and is unchanged" if plan.outcome is Outcome.PRESENT else "is brought in"
        flash(" ".join([f"{plan.export} {said}.", *map(reword_for_an_import, plan.remarks)]))
        return redirect(url_for("results.show", name=records[0].name))
    left = [*intake.strays, *(file for plan in intake.plans if not plan.is_ready for file in plan.files)]
    drop = find_drop(view().folder, left[0].path.parent.name) if left else None
    names = [record.name for record in records if record.name in view().records]
    verdicts = {name: view().verdict_of(name) for name in names}
    return render_template("intake/brought_in.html", intake=intake, drop=drop, verdicts=verdicts)


def _follow_its_import(drop: str) -> None:
    """Sends the browser to the import of these files, if one is going on or has just taken them all."""
    for job in site().jobs.list_leading_to("intake.brought_in"):
        is_of_them = job.back == url_for(".waiting", drop=drop)
        if is_of_them and not (job.future.done() and find_drop(site().lab.folder, drop)):
            abort(redirect(url_for("jobs.follow", job=job.id), 303))


def _list_cells() -> list[str]:
    cells = list(view().lab.cells)
    for stored in list_profiles(view().folder):
        cells += [stored.cell] if stored.cell and not find_listed_name(stored.cell, cells) else []
    return cells


def _tell_of_twins(names: list[str]) -> None:
    if names:
        flash(f"{name_some(names)} came twice with the same contents, and is kept once.", "warn")


def _has_work(intake: Intake) -> bool:
    return bool(intake.unread) or any(plan.is_ready for plan in intake.plans)


def _preview(drop: Drop) -> tuple[Intake | None, list[str]]:
    choices = drop.choices
    if choices.folder and ("/" in choices.folder or not stays_inside(choices.folder)):
        return None, ["Give only the folder's own name, without its path."]
    if not any(stored.could_be_of(choices.cell) for stored in list_profiles(view().folder)):
        return Intake([], drop.files, []), []
    try:
        return preview_import(drop, view().folder, view().lab_records), []
    except InputError as error:
        return None, list(error.sentences)


def _show(drop: Drop, intake: Intake | None, problems: list[str], insists: bool = False) -> str:
    choices, lab = drop.choices, view().lab
    profiles = [stored for stored in list_profiles(view().folder) if stored.could_be_of(choices.cell)]
    plans = intake.plans if intake else []
    latest = {one.serial: one for one in view().records.values() if one.kind in (TEST, MAP) and one.id and one.serial}
    return render_template(
        "intake/waiting.html",
        drop=drop,
        choices=choices,
        cells=_list_cells(),
        profiles=profiles,
        intake=intake,
        problems=problems,
        insists=insists,
        inputs={plan.export: make_inputs(plan, choices.values.get(plan.export, {}), lab, insists) for plan in plans},
        engines=sorted(latest.values(), key=lambda one: str(one.when), reverse=True)[:MOST_ENGINES_OFFERED],
    )
