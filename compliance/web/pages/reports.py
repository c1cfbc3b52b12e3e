"""Making a record's report, and the signed reports that the lab keeps."""

from contextlib import suppress
from functools import partial

from flask import Blueprint, abort, render_template, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import NotFound

from compliance.actions import kept_reports
from compliance.actions.accounts import Role
from compliance.actions.files import FileInMemory, read_pdf
from compliance.actions.kept_reports import (
    MOST_OPENED,
    KeptReport,
    find_standing,
    list_kept_reports,
    place_report,
    read_kept_report,
)
from compliance.actions.lab_reading import lab_or_empty
from compliance.actions.report import ReportOptions
from compliance.actions.shown import Gist, NotAsShownError, mark_for_report
from compliance.actions.verify_in_lab import verify_in_lab
from compliance.base.errors import InputError
from compliance.records.names import is_same_name
from compliance.records.summary import RecordSummary
from compliance.records.words import says_nothing
from compliance.web.access import needs, visitor
from compliance.web.files import download
from compliance.web.own_key import KEY_FIELDS, unlock_own_key
from compliance.web.paging import Page
from compliance.web.refusals import Errors, place_error, status_of
from compliance.web.site import record_called, site, view
from compliance.web.slow_work import outcome_of, start_job

pages = Blueprint("reports", __name__)
pages.add_app_template_global(kept_reports.find_replacements)
UNSIGNED = {".html": "Web page", ".xlsx": "Workbook", ".json": "JSON"}


@pages.app_template_global()
def reports_of(record_id: str | None) -> dict[str, KeptReport]:
    return kept_reports.read_reports_of(view(), record_id) if record_id else {}


@pages.get("/reports")
def index() -> str:
    folder = site().lab.folder
    page = Page(list_kept_reports(view(), request.args.get("q", "").strip()), MOST_OPENED)
    reports = {name: read_kept_report(folder, name) for name in page.rows}
    records = {name: kept_reports.find_record_of(view(), report) for name, report in reports.items() if report}
    return render_template("reports/index.html", page=page, reports=reports, records=records)


@pages.get("/report/<path:name>")
def make(name: str) -> str:
    return _show_choices(record_called(name), {})


@pages.post("/report/<path:name>")
@needs(Role.REVIEWER)
def sign(name: str) -> ResponseReturnValue:
    summary, shown = record_called(name), request.form.get("shown", "")
    try:
        if mark_for_report(view().check(name)) != shown:
            raise NotAsShownError.of(summary.label)
        replaces, reason = _read_reissue(summary)
        digests_only, full = (choice in request.form for choice in ("digests_only", "full"))
        options = ReportOptions(unlock_own_key(), digests_only, replaces, reason, full)
    except InputError as error:
        return _show_choices(summary, place_error(error, (*KEY_FIELDS, "replaces", "reason"))), status_of(error)
    work = partial(kept_reports.issue_signed, site().lab.folder, name, options, shown)
    typed = {key: request.form.get(key) or None for key in ("role", "full", "digests_only", "replaces", "reason")}
    back = url_for("reports.make", name=name, **typed)  # type: ignore[arg-type]
    return start_job(f"Signing the report of {summary.label}", work, "reports.signed", back)


@pages.post("/unsigned/<path:name>")
@needs(Role.AUDITOR)
def make_unsigned(name: str) -> ResponseReturnValue:
    summary, suffix = record_called(name), request.form.get("format", ".html")
    if suffix not in UNSIGNED:
        abort(400, "Choose a web page, a workbook or JSON.")
    work = partial(kept_reports.issue_unsigned, site().lab.folder, name, suffix, "full" in request.form)
    return start_job(f"Making the report of {summary.label}", work, "reports.unsigned", url_for(".make", name=name))


@pages.get("/reports/unsigned/<job>")
def unsigned(job: str) -> ResponseReturnValue:
    made = outcome_of(job)
    if "download" in request.args:
        return download(made.file.content, made.file.name)
    return render_template("reports/unsigned.html", made=made)


