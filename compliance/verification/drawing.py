"""Whether two PDFs draw the same: their pages' content, resources and all else that a reader acts on."""

from io import BytesIO
from typing import Any

from fontTools.ttLib import TTFont
from pyhanko.pdf_utils import generic
from pyhanko.pdf_utils.reader import PdfFileReader

from compliance.base.wording import listed
from compliance.reports.open_pdf import entry, members, pages_of

# Signing adds or rewrites these, and the evidence is judged on its own.
NOT_DRAWN = {"/AcroForm", "/Perms", "/Metadata", "/Extensions", "/Version", "/DSS", "/AF", "/Names"}
PACKING = {"/Length", "/Filter"}


def drawn_differently(report: PdfFileReader, rendered: PdfFileReader) -> list[str]:
    """What differs, as in "page 2"."""
    theirs, ours = pages_of(report.root), pages_of(rendered.root)
    if len(theirs) != len(ours):
        return [f"the number of pages ({len(theirs)}, not {len(ours)})"]
    pairs = list(zip(theirs, ours, strict=True))
    # A page is compared once, as a page, however many links and bookmarks lead to it.
    seen = {(id(one), id(other)) for one, other in pairs}
    alike = [_same(_without_fields(one), _without_fields(other), seen) for one, other in pairs]
    numbers = [str(n) for n, same in enumerate(alike, start=1) if not same]
    parts = [f"page{'s' * (len(numbers) > 1)} {listed(numbers)}"] if numbers else []
    if not _same(_catalog(report), _catalog(rendered), seen):
        parts.append("the document's structure")
    return parts if _titles(report) == _titles(rendered) else [*parts, "the document's title"]


def same_drawing(theirs: Any, ours: Any) -> bool:
    return _same(theirs, ours, set())


def _titles(reader: PdfFileReader) -> tuple[str, str]:
    trailer, title = reader.trailer_view, reader.document_meta_view.title
    return str(trailer["/Info"].get("/Title")) if "/Info" in trailer else "", str(title)


def _catalog(reader: PdfFileReader) -> dict[str, Any]:
    root = reader.root
    names = {key: one for key, one in entry(root, "/Names", {}).items() if key != "/EmbeddedFiles"}
    return {key: one for key, one in root.items() if key not in NOT_DRAWN} | {"/Names": names}


def _without_fields(page: Any) -> dict[str, Any]:
    others = [one for one in members(page, "/Annots") if one.get("/Subtype") != "/Widget"]
    return dict(page.items()) | {"/Annots": others}


def _resolved(thing: Any) -> Any:
    return thing.get_object() if hasattr(thing, "get_object") else thing


def _same(first: Any, second: Any, seen: set[tuple[int, int]]) -> bool:
    """`seen` holds the pairs of the files' objects that are already being compared."""
    waiting = [(first, second, "")]
    while waiting:
        one, other, key = waiting.pop()
        one, other = _resolved(one), _resolved(other)
        if isinstance(one, generic.DictionaryObject | generic.ArrayObject):
            if (id(one), id(other)) in seen:
                continue
            seen.add((id(one), id(other)))
        is_stream = isinstance(one, generic.StreamObject)
        if is_stream != isinstance(other, generic.StreamObject) or (is_stream and not _same_data(one, other, key)):
            return False
        if isinstance(one, dict) and isinstance(other, dict):
            left, right = ({k: v for k, v in side.items() if not (is_stream and k in PACKING)} for side in (one, other))
            if left.keys() != right.keys():
                return False
            waiting += [(left[name], right[name], name) for name in left]
        elif isinstance(one, list) and isinstance(other, list):
            if len(one) != len(other):
                return False
            waiting += [(a, b, key) for a, b in zip(list.__iter__(one), list.__iter__(other), strict=True)]
        elif one != other or isinstance(one, generic.NameObject) != isinstance(other, generic.NameObject):
            return False
    return True


def _same_data(one: Any, other: Any, key: str) -> bool:
    if one.get("/Filter") == other.get("/Filter") and one.encoded_data == other.encoded_data:
        return True
    try:
        if key == "/FontFile2":
            return _same_font(bytes(one.data), bytes(other.data))
        return bytes(one.data) == bytes(other.data)
    except Exception:
        # What cannot be unpacked or parsed is not what was rendered.
        return False


def _same_font(theirs: bytes, ours: bytes) -> bool:
    """Byte for byte, but for the time at which the font was cut down and the two checksums that cover it."""
    head = TTFont(BytesIO(ours), lazy=True).reader.tables["head"].offset
    entry = next(start for start in range(12, len(ours), 16) if ours[start : start + 4] == b"head")
    patched = bytearray(theirs)
    for start, length in ((entry + 4, 4), (head + 8, 4), (head + 28, 8)):
        patched[start : start + length] = ours[start : start + length]
    return patched == ours
