"""The page that follows slow work, and leads on to its outcome."""

from collections.abc import Callable
from typing import Any

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug import Response

from compliance.base.errors import InputError
from compliance.web.jobs import Job
from compliance.web.site import site

pages = Blueprint("jobs", __name__)
# Quick work needs no page to wait on.
SECONDS_TO_WAIT = 0.5


def start_job(title: str, work: Callable[[], Any], then: str, back: str | None = None) -> Response:
    """Start slow work, and send the browser to wait for it. The endpoint `then` shows it, by `outcome_of(job)`."""
    job = site().jobs.start(title, work, then, back or request.path)
    return redirect(url_for("jobs.follow", job=job.id), 303)


def outcome_of(job: str, shown_by: str | None = None) -> Any:
    """What the work returned. If it is not finished, or has failed, the browser is sent to the page that says so."""
    found = _find(job)
    is_of_this_page = found.then == (shown_by or request.endpoint)
    if not (is_of_this_page and found.future.done()) or found.future.exception():
        abort(redirect(url_for("jobs.follow", job=job)))
    return found.outcome


@pages.get("/jobs/<job>")
def follow(job: str) -> ResponseReturnValue:
    found = _find(job)
    try:
        found.future.exception(SECONDS_TO_WAIT)
    except TimeoutError:
        return render_template("jobs/follow.html", job=found, sentences=())
    try:
        _ = found.outcome
    except InputError as error:
        return render_template("jobs/follow.html", job=found, sentences=error.sentences), 422
    return redirect(url_for(found.then, job=job))


def _find(job: str) -> Job:
    return site().jobs.get(job) or abort(404, "The outcome of this work is no longer kept. Start it again.")
