"""The use case `status`: what is due in a lab on one day, and what is still open there."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from compliance.actions.entering import folder_of_lab
from compliance.actions.files import Records, load_lab, name_of, paths_in
from compliance.actions.lab_history import LabHistory, open_history
from compliance.actions.save import Destination, Document
from compliance.actions.standing import list_review_states
from compliance.base.bundle import Bundle
from compliance.base.errors import InputError
from compliance.evaluation.evaluator import Evaluator
from compliance.lab.lab_records import LabRecords
from compliance.lab.status import LabStatus, compute_status
from compliance.store.bundles import Folders
from compliance.store.survey import survey_folder


@dataclass(frozen=True)
class StatusPage:
    status: LabStatus
    document: Document


def find_status(
    lab: Records, day: date | None = None, procedure: str | None = None, as_of: date | None = None
) -> LabStatus:
    """The state of each instrument's checks on a day, by default today.

    The intervals are those of `procedure`, or else those of each instrument's recent tests. With `as_of`, the files
    are those that the lab's history had at the end of that day, which is then the default for `day`.
    """
    with _open(lab, as_of) as (history, bundle, _):
        return _compute(name_of(lab), history, bundle, day, procedure, as_of)


def make_status_page(
    lab: Records,
    suffix: str = ".html",
    day: date | None = None,
    procedure: str | None = None,
    destination: Destination | None = None,
    as_of: date | None = None,
) -> StatusPage:
    """The status, with an .html or a .pdf page or an .xlsx workbook that shows it."""
    # These are slow to import, and the status alone has no use for them.
    from compliance.reports.evidence.outer_folders import Anonymized
    from compliance.reports.status_page import render_status_html, render_status_pdf
    from compliance.reports.workbooks.status import status_workbook

    with _open(lab, as_of) as (history, bundle, root):
        suffix = suffix.lower()
        if suffix not in (".html", ".pdf", ".xlsx"):
            sentence = "The status is an .html, a .pdf or an .xlsx file. End the name with one of those."
            raise InputError(sentence, fields=("output",))
        inputs = tuple(paths_in(bundle, root))
        if destination:
            destination.require_writable(inputs)
        status = _compute(name_of(lab), history, bundle, day, procedure, as_of)
        anonymous = Anonymized(bundle, root, (root / bundle.record).parent).bundle if root else bundle
        shown = status if anonymous is bundle else _compute(name_of(lab), history, anonymous, day, procedure, as_of)
        if suffix == ".xlsx":
            content = status_workbook(shown)
        else:
            content = render_status_pdf(shown) if suffix == ".pdf" else render_status_html(shown).encode()
        return StatusPage(status, Document(content, inputs))


@contextmanager
def _open(lab: Records, as_of: date | None) -> Iterator[tuple[LabHistory, Bundle, Path | None]]:
    bundle, root = load_lab(lab, Folders())
    with open_history(folder_of_lab(bundle, root)) as history:
        yield history, *(history.go_back(as_of) if as_of else (bundle, root))


def _compute(
    name: str, history: LabHistory, bundle: Bundle, day: date | None, procedure: str | None, as_of: date | None
) -> LabStatus:
    status = compute_status(name, LabRecords(bundle, Evaluator()), day or as_of or date.today(), procedure)
    lab_records = status.lab_records
    if not as_of:
        status = replace(status, not_entered=tuple(history.catch_up(lab_records)))
    if not as_of and history.folder and (reports := survey_folder(history.folder).list_with_suffix(".pdf")):
        # This is slow to import, and many labs keep their reports elsewhere.
        from compliance.actions.renewals import find_renewals

        status = replace(status, renewals=tuple(find_renewals(reports, history.folder)))
    records = (record for record in lab_records.summaries if not record.when or record.when.day <= status.day)
    return replace(status, reviews=tuple(list_review_states(history, lab_records, records)), as_of=as_of)
