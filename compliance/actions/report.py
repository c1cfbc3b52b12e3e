"""The use case `report`: a record becomes a signed PDF, a web page, a workbook or JSON."""

import hashlib
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

from compliance.actions.check import Checked, add_tests_in_doubt
from compliance.actions.files import (
    AnyPath,
    FileInMemory,
    Records,
    load_record,
    name_of,
    paths_among,
    paths_in,
    read_pdf,
)
from compliance.actions.keys import Signing
from compliance.actions.lab_templates import require_complete_page, require_remarks, require_verifiable_pdf
from compliance.actions.save import Destination, Document
from compliance.actions.shown import NotAsShownError, mark_for_report
from compliance.actions.standing import Standing, find_standing
from compliance.base.errors import InputError
from compliance.base.progress import announce
from compliance.base.wording import as_typed, listed, printable
from compliance.checking.discovery import installed_checks
from compliance.evaluation.evaluator import Evaluator
from compliance.evaluation.result import Evaluation
from compliance.lab.corrective_actions import OpenDoubt
from compliance.lab.lab_records import LabRecords
from compliance.lab.tests_in_doubt import TestsInDoubt
from compliance.reports import fonts
from compliance.reports.branding import own_templates
from compliance.reports.evidence.manifest import Imprint, Replaced
from compliance.reports.evidence.outer_folders import Anonymized
from compliance.reports.evidence.packing import json_bytes, pack, require_portable
from compliance.reports.evidence.private_inputs import private_inputs
from compliance.reports.evidence.unpacking import unpack
from compliance.reports.open_pdf import opened
from compliance.reports.pages import Report, print_html, web_page
from compliance.reports.pdf import render_pdf
from compliance.reports.workbooks.record import workbook
from compliance.signing.identity import Identity
from compliance.signing.pades import certify
from compliance.signing.renewal import find_early_end
from compliance.store.bundles import Folders

FORMATS = (".pdf", ".html", ".xlsx", ".json")


@dataclass(frozen=True)
class ReportOptions:
    """How a report is issued."""

    signing: Signing = field(default_factory=Signing)
    digests_only: bool = False
    """Whether a PDF embeds only the digests of its inputs."""
    replaces: str | Path | FileInMemory | None = None
    """The report that this one replaces: its id as text, or its PDF."""
    reason: str | None = None
    """Why that report is replaced."""
    full: bool = False
    """Whether a PDF or a web page adds the traces, every check and the working."""


@dataclass(frozen=True)
class IssuedReport:
    """A report that has been made, and is not yet saved."""

    document: Document
    evaluation: Evaluation
    in_doubt: TestsInDoubt | None
    doubts: tuple[OpenDoubt, ...]
    imprint: Imprint
    signer: Identity | None
    """None unless it is a PDF."""
    private_inputs: tuple[str, ...]
    """The embedded files that hold a path of this machine or the user's login name."""
    renew_by: datetime | None
    """When a PDF stops being verifiable, if that is within eight years."""
    not_entered: tuple[str, ...]
    """Why the lab's history did not take what is new, if it did not."""


def make_report(
    record: Records,
    suffix: str = ".pdf",
    options: ReportOptions | None = None,
    lab: AnyPath | None = None,
    destination: Destination | None = None,
    shown: str | None = None,
) -> IssuedReport:
    """Check a record and make its report, whatever the verdict. An unreadable record raises InputError.

    `shown` is its `mark_for_report`, as the signer saw it.
    """
    options = options or ReportOptions()
    require_suitable_options(suffix, options)
    folders = Folders(lab, uncertainty=True)
    evaluator = Evaluator()
    bundle, root = load_record(record, folders)
    source = Anonymized(bundle, root or Path())

    def read_lab_records(folder: Path) -> LabRecords:
        return LabRecords(Anonymized(*folders.whole(folder, tables_of_tests=False)).bundle, evaluator)

    def check() -> tuple[Checked, Standing]:
        checked = add_tests_in_doubt(record, evaluator.evaluate([source.bundle])[0], folders, read_lab_records)
        if shown is not None and mark_for_report(checked) != shown:
            raise NotAsShownError.of(checked.evaluation.record.id if checked.evaluation.record else "The record")
        return checked, find_standing(bundle, root, checked.evaluation, folders)

    return issue_report(source, paths_in(bundle, root), check, suffix, options, destination)


