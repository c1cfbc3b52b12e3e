"""Verifying a report that is dropped on the page."""

from functools import partial

from flask import Blueprint, render_template, request
from flask.typing import ResponseReturnValue

from compliance.actions.accounts import Role
from compliance.actions.files import read_pdf
from compliance.actions.kept_reports import Standing, find_standing, read_reports_of
from compliance.actions.lab_reading import lab_or_empty
from compliance.actions.saving import place_in
from compliance.actions.verify import VerifyOptions
from compliance.actions.verify_in_lab import Verified, verify_in_lab
from compliance.base.errors import InputError
from compliance.web.access import needs
from compliance.web.files import list_uploads
from compliance.web.site import site, view
from compliance.web.slow_work import outcome_of, start_job

pages = Blueprint("verify", __name__)
# What could settle a doubt, by the field of the use case.
CURES = {
    "trust": "add a certificate that you trust",
    "trust_timestamps": "add the certificate of a timestamp authority that you trust",
    "crl": "add a revocation list that its issuer signed",
    "inputs": "tick “Compare it with this lab's files”",
    "templates": "use this lab's templates only if the report was made with them",
}


@pages.get("/verify")
def index() -> str:
    return _show_form()


@pages.post("/verify")
@needs(Role.AUDITOR)
def start() -> ResponseReturnValue:
    reports, certificates = list_uploads("report"), list_uploads("trust")
    if len(reports) != 1:
        return _show_form("Choose one report, as a PDF."), 422
    try:
        read_pdf(reports[0])
    except InputError:
        return _show_form(f"{reports[0].name} is not a PDF. Choose a signed report."), 422
    folder, lab = site().lab.folder, lab_or_empty(view())
    options = VerifyOptions(
        certificates,
        list_uploads("trust_timestamps"),
        inputs=folder if "inputs" in request.form else None,
        templates=place_in(folder, lab.templates) if lab.templates and "templates" in request.form else None,
        crls=list_uploads("crl"),
    )
    known_here = lab if "known_here" in request.form or not certificates else None
    work = partial(verify_in_lab, reports[0], options, known_here)
    return start_job(f"Verifying {reports[0].name}", work, "verify.outcome")


@pages.get("/verify/<job>")
def outcome(job: str) -> str:
    verified: Verified = outcome_of(job)
    return render_template("verify/outcome.html", cures=CURES, standing=_find_standing(verified), **vars(verified))


def _find_standing(verified: Verified) -> Standing | None:
    """Only a report that this lab keeps is held against its record: another lab's may bear the same record's id."""
    if stated := verified.stated:
        for kept in read_reports_of(view(), stated.record_id).values():
            if kept.imprint.id == stated.imprint.id:
                return find_standing(view(), kept)
    return None


def _show_form(*sentences: str) -> str:
    return render_template("verify/index.html", sentences=sentences, has_templates=bool(lab_or_empty(view()).templates))
