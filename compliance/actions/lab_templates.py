"""Refusing a report from which a lab's own templates leave out what `verify` looks for."""

import json
from collections.abc import Callable
from typing import NoReturn

from markupsafe import Markup

from compliance.base.errors import InputError
from compliance.base.wording import listed
from compliance.evaluation.result import Evaluation
from compliance.reports.evidence.manifest import Imprint
from compliance.reports.evidence.unpacking import EvidenceError, unpack
from compliance.reports.headline import headline_of
from compliance.reports.open_pdf import opened
from compliance.reports.pdf import Rendered
from compliance.verification.appearance import gather_typed_text
from compliance.verification.pages import overlays
from compliance.verification.pages.content import Painter
from compliance.verification.pages.document import Document, read_pages
from compliance.verification.pages.examination import Expected, examine
from compliance.verification.pages.glyphs import UnreadableError
from compliance.verification.pages.results import list_untold
from compliance.verification.pages.text import squeezed
from compliance.verification.signed import SignedResult


def require_complete_page(evaluation: Evaluation, html: str, is_full: bool) -> None:
    body = squeezed(Markup(html.partition("</head>")[2]).striptags())
    result = evaluation.to_json()
    headline = headline_of(result)
    absent = [] if body.count(squeezed(headline.verdict)) >= 2 else [f'"{headline.verdict}"']
    rows = (" ".join(cells) for cells in (*headline.standards.values(), *headline.results.values()))
    _require_nothing_absent([*absent, *(f'"{row}"' for row in rows if squeezed(row) not in body)])
    if not is_full:
        _require_all_told(SignedResult.model_validate_json(json.dumps(result)), lambda words: squeezed(words) in body)


def require_verifiable_pdf(evaluation: Evaluation, rendered: Rendered, is_full: bool) -> None:
    reader, result = opened(rendered.pdf), evaluation.to_json()
    try:
        document = Document(read_pages(reader.root, Painter()), list(rendered.boxes.values()))
    except UnreadableError as error:
        _refuse(f"{error}.")
    signed = SignedResult.model_validate_json(json.dumps(result))
    typed = gather_typed_text(evaluation.case.bundle.files) if evaluation.case else ""
    expected = Expected(
        signed,
        headline_of(result),
        typed,
        has_own_layout=True,
        has_own_fonts=True,
        is_short=not is_full,
        names_reservations=True,
    )
    if not is_full:
        _require_all_told(signed, document.shows)
    found = examine(document, expected)
    _require_nothing_absent(found.absent)
    if problems := [*overlays.forbidden(reader), *found.contradictions]:
        _refuse(problems[0])
    try:
        unpack(reader.root)
    except EvidenceError as error:
        raise InputError(f"The lab's templates attach a file to the report. {error} Remove it.") from None


def _refuse(problem: str) -> NoReturn:
    raise InputError(f"The lab's templates add what `verify` refuses. {problem} Remove it.") from None


def _require_all_told(signed: SignedResult, is_told: Callable[[str], bool]) -> None:
    if untold := [*dict.fromkeys(words for one in (signed, *signed.annexes) for words in list_untold(one, is_told))]:
        raise InputError(
            f"The lab's templates leave out {listed(untold[:3])}. A short report gives each failure, gap, waiver and "
            "note only in the blocks `shortcomings` and `reservations`. Keep both, or make the full report."
        )


def _require_nothing_absent(absent: list[str]) -> None:
    if absent:
        raise InputError(
            f"The lab's templates leave out {listed(absent[:3])}, or make it hard to read. A report has the verdict on "
            "every page, and the results ahead of the signatures; keep the product's blocks for those, and keep "
            "pictures and pale colours away from the text."
        )


def require_remarks(imprint: Imprint, html: str) -> None:
    body = Markup(html.partition("</head>")[2]).striptags()
    if any(" ".join(remark.split()) not in body for remark in imprint.remarks):
        raise InputError(
            "The lab's templates leave out `report.remarks`, which names the open doubts. Print each of its sentences, "
            "as the product's base.html does."
        )
