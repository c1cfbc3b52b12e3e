"""Running an audit, reading its findings, answering its anomalies, and downloading it."""

from collections.abc import Mapping
from functools import partial

from flask import Blueprint, abort, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug import Response

from compliance.actions.accounts import Role
from compliance.actions.audit import AuditOptions
from compliance.actions.kept_audit import (
    UNCHECKED,
    KeptAudit,
    KeptFinding,
    KeptRecord,
    Stamp,
    answer_anomaly,
    run_audit,
)
from compliance.base.errors import InputError
from compliance.findings import Status
from compliance.findings.finding import Verdict
from compliance.reports.views.audit import CAUTION
from compliance.web.access import needs, visitor
from compliance.web.days import read_day
from compliance.web.files import download, list_uploads
from compliance.web.jobs import Job
from compliance.web.own_key import KEY_FIELDS, find_own_key, unlock_own_key
from compliance.web.paging import Page
from compliance.web.refusals import Errors, place_error, status_of
from compliance.web.site import site, view
from compliance.web.slow_work import outcome_of, start_job

pages = Blueprint("audit", __name__)
FIELDS = ("first_day", "last_day", "cell", "instrument", "person", "sample", "seed", "as_of")
MOST_DIGITS = 9
STATUS_WORDS = {Status.PASS: "settled", Status.WARN: "note"}


@pages.get("/audit")
def index() -> str:
    return _show_form(request.args, {})


@pages.post("/audit")
@needs(Role.AUDITOR)
def start() -> ResponseReturnValue:
    try:
        options = _read_options(request.form)
        signing = unlock_own_key() if request.form.get("password") else None
    except InputError as error:
        return _show_form(request.form, place_error(error, (*KEY_FIELDS, *FIELDS))), status_of(error)
    work = partial(run_audit, site().lab.folder, Stamp.of(view()), options, list_uploads("reports"), signing)
    back = url_for("audit.index", **{key: request.form.get(key) or None for key in FIELDS})  # type: ignore[arg-type]
    return start_job("Auditing the lab", work, "audit.outcome", back, is_shared=True)


@pages.get("/audit/<job>")
def outcome(job: str) -> str:
    return _show_findings(job, {})


@pages.get("/audit/<job>/records")
def records(job: str) -> str:
    audit: KeptAudit = outcome_of(job, "audit.outcome")
    verdict = request.args.get("verdict")
    rows = [row for row in audit.records if verdict in (None, "", row.verdict) and _has_the_words(row)]
    return _show("audit/records.html", job, page=Page(rows), verdicts=list(Verdict))


@pages.post("/audit/<job>")
@needs(Role.TECHNICIAN)
def answer(job: str) -> ResponseReturnValue:
    audit: KeptAudit = outcome_of(job, "audit.outcome")
    key = request.form.get("key", "")
    try:
        answer_anomaly(site().lab.folder, audit, key, request.form.get("reason", ""), visitor().name)
    except InputError as error:
        return _show_findings(job, {key: str(error)}), 422
    flash("Your answer is in the lab's history. The next audit takes it into its verdict.")
    return redirect(request.url, 303)


@pages.get("/audit/<job>/audit.<suffix>")
def document(job: str, suffix: str) -> Response:
    audit: KeptAudit = outcome_of(job, "audit.outcome")
    content = audit.documents.get(f".{suffix}") or abort(404, "This audit has no such file.")
    return download(content, f"audit-{audit.began:%Y-%m-%d-%H%M}.{suffix}")


def _read_options(typed: Mapping[str, str]) -> AuditOptions:
    return AuditOptions(
        read_day(typed, "first_day"),
        read_day(typed, "last_day"),
        cell=typed.get("cell", "").strip() or None,
        instrument=typed.get("instrument", "").strip() or None,
        person=typed.get("person", "").strip() or None,
        sample=_read_number(typed, "sample", least=1),
        seed=_read_number(typed, "seed", least=0),
        as_of=read_day(typed, "as_of"),
    )


def _read_number(typed: Mapping[str, str], field: str, least: int) -> int | None:
    text = typed.get(field, "").strip()
    if text and not (text.isdecimal() and len(text) <= MOST_DIGITS and int(text) >= least):
        raise InputError(f"Type a whole number from {least} up, of at most {MOST_DIGITS} digits.", fields=(field,))
    return int(text) if text else None


def _show_form(typed: Mapping[str, str], errors: Errors) -> str:
    lab, summaries = view().lab, view().records.values()
    choices: dict[str, set[str | None]] = {
        "cell": {*lab.cells, *(record.cell for record in summaries)},
        "instrument": {*lab.instruments, *(record.instrument for record in summaries)},
        "person": {*lab.people, *(person for record in summaries for person in record.people)},
    }
    return render_template(
        "audit/index.html",
        typed=typed,
        errors=errors,
        choices={key: sorted(filter(None, {*names, typed.get(key)})) for key, names in choices.items()},
        can_sign=bool(find_own_key()) if visitor().may("reviewer") else None,
        jobs=[_describe_job(job) for job in site().jobs.list_leading_to("audit.outcome")],
    )


def _describe_job(job: Job) -> dict[str, object]:
    is_done = job.future.done()
    return {"id": job.id, "is_done": is_done, "audit": job.outcome if is_done and not job.future.exception() else None}


def _show_findings(job: str, errors: Mapping[str, str]) -> str:
    audit: KeptAudit = outcome_of(job, "audit.outcome")
    topic, status = request.args.get("topic"), request.args.get("status")
    rows = [
        row
        for row in audit.findings
        if topic in (None, "", row.topic) and status in (None, "", row.finding.status) and _has_the_words(row)
    ]
    found = {row.finding.status for row in audit.findings}
    statuses = [(one, STATUS_WORDS.get(one, one)) for one in Status if one in found or one == status]
    return _show("audit/findings.html", job, page=Page(rows, 25), statuses=statuses, errors=errors)


def _show(template: str, job: str, **context: object) -> str:
    audit: KeptAudit = outcome_of(job, "audit.outcome")
    return render_template(
        template,
        job=job,
        audit=audit,
        is_stale=audit.is_out_of_date(view()),
        options={key: value for key in FIELDS if (value := getattr(audit.scope, key)) is not None},
        caution=CAUTION,
        unchecked=UNCHECKED,
        **context,
    )


def _has_the_words(row: KeptFinding | KeptRecord) -> bool:
    if isinstance(row, KeptFinding):
        texts = [row.finding.id, row.finding.subject, row.finding.message, *row.records.values()]
    else:
        texts = [row.heading.label, row.heading.name, *row.errors, *(f"{one.id} {one.message}" for one in row.findings)]
    text = " ".join(texts).casefold()
    return all(word in text for word in request.args.get("q", "").casefold().split())
