"""Whether the pages show the uncertainties and the statements by ILAC G8 that were signed, and no others."""

import re
from collections.abc import Iterator

from compliance.reports.headline import Headline
from compliance.verification.pages.document import Document
from compliance.verification.pages.results import is_plainly_shown, quote
from compliance.verification.pages.text import Match, Text, is_level, list_pieces

PLUS_OR_MINUS = r"± [\d.]+\*?"


def list_absent(document: Document, headline: Headline) -> Iterator[str]:
    """Quote each standard's statement, and each result's row in the table of uncertainties, that is not shown."""
    summary = Text(document.summary_pieces)
    for pollutant, cells in headline.conformities.items():
        row = headline.standards.get(pollutant)
        if row and not any(_ends_with(summary, match, cells, has_own_layout=False) for match in summary.find(*row)):
            yield f"{quote(cells)} in the row of {row[0]}"
    for name, (label, amount) in headline.results.items():
        if expanded := headline.uncertainties.get(name):
            budget = (label, amount.partition(" ")[0], expanded)
            if not any(is_plainly_shown(match, budget, has_own_layout=False) for match in document.text.find(*budget)):
                yield quote(budget)


def describe_others(document: Document, headline: Headline) -> Iterator[str]:
    """Describe each uncertainty or statement that stands where the product's would, and was not signed."""
    lines = "\n".join(piece.run.text for piece in list_pieces(document.pages))
    for name, (label, amount) in headline.results.items():
        number, _, unit = map(re.escape, amount.partition(" "))
        for other in re.findall(rf"(?m)^{re.escape(label)}\s+{number}\s*(?:{unit})?\s+({PLUS_OR_MINUS})$", lines):
            if other != headline.uncertainties.get(name):
                yield f"The pages show {quote((label, amount, other))}, which is not the signed uncertainty."
    summary = Text(document.summary_pieces)
    stated = [piece for piece in document.summary_pieces if re.fullmatch(PLUS_OR_MINUS, piece.run.text)]
    for pollutant, row in headline.standards.items():
        for match in summary.find(*row):
            sheet, first = match.pieces[0]
            has_one = any(piece.sheet is sheet and is_level(first, piece.run) for piece in stated)
            if has_one and not _ends_with(summary, match, headline.conformities.get(pollutant, ()), True):
                yield f"The row of {row[0]} shows an uncertainty or a statement that is not the signed one."


def _ends_with(summary: Text, row: Match, cells: tuple[str, ...], has_own_layout: bool) -> bool:
    sheet, first = row.pieces[0]
    return row.is_shown and any(
        end.pieces[0].sheet is sheet
        and is_level(first, end.pieces[0].run)
        and is_plainly_shown(end, cells, has_own_layout)
        for end in summary.find(*cells)
    )
