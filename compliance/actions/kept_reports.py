"""The signed reports in a lab's folder `reports`. One that is there is never replaced."""

import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from functools import lru_cache
from pathlib import Path

from compliance.actions.check import Checked
from compliance.actions.files import FileInMemory, read_pdf
from compliance.actions.keys import Signing
from compliance.actions.open_lab import LabView
from compliance.actions.report import ReportOptions, make_report
from compliance.actions.saving import place_in
from compliance.actions.shown import NotAsShownError, mark_for_report
from compliance.actions.sign import approve_report
from compliance.actions.verify import VerifyOptions
from compliance.actions.verify_in_lab import find_people
from compliance.base.bundle import digest_of
from compliance.base.errors import InputError
from compliance.base.wording import name_some
from compliance.findings.finding import Verdict
from compliance.records.lab import Lab
from compliance.records.names import find_listed_name, is_same_name, stem_for
from compliance.records.people import Person
from compliance.records.summary import RecordSummary
from compliance.reports.evidence.manifest import Imprint
from compliance.reports.evidence.unpacking import unpack
from compliance.reports.headline import Headline, headline_of
from compliance.reports.open_pdf import opened
from compliance.reports.signatory import Signatory
from compliance.signing.own_key import find_own_certificates
from compliance.store.atomic_write import write_whole
from compliance.verification.signed import SignedResult

REPORTS_FOLDER = "reports"
# For one page. A PDF is slow to open the first time.
MOST_OPENED = 10


@dataclass(frozen=True)
class KeptReport:
    """What a report's file says of itself. Only verifying it shows whether that is so."""

    sha256: str
    imprint: Imprint
    record: str
    """The path of its record, when it was issued."""
    record_id: str
    kind: str
    verdict: Verdict
    headline: Headline
    signers: tuple[Signatory, ...]
    """The author, and then the approvers."""
    inputs: frozenset[str]
    """The digests of the files that it rests on."""
    embeds_inputs: bool

    @property
    def name_with_next_approval(self) -> str:
        return _name_copy(self.record_id, self.imprint.id, len(self.signers))

    def list_news(self, checked: Checked) -> Iterator[str]:
        """What has become of its record since, as far as a reader of the report must know."""
        evaluation = checked.evaluation
        if evaluation.verdict is not self.verdict:
            yield f"The record's verdict is now {evaluation.verdict.upper()}."
        if case := evaluation.case:
            digests = case.bundle.essential.digests
            if changed := [name for name in digests if digests[name] not in self.inputs and name != case.bundle.lab]:
                yield f"New or changed since it was issued: {name_some(changed)}."
            elif not self.inputs.issuperset(digests.values()):
                # The lab's set-up changes all the time, and is news only where it moves a result.
                then, now = (
                    {**one.results, **{f"standard.{name}": cells for name, cells in one.standards.items()}}
                    for one in (self.headline, headline_of(evaluation.to_json()))
                )
                if moved := {cells[0]: None for name, cells in then.items() if now.get(name, cells) != cells}:
                    yield f"With the lab's set-up as it is now, the record gives another {name_some(moved)}."
        yield from (str(doubt) for doubt in checked.doubts if str(doubt) not in self.imprint.remarks)


@dataclass(frozen=True)
class Standing:
    """What has become of a report in the lab since it was issued."""

    record: RecordSummary | None
    news: tuple[str, ...]
    replacement: str | None
    """The name of the report that replaces it."""
    mark: str
    """Of what an approver is shown: the file, and its record as it is now."""


@dataclass(frozen=True)
class Signed:
    """A report that has just been signed and kept."""

    name: str
    cautions: tuple[str, ...]


@dataclass(frozen=True)
class Unsigned:
    file: FileInMemory
    record: str
    verdict: Verdict


def list_kept_reports(view: LabView, words: str = "") -> list[str]:
    """The PDFs that have these words in their names, by their paths from the folder of reports. Newest first."""
    wanted = stem_for(words).casefold()
    return [name for name, folded in view.derive("reports", lambda: _find_reports(view)) if wanted in folded]


