"""The page that follows slow work, and leads on to its outcome."""

from flask import Blueprint, redirect, render_template, url_for
from flask.typing import ResponseReturnValue

from compliance.base.errors import InputError
from compliance.web.slow_work import job_called

pages = Blueprint("jobs", __name__)
# Quick work needs no page to wait on.
SECONDS_TO_WAIT = 0.5


@pages.get("/jobs/<job>")
def follow(job: str) -> ResponseReturnValue:
    found = job_called(job)
    try:
        found.future.exception(SECONDS_TO_WAIT)
    except TimeoutError:
        return render_template("jobs/follow.html", job=found, sentences=())
    try:
        _ = found.outcome
    except InputError as error:
        return render_template("jobs/follow.html", job=found, sentences=error.sentences), 422
    return redirect(url_for(found.then, job=job))
