"""A `lab.toml` that somebody has left with a mistake."""

from flask import Blueprint, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from compliance.actions.accounts import Role
from compliance.actions.keep_register import (
    LabFile,
    LabMistake,
    examine,
    find_last_sound,
    open_lab_file,
    replace_lab_file,
)
from compliance.base.bundle import digest_of
from compliance.base.errors import InputError
from compliance.lab.history.differences import find_differences
from compliance.records.lab import LAB_FILE
from compliance.records.placeholders import is_placeholder
from compliance.records.reading.toml_mending import toml_text
from compliance.scaffolds.lab_changes import clear_placeholders
from compliance.scaffolds.lab_limits import find_limit
from compliance.web.access import needs, visitor
from compliance.web.refusals import status_of
from compliance.web.register.tables import find_table
from compliance.web.site import site

pages = Blueprint("mending", __name__)


@pages.get("/lab/mistakes")
def show() -> ResponseReturnValue:
    file = open_lab_file(site().lab.folder)
    if not file.mistakes:
        return redirect(url_for("setup.index"))
    cleared = examine(clear_placeholders(file.content))
    return _show(file, file if cleared.mistakes else cleared, digest_of(file.content))


@pages.post("/lab/mistakes")
@needs(Role.REVIEWER)
def mend() -> ResponseReturnValue:
    """The file's text reaches its people and its policy, so only a reviewer may correct it."""
    folder, was = site().lab.folder, request.form.get("was", "")
    file = open_lab_file(folder)
    lines = request.form.get("text", "").replace("\r\n", "\n").split("\n")
    text = "\n".join(request.form.get(f"line-{number}", line) for number, line in enumerate(lines, start=1))
    draft = examine((text.replace("\n", "\r\n") if b"\r\n" in file.content else text).encode())
    sound = find_last_sound(folder) if "restore" in request.form else None
    if "whole" in request.form or (draft.mistakes and not sound):
        return _show(file, draft, was), 200 if "whole" in request.form else 422
    try:
        replace_lab_file(
            folder, (sound[1] if sound else draft).content, was, visitor().name, request.form.get("reason", "")
        )
    except InputError as error:
        return _show(file, draft, was, error), status_of(error)
    flash("The register is mended, and the change is entered in the lab's history.")
    return redirect(url_for("setup.index"), 303)


def _show(file: LabFile, draft: LabFile, was: str, error: InputError | None = None) -> str:
    sound = find_last_sound(site().lab.folder)
    text = toml_text(draft.content)
    return render_template(
        "mending/show.html",
        mistakes=[(mistake, _lead_to_the_form(file, mistake)) for mistake in file.mistakes],
        draft=draft,
        text=text,
        lines=text.split("\n"),
        was=was,
        error=error,
        sound=sound and sound[0],
        differences=find_differences(LAB_FILE, file.content, sound[1].content) if sound else (),
    )


def _lead_to_the_form(file: LabFile, mistake: LabMistake) -> str | None:
    """The address of the form that has the key at fault, if one has."""
    if file.keys is None or not mistake.location or any(map(is_placeholder, mistake.location)):
        return None
    table, name = find_table(mistake.location)
    if table.has_entries:
        is_there = name is not None and (table.name != "limits" or bool(find_limit(file.lab, name)))
    else:
        is_there = any(key in table.keys_of("", file) for key in mistake.location[len(table.path) :][:1])
    return url_for("setup.entry", table=table.name, id=name) if is_there and visitor().may(table.role) else None
