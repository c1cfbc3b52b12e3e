"""The use case `status`: what is due in a lab on one day."""

from dataclasses import dataclass
from datetime import date

from compliance.actions.files import Records, load_lab, name_of, paths_in
from compliance.actions.save import Destination, Document
from compliance.base.errors import InputError
from compliance.lab.status import LabStatus, compute_status
from compliance.store.bundles import Folders


@dataclass(frozen=True)
class StatusPage:
    status: LabStatus
    document: Document


def find_status(lab: Records, day: date | None = None, procedure: str | None = None) -> LabStatus:
    """The state of each instrument's checks on a day, by default today.

    The intervals are those of `procedure`, or else those of each instrument's recent tests.
    """
    bundle, _ = load_lab(lab, Folders())
    return compute_status(name_of(lab), bundle, day or date.today(), procedure)


def make_status_page(
    lab: Records,
    suffix: str = ".html",
    day: date | None = None,
    procedure: str | None = None,
    destination: Destination | None = None,
) -> StatusPage:
    """The status, with an .html or a .pdf page that shows it."""
    # These are slow to import, and the status alone has no use for them.
    from compliance.reports.evidence.outer_folders import Anonymized
    from compliance.reports.status_page import render_status_html, render_status_pdf

    day = day or date.today()
    bundle, root = load_lab(lab, Folders())
    suffix = suffix.lower()
    if suffix not in (".html", ".pdf"):
        raise InputError("The status is an .html or a .pdf file. End the name with one of those.", fields=("output",))
    inputs = tuple(paths_in(bundle, root))
    if destination:
        destination.require_writable(inputs)
    status = compute_status(name_of(lab), bundle, day, procedure)
    anonymous = Anonymized(bundle, root, (root / bundle.record).parent).bundle if root else bundle
    shown = status if anonymous is bundle else compute_status(name_of(lab), anonymous, day, procedure)
    content = render_status_pdf(shown) if suffix == ".pdf" else render_status_html(shown).encode()
    return StatusPage(status, Document(content, inputs))
