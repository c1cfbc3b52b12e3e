"""Whether each signature's visible block says what that signature does, and covers nothing."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise, product

from compliance.base.wording import printable, utc_minute
from compliance.records.dates import parse_iso
from compliance.reports.open_pdf import get_array, get_entry
from compliance.reports.signatory import Signatory
from compliance.signing.validation import Signature
from compliance.verification.pages.content import Painter
from compliance.verification.pages.document import Document
from compliance.verification.pages.geometry import Box
from compliance.verification.pages.glyphs import UnreadableError
from compliance.verification.pages.overlays import DECORATIONS, Block
from compliance.verification.pages.pictures import is_blank
from compliance.verification.pages.text import is_reordered, squeezed

# In points. A block may lie on the frame of its box, which may have round corners.
FRAME = 8
# A block shrinks its text to 3 points to fit the longest names.
SMALLEST_TEXT = 2.9
# The lengths at which a block cuts a name short.
LONGEST_PARTS = (50, 70)
_FORM = re.compile(r".*Role:.*Digitallysigned[\d:-]+UTC.*")


def describe_covering(document: Document) -> Iterator[str]:
    """Describe each signature field that is not alone in a blank part of its page."""
    places = [(box.page, Box(*box.corners).grown(-1, -1)) for box in document.boxes]
    for index, (page, box) in enumerate(places):
        sheet, inside = document.pages[page], box.grown(-FRAME, -FRAME)
        is_shared = any(page == other_page and box.meets(other) for other_page, other in places[:index])
        if is_shared or min(inside.width, inside.height) < 0 or not is_blank(sheet, box, inside):
            yield f"A signature field on page {page + 1} is not in a box of its own, and could cover the page."


def read_block(block: Block, painter: Painter) -> str | None:
    """Read a block's letters. There are none if it has anything besides plain text in the product's fonts."""
    states = get_entry(block.annotation, "/AP", {})
    if set(states) != {"/N"} or DECORATIONS & set(block.annotation) or "/BBox" not in states["/N"]:
        return None
    form, place = states["/N"], Box(*block.box.corners)
    box = Box(*map(float, get_array(form, "/BBox")))
    if abs(box.width - place.width) + abs(box.height - place.height) > 2 or {"/OC", "/Group"} & set(form):
        return None
    try:
        sheet = painter.read([form], get_entry(form, "/Resources", {}), box)
    except UnreadableError:
        return None
    sheet.smallest_text = SMALLEST_TEXT
    # A long block of a release before 0.10.0 loses its last lines at the foot of its box.
    runs = [run for run in sheet.runs if run.body.bottom > 1]
    is_in_order = all(after.body.bottom < before.body.top for before, after in pairwise(runs))
    if sheet.marks or not is_in_order or not all(run.is_shipped and sheet.shows(run) for run in runs):
        return None
    return "".join(squeezed(run.text) for run in sheet.runs)


def is_in_our_form(letters: str) -> bool:
    return bool(_FORM.fullmatch(letters))


def says_what_is_signed(letters: str, signature: Signature, signatory: Signatory) -> bool:
    if signature.signed_at is None:
        return False
    time = f"Digitally signed {utc_minute(parse_iso(signature.signed_at))}"
    issuers = [f"Certificate from {issuer}" for issuer in (*_list_spellings(signatory.issuer), "an authority")]
    wordings = product(
        _list_spellings(signatory.name),
        ["", *(f", {organization}" for organization in _list_spellings(signatory.organization or ""))],
        [f"Role: {printable(signature.role or '')} {time}"],
        ["", ", with a timestamp"] if signature.timestamp else [""],
        ["Self-signed certificate"] if signatory.self_signed else issuers,
    )
    return squeezed(time) in letters and any(_begins(squeezed("".join(parts)), letters) for parts in wordings)


def _list_spellings(name: str) -> list[str]:
    """List a name, and what a block may cut it to."""
    name = printable(name)
    return [name, *(f"{name[: length - 1]}…" for length in LONGEST_PARTS if len(name) > length)]


def _begins(wording: str, letters: str) -> bool:
    """Whether letters are a wording, or as much of it as fitted."""
    return Counter(letters) <= Counter(wording) if is_reordered(wording) else wording.startswith(letters)
