"""The text on a report's pages, for when they cannot be drawn again and compared."""

import unicodedata
from collections.abc import Iterator
from io import BytesIO
from typing import Any

from pypdf import PdfReader

from compliance.reports.headline import Headline
from compliance.reports.verification.overlays import Block
from compliance.wording import listed, printable

LONGEST_NAME_SOUGHT = 40


def _squeezed(text: str) -> str:
    """Where spaces fall in extracted text depends on the extractor."""
    return "".join(unicodedata.normalize("NFKC", text).split())


class Printed:
    def __init__(self, pdf: bytes) -> None:
        self._pages = PdfReader(BytesIO(pdf)).pages

    def lacks(self, headline: Headline, summary_pages: int) -> Iterator[str]:
        """Each page has the verdict at its head, and the first has it again; the summary has the results."""
        texts = [_squeezed(page.extract_text()) for page in self._pages]
        verdict = _squeezed(headline.verdict)
        silent = [str(n) for n, text in enumerate(texts, start=1) if text.count(verdict) < (2 if n == 1 else 1)]
        if silent or not texts:
            yield f'"{headline.verdict}" in its place on page{"s" * (len(silent) > 1)} {listed(silent)}'
        summary = "".join(texts[:summary_pages])
        for cells in (*headline.standards.values(), *headline.results.values()):
            if _squeezed("".join(cells)) not in summary:
                yield f'"{" ".join(cells)}"'

    def names(self, block: Block, signer: str) -> bool:
        page: Any = self._pages[block.box.page]
        try:
            drawing = page["/Annots"][block.position].get_object()["/AP"]["/N"]
        except KeyError:
            return False
        text, name = _squeezed(page.extract_xform_text(drawing)), _squeezed(printable(signer))[:LONGEST_NAME_SOUGHT]
        # Text from right to left may come out in either order.
        return name in text or name[::-1] in text
