"""The text on a report's pages, for when they cannot be drawn again and compared."""

import unicodedata
from collections.abc import Iterator, Sequence
from io import BytesIO

from compliance.base.wording import listed
from compliance.findings import Verdict
from compliance.reports.headline import Headline, verdict_line


def squeezed(text: str) -> str:
    """Where spaces fall in extracted text depends on the extractor."""
    return "".join(unicodedata.normalize("NFKC", text).split())


def page_texts(pdf: bytes) -> list[str]:
    # Slow to import, and most reports are never read as text.
    from pypdf import PdfReader

    return [squeezed(page.extract_text()) for page in PdfReader(BytesIO(pdf)).pages]


def lacking(pages: Sequence[str], headline: Headline, summary_pages: int) -> Iterator[str]:
    """Each page has the verdict at its head, and the first has it again; the summary has the results."""
    verdict = squeezed(headline.verdict)
    silent = [str(n) for n, text in enumerate(pages, start=1) if text.count(verdict) < (2 if n == 1 else 1)]
    if silent or not pages:
        yield f'"{headline.verdict}" in its place on page{"s" * (len(silent) > 1)} {listed(silent)}'
    summary = "".join(pages[:summary_pages])
    for cells in (*headline.standards.values(), *headline.results.values()):
        if squeezed("".join(cells)) not in summary:
            yield f'"{" ".join(cells)}"'


def other_verdicts(pages: Sequence[str], headline: Headline, users_text: str) -> list[str]:
    """But for one that the records or the reissue's reason quote."""
    others = (line for verdict in Verdict if (line := verdict_line(verdict)) != headline.verdict)
    quoted = squeezed(users_text)
    return [line for line in others if squeezed(line) not in quoted and any(squeezed(line) in text for text in pages)]
