"""The queue of records that wait for a review, and signing reviews."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

from flask import Blueprint, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from compliance.actions.accounts import Role
from compliance.actions.finding import WAITING, describe, find_records
from compliance.actions.keys import Signing
from compliance.actions.remarks import Remarks, recall_remarks
from compliance.actions.review import review_records
from compliance.actions.shown import Gist, NotAsShownError
from compliance.base.errors import InputError
from compliance.base.patience import NotReadyError
from compliance.base.wording import counted, name_some
from compliance.findings.finding import Verdict
from compliance.lab.reviews import ReviewState, explain_refusal
from compliance.records.kinds import KIND_NAMES, KINDS
from compliance.records.names import is_same_name, is_same_person
from compliance.records.summary import RecordSummary
from compliance.web.access import needs, visitor
from compliance.web.own_key import KEY_FIELDS, unlock_own_key
from compliance.web.paging import Page
from compliance.web.record_query import read_query
from compliance.web.refusals import place_error, status_of
from compliance.web.site import record_called, site, view
from compliance.web.slow_work import outcome_of, start_job

pages = Blueprint("reviews", __name__)
LONGEST_COMMENT = 1000


@pages.app_template_global()
def review_of(name: str) -> tuple[ReviewState | None, bool]:
    """A record's state, if its lab has reviews; and whether a large lab is still working that out."""
    try:
        return view().reviews.get(name), False
    except (InputError, NotReadyError) as error:
        return None, isinstance(error, NotReadyError)


@pages.app_template_global()
def is_in_doubt(name: str) -> bool | None:
    """None while a large lab is still working that out."""
    with suppress(NotReadyError):
        return name in view().tests_in_doubt
    return None


@pages.app_template_global()
def is_a_reviewer() -> bool:
    return visitor().may("reviewer") and not explain_refusal(view().lab, visitor().name, date.today(), ())


@pages.app_template_global()
def explain_bar(state: ReviewState, verdict: Verdict | None = None) -> str | None:
    """Why the visitor cannot review a record, if it is for the record's sake."""
    if verdict is Verdict.UNREADABLE:
        return "It cannot be read."
    if any(is_same_name(review.statement.reviewer, visitor().name) for review in state.current):
        return "You have reviewed it."
    return _explain_bar_of_work(state.workers)


@pages.app_template_global()
def recall(name: str) -> list[Remarks]:
    return recall_remarks(view(), name)


@pages.get("/reviews")
def index() -> ResponseReturnValue:
    (query, errors), reviews = read_query(), view().reviews
    found = find_records(view(), replace(query, review=query.review or WAITING, order="date", is_reversed=False))
    states = [reviews[summary.name] for summary in found.records if summary.name in reviews]
    if "mine" in request.args:
        barred = set(filter(_explain_bar_of_work, {state.workers for state in states}))
        states = [state for state in states if state.workers not in barred]
    # A review that was reopened comes first, and then what has waited longest.
    page = Page(sorted(states, key=lambda state: state.reopened is None))
    return render_template(
        "reviews/index.html",
        query=query,
        errors=errors,
        page=page,
        outcomes=view().outcomes_of([state.summary.name for state in page.rows]),
        unjudged=found.unjudged,
        counts=Counter(state.state for state in reviews.values() if not state.current),
        kinds=sorted(((kind, KIND_NAMES[kind]) for kind in KINDS), key=lambda pair: pair[1]),
        describe=describe,
    ), 422 if errors else 200


@pages.route("/reviews/sign", methods=["GET", "POST"])
@needs(Role.REVIEWER)
def sign() -> ResponseReturnValue:
    asked = request.form if request.method == "POST" else request.args
    summaries = [record_called(name) for name in dict.fromkeys(asked.getlist("name"))]
    if not summaries:
        flash("Tick the records that you want to review.", "warn")
        return redirect(url_for("reviews.index"), 303)
    if not is_a_reviewer():
        return render_template("reviews/sign.html", may_review=False), 403 if request.method == "POST" else 200
    gists = {summary: _find_gist(summary.name) for summary in summaries}
    bars = {one: explain_bar(view().reviews[one.name], gists[one].verdict) for one in summaries}
    marks = {summary: gists[summary].mark for summary in summaries if not bars[summary]}
    shown = set(request.form.getlist("shown"))
    changed = [summary for summary in marks if request.method == "POST" and marks[summary] not in shown]
    errors, status = {}, 200
    if request.method == "POST":
        try:
            if changed:
                raise NotAsShownError.of(*(summary.label for summary in changed))
            if barred := [summary.label for summary in summaries if bars[summary]]:
                raise InputError(f"Nothing was signed, as you cannot review {name_some(barred)}.")
            return _start(marks)
        except InputError as error:
            errors, status = place_error(error, (*KEY_FIELDS, "comment")), status_of(error)
    page = render_template(
        "reviews/sign.html",
        may_review=True,
        gists={summary: gists[summary] for summary in marks},
        bars=bars,
        troubled=[one for one in marks if gists[one].needs_a_look or recall(one.name)],
        changed=changed,
        describe=describe,
        longest=LONGEST_COMMENT,
        errors=errors,
    )
    return page, status


@pages.get("/reviews/signed/<job>")
def signed(job: str) -> str:
    names, not_entered = outcome_of(job)
    states = [state for name in names if (state := view().reviews.get(name))]
    return render_template("reviews/signed.html", count=len(names), states=states, not_entered=not_entered)


def _find_gist(name: str) -> Gist:
    """It is kept, so that many tests are not all checked again before a wrong password is told."""
    gists: dict[str, Gist] = view().derive("gists", dict)
    if name not in gists:
        gists[name] = Gist.of(view().check(name))
    return gists[name]


def _start(marks: dict[RecordSummary, str]) -> ResponseReturnValue:
    comment, names = request.form.get("comment", "").replace("\r\n", "\n"), [summary.name for summary in marks]
    if len(comment) > LONGEST_COMMENT:
        raise InputError(f"Reports print this. Keep it to {LONGEST_COMMENT} characters.", fields=("comment",))
    work = partial(_review, site().lab.folder, names, unlock_own_key(), comment, list(marks.values()))
    back = url_for("reviews.sign", name=names, comment=comment or None)
    return start_job(f"Signing {counted(len(names), 'review')}", work, "reviews.signed", back)


def _review(lab: Path, names: list[str], signing: Signing, comment: str, shown: list[str]) -> tuple[list[str], ...]:
    return names, review_records([lab / name for name in names], signing, comment, shown).not_entered


def _explain_bar_of_work(workers: frozenset[str]) -> str | None:
    if not workers:
        return "It does not say who did the work."
    if visitor().name and any(is_same_person(visitor().name, worker) for worker in workers):
        return "You did or changed this work."
    return None
