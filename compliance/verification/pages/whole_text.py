"""Holding all the text on the pages against the HTML that this very build makes of the report's data."""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from html.parser import HTMLParser
from itertools import pairwise
from textwrap import shorten

from compliance.verification.pages.annexes import find_starts
from compliance.verification.pages.document import Document
from compliance.verification.pages.geometry import Box
from compliance.verification.pages.pictures import is_of_the_logo
from compliance.verification.pages.sheet import Sheet
from compliance.verification.pages.text import BODY, Placed, Text, is_level, is_reordered, list_pieces, squeezed

BLOCKS = {"p", "div", "li", "tr", "table", "h1", "h2", "h3", "h4", "svg"}
# What is in these is not in the flow of the pages.
SET_APART = ("title", "style", "header", "footer", "aside")
# The bullets of a list, which are drawn out of their order, stand in this strip.
BULLETS = Box(49, 0, 60, 792)


@dataclass
class _Block:
    """A paragraph, a table's row or a chart."""

    cells: list[str] = field(default_factory=lambda: [""])
    is_a_chart: bool = False
    headings: str = ""
    """Those of its table, which are repeated if it starts a page."""

    @property
    def letters(self) -> str:
        return "".join(map(squeezed, self.cells))


class _Source(HTMLParser):
    """The text of a report's HTML."""

    def __init__(self, html: str) -> None:
        super().__init__()
        self.blocks = [_Block()]
        self.apart = dict.fromkeys(SET_APART, "")
        self.heads_of_annexes: list[str] = []
        self._open: Counter[str] = Counter()
        self._headings = ""
        self._start_of_headings = 0
        self._is_unseen = False
        self.feed(html)
        self.blocks = [block for block in self.blocks if block.letters]

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._is_unseen = ("class", "unseen") in attrs
        if tag == "thead":
            self._start_of_headings = len(self.blocks)
        elif tag in ("td", "th"):
            self.blocks[-1].cells.append("")
        self._start_block(tag)
        self._open[tag] += 1

    def handle_endtag(self, tag: str) -> None:
        self._open[tag] -= 1
        self._is_unseen = False
        if tag == "aside":
            self.heads_of_annexes.append(self.apart[tag].removeprefix("".join(self.heads_of_annexes)))
        elif tag == "thead":
            self._headings = "".join(block.letters for block in self.blocks[self._start_of_headings :])
        elif tag == "table":
            self._headings = ""
        self._start_block(tag)

    def handle_data(self, data: str) -> None:
        if tag := next((tag for tag in SET_APART if self._open[tag]), None):
            self.apart[tag] += data
        elif not self._is_unseen:
            self.blocks[-1].cells[-1] += data
            self.blocks[-1].is_a_chart |= bool(self._open["svg"])

    def _start_block(self, tag: str) -> None:
        if tag in BLOCKS and not self._open["tr"]:
            self.blocks.append(_Block(headings=self._headings))


def describe_difference(document: Document, html: str) -> str | None:
    """Describe the first place at which the pages do not show the text of the product's own templates."""
    starts = find_starts(document, "<aside>" in html)
    for annex, start in enumerate(starts, start=1):
        # The style sheet prints its page's number in the table of contents.
        html = html.replace(f'<a href="#annex-{annex}"></a>', str(start + 1))
    source = _Source(html)
    heads = [source.apart["header"], *source.heads_of_annexes]
    for number, page in enumerate(document.pages, start=1):
        expected = (
            f"{heads[bisect_left(starts, number)]} {source.apart['footer']} Page {number} of {len(document.pages)}"
        )
        pieces = list_pieces([page])
        margins = [piece for piece in pieces if not BODY.meets(piece.run.body) and not _is_logo(document, piece)]
        if not _is_same(Text(margins).letters, squeezed(expected)) or not all(piece.is_shown for piece in margins):
            return f"The head or the foot of page {number} does not show what the report's data give."

    pages = [_list_body(document, page) for page in document.pages]
    # Only a chart clips its text, and a page's charts are drawn after all else on it.
    charts = [block for block in source.blocks if block.is_a_chart]
    others = [block for block in source.blocks if not block.is_a_chart]
    labels = Text(piece for page in pages for piece in page if piece.run.clips)
    flow = Text(_skip_headings([[piece for piece in page if not piece.run.clips] for page in pages], others))
    return _compare_blocks(document, flow, others) or _compare_blocks(document, labels, charts)