def read_reports_of(view: LabView, record_id: str) -> dict[str, KeptReport]:
    """A record's latest signed reports, by name. They are found by its id in their names."""
    stem = stem_for(record_id).casefold()
    whole = re.compile(rf"(?<![a-z0-9]){re.escape(stem)}(?![a-z0-9])")
    names = [name for name in list_kept_reports(view, record_id) if whole.search(_fold(name))]
    # Those that were named here go first, as the others could be of a record with a longer id.
    names.sort(key=lambda name: not _fold(name).startswith(f"{stem}_"))
    found = {name: read_kept_report(view.folder, name) for name in names[:MOST_OPENED]}
    return {name: report for name, report in found.items() if report and is_same_name(report.record_id, record_id)}


def find_record_of(view: LabView, report: KeptReport) -> RecordSummary | None:
    """A record may have been moved since, and another may have its place."""
    if (there := view.records.get(report.record)) and is_same_name(there.id, report.record_id):
        return there
    return next((summary for summary in view.records.values() if summary.id == report.record_id), None)


def find_standing(view: LabView, report: KeptReport) -> Standing:
    summary = find_record_of(view, report)
    checked = view.check(summary.name) if summary else None
    return Standing(
        summary,
        tuple(report.list_news(checked)) if checked else (),
        find_replacements(read_reports_of(view, report.record_id)).get(report.imprint.id),
        report.sha256 + (mark_for_report(checked) if checked else ""),
    )


def place_report(lab: Path, name: str) -> Path:
    return place_in(lab, f"{REPORTS_FOLDER}/{name}")


def read_kept_report(lab: Path, name: str) -> KeptReport | None:
    """None is for a PDF that is no signed report, or cannot be read."""
    with suppress(OSError, InputError):
        facts = (path := place_report(lab, name)).stat()
        return _read_once(path, facts.st_size, facts.st_mtime_ns, facts.st_ctime_ns)
    return None


def issue_signed(lab: Path, record: str, options: ReportOptions, shown: str) -> Signed:
    """Sign the report of a record as it was shown, and keep it."""
    issued = make_report(lab / record, ".pdf", options, shown=shown)
    assert issued.evaluation.record
    name = _name_copy(issued.evaluation.record.id, issued.imprint.id, 0)
    write_whole(place_report(lab, name), issued.document.content, replace=False)
    cautions = [*issued.not_entered, *_describe_end(issued.renew_by)]
    if issued.private_inputs:
        cautions.append(
            f"A folder's path or a login name is in {name_some(issued.private_inputs)}, which the report embeds "
            "unchanged. To keep that private, issue a report without its data files."
        )
    return Signed(name, tuple(cautions))


def issue_unsigned(lab: Path, record: str, suffix: str, full: bool = False) -> Unsigned:
    issued = make_report(lab / record, suffix, ReportOptions(full=full))
    assert issued.evaluation.record
    file = FileInMemory(stem_for(issued.evaluation.record.id) + suffix, issued.document.content)
    return Unsigned(file, record, issued.evaluation.verdict)


def approve_kept(lab: Path, register: Lab, name: str, signing: Signing, shown: str) -> Signed:
    """Add an approver's signature to the report whose SHA-256 was shown, and keep that as a further copy."""
    pdf = FileInMemory(name, read_pdf(place_report(lab, name)))
    report = _read(pdf.content)
    if report is None or report.sha256 != shown:
        raise NotAsShownError.of(name)
    copy = place_report(lab, report.name_with_next_approval)
    if os.path.lexists(copy):
        raise InputError(f"Somebody has approved this copy already. Add your signature to theirs, {copy.name}.")
    trusted = [*(file for file, _ in find_people(pdf.content, register)), *find_own_certificates()]
    options = replace(choose_verify_options(lab, register, report), trust=trusted)
    try:
        approval = approve_report(pdf, signing, options)
    except InputError as error:
        if "key" not in error.fields:
            raise
        raise InputError(
            *error.sentences,
            "A report goes by the people and keys that the lab listed when it was issued. If yours came later, have "
            "it issued again.",
        ) from None
    problems = approval.verification.problems
    if approval.document is None:
        raise InputError(
            f"{name} does not verify, so it was not signed: it is {approval.verification.outcome}.", *problems
        )
    write_whole(copy, approval.document.content, replace=False)
    return Signed(copy.name, (*problems, *_describe_end(approval.renew_by)))


