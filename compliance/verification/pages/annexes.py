"""Whether each annex of a family's package shows the signed result of its test."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, dropwhile, islice, pairwise

from compliance.base.wording import printable
from compliance.findings.finding import verdict_of_statuses
from compliance.reports.annexes import HEADING, OUTCOME, label_annex
from compliance.reports.headline import badge_word, headline_of
from compliance.reports.pdf import Box as SignatureBox
from compliance.verification.pages import results, uncertainties
from compliance.verification.pages.document import Document
from compliance.verification.pages.sheet import Run, Sheet
from compliance.verification.pages.text import Text, is_reordered, list_pieces
from compliance.verification.signed import SignedResult

# In points. An annex's heading is larger than anything that a user typed.
SMALLEST_HEADING = 9.9


def find_starts(document: Document, is_a_package: bool) -> list[int]:
    """Find the index of each annex's first page, in order, as far as they are there."""
    starts: list[int] = []
    for index, page in enumerate(document.pages[1:] if is_a_package else (), start=1):
        large = Text(piece for piece in list_pieces([page]) if piece.run.size >= SMALLEST_HEADING)
        if any(match.is_shown for match in large.find(HEADING.format(number=len(starts) + 1, test=""))):
            starts.append(index)
    return starts


def describe_false_annexes(
    document: Document, signed: SignedResult, starts: Sequence[int], has_own_layout: bool, is_short: bool
) -> Iterator[str]:
    if len(starts) != len(signed.annexes):
        yield f"The number of annexes is {len(starts)} on the pages, and {len(signed.annexes)} in the signed result."
        return
    validities = {entry.get("path"): str(entry.get("validity")) for entry in signed.get_entries("tests")}
    spans = pairwise([*starts, len(document.pages)])
    for number, (test, (start, end)) in enumerate(zip(signed.annexes, spans, strict=True), start=1):
        pages = document.pages[start:end]
        label = label_annex(number, printable(test.id), validities.get(getattr(test, "path", ""), ""))
        absent = chain(
            _list_absent_names(pages, number, printable(test.id), "" if has_own_layout else label),
            _list_absent_results(pages, test, has_own_layout, is_short),
        )
        yield from (f"Annex {number} does not show {words}." for words in islice(absent, 1))
        yield from (f"Annex {number}: {words}" for words in _describe_contradictions(pages, test, has_own_layout))


def _list_absent_names(pages: Sequence[Sheet], number: int, test: str, label: str) -> Iterator[str]:
    wanted = [(pages[0], HEADING.format(number=number, test=test)), *((page, label) for page in pages if label)]
    for page, words in wanted:
        if not (is_reordered(test) or any(match.is_shown for match in Text(list_pieces([page])).find(words))):
            yield f'"{words}" in its place'


def _list_absent_results(
    pages: Sequence[Sheet], test: SignedResult, has_own_layout: bool, is_short: bool
) -> Iterator[str]:
    annex, headline = _cut_at(pages, _list_from_the_checks(pages)), headline_of(test.model_dump(mode="json"))
    cells = (OUTCOME, badge_word(test.verdict))
    outcomes = Text(list_pieces(pages[:1]))
    is_shown = any(results.is_plainly_shown(match, cells, has_own_layout) for match in outcomes.find(*cells))
    if not is_shown or len(list(outcomes.find(OUTCOME))) > 1:
        yield f'"{" ".join(cells)}"'
    yield from results.list_absent_results(annex, headline, has_own_layout)
    yield from () if has_own_layout else uncertainties.list_absent(annex, headline)
    yield from results.list_absent_modes(annex, headline, has_own_layout)
    yield from results.list_absent_findings(annex, test, has_own_layout, is_short)
    yield from results.list_absent_reservations(_cut_at(pages, []), test, has_own_layout)


def _describe_contradictions(pages: Sequence[Sheet], test: SignedResult, has_own_layout: bool) -> Iterator[str]:
    if (verdict := verdict_of_statuses(finding.status for finding in test.findings)) is not test.verdict:
        yield f"Its outcome is {test.verdict}, but its own findings make it {verdict}."
    annex = _cut_at(pages, _list_from_the_checks(pages))
    headline = headline_of(test.model_dump(mode="json"))
    yield from results.describe_other_results(annex, headline, ())
    yield from uncertainties.describe_others(annex, headline)
    yield from results.describe_other_statuses(annex, test)
    if not has_own_layout:
        headings = (place for place in _list_from_the_checks(pages) if place[1].size >= SMALLEST_HEADING)
        yield from results.describe_false_tallies(_cut_at(pages, headings), test, is_short=False)


def _list_from_the_checks(pages: Sequence[Sheet]) -> Iterator[tuple[int, Run]]:
    """List the runs from the table of checks on, each with the index of its page."""
    places = ((index, run) for index, page in enumerate(pages) for run in page.runs)
    return dropwhile(lambda place: not results.TALLY.match(place[1].text), places)


def _cut_at(pages: Sequence[Sheet], places: Iterable[tuple[int, Run]]) -> Document:
    """A summary ends at the signatures. An annex has none, so the first of these places, or its end, acts for them."""
    page, top = next(((index, round(run.body.top)) for index, run in places), (len(pages) - 1, 0))
    return Document(pages, [SignatureBox(page, (0, 0, 0, top))])
