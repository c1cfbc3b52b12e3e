"""A report's pages, as a reader is shown them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from compliance.reports.open_pdf import get_array, get_entry, list_pages
from compliance.reports.pdf import Box as SignatureBox
from compliance.verification.pages.content import Painter
from compliance.verification.pages.geometry import Box
from compliance.verification.pages.glyphs import UnreadableError
from compliance.verification.pages.sheet import Sheet
from compliance.verification.pages.text import BODY, Placed, Text, list_pieces

# Each changes what a reader shows of a page, and a page can inherit it.
VIEW_KEYS = {"/CropBox", "/ArtBox", "/Rotate", "/UserUnit", "/Group", "/PresSteps", "/Dur", "/OutputIntents"}
# A little over A3. On a larger page, text of the usual size would look tiny.
LONGEST_SIDE = 1300
# Where the product's letterhead puts a logo.
LOGO = Box(421, 686, 565, 734)


@dataclass(frozen=True)
class Document:
    pages: Sequence[Sheet]
    boxes: Sequence[SignatureBox]
    """The places of the signatures."""

    @cached_property
    def summary(self) -> list[tuple[Sheet, Box]]:
        """The pages, or the part of the last of them, ahead of the signatures. With none, it is the first page."""
        first = min(self.boxes, key=lambda box: (box.page, -box.corners[3]), default=SignatureBox(0, (0, 0, 0, 0)))
        last = self.pages[first.page]
        ahead = [(page, page.box) for page in self.pages[: first.page]]
        return [*ahead, (last, last.box._replace(bottom=first.corners[3]))]

    @cached_property
    def summary_pieces(self) -> list[Placed]:
        return [Placed(page, run) for page, part in self.summary for run in page.runs if run.body.bottom > part.bottom]

    @cached_property
    def summary_body(self) -> Text:
        """The text of the summary, without what is in the product's margins."""
        return Text(piece for piece in self.summary_pieces if BODY.meets(piece.run.body))

    @cached_property
    def text(self) -> Text:
        return Text(list_pieces(self.pages))

    @cached_property
    def body(self) -> Text:
        """The text of all pages, without what is in the product's margins."""
        return Text(piece for piece in list_pieces(self.pages) if BODY.meets(piece.run.body))

    def shows(self, words: str) -> bool:
        return any(match.is_shown for text in (self.text, self.body) for match in text.find(words))


def read_pages(root: Any, painter: Painter) -> list[Sheet]:
    """Read the pages of a catalog. Raises UnreadableError, whose text begins with the page."""
    pages = list_pages(root)
    if not pages or root["/Pages"]["/Count"] != len(pages) or len(root["/Pages"]["/Kids"]) != len(pages):
        raise UnreadableError("The file has a list of pages on which readers differ")
    sheets = []
    for number, page in enumerate(pages, start=1):
        try:
            contents = get_entry(page, "/Contents", [])
            streams = get_array(page, "/Contents") if isinstance(contents, list) else [contents]
            sheets.append(painter.read(streams, page["/Resources"], _measure_page(page, root["/Pages"])))
        except UnreadableError as error:
            raise UnreadableError(f"Page {number} has {error}") from None
    return sheets


def _measure_page(page: Any, tree: Any) -> Box:
    if page["/Parent"] is not tree or "/Parent" in tree:
        raise UnreadableError("a parent that is not the list of pages")
    if keys := VIEW_KEYS & {*page, *tree}:
        raise UnreadableError(f"a setting that changes how it is shown ({min(keys).removeprefix('/')})")
    box = Box(*map(float, get_array(page, "/MediaBox")))
    if max(box.width, box.height) > LONGEST_SIDE:
        raise UnreadableError("a size far beyond that of a sheet of paper")
    for key in {"/TrimBox", "/BleedBox"} & set(page):
        box = box.cut_to(Box(*map(float, get_array(page, key))))
    return box