def explain_bar(report: KeptReport, lab: Lab, name: str) -> str | None:
    """Why this person may not approve a report. The lab knows its signers, even by a key that has been replaced."""
    if any(is_same_name(lab.holder_of(signer.fingerprint), name) for signer in report.signers):
        return "You have signed this report, and nobody signs it twice. A colleague can approve it."
    if (approvers := list_approvers(lab)) and not find_listed_name(name, approvers):
        return f"Only the lab's approvers can approve a report. Its set-up lists {name_some(approvers)}."
    return None


def list_approvers(lab: Lab) -> dict[str, Person]:
    return {name: person for name, person in lab.people.items() if "approver" in person.roles}


def choose_verify_options(lab: Path, register: Lab, report: KeptReport | None) -> VerifyOptions:
    """A report is verified with the lab's own templates, and with the lab's files if it embeds none."""
    return VerifyOptions(
        inputs=lab if report and not report.embeds_inputs else None,
        templates=place_in(lab, register.templates) if register.templates else None,
    )


def find_replacements(reports: Mapping[str, KeptReport]) -> dict[str, str]:
    """By the id of each report that one of these replaces, that one's name."""
    return {one.imprint.replaces.id: name for name, one in reversed([*reports.items()]) if one.imprint.replaces}


def _find_reports(view: LabView) -> list[tuple[str, str]]:
    """Each one's name, and that name as it is searched."""
    times = {}
    for file in view.files:
        if file.startswith(f"{REPORTS_FOLDER}/") and file.lower().endswith(".pdf"):
            with suppress(OSError):
                times[file.removeprefix(f"{REPORTS_FOLDER}/")] = os.lstat(f"{view.folder}/{file}").st_mtime_ns
    newest_first = sorted(times, key=lambda name: (times[name], name), reverse=True)
    return [(name, _fold(name)) for name in newest_first]


def _fold(name: str) -> str:
    return stem_for(name, len(name)).casefold()


def _name_copy(record_id: str, report_id: str, approvals: int) -> str:
    return f"{stem_for(record_id)}_{stem_for(report_id)}{f'_approved-{approvals}' if approvals else ''}.pdf"


def _describe_end(renew_by: datetime | None) -> Iterator[str]:
    if renew_by:
        yield (
            f"The report can be verified until {renew_by:%Y-%m-%d}, when a certificate expires. To keep it verifiable "
            "for eight years, have it timestamped before then."
        )


@lru_cache(maxsize=500)
def _read_once(path: Path, *facts: int) -> KeptReport | None:
    """Reading takes some hundredths of a second. The `facts` change when the file does."""
    return _read(read_pdf(path))


def _read(pdf: bytes) -> KeptReport | None:
    try:
        reader = opened(pdf)
        evidence = unpack(reader.root)
        manifest, result = evidence.manifest, SignedResult.model_validate_json(evidence.result_json)
        headline = headline_of(json.loads(evidence.result_json))
        signers = tuple(Signatory.of(signature.signer_cert) for signature in reader.embedded_regular_signatures)
    except Exception:
        # Any other PDF, or a damaged one, can fail anywhere in the parser.
        return None
    if not signers:
        return None
    return KeptReport(
        digest_of(pdf),
        manifest.report,
        manifest.record,
        result.id,
        result.kind,
        result.verdict,
        headline,
        signers,
        frozenset(file.sha256 for file in manifest.inputs),
        manifest.embeds_inputs,
    )
