"""How a page starts a job, and gets its outcome."""

from collections.abc import Callable
from typing import Any

from flask import abort, redirect, request, url_for
from werkzeug import Response

from compliance.web.jobs import Job
from compliance.web.site import site


def start_job(title: str, work: Callable[[], Any], then: str, back: str | None = None) -> Response:
    """Start slow work, and send the browser to wait for it. The endpoint `then` shows it, by `outcome_of(job)`."""
    job = site().jobs.start(title, work, then, back or request.path)
    return redirect(url_for("jobs.follow", job=job.id), 303)


def outcome_of(job: str, shown_by: str | None = None) -> Any:
    """What the work returned. If it is not finished, or has failed, the browser is sent to the page that says so."""
    found = job_called(job)
    is_of_this_page = found.then == (shown_by or request.endpoint)
    if not (is_of_this_page and found.future.done()) or found.future.exception():
        abort(redirect(url_for("jobs.follow", job=job)))
    return found.outcome


def job_called(job: str) -> Job:
    return site().jobs.get(job) or abort(404, "The outcome of this work is no longer kept. Start it again.")
