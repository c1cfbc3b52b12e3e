"""The lab's history: what changed, who changed it and why. A comment on a record is a part of it."""

import re
from contextlib import suppress
from functools import partial
from typing import Any

from flask import Blueprint, abort, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from compliance.actions import changes as use_case
from compliance.actions.accounts import Role
from compliance.actions.history import list_lost_files
from compliance.actions.saving import give_history
from compliance.base.errors import InputError
from compliance.lab.history.diary import ANSWER, COMMENT, Search, list_events
from compliance.lab.history.listing import WORDS, Listed, author_of, classify
from compliance.lab.history.lives import Change, Life
from compliance.records.reading.document import key_parts
from compliance.scaffolds.labels import label_key
from compliance.web.access import needs, visitor
from compliance.web.days import read_period
from compliance.web.paging import Page
from compliance.web.site import record_called, view
from compliance.web.slow_work import outcome_of, start_job

pages = Blueprint("changes", __name__)
pages.add_app_template_global(author_of)

CHANGES_ON_A_PAGE = 20
WANTING = "unexplained"
SORTS = {
    "": "Everything",
    WANTING: "Needs a reason",
    "added": "Added",
    "changed": "Changed",
    "removed": "Removed",
    "moved": "Moved",
    "verdict": "New verdict",
    COMMENT: "Comment",
    ANSWER: "Answer to an audit",
}


@pages.post("/changes")
@needs(Role.TECHNICIAN)
def explain_many() -> ResponseReturnValue:
    ticked = set(request.form.getlist("change"))
    changes = (change for life in view().history.timeline.lives for change in life.changes if change.entry.id)
    try:
        _explain([change for change in changes if f"{change.entry.id} {change.name}" in ticked])
    except InputError as error:
        return index(error), 422
    return redirect(url_for("changes.index", what=WANTING), 303)


@pages.get("/changes")
def index(refused: InputError | None = None) -> str:
    lab, what = view(), request.args.get("what", "")
    first, last, errors = read_period()
    events = lab.derive("events", lambda: list_events(lab.history.timeline))
    wanting = _list_wanting() if what == WANTING else None
    words, person = request.args.get("q", ""), request.args.get("who", "")
    search = Search(words, "" if what == WANTING else what, person, first, last, wanting)
    page = Page(events if search == Search() else list(filter(search.fits, events)))
    people = lab.derive("authors", lambda: sorted(set(filter(None, map(author_of, lab.history.timeline.entries)))))
    context = {
        "is_filtered": search != Search(),
        "sorts": SORTS,
        "people": people,
        "errors": errors,
        "refused": refused,
    }
    return render_template("changes/index.html", page=page, history=lab.history, wanting=wanting or (), **context)


@pages.post("/start-history")
@needs(Role.TECHNICIAN)
def start() -> ResponseReturnValue:
    work = partial(give_history, view().folder, visitor().name)
    return start_job("Starting the lab's history", work, "changes.started", url_for("changes.index"))


@pages.get("/start-history/<job>")
def started(job: str) -> ResponseReturnValue:
    outcome_of(job)
    return redirect(url_for("changes.index"), 303)


@pages.get("/changes/<path:name>")
def of_record(name: str) -> ResponseReturnValue:
    if not view().history.heads:
        return redirect(url_for("changes.index"))
    return _show_life(_find_life(name))


@pages.post("/reason/<path:name>")
@needs(Role.TECHNICIAN)
def explain(name: str) -> ResponseReturnValue:
    life, entry = _find_life(name), request.form.get("entry")
    change = next((change for change in life.changes if entry and change.entry.id == entry), None)
    if change is None:
        abort(404, "The record has no such change.")
    try:
        _explain([change])
    except InputError as error:
        return _show_life(life, refused={entry: error}), 422
    return redirect(address_of_life(life, page=request.args.get("page")), 303)


@pages.post("/restore/<path:name>")
@needs(Role.TECHNICIAN)
def restore(name: str) -> ResponseReturnValue:
    life = _find_life(name)
    restored = use_case.restore_life(view(), life, visitor().name)
    flash(f"{life.latest.label} is put back.")
    return redirect(url_for("changes.of_record", name=restored), 303)


@pages.post("/comment/<path:name>")
@needs(Role.TECHNICIAN)
def comment(name: str) -> ResponseReturnValue:
    summary = record_called(name)
    try:
        use_case.add_comment(view(), name, request.form.get("comment", ""), visitor().name)
    except InputError as error:
        return render_template("changes/comment.html", summary=summary, error=error), 422
    return redirect(url_for("results.show", name=name, _anchor="comments"), 303)


@pages.app_template_global()
def address_of_life(life: Life, endpoint: str = "changes.of_record", **arguments: Any) -> str:
    """A record that has gone is told from any that took its place by the entry that removed it."""
    return url_for(endpoint, name=life.name, gone=None if life.paths else life.latest.entry.id or None, **arguments)


@pages.app_template_global()
def label_place(place: str) -> str:
    """A dotted key as a form labels it. The lab's own names in it stay as they are."""
    path = key_parts(re.sub(r"\[(\d+)\]", r".\1", place))
    labels = (label_key(path[:end]) if re.fullmatch("[a-z0-9_]+", name) else name for end, name in enumerate(path, 1))
    return ", ".join(labels)


@pages.app_template_global()
def may_explain(change: Change) -> bool:
    return visitor().may("reviewer" if use_case.is_for_reviewers(view(), change) else "technician")


@pages.app_template_global()
def past_of(name: str) -> dict[str, Any]:
    """What a record's own page says of its history."""
    life, questions = use_case.find_life(view(), name), []
    with suppress(InputError):
        questions = use_case.list_questions(view(), life) if life else []
    return {"life": life, "questions": questions, "what": life and WORDS[classify(life.latest)]}


def _find_life(name: str) -> Life:
    life = use_case.find_life(view(), name, request.args.get("gone", ""))
    return life or abort(404, "The history has no such record. Search the list of changes for it.")


def _explain(changes: list[Change]) -> None:
    if not changes:
        raise InputError("Tick the changes that this reason is for.")
    if not all(map(may_explain, changes)):
        abort(403, "Only a reviewer gives the reason for a change to the lab's people or its policy.")
    use_case.explain_changes(view(), changes, request.form.get("reason", ""), visitor().name)
    flash("The reason is saved.")


def _list_wanting(life: Life | None = None) -> set[Change]:
    return {change for concern in use_case.list_questions(view(), life) for change in concern.unexplained}


def _show_life(life: Life, refused: dict[str | None, InputError] | None = None) -> str:
    history, page = view().history, Page(life.changes[::-1], CHANGES_ON_A_PAGE)
    return render_template(
        "changes/of_record.html",
        life=life,
        history=history,
        page=page,
        rows=[Listed.of(change, history.read) for change in page.rows],
        words=WORDS,
        questions=use_case.list_questions(view(), life),
        wanting=_list_wanting(life),
        lost=[file.name for file, _ in list_lost_files(life, view().folder)],
        others=[other for other in history.timeline.list_lives_at(life.name) if other is not life],
        refused=refused or {},
    )