@pages.get("/reports/signed/<job>")
def signed(job: str) -> str:
    outcome = outcome_of(job)
    return _show_report(outcome.name, {}, outcome)


@pages.get("/reports/kept/<path:file>")
def show(file: str) -> str:
    return _show_report(file, {})


@pages.get("/reports/download/<path:file>")
def fetch(file: str) -> ResponseReturnValue:
    pdf = _load(file)
    return download(pdf.content, pdf.name.rpartition("/")[2])


@pages.post("/reports/verify/<path:file>")
@needs(Role.AUDITOR)
def verify(file: str) -> ResponseReturnValue:
    pdf, folder, lab = _load(file), site().lab.folder, view().lab
    options = kept_reports.choose_verify_options(folder, lab, read_kept_report(folder, file))
    work = partial(verify_in_lab, pdf, options, lab)
    return start_job(f"Verifying {file}", work, "verify.outcome", url_for(".show", file=file))


@pages.post("/reports/kept/<path:file>")
@needs(Role.REVIEWER)
def approve(file: str) -> ResponseReturnValue:
    folder, shown = site().lab.folder, request.form.get("shown", "")
    report = read_kept_report(folder, _require_kept(file))
    try:
        if report is None or find_standing(view(), report).mark != shown:
            raise NotAsShownError.of(file)
        if refusal := kept_reports.explain_bar(report, view().lab, visitor().name):
            raise InputError(refusal)
        signing = unlock_own_key()
    except InputError as error:
        return _show_report(file, place_error(error, KEY_FIELDS)), status_of(error)
    work = partial(kept_reports.approve_kept, folder, view().lab, file, signing, report.sha256)
    return start_job(f"Approving {file}", work, "reports.signed", url_for(".show", file=file))


def _show_choices(summary: RecordSummary, errors: Errors) -> str:
    checked, approvers = view().check(summary.name), kept_reports.list_approvers(lab_or_empty(view()))
    return render_template(
        "reports/make.html",
        summary=summary,
        checked=checked,
        gist=Gist.of(checked),
        shown=mark_for_report(checked),
        earlier={report.imprint.id: report for report in reports_of(summary.id).values()},
        keyless=[name for name, person in approvers.items() if not person.certificates],
        formats=UNSIGNED,
        errors=errors,
    )


def _read_reissue(summary: RecordSummary) -> tuple[FileInMemory | str | None, str | None]:
    """A report that the lab keeps is named by its file, so that the new one also holds its digest."""
    report_id, reason = (request.form.get(field, "").strip() for field in ("replaces", "reason"))
    if not report_id and not reason:
        return None, None
    if not report_id:
        raise InputError("Give the id of the report that this one replaces, or clear the reason.", fields=("replaces",))
    if says_nothing(reason):
        raise InputError("Say why that report is replaced.", fields=("reason",))
    kept = (_load(name) for name, one in reports_of(summary.id).items() if is_same_name(one.imprint.id, report_id))
    return next(kept, report_id), reason


def _show_report(file: str, errors: Errors, signed: kept_reports.Signed | None = None) -> str:
    folder = site().lab.folder
    report = read_kept_report(folder, _require_kept(file))
    if report is None:
        return render_template("reports/other.html", file=file)
    further = report.name_with_next_approval
    return render_template(
        "reports/show.html",
        file=file,
        report=report,
        standing=find_standing(view(), report),
        further=further if place_report(folder, further).exists() else None,
        refusal=kept_reports.explain_bar(report, view().lab, visitor().name),
        signed=signed,
        errors=errors,
    )


def _require_kept(file: str) -> str:
    with suppress(InputError, OSError):
        if file.lower().endswith(".pdf") and place_report(site().lab.folder, file).is_file():
            return file
    raise NotFound("The lab keeps no such report.")


def _load(file: str) -> FileInMemory:
    return FileInMemory(file, read_pdf(place_report(site().lab.folder, _require_kept(file))))
