"""Voiding a record, and the corrective action of a failed check."""

from contextlib import suppress
from typing import Any

from flask import Blueprint, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from compliance.actions.accounts import Role
from compliance.actions.changes import compare_with_seen
from compliance.actions.decisions import VOID, Correction, Ruling, read_keys, void_record, withdraw_void
from compliance.actions.lab_reading import read_content
from compliance.actions.saving import ConflictError
from compliance.base.bundle import digest_of
from compliance.base.errors import InputError
from compliance.lab.tests_in_doubt import casts_doubt
from compliance.records.calibration import CorrectiveAction
from compliance.records.summary import RecordSummary
from compliance.records.words import says_nothing
from compliance.web.access import needs, visitor
from compliance.web.fields import Form
from compliance.web.refusals import status_of
from compliance.web.site import record_called, view

pages = Blueprint("decisions", __name__)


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
    return _show_form("decisions/corrective_action.html", summary, correction.holders, error, **context)


@pages.app_template_global()
def correction_of(summary: RecordSummary) -> Correction | None:
    """A record's corrective action, if it has one or needs one."""
    with suppress(InputError):
        correction = Correction(view(), summary)
        return correction if correction.state or correction.keys else None
    return None


def _show_void(summary: RecordSummary, error: InputError | None) -> tuple[str, int]:
    context = {"was": digest_of(read_content(view(), summary.name)), "void": read_keys(view(), summary.name, VOID)}
    return _show_form("decisions/void.html", summary, [summary.name], error, **context)


def _show_form(
    template: str, summary: RecordSummary, names: list[str], error: InputError | None, **context: Any
) -> tuple[str, int]:
    """`names` are the records that the form is about. In a conflict, the page shows what has changed in them."""
    theirs = None
    if isinstance(error, ConflictError):
        seen = request.form.get("was", "").split()
        theirs = [one for name in names for one in compare_with_seen(view(), name, seen)]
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
