"""The profiles of a lab's cells: their list, and the form in which one is made or changed."""

import tomllib
from typing import Any

import tomlkit
from flask import Blueprint, abort, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from compliance.actions import profiles
from compliance.actions.accounts import Role
from compliance.actions.bringing_in import list_strays
from compliance.actions.waiting_exports import Drop, ProfileDraft
from compliance.base.errors import InputError
from compliance.importing.comparison import list_changes
from compliance.importing.profiles import OpenProfile, open_profile
from compliance.importing.searching import StoredProfile, list_profiles
from compliance.web.access import needs, visitor
from compliance.web.bringing_in.profile_file import read_pattern
from compliance.web.bringing_in.profile_form import ProfileForm
from compliance.web.refusals import status_of
from compliance.web.site import drop_called, view

pages = Blueprint("profiles", __name__)


@pages.get("/profiles")
def index() -> str:
    opened: list[tuple[StoredProfile, OpenProfile | None, tuple[str, ...]]] = []
    for stored in list_profiles(view().folder):
        try:
            opened.append((stored, open_profile(stored.name, stored.content), ()))
        except InputError as error:
            opened.append((stored, None, error.sentences))
    opened.sort(key=lambda each: (each[0].is_retired, each[0].cell or ""))
    return render_template("profiles/index.html", opened=opened)


@pages.route("/import/<drop>/profile", methods=["GET", "POST"])
@needs(Role.TECHNICIAN)
def new(drop: str) -> ResponseReturnValue:
    found, lab = drop_called(drop), view().folder
    examples, cell = _list_examples(found), found.choices.cell
    if "afresh" in request.form:
        found.keep_draft(None)
        return redirect(request.full_path, 303)
    if request.method == "GET" and (draft := found.draft):
        form = ProfileForm(tomllib.loads(draft.keys), view().lab, examples, request.form)
        return _show(form, found, title=draft.title, is_resumed=True)
    if request.method == "GET":
        strays = {path: examples[path] for path in list_strays(found, lab)} or examples
        form = ProfileForm(profiles.draft_keys(view().lab_records, cell, strays), view().lab, examples, request.form)
        return _show(form, found, title=profiles.propose_title(lab, cell, form.kind))
    form = ProfileForm(_read_keys("keys"), view().lab, examples, request.form).applied()
    title = request.form.get("title", "")
    found.keep_draft(ProfileDraft(title=title, keys=tomlkit.dumps(form.keys)))
    if "save" not in request.form:
        return _show(form, found, title=title)
    if (mistakes := form.list_mistakes()) or form.marked:
        return _show(form, found, title=title, problems=mistakes, is_refused=True), 422
    try:
        title = profiles.add_profile(lab, title, form.keys, visitor().name)
    except InputError as error:
        return _show(form, found, title=title, problems=error.sentences, is_refused=True), 422
    found.keep_draft(None)
    flash(f"The profile {title} is saved. From now on, it reads such exports of {form.keys['cell']}.")
    return redirect(url_for("intake.waiting", drop=drop), 303)


@pages.route("/profiles/<title>", methods=["GET", "POST"])
@needs(Role.TECHNICIAN)
def edit(title: str) -> ResponseReturnValue:
    lab = view().folder
    stored = _find(title)
    drop = drop_called(request.args["drop"]) if "drop" in request.args else None
    now = profiles.read_keys(stored)
    main = read_pattern(next(iter(now["files"].values())))
    if drop:
        examples = _list_examples(drop)
    else:
        examples = profiles.find_stored_examples(lab, view().records.values(), stored.cell, main.text if main else "")
    was = tomlkit.dumps(now)
    if request.method == "GET":
        return _show(ProfileForm(now, view().lab, examples, request.form), drop, stored=stored, was=was)
    form = ProfileForm(_read_keys("keys"), view().lab, examples, request.form).applied()
    before = _read_keys("was")
    if theirs := list_changes(before, now):
        merged = profiles.read_keys(profiles.apply_changes(stored, before, form.keys))
        form = ProfileForm(merged, view().lab, examples, request.form)
        return _show(form, drop, stored=stored, was=was, theirs=theirs), 409
    if "save" not in request.form:
        return _show(form, drop, stored=stored, was=was)
    if (mistakes := form.list_mistakes()) or form.marked:
        return _show(form, drop, stored=stored, was=was, problems=mistakes, is_refused=True), 422
    try:
        is_changed = profiles.change_profile(lab, stored, form.keys, visitor().name, request.form.get("reason", ""))
    except InputError as error:
        return _show(form, drop, stored=stored, was=was, problems=error.sentences, is_refused=True), status_of(error)
    flash(f"The profile {title} is saved. No record changes by that." if is_changed else "Nothing was changed.")
    return redirect(url_for("intake.waiting", drop=drop.id) if drop else url_for(".index"), 303)


@pages.post("/profiles/<title>/use")
@needs(Role.TECHNICIAN)
def retire(title: str) -> ResponseReturnValue:
    is_retired = "retire" in request.form
    profiles.retire_profile(view().folder, _find(title), is_retired, visitor().name)
    flash(f"The profile {title} is {'retired' if is_retired else 'in use again'}. No record changes by that.")
    return redirect(url_for(".index"), 303)


def _find(title: str) -> StoredProfile:
    named = (stored for stored in list_profiles(view().folder) if stored.title == title)
    return next(named, None) or abort(404, "The lab has no such profile.")


def _list_examples(drop: Drop) -> profiles.Examples:
    return {path: file.read for path, file in drop.files_by_path.items()}


def _read_keys(field: str) -> dict[str, Any]:
    try:
        keys = tomllib.loads(request.form[field])
    except tomllib.TOMLDecodeError:
        abort(400, "The form came back damaged. Open the profile again.")
    profiles.require_its_tables(keys, "What the form sent")
    return keys


def _show(form: ProfileForm, drop: Drop | None, **others: Any) -> str:
    usual = {"stored": None, "problems": (), "theirs": (), "is_refused": False, "is_resumed": False}
    return render_template("profiles/form.html", form=form, keys=tomlkit.dumps(form.keys), drop=drop, **usual | others)
