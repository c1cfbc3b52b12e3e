"""Finding words on the pages, and seeing that they stand as a reader would take them."""

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

from compliance.verification.pages.geometry import Box
from compliance.verification.pages.lines import FIGURES
from compliance.verification.pages.sheet import Run, Sheet, is_a_watermark

# The product's margins, in points. They hold the head and the foot of each page.
BODY = Box(0, 51, 612, 732.6)
# Shaping takes the dot from under an accent, and a line that breaks at a soft hyphen gains a hyphen.
_SHAPED = str.maketrans({"\N{LATIN SMALL LETTER DOTLESS I}": "i", "\N{LATIN SMALL LETTER DOTLESS J}": "j"})
_LINE_END_HYPHEN = re.compile("(?<=[^\\W\\d])\N{HYPHEN}")
_NEVER_DRAWN = re.compile("[\N{COMBINING GRAPHEME JOINER}\N{VARIATION SELECTOR-15}\N{VARIATION SELECTOR-16}]")
_PRESENTATION_FORMS = re.compile("[\ufb00-\ufeff]")


def squeezed(text: str) -> str:
    """Spell text as it is compared: without its spaces, and with ligatures and accented letters taken apart."""
    if not text.isascii():
        text = _PRESENTATION_FORMS.sub(lambda form: unicodedata.normalize("NFKD", form[0]), text)
        text = _LINE_END_HYPHEN.sub("", unicodedata.normalize("NFD", text).translate(_SHAPED))
        text = "".join(character for character in text if unicodedata.category(character) != "Cf")
        text = _NEVER_DRAWN.sub("", text)
    return "".join(text.split())


def is_reordered(text: str) -> bool:
    """Whether text has Hebrew or Arabic, whose letters are drawn in another order than they are typed."""
    return not text.isascii() and any(unicodedata.bidirectional(character) in ("R", "AL", "AN") for character in text)


class Placed(NamedTuple):
    """A run, and the sheet that it is on."""

    sheet: Sheet
    run: Run

    @property
    def is_shown(self) -> bool:
        return self.sheet.shows(self.run)


@dataclass(frozen=True)
class Match:
    """Some cells of text, found one after the other."""

    cells: Sequence[Sequence[Placed]]
    has_whole_numbers: bool
    """Whether no number has a gap in it, or another digit after it."""

    @property
    def pieces(self) -> list[Placed]:
        return list({piece.run: piece for cell in self.cells for piece in cell}.values())

    @property
    def is_shown(self) -> bool:
        return all(piece.is_shown for piece in self.pieces)

    @property
    def reads_as_written(self) -> bool:
        """Whether all is shown, in the order in which it was written, with no other text among it or beside it."""
        sheet, runs = self.pieces[0].sheet, [piece.run for piece in self.pieces]
        return (
            self.has_whole_numbers
            and all(piece.sheet is sheet and piece.is_shown for piece in self.pieces)
            and all(_follows(before, after, runs[0]) for before, after in pairwise(runs))
            and not any(_has_intruder(sheet, runs, run) for run in runs)
        )


class Text:
    """Runs of text, shown or not, in the order in which they are drawn."""

    def __init__(self, pieces: Iterable[Placed]) -> None:
        self._words = [(squeezed(word), piece) for piece in pieces for word in piece.run.text.split()]
        self._starts = [0, *accumulate(len(word) for word, _ in self._words)]
        self._breaks = set(self._starts)
        self.letters = "".join(word for word, _ in self._words)

    def find(self, *cells: str) -> Iterator[Match]:
        """Find each place that has these cells, as whole words."""
        spelled = [letters for cell in cells if (letters := squeezed(cell))]
        wanted, start = "".join(spelled), -1
        while wanted and (start := self.letters.find(wanted, start + 1)) >= 0:
            edges = list(accumulate(map(len, spelled), initial=start))
            if self._breaks.issuperset(edges[:-1]) and self._ends_a_word(edges[-1]):
                pieces = [self.get_pieces(*span) for span in pairwise(edges)]
                yield Match(pieces, self._has_whole_numbers(edges))

    def get_pieces(self, start: int, end: int) -> list[Placed]:
        """Get the runs that hold a stretch of the letters."""
        words = self._words[bisect_right(self._starts, start) - 1 : bisect_right(self._starts, end - 1)]
        return list({piece.run: piece for _, piece in words}.values())

    def _ends_a_word(self, end: int) -> bool:
        return end in self._breaks or (self.letters[end] in ",;." and not self.letters[end + 1 : end + 2].isdigit())

    def _has_whole_numbers(self, edges: list[int]) -> bool:
        start, end = edges[0], edges[-1]
        gaps = self._breaks.intersection(range(start, end)).difference(edges)
        if len(self.get_pieces(end - 1, min(end + 1, len(self.letters)))) == 1:
            gaps.add(end)
        return not any(FIGURES.issuperset(self.letters[gap - 1 : gap + 1]) for gap in gaps if gap < len(self.letters))


def list_pieces(sheets: Iterable[Sheet]) -> list[Placed]:
    return [Placed(sheet, run) for sheet in sheets for run in sheet.runs]


def is_level(first: Run, second: Run) -> bool:
    return abs(first.body.bottom - second.body.bottom) < 0.8 * max(first.size, second.size)


def _follows(before: Run, after: Run, first: Run) -> bool:
    """Whether a run is further along a row, or on the line under its start."""
    if after.body.left >= before.body.left and (is_level(before, after) or is_level(first, after)):
        return True
    drop = before.body.bottom - after.body.bottom
    is_under = after.body.left <= before.body.right and after.body.right >= first.body.left
    return is_under and 0.8 * after.size <= drop < 2.6 * max(before.size, after.size)


def _has_intruder(sheet: Sheet, runs: list[Run], run: Run) -> bool:
    """Whether other text lies among the runs that are level with this one, or so near as to join their numbers."""
    line = [other for other in runs if abs(other.body.bottom - run.body.bottom) < 0.3 * run.size]
    left, right = min(line, key=lambda one: one.body.left), max(line, key=lambda one: one.body.right)
    before, after = (0.7 if edge in FIGURES else -0.1 for edge in (left.text[:1], right.text[-1:]))
    room = Box(left.body.left - before * run.size, run.body.bottom, right.body.right + after * run.size, run.body.top)
    return any(other not in runs and not is_a_watermark(other) for other in sheet.find_runs_in(room))