def issue_report(
    source: Anonymized,
    inputs: Sequence[Path],
    check: Callable[[], tuple[Checked, Standing]],
    suffix: str,
    options: ReportOptions,
    destination: Destination | None,
) -> IssuedReport:
    """Make the report of what `check` returns. That may take long, so all else that can be wrong is found first."""
    bundle = source.bundle
    suffix = suffix.lower()
    signing = options.signing
    registry = installed_checks()
    if not registry.checks:
        raise InputError(*(failure.message for failure in registry.failures))
    if suffix == ".pdf":
        require_portable(bundle, not options.digests_only)
    earlier_report = None if isinstance(options.replaces, str) else options.replaces
    inputs = (*inputs, *signing.files, *paths_among(earlier_report))
    if destination:
        destination.require_writable(inputs)
    replaced = _identify_replaced(options)
    with ExitStack() as stack:
        # A key that was named is tried first, so that a wrong password shows at once.
        signer = stack.enter_context(signing.unlock()) if signing.key else None
        announce(f"Checking {source.revealed(bundle.record)}")
        checked, standing = check()
        announce("Making the report")
        case = checked.evaluation.case
        if case is None:
            raise InputError(*map(source.revealed, checked.evaluation.errors), fields=checked.evaluation.error_fields)
        # The path as it was given stays out of the report.
        reported = replace(checked.evaluation, path=bundle.record, states_uncertainty=True)
        if suffix == ".pdf":
            signer = signer or stack.enter_context(signing.unlock())
        imprint = _make_imprint(replaced, standing, options.full, is_printed=signer is not None)
        if signer:
            signatory = replace(signer.signatory, timestamped=bool(signing.timestamp_url))
            report = Report(reported, imprint, own_templates(case), signatory, not options.digests_only)
            content = _make_pdf(report, signer, signing)
        elif suffix == ".html":
            content = _make_web_page(Report(reported, imprint, own_templates(case)))
        elif suffix == ".xlsx":
            content = workbook(reported, imprint)
        else:
            content = json_bytes(replace(checked, evaluation=reported).to_json() | standing.to_json())
    private = private_inputs(bundle.files) if signer and not options.digests_only else []
    return IssuedReport(
        Document(content, inputs),
        checked.evaluation,
        checked.in_doubt,
        checked.doubts,
        imprint,
        signer,
        tuple(map(source.revealed, private)),
        find_early_end(content) if signer else None,
        standing.not_entered,
    )


def _make_imprint(replaced: Replaced | None, standing: Standing, full: bool, is_printed: bool) -> Imprint:
    # A reason in the history cannot be respelled, so it must not keep a PDF from being made.
    spell = fonts.spell_out if is_printed else printable
    reviews, remarks = (tuple(map(spell, sentences)) for sentences in (standing.reviews, standing.remarks))
    stated = {"history": standing.heads, "reviews": reviews, "remarks": remarks, "full": full}
    return Imprint.new(replaced).model_copy(update=stated)


def require_suitable_options(suffix: str, options: ReportOptions) -> None:
    """Refuse an unknown format, and any option that the format has no place for."""
    suffix = suffix.lower()
    if suffix not in FORMATS:
        sentence = f"A report is a {listed(FORMATS, 'or')} file. End the name with one of those."
        raise InputError(sentence, fields=("output",))
    pdf_options = {
        "key": options.signing.key,
        "role": options.signing.role,
        "timestamp": options.signing.timestamp_url,
        "chain": options.signing.chain,
        "crl": options.signing.crls,
        "fetch_revocation": options.signing.fetch_revocation,
        "digests_only": options.digests_only,
    }
    if suffix != ".pdf" and (fields := tuple(name for name, value in pdf_options.items() if value)):
        sentence = (
            f"A {suffix} report is not signed: only a PDF is signed. Write one, or leave out what is for signing."
        )
        raise InputError(sentence, fields=fields)
    if suffix in (".xlsx", ".json") and options.full:
        sentence = f"A {suffix} report has one form, with every check. Only a .pdf or .html report can be made full."
        raise InputError(sentence, fields=("full",))
    if suffix == ".json" and options.replaces:
        sentence = "JSON has no place for a reissue. Write a .pdf file, or leave out the report that it replaces."
        raise InputError(sentence, fields=("replaces",))


def _identify_replaced(options: ReportOptions) -> Replaced | None:
    earlier = options.replaces
    if earlier is None and options.reason is None:
        return None
    reason = as_typed(options.reason)
    if earlier is None or not name_of(earlier).strip() or not reason:
        sentence = "A reissue names the report that it replaces, and why. Give both."
        raise InputError(sentence, fields=("replaces", "reason"))
    if isinstance(earlier, str):
        return Replaced(id=as_typed(earlier), reason=reason)
    pdf = read_pdf(earlier)
    try:
        report_id = unpack(opened(pdf).root).manifest.report.id
    except Exception:
        # A damaged file can fail anywhere in the parser, with any exception.
        sentence = f"{name_of(earlier)} has no report id that can be read. Give the id in place of the file."
        raise InputError(sentence, fields=("replaces",)) from None
    return Replaced(id=report_id, reason=reason, sha256=hashlib.sha256(pdf).hexdigest())


def _make_pdf(report: Report, signer: Identity, signing: Signing) -> bytes:
    attachments = pack(report.evaluation, installed_checks(), report.imprint, report.embeds_inputs)
    html = print_html(report)
    rendered = render_pdf(html, attachments)
    if report.templates:
        require_remarks(report.imprint, html)
        require_verifiable_pdf(report.evaluation, rendered, report.imprint.full)
    announce("Signing")
    return certify(rendered, signer, signing.options, signing.trust)


def _make_web_page(report: Report) -> bytes:
    page = web_page(report)
    if report.templates:
        require_remarks(report.imprint, page)
        require_complete_page(report.evaluation, page, report.imprint.full)
    return page.encode()
