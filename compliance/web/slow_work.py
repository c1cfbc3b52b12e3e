"""How a page starts a job, and gets its outcome."""

from collections.abc import Callable
from typing import Any

from flask import abort, redirect, request, url_for
from werkzeug import Response

from compliance.records.names import is_same_name
from compliance.web.access import visitor
from compliance.web.jobs import Job
from compliance.web.site import site


def start_job(
    title: str, work: Callable[[], Any], then: str, back: str | None = None, is_shared: bool = False
) -> Response:
    """Start slow work, and send the browser to wait for it. The endpoint `then` shows it, by `outcome_of(job)`."""
    job = site().jobs.start(title, work, then, back or request.path, "" if is_shared else visitor().name)
    return redirect(url_for("jobs.follow", job=job.id), 303)


def outcome_of(job: str, shown_by: str | None = None) -> Any:
    """What the work returned. If it is not finished, or has failed, the browser is sent to the page that says so."""
    found = job_called(job)
    is_of_this_page = found.then == (shown_by or request.endpoint)
    if not (is_of_this_page and found.future.done()) or found.future.exception():
        abort(redirect(url_for("jobs.follow", job=job)))
    return found.outcome


def job_called(job: str) -> Job:
    found = site().jobs.get(job) or abort(404, "The outcome of this work is no longer kept. Start it again.")
    if found.by and not is_same_name(found.by, visitor().name):
        abort(403, f"{found.by} started this work, and only they see its outcome.")
    return found
