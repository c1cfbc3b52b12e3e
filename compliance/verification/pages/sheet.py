"""What is drawn on a page, and whether its text can be seen."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from compliance.verification.pages.colours import PAPER, Colour, blend, contrast
from compliance.verification.pages.geometry import Box, Outline, find_meeting, stack
from compliance.verification.pages.lines import FIGURES

# In points.
SMALLEST_TEXT, LARGEST_TEXT = 5, 20
THICKEST_BAR = 1
LEAST_CONTRAST = 2.5
# A stripe or a watermark under the text may differ from its ground by this contrast.
PALE = 1.6
# The opacities of whatever else lies across the text may add up to this.
THICKEST_VEIL = 0.3
# The points on each side of the text that must be clear, and the height in ems beyond which a stroke is no digit.
CLEARANCE = 7
TALL = 1.1


@dataclass(frozen=True, eq=False)
class Mark:
    """A shape or a picture. It covers what lies inside all of its outlines: its own, and those that clip it."""

    order: int
    box: Box
    outlines: Sequence[Outline]
    colour: Colour | None
    """None unless it has one plain colour."""
    opacity: float

    def fills(self, box: Box) -> bool:
        return self.box.holds(box) and all(outline.fills(box) for outline in self.outlines)

    def misses(self, box: Box) -> bool:
        return not self.box.meets(box) or any(outline.misses(box) for outline in self.outlines)


@dataclass(frozen=True, eq=False)
class Run:
    """A piece of one line of text, in one font and colour."""

    order: int
    text: str
    size: float
    body: Box
    """From its first letter to its last, and from the baseline to the height of a capital."""
    ink: Box
    colour: Colour | None
    opacity: float
    clips: Sequence[Outline]
    is_plain: bool
    """Whether it is filled, upright, and neither stretched nor squeezed together."""
    is_shipped: bool
    """Whether it is in the product's own fonts."""


@dataclass
class Sheet:
    """A page, or the block of a signature."""

    box: Box
    runs: list[Run] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    smallest_text: float = SMALLEST_TEXT
    _grounds: dict[Run, list[Colour]] = field(default_factory=dict)

    def shows(self, run: Run) -> bool:
        return bool(self.find_grounds(run))

    def find_grounds(self, run: Run) -> list[Colour]:
        """Find the colours against which a run is seen. There are none if it cannot be read as it stands."""
        if run not in self._grounds:
            self._grounds[run] = self._look_at(run)
        return self._grounds[run]

    def find_runs_in(self, box: Box) -> Iterator[Run]:
        return (self.runs[index] for index in find_meeting(self._inks, box))

    def find_marks_in(self, box: Box) -> Iterator[Mark]:
        marks = (self.marks[index] for index in find_meeting(self._mark_boxes, box))
        return (mark for mark in marks if not mark.misses(box))

    @cached_property
    def _inks(self) -> NDArray[np.float64]:
        return stack(run.ink for run in self.runs)

    @cached_property
    def _mark_boxes(self) -> NDArray[np.float64]:
        return stack(mark.box for mark in self.marks)

    def _look_at(self, run: Run) -> list[Colour]:
        is_whole = self.box.holds(run.body) and all(clip.fills(run.body.grown(-0.05, 0)) for clip in run.clips)
        if run.colour is None or not run.is_plain or run.size < self.smallest_text or not is_whole:
            return []
        around = run.body.grown(CLEARANCE, 0)
        grounds, veil, is_clear = [PAPER], 0.0, True
        things: list[Mark | Run] = [*self.find_marks_in(around), *self._find_other_ink(run)]
        for thing in sorted(things, key=lambda thing: thing.order):
            is_under = thing.order < run.order
            tint = thing.colour and blend(thing.colour, thing.opacity, grounds[0])
            if isinstance(thing, Mark) and is_under and tint and thing.fills(run.body):
                is_opaque = thing.opacity == 1
                grounds = [tint] if is_opaque else [tint, *grounds]
                is_clear = is_clear or (is_opaque and thing.fills(around))
            elif isinstance(thing, Mark) and (self._is_a_border(thing, run, around) or self._is_a_bar(thing, run)):
                continue
            elif tint and is_under and thing.opacity == 1 and contrast(tint, grounds[0]) < PALE:
                grounds.append(tint)
            elif veil + thing.opacity <= THICKEST_VEIL and _get_box(thing).height > TALL * run.size:
                veil += thing.opacity
                grounds.append(tint or blend(run.colour, thing.opacity, grounds[0]))
            else:
                is_clear = False
        faintest = min(contrast(blend(run.colour, run.opacity, ground), ground) for ground in grounds)
        return grounds if is_clear and faintest >= LEAST_CONTRAST else []

    def _find_other_ink(self, run: Run) -> Iterator[Run]:
        """Find the text that lies on a run, except for text like its own, which an overfull cell can push there."""
        for other in self.find_runs_in(run.body.grown(-0.1 * run.size, 0)):
            is_dark = other.colour is not None and contrast(other.colour, PAPER) >= LEAST_CONTRAST
            if other is not run and not (is_dark and other.is_plain and other.size < 1.5 * run.size):
                yield other

    def _is_a_border(self, mark: Mark, run: Run, around: Box) -> bool:
        """Whether a mark only passes by a run, as the side of a cell or a badge does, and is no sign or digit."""
        if not mark.misses(run.body):
            return False
        edges = [edge for outline in mark.outlines for edge in outline.find_edges_in(around)]
        passes = all(edge.bottom < around.bottom and edge.top > around.top and edge.width < 3 for edge in edges)
        return (passes and all(edge.height > TALL * run.size for edge in edges)) or self._is_a_badge(mark)

    def _is_a_bar(self, mark: Mark, run: Run) -> bool:
        """Whether a mark is the bar of a fraction or a root, and cannot be taken for the run's minus sign."""
        is_before_a_number = mark.box.left < run.body.left and run.text[0] in FIGURES - {"\N{MINUS SIGN}"}
        if mark.box.height > THICKEST_BAR or is_before_a_number or not mark.misses(run.body):
            return False
        under = Box(mark.box.left - 1, mark.box.bottom - 1.6 * run.size, mark.box.right + 1, mark.box.bottom)
        return any(under.holds(other.body) for other in self.find_runs_in(under))

    def _is_a_badge(self, mark: Mark) -> bool:
        """Whether a mark is a solid box behind some text, perhaps with round corners."""
        is_solid = mark.box.width > mark.box.height > SMALLEST_TEXT and mark.fills(
            mark.box.grown(-mark.box.height / 2, -0.1)
        )
        return is_solid and any(mark.order < run.order and mark.fills(run.body) for run in self.find_runs_in(mark.box))


def is_a_watermark(thing: Mark | Run) -> bool:
    is_pale = thing.colour is not None and contrast(blend(thing.colour, thing.opacity, PAPER), PAPER) < PALE
    return (is_pale or thing.opacity <= THICKEST_VEIL) and (isinstance(thing, Mark) or thing.size > LARGEST_TEXT)


def _get_box(thing: Mark | Run) -> Box:
    return thing.box if isinstance(thing, Mark) else thing.ink
