"""Finding in a report's summary what is neither text, nor a rule, nor the ground behind text."""

from collections.abc import Iterator

from compliance.verification.pages.colours import is_green
from compliance.verification.pages.document import LOGO, Document
from compliance.verification.pages.geometry import Box
from compliance.verification.pages.sheet import Mark, Run, Sheet, is_a_watermark

# In points.
THICKEST_RULE, WIDEST_FRAME, MARGIN = 3, 12, 60


def find_pictures(document: Document, letterhead: float | None, is_a_pass: bool) -> Iterator[int]:
    """Yield the number of each page of the summary that has a picture, or text that cannot be read.

    A lab's own layout has a `letterhead`, the height above which it may draw what it likes, as it may in the margins.
    """
    for number, (page, part) in enumerate(document.summary, start=1):
        if letterhead is None:
            marks = [mark for mark in page.find_marks_in(part) if not (number == 1 and LOGO.holds(mark.box))]
            runs = [run for run in page.runs if not (number == 1 and is_of_the_logo(run))]
            # The product's only green is that of a pass.
            is_false = not is_a_pass and any(mark.colour and is_green(mark.colour) for mark in marks)
        else:
            part = part.cut_to(page.box.grown(-MARGIN, -MARGIN))
            part = part._replace(top=letterhead) if number == 1 else part
            marks = [mark for mark in page.find_marks_in(part) if not is_a_watermark(mark)]
            runs = [run for run in page.find_runs_in(part) if not is_a_watermark(run)]
            is_false = False
        unread = (run for run in runs if run.ink.top > part.bottom and not (page.shows(run) and run.is_shipped))
        shapes = (mark for mark in marks if mark.box.top > part.bottom + 1 and not _is_plain(page, mark))
        if is_false or any(unread) or any(shapes):
            yield number


def is_of_the_logo(run: Run) -> bool:
    return any(LOGO.holds(clip.box) for clip in run.clips)


def is_blank(page: Sheet, box: Box, inside: Box) -> bool:
    """Whether a box has no text, and its inside no shape but a plain ground."""
    marks = (mark for mark in page.find_marks_in(inside) if not (mark.colour and mark.fills(inside)))
    return all(map(is_a_watermark, page.find_runs_in(box))) and all(map(is_a_watermark, marks))


def _is_plain(page: Sheet, mark: Mark) -> bool:
    """Whether a mark is a rule, or a box or a frame around text."""
    if min(mark.box.width, mark.box.height) <= THICKEST_RULE:
        return True
    own = mark.outlines[0]
    middle = own.box.grown(-min(WIDEST_FRAME, own.box.width / 2.1), -min(WIDEST_FRAME, own.box.height / 2.1))
    has_text = any(own.box.holds(run.body) for run in page.find_runs_in(own.box))

    return mark.colour is not None and has_text and not own.find_edges_in(middle)
