"""The lab's history: what changed, who changed it and why. Records are also voided and commented on here."""

import re
from contextlib import suppress
from functools import partial
from typing import Any

from flask import Blueprint, abort, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from compliance.actions import changes as use_case
from compliance.actions.accounts import Role
from compliance.actions.decisions import VOID, Correction, Ruling, read_keys, void_record, withdraw_void
from compliance.actions.history import list_lost_files
from compliance.actions.lab_reading import read_content
from compliance.actions.saving import ConflictError, digest_of, give_history
from compliance.base.errors import InputError
from compliance.lab.history.diary import ANSWER, COMMENT, Search, list_events
from compliance.lab.history.listing import WORDS, Listed, author_of, classify
from compliance.lab.history.lives import Change, Life
from compliance.lab.tests_in_doubt import casts_doubt
from compliance.records.calibration import CorrectiveAction
from compliance.records.reading.document import key_parts
from compliance.records.summary import RecordSummary
from compliance.records.words import says_nothing
from compliance.scaffolds.labels import label_key
from compliance.web.access import needs, visitor
from compliance.web.days import read_period
from compliance.web.fields import Form
from compliance.web.paging import Page
from compliance.web.refusals import status_of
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


@pages.route("/void/<path:name>", methods=["GET", "POST"])
@needs(Role.TECHNICIAN)
def void(name: str) -> ResponseReturnValue:
    summary, error = record_called(name), None
    if request.method == "POST":
        reason, before = request.form.get("reason", ""), read_keys(view(), name, VOID)
        try:
            if before != {"reason": reason.strip(), "decided_by": visitor().name}:
                void_record(view(), name, request.form.get("was", ""), reason, visitor().name)
            flash(f"{summary.label} is void.")
            return redirect(url_for("results.show", name=name), 303)
        except InputError as raised:
            error = raised
    return _show_void(summary, error)


@pages.post("/withdraw-void/<path:name>")
@needs(Role.REVIEWER)
def withdraw(name: str) -> ResponseReturnValue:
    summary = record_called(name)
    try:
        if read_keys(view(), name, VOID):
            withdraw_void(view(), name, request.form.get("was", ""), request.form.get("why", ""), visitor().name)
    except InputError as error:
        return _show_void(summary, error)
    flash(f"{summary.label} is not void any more. A second person must review it.")
    return redirect(url_for("results.show", name=name), 303)


@pages.route("/corrective-action/<path:name>", methods=["GET", "POST"])
@needs(Role.TECHNICIAN)
def corrective_action(name: str) -> ResponseReturnValue:
    summary = record_called(name)
    correction, person, is_a_reviewer = Correction(view(), summary), visitor().name, visitor().may("reviewer")
    asked = ("cause", "fix", "by", "date", *(["recalibrate"] if summary.kind == "propane-check" else []))
    labels = {"by": "Corrected by", "date": "Corrected on", "recalibrate": "Calibrate the CVS again"}
    posted = request.form if request.method == "POST" else None
    form = Form(CorrectiveAction, correction.keys, posted, only=asked, labels=labels, suggestions={"by": [person]})
    problems, error = {}, None
    if form.is_posted:
        rulings = _read_rulings()
        problems = correction.find_problems(rulings, person, is_a_reviewer)
        form.validate()
        for part in (form["cause"], form["fix"]):
            part.error = part.error or ("Say it in a sentence." if says_nothing(part.value()) else "")
        try:
            if request.form.get("was") != correction.digest:
                raise ConflictError(correction.holders)
            if problems or form.has_errors:
                raise InputError()
            correction.save(form.changes, rulings, person, is_a_reviewer, request.form.get("why", ""))
            flash("The corrective action is saved.")
            return redirect(url_for("results.show", name=name), 303)
        except InputError as raised:
            error = raised
    context = {"correction": correction, "form": form, "problems": problems, "casts_doubt": casts_doubt}
    return _show_form("changes/corrective_action.html", summary, correction.holders, error, **context)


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


@pages.app_template_global()
def correction_of(summary: RecordSummary) -> Correction | None:
    """A record's corrective action, if it has one or needs one."""
    with suppress(InputError):
        correction = Correction(view(), summary)
        return correction if correction.state or correction.keys else None
    return None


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


def _show_void(summary: RecordSummary, error: InputError | None) -> tuple[str, int]:
    context = {"was": digest_of(read_content(view(), summary.name)), "void": read_keys(view(), summary.name, VOID)}
    return _show_form("changes/void.html", summary, [summary.name], error, **context)


def _show_form(
    template: str, summary: RecordSummary, names: list[str], error: InputError | None, **context: Any
) -> tuple[str, int]:
    """`names` are the records that the form is about. In a conflict, the page shows what has changed in them."""
    theirs = None
    if isinstance(error, ConflictError):
        seen = request.form.get("was", "").split()
        theirs = [one for name in names for one in use_case.compare_with_seen(view(), name, seen)]
    status = status_of(error) if error else 200
    return render_template(template, summary=summary, error=error, theirs=theirs, **context), status


def _read_rulings() -> dict[str, Ruling]:
    """Each test's own decision and reason, or else those that were given for all the open tests that were shown."""
    typed, rulings = request.form, {}
    for name in typed.getlist("test"):
        for_all = name in typed.getlist("open")
        decision, reason = (typed.get(f"{field}:{name}", "").strip() for field in ("decision", "reason"))
        if for_all and decision in ("", typed.get("decision")):
            decision, reason = typed.get("decision", ""), reason or typed.get("reason", "")
        if decision or reason.strip():
            rulings[name] = Ruling(decision, reason)
    return rulings
