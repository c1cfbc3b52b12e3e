"""All that can be said of the pages from the signed result alone, whichever release drew them."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice

from compliance.base.wording import printable
from compliance.findings import Status
from compliance.findings.finding import Verdict
from compliance.reports.headline import Headline
from compliance.verification.pages import annexes, blocks, pictures, results, uncertainties, verdict
from compliance.verification.pages.document import Document
from compliance.verification.pages.text import Text, is_reordered, list_pieces
from compliance.verification.signed import SignedResult


@dataclass(frozen=True)
class Expected:
    """What the pages must show."""

    signed: SignedResult
    headline: Headline
    typed: str
    """What users typed, which the pages may quote."""
    has_own_layout: bool
    """Whether a lab's templates, or a later release, may have laid them out in another way."""
    has_own_fonts: bool = False
    unsigned_results: tuple[tuple[str, str], ...] = ()
    """Those that only today's release gives. The pages need not show them, but may show no others in their place."""
    has_own_pictures: bool = False
    """Whether the user has read the lab's templates, and they have a picture."""
    is_short: bool = False
    """Whether the pages need not list the findings that pass."""
    names_reservations: bool = False
    """Whether the release that drew them names the declarations and the unconfirmed limits in the summary."""
    remarks: tuple[str, ...] = ()
    """The manifest's sentences on the open doubts."""
    has_own_templates: bool = False


@dataclass
class Examination:
    absent: list[str] = field(default_factory=list)
    """What the pages should show and do not, in quotation marks."""
    contradictions: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    has_a_picture: bool = False


def examine(document: Document, expected: Expected) -> Examination:
    signed, headline, is_own = expected.signed, expected.headline, expected.has_own_layout
    found = Examination()
    starts = annexes.find_starts(document, signed.kind == "family")
    # A test has findings of the same names as its family's, which must neither stand in for those nor contradict them.
    package = replace(document, pages=document.pages[: starts[0]]) if starts else document
    found.absent += verdict.describe_absence(document, headline.verdict)
    found.absent += results.list_absent_results(document, headline, is_own)
    found.absent += results.list_absent_modes(document, headline, is_own)
    found.absent += results.list_absent_findings(package, signed, is_own, expected.is_short)
    if expected.names_reservations:
        found.absent += results.list_absent_reservations(package, signed, is_own)
    found.contradictions += verdict.describe_recolouring(document, signed.verdict, is_own)
    found.contradictions += verdict.describe_other_verdicts(document, signed.verdict, expected.typed, is_own)
    found.contradictions += results.describe_other_results(document, headline, expected.unsigned_results)
    found.contradictions += results.describe_other_statuses(package, signed)
    found.contradictions += annexes.describe_false_annexes(document, signed, starts, is_own, expected.is_short)
    found.contradictions += blocks.describe_covering(document)
    if not is_own:
        found.absent += _list_absent_labels(document, signed)
        found.absent += uncertainties.list_absent(package, headline)
        found.absent += results.list_absent_records(document, signed)
        if expected.names_reservations:
            found.absent += results.list_absent_caveats(document, signed, expected.remarks)
        found.contradictions += results.describe_green_failures(document)
        found.contradictions += results.describe_false_tallies(document, signed, expected.is_short)

    banner = verdict.find_banner(document, headline.verdict)
    letterhead = banner.pieces[0].run.body.top if banner and is_own else None
    # The product's own templates draw none of this. A lab's may, and then only a person can judge it.
    unusual = found.doubts if is_own else found.contradictions
    if banner is None:
        unusual.append("The first page does not show the verdict in large letters in its upper half.")
    elif not expected.has_own_pictures:
        for number in pictures.find_pictures(document, letterhead, signed.verdict is Verdict.PASS):
            found.has_a_picture = True
            unusual.append(f"The summary has a picture, or text that cannot be read, on page {number}.")
    unusual += results.describe_small_print(document, headline)
    unusual += uncertainties.describe_others(package, headline)
    if expected.has_own_templates and expected.names_reservations and not expected.is_short:
        untold = results.list_untold(signed, package.shows)
        unusual += (f"The pages do not show {words}." for words in islice(untold, 1))
    if _relies_on_another_font(document, expected, letterhead):
        fonts = found.doubts if expected.has_own_fonts else found.contradictions
        fonts.append("The pages have text in another font than the product's, whose letters cannot be confirmed.")
    return found


def _relies_on_another_font(document: Document, expected: Expected, letterhead: float | None) -> bool:
    """Whether there is text in another font, but for a logo or a lab's letterhead that states nothing of the result."""
    first, headline, signed = document.pages[0], expected.headline, expected.signed
    others = [piece for piece in list_pieces(document.pages) if not piece.run.is_shipped]
    for sheet, run in others:
        is_in_the_letterhead = letterhead is not None and run.body.bottom > letterhead
        if sheet is not first or not (is_in_the_letterhead or pictures.is_of_the_logo(run)):
            return True
    text = Text(list_pieces([first]))
    rows = [(headline.verdict,), *headline.results.values(), *headline.standards.values(), *headline.modes]
    rows += (
        cells for finding in signed.findings for cells in results.list_forms(finding, signed.kind, expected.is_short)
    )
    return any(not piece.run.is_shipped for cells in rows for match in text.find(*cells) for piece in match.pieces)


def _list_absent_labels(document: Document, signed: SignedResult) -> Iterator[str]:
    """Quote what the product's own templates always print: the pages' numbers, and what the verdict is of."""
    for number, page in enumerate(document.pages, start=1):
        wanted = [f"Page {number} of {len(document.pages)}"]
        if number == 1 and signed.kind != "audit" and not is_reordered(signed.id):
            wanted.append(printable(signed.id))
        if number == 1 and any(finding.status is Status.WAIVED for finding in signed.findings):
            wanted.append("with approved deviations")
        text = Text(list_pieces([page]))
        yield from (f'"{words}"' for words in wanted if not any(match.is_shown for match in text.find(words)))
