"""Refusing a report from which a lab's own templates leave out what `verify` looks for."""

from markupsafe import Markup

from compliance.base.errors import InputError
from compliance.base.wording import listed
from compliance.evaluation.result import Evaluation
from compliance.reports.evidence.unpacking import EvidenceError, unpack
from compliance.reports.headline import headline_of
from compliance.reports.open_pdf import opened
from compliance.reports.pdf import Rendered
from compliance.verification import overlays, printed


def require_complete_page(evaluation: Evaluation, html: str) -> None:
    body = Markup(html.partition("</head>")[2]).striptags()
    _require_headline(evaluation, [printed.squeezed(body)], summary_pages=1)


def require_verifiable_pdf(evaluation: Evaluation, rendered: Rendered) -> None:
    summary_pages = 1 + max((box.page for box in rendered.boxes.values()), default=0)
    _require_headline(evaluation, printed.page_texts(rendered.pdf), summary_pages)
    reader = opened(rendered.pdf)
    if problems := list(overlays.forbidden(reader)):
        raise InputError(f"The lab's templates add what `verify` refuses. {problems[0]} Remove it.")
    try:
        unpack(reader.root)
    except EvidenceError as error:
        raise InputError(f"The lab's templates attach a file to the report. {error} Remove it.") from None


def _require_headline(evaluation: Evaluation, pages: list[str], summary_pages: int) -> None:
    if left_out := list(printed.lacking(pages, headline_of(evaluation.to_json()), summary_pages)):
        raise InputError(
            f"The lab's templates leave out {listed(left_out[:3])}. A report has the verdict on every page, and the "
            "results ahead of the signatures; keep the product's blocks for those."
        )
