"""From a record on disk to a report on disk."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path

from markupsafe import Markup

from compliance.actions.check import Checked, add_tests_in_doubt
from compliance.actions.reissue import replaced_report
from compliance.base.errors import InputError
from compliance.base.progress import announce
from compliance.base.wording import listed
from compliance.checking import installed_checks
from compliance.evaluation.evaluator import Evaluator
from compliance.evaluation.result import Evaluation
from compliance.lab.lab_records import LabRecords
from compliance.lab.tests_in_doubt import TestsInDoubt
from compliance.reports.branding import own_templates
from compliance.reports.evidence.manifest import Imprint
from compliance.reports.evidence.outer_folders import Anonymized
from compliance.reports.evidence.packing import json_bytes, pack, require_portable
from compliance.reports.evidence.private_inputs import private_inputs
from compliance.reports.evidence.unpacking import EvidenceError, unpack
from compliance.reports.headline import headline_of
from compliance.reports.open_pdf import opened
from compliance.reports.pages import Report, print_html, web_page
from compliance.reports.pdf import Rendered, render_pdf
from compliance.reports.workbooks.record import workbook
from compliance.signing.identity import AskPassword, Identity, key_files, unlocked
from compliance.signing.pades import Signing, certify
from compliance.store.atomic_write import require_writable, write_whole
from compliance.store.bundles import Folders
from compliance.verification import overlays, printed

FORMATS = (".pdf", ".html", ".xlsx", ".json")


@dataclass(frozen=True)
class Issuing:
    """`replaces` is an earlier report's file or id."""

    signing: Signing = field(default_factory=Signing)
    digests_only: bool = False
    replaces: str | None = None
    reason: str | None = None


@dataclass(frozen=True)
class Issued:
    """`private_inputs` are embedded files that hold a path of this machine or the login name."""

    evaluation: Evaluation
    file: Path
    imprint: Imprint
    signer: Identity | None
    private_inputs: tuple[str, ...] = ()
    in_doubt: TestsInDoubt | None = None


def issue_report(
    record: str,
    target: Path,
    lab: Path | None = None,
    options: Issuing | None = None,
    force: bool = False,
    ask_password: AskPassword = None,
) -> Issued:
    """Raises InputError, and writes nothing, if the record is unreadable or the report cannot be made whole."""
    options = options or Issuing()
    _require_fitting(target, target.suffix.lower(), options)
    folders, evaluator = Folders(lab), Evaluator()
    source = Anonymized(*folders.load(record))

    def lab_records(folder: Path) -> LabRecords:
        return LabRecords(Anonymized(*folders.whole(folder, tables_of_tests=False)).bundle, evaluator)

    def evaluate() -> Checked:
        evaluation = replace(evaluator.evaluate([source.bundle])[0], path=record)
        return add_tests_in_doubt(evaluation, folders, lab_records)

    return issue(source, evaluate, target, options, force, ask_password)


def issue(
    source: Anonymized,
    evaluate: Callable[[], Checked],
    target: Path,
    options: Issuing,
    force: bool,
    ask_password: AskPassword,
) -> Issued:
    """`evaluate` may take long, so all else that can be wrong is found out first."""
    bundle, suffix = source.bundle, target.suffix.lower()
    _require_fitting(target, suffix, options)
    if not (installed := installed_checks()).checks:
        raise InputError(*(failure.message for failure in installed.failures))
    if suffix == ".pdf":
        require_portable(bundle, not options.digests_only)
    inputs = [*(source.root / source.revealed(name) for name in bundle.files), *key_files(options.signing.key)]
    require_writable(target, [*inputs, *([Path(options.replaces)] if options.replaces else [])], force)
    replaces = replaced_report(options.replaces, options.reason)
    with ExitStack() as stack:
        # A key that was named is tried first, so that a wrong password shows at once.
        signer = stack.enter_context(unlocked(options.signing.key, ask_password)) if options.signing.key else None
        announce(f"Checking {source.revealed(bundle.record)}")
        checked = evaluate()
        evaluation = checked.evaluation
        announce("Making the report")
        if evaluation.case is None:
            raise InputError(*map(source.revealed, evaluation.errors))
        if suffix == ".pdf":
            signer = signer or stack.enter_context(unlocked(None))
        # The path as it was typed is for the terminal alone.
        imprint, reported = Imprint.new(replaces), replace(evaluation, path=bundle.record)
        if signer:
            report = Report(
                reported, imprint, own_templates(evaluation.case), signer.signatory, not options.digests_only
            )
            content = signed_pdf(report, signer, options.signing)
        elif suffix == ".html":
            content = _whole_web_page(Report(reported, imprint, own_templates(evaluation.case))).encode()
        elif suffix == ".xlsx":
            content = workbook(reported, imprint)
        else:
            content = json_bytes(replace(checked, evaluation=reported).to_json())
    write_whole(target, content, replace=force)
    private = private_inputs(bundle.files) if signer and not options.digests_only else []
    return Issued(evaluation, target, imprint, signer, tuple(map(source.revealed, private)), checked.in_doubt)


def _require_fitting(target: Path, suffix: str, options: Issuing) -> None:
    if suffix not in FORMATS:
        raise InputError(f"{target}: a report is a {listed(FORMATS, 'or')} file. End the name with one of those.")
    signing = options.signing
    of_a_pdf = {
        "--key": signing.key,
        "--role": signing.role,
        "--timestamp": signing.timestamp_url,
        "--digests-only": options.digests_only,
    }
    if suffix != ".pdf" and (given := [option for option, value in of_a_pdf.items() if value]):
        raise InputError(f"{target}: only a PDF is signed. Leave out {listed(given)}, or write a .pdf file.")
    if suffix == ".json" and options.replaces:
        raise InputError(f"{target}: JSON has no place for a reissue. Leave out --replaces, or write a .pdf file.")


def signed_pdf(report: Report, signer: Identity, signing: Signing) -> bytes:
    attachments = pack(report.evaluation, installed_checks(), report.imprint, report.embeds_inputs)
    rendered = render_pdf(print_html(report), attachments)
    if report.templates:
        _require_verifiable(report, rendered)
    announce("Signing")
    return certify(rendered, signer, signing)


def _whole_web_page(report: Report) -> str:
    page = web_page(report)
    if report.templates:
        _require_headline(report, [printed.squeezed(Markup(page.partition("</head>")[2]).striptags())], 1)
    return page


def _require_headline(report: Report, pages: list[str], summary_pages: int) -> None:
    if lacking := list(printed.lacking(pages, headline_of(report.evaluation.to_json()), summary_pages)):
        raise InputError(
            f"The lab's templates leave out {listed(lacking[:3])}. A report has the verdict on every page, and the "
            "results ahead of the signatures; keep the product's blocks for those."
        )


def _require_verifiable(report: Report, rendered: Rendered) -> None:
    """`verify` would take a report for doctored if a lab's templates left out what it looks for."""
    summary_pages = 1 + max((box.page for box in rendered.boxes.values()), default=0)
    _require_headline(report, printed.page_texts(rendered.pdf), summary_pages)
    reader = opened(rendered.pdf)
    for problem in overlays.forbidden(reader):
        raise InputError(f"The lab's templates add what `verify` refuses. {problem} Remove it.")
    try:
        unpack(reader.root)
    except EvidenceError as error:
        raise InputError(f"The lab's templates attach a file to the report. {error} Remove it.") from None
