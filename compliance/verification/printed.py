"""The text on a report's pages, for when they cannot be drawn again and compared."""

import unicodedata
from collections.abc import Iterator, Sequence
from io import BytesIO

from compliance.base.wording import listed
from compliance.findings.finding import Verdict
from compliance.reports.headline import Headline, verdict_line


def squeezed(text: str) -> str:
    """Remove all white space, since where it falls in extracted text depends on the extractor."""
    return "".join(unicodedata.normalize("NFKC", text).split())


def page_texts(pdf: bytes) -> list[str]:
    """Extract the text of each page, without its spaces."""
    # Slow to import, and most reports are never read as text.
    from pypdf import PdfReader

    return [squeezed(page.extract_text()) for page in PdfReader(BytesIO(pdf)).pages]


def lacking(pages: Sequence[str], headline: Headline, summary_pages: int) -> Iterator[str]:
    """Name what the pages should show, and do not.

    Each page has the verdict at its head, and the first has it again. The summary has the results.
    """
    verdict = squeezed(headline.verdict)
    numbers = [str(number) for number, text in enumerate(pages, 1) if text.count(verdict) < (2 if number == 1 else 1)]
    if numbers or not pages:
        yield f'"{headline.verdict}" in its place on {"pages" if len(numbers) > 1 else "page"} {listed(numbers)}'
    summary = "".join(pages[:summary_pages])
    for cells in (*headline.standards.values(), *headline.results.values()):
        if squeezed("".join(cells)) not in summary:
            yield f'"{" ".join(cells)}"'


def find_other_verdicts(pages: Sequence[str], headline: Headline, users_text: str) -> list[str]:
    """Find any other verdict on the pages, unless the records or the reason for a reissue quote it."""
    other_lines = (line for verdict in Verdict if (line := verdict_line(verdict)) != headline.verdict)
    quoted = squeezed(users_text)
    return [
        line for line in other_lines if squeezed(line) not in quoted and any(squeezed(line) in text for text in pages)
    ]
