"""Whether the pages show their verdict plainly, and no other."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from compliance.base.wording import listed
from compliance.findings.finding import Verdict
from compliance.reports.headline import BANNER_COLOURS, STATUS_COLOURS, verdict_line
from compliance.verification.pages.colours import is_green, to_hex
from compliance.verification.pages.document import Document
from compliance.verification.pages.lines import WORD_GAP
from compliance.verification.pages.pictures import is_of_the_logo
from compliance.verification.pages.sheet import Run, Sheet
from compliance.verification.pages.text import Match, Placed, Text, list_pieces, squeezed

# In points. Only the title and the banner are as large as this, and nothing that a user typed is over the other.
LARGE, LARGEST_TYPED = 11.5, 8.6
_JUDGING = re.compile(r"verdict|result|outcome|status|passe[ds]|failed|:\s*(pass|fail)", re.IGNORECASE)
_LOOKALIKES = str.maketrans("\u0420\u03a1\u0410\u0391\u0405\u0440\u0430\u0455", "PPAASpas")


def find_banner(document: Document, line: str) -> Match | None:
    """Find the verdict in large letters, in the upper half of the first page."""
    page = document.pages[0]
    for match in _find_shown(page, line):
        if all(piece.run.size >= LARGE and piece.run.body.top > page.box.top / 2 for piece in match.pieces):
            return match
    return None


def describe_absence(document: Document, line: str) -> Iterator[str]:
    """Name the pages that lack the verdict. Each has it at its head, and the first has it again."""
    numbers = [
        str(number)
        for number, page in enumerate(document.pages, start=1)
        if len(_find_shown(page, line)) < (2 if number == 1 else 1)
    ]
    if numbers:
        yield f'"{line}" in its place on {"pages" if len(numbers) > 1 else "page"} {listed(numbers)}'


def describe_recolouring(document: Document, verdict: str, has_own_layout: bool) -> Iterator[str]:
    line = verdict_line(verdict)
    for number, page in enumerate(document.pages, start=1):
        pieces = (piece for match in _find_shown(page, line) for piece in match.pieces if _is_no_quotation(piece, line))
        if not all(has_its_colours(piece, verdict, has_own_layout) for piece in pieces):
            yield f'Page {number} shows "{line}" in colours that are not those of that verdict.'
            return


def has_its_colours(piece: Placed, status: str, has_own_layout: bool) -> bool:
    """Whether a status is in the product's colours for it. A lab may choose others, but green is for a pass."""
    colours = (piece.run.colour or (0, 0, 0), *piece.sheet.find_grounds(piece.run))
    if has_own_layout:
        return status == Verdict.PASS or not any(map(is_green, colours))
    return tuple(map(to_hex, colours)) in (STATUS_COLOURS[status], BANNER_COLOURS.get(status))


def describe_other_verdicts(document: Document, verdict: str, typed: str, has_own_layout: bool) -> Iterator[str]:
    """Describe any other verdict on the pages, but for small text that quotes what a user `typed`."""
    others = [other for other in Verdict if other != verdict]
    text = document.text
    for line in map(verdict_line, others):
        is_quoted = squeezed(line) in squeezed(typed)
        for found in re.finditer(re.escape(squeezed(line)), text.letters.translate(_LOOKALIKES), re.IGNORECASE):
            sizes = (piece.run.size for piece in text.get_pieces(*found.span()))
            if found[0].endswith(line[-4:]) and (not is_quoted or max(sizes) > LARGEST_TYPED):
                yield f'The pages also show "{line}".'
                break
    words = re.compile(rf"\b({'|'.join(' ?'.join(other) for other in others)})(ed)?\b", re.IGNORECASE)
    # A lab may print every status larger than the product does, as long as the verdict still stands out.
    banner = find_banner(document, verdict_line(verdict)) if has_own_layout else None
    large = max(LARGE, 0.9 * min(piece.run.size for piece in banner.pieces)) if banner else LARGE
    for number, page in enumerate(document.pages, start=1):
        runs = [run for run in page.runs if run.size >= large and not (number == 1 and is_of_the_logo(run))]
        for line in _join_lines(runs):
            plain = line.translate(_LOOKALIKES)
            # A lab's own heading can have such a word, as "Grants Pass Engine Laboratory" has.
            is_a_name = has_own_layout and len(re.findall(r"\w\w+", line)) > 2 and not _JUDGING.search(plain)
            if words.search(plain) and not is_a_name:
                yield f'Page {number} shows "{line}" in large letters.'


def _find_shown(page: Sheet, line: str) -> list[Match]:
    return [match for match in Text(list_pieces([page])).find(line) if match.reads_as_written]


def _is_no_quotation(piece: Placed, line: str) -> bool:
    """Whether a run is the verdict's own, and no sentence that quotes it."""
    letters, wanted = squeezed(piece.run.text), squeezed(line)
    return letters.startswith(wanted) or letters in wanted or piece.run.size > LARGEST_TYPED


def _join_lines(runs: list[Run]) -> Iterator[str]:
    """List text by where it stands, whatever the order in which it is drawn."""
    lines: dict[int, list[Run]] = defaultdict(list)
    for run in sorted(runs, key=lambda run: run.body.left):
        lines[round(run.body.bottom / 4)].append(run)
    for line in lines.values():
        yield line[0].text + "".join(_find_gap(before, after) + after.text for before, after in pairwise(line))


def _find_gap(before: Run, after: Run) -> str:
    """The text of an SVG is drawn letter by letter, and "Compass" must stay one word."""
    is_alike = (before.colour, before.opacity, before.size) == (after.colour, after.opacity, after.size)
    return "" if is_alike and abs(after.body.left - before.body.right) < WORD_GAP * after.size else " "