def _compare_blocks(document: Document, text: Text, blocks: list[_Block]) -> str | None:
    start = 0
    for block in blocks:
        letters = block.letters
        pieces = text.get_pieces(start, start + len(letters))
        # The cells of a row that goes on over a page are drawn in turns.
        is_split = len({id(piece.sheet) for piece in pieces}) > 1 and len(block.cells) > 2
        is_right = _is_same(text.letters[start : start + len(letters)], letters, is_split)
        is_shown = block.is_a_chart or all(piece.is_shown for piece in pieces)
        if not (is_right and is_shown and (is_split or _is_in_line(text, start, block))):
            return _describe_place(document, pieces, "does not show", " ".join(block.cells))
        start += len(letters)
    if start < len(text.letters):
        extra = text.get_pieces(start, len(text.letters))
        return _describe_place(document, extra, "shows", extra[0].run.text, "do not give")
    return None


def describe_foreign_text(document: Document, html: str, templates: Mapping[str, str]) -> str | None:
    """Describe the first text that a lab's own templates do not print. Their styles may move, repeat or hide any."""
    source = _Source(html)
    printed = "".join([*(block.letters for block in source.blocks), *map(squeezed, source.apart.values())]).casefold()
    # A style sheet can number the pages, and a lab's may number its headings too.
    numbering = r"[\d.]+" if any("counter" in text for text in templates.values()) else r"(?<![\d.])\d+\.?(?![\d.])"
    styles = source.apart["style"].casefold()
    for piece in list_pieces(document.pages):
        text = piece.run.text
        is_generated = all(word.casefold() in styles for word in re.sub(rf"{numbering}|[•◦▪]", " ", text).split())
        is_of_a_picture = len(piece.run.clips) > 0 and "data:image/svg" in html
        if not (squeezed(text).casefold() in printed or is_generated or is_reordered(text) or is_of_a_picture):
            return _describe_place(document, [piece], "shows", text, "and the templates that you named do not give")
    return None


def _list_body(document: Document, page: Sheet) -> list[Placed]:
    """List the runs between the margins, but for the logo and the bullets."""
    return [
        piece
        for piece in list_pieces([page])
        if BODY.meets(piece.run.body) and not _is_logo(document, piece)
        if not (piece.run.text == "\N{BULLET}" and BULLETS.holds(piece.run.body))
    ]


def _is_logo(document: Document, piece: Placed) -> bool:
    return piece.sheet is document.pages[0] and is_of_the_logo(piece.run)


def _skip_headings(pages: list[list[Placed]], blocks: list[_Block]) -> Iterator[Placed]:
    """List the runs of the pages, but for the headings of a table that a new page repeats."""
    remaining, block, position, end = iter(blocks), _Block(), 0, 0
    for pieces in pages:
        while end <= position and (following := next(remaining, None)):
            block, end = following, end + len(following.letters)
        text = Text(pieces)
        repeated = block.headings if text.letters.startswith(block.headings) else ""
        position += len(text.letters) - len(repeated)
        yield from pieces[len(text.get_pieces(0, len(repeated))) :]


def _is_same(drawn: str, letters: str, in_any_order: bool = False) -> bool:
    return drawn == letters or ((in_any_order or is_reordered(letters)) and _sort(drawn) == _sort(letters))


def _sort(letters: str) -> list[str]:
    """Sort letters. A bracket is mirrored in text that runs from the right."""
    return sorted(letters.translate(str.maketrans(")]}>»", "([{<«")))


def _is_in_line(text: Text, start: int, block: _Block) -> bool:
    """Whether the cells of a row start side by side, in their order. Headings stand on their last line instead."""
    firsts, lasts = [], []
    for letters in filter(None, map(squeezed, block.cells)):
        pieces = text.get_pieces(start, start + len(letters))
        firsts.append(pieces[0].run)
        lasts.append(pieces[-1].run)
        start += len(letters)
    return any(
        all(is_level(before, after) and before.body.left < after.body.right for before, after in pairwise(runs))
        for runs in (firsts, lasts)
    )


def _describe_place(document: Document, pieces: list[Placed], verb: str, words: str, ending: str = "give") -> str:
    page = pieces[0].sheet if pieces else document.pages[-1]
    number = next(number for number, other in enumerate(document.pages, start=1) if other is page)
    return f'Page {number} {verb} "{shorten(words, 120, placeholder=" …")}", which the report\'s data {ending}.'
