"""Whether two PDFs draw the same: their pages' content, resources and all else that a reader acts on."""

from io import BytesIO
from typing import Any

from fontTools.ttLib import TTFont
from pyhanko.pdf_utils import generic
from pyhanko.pdf_utils.reader import PdfFileReader

from compliance.base.wording import listed
from compliance.reports.open_pdf import get_array, get_entry, list_pages

# Signing adds or rewrites these, and the evidence is judged on its own.
NOT_DRAWN = {"/AcroForm", "/Perms", "/Metadata", "/Extensions", "/Version", "/DSS", "/AF", "/Names"}
COMPRESSION_KEYS = {"/Length", "/Filter"}


def compare_drawings(report: PdfFileReader, redrawn: PdfFileReader) -> list[str]:
    """Name the parts of a report that differ from those drawn again, as in "page 2"."""
    signed_pages, redrawn_pages = list_pages(report.root), list_pages(redrawn.root)
    if len(signed_pages) != len(redrawn_pages):
        return [f"the number of pages ({len(signed_pages)}, not {len(redrawn_pages)})"]
    pairs = list(zip(signed_pages, redrawn_pages, strict=True))
    # A page is compared once, as a page, however many links and bookmarks lead to it.
    seen = {(id(signed), id(expected)) for signed, expected in pairs}
    numbers = [
        str(number)
        for number, (signed, expected) in enumerate(pairs, start=1)
        if not _is_same_object(_strip_fields(signed), _strip_fields(expected), seen)
    ]
    parts = []
    if numbers:
        parts.append(f"{'pages' if len(numbers) > 1 else 'page'} {listed(numbers)}")
    if not _is_same_object(_strip_catalog(report), _strip_catalog(redrawn), seen):
        parts.append("the document's structure")
    if _read_titles(report) != _read_titles(redrawn):
        parts.append("the document's title")
    return parts


def is_same_drawing(signed: Any, expected: Any) -> bool:
    """Whether two PDF objects, with all that they refer to, draw the same."""
    return _is_same_object(signed, expected, set())


def _read_titles(reader: PdfFileReader) -> tuple[str, str]:
    """Read the title from both places in which a PDF can state it."""
    trailer = reader.trailer_view
    return str(trailer["/Info"].get("/Title")) if "/Info" in trailer else "", str(reader.document_meta_view.title)


def _strip_catalog(reader: PdfFileReader) -> dict[str, Any]:
    root = reader.root
    names = {key: value for key, value in get_entry(root, "/Names", {}).items() if key != "/EmbeddedFiles"}
    return {key: value for key, value in root.items() if key not in NOT_DRAWN} | {"/Names": names}


def _strip_fields(page: Any) -> dict[str, Any]:
    annotations = [annotation for annotation in get_array(page, "/Annots") if annotation.get("/Subtype") != "/Widget"]
    return dict(page.items()) | {"/Annots": annotations}


def _resolve(value: Any) -> Any:
    return value.get_object() if hasattr(value, "get_object") else value


def _is_same_object(signed: Any, expected: Any, seen: set[tuple[int, int]]) -> bool:
    """Whether two objects are equal in depth. `seen` holds the pairs that are already being compared."""
    waiting = [(signed, expected, "")]
    while waiting:
        left, right, key = waiting.pop()
        left, right = _resolve(left), _resolve(right)
        if isinstance(left, generic.DictionaryObject | generic.ArrayObject):
            if (id(left), id(right)) in seen:
                continue
            seen.add((id(left), id(right)))
        is_stream = isinstance(left, generic.StreamObject)
        if is_stream != isinstance(right, generic.StreamObject) or (is_stream and not _is_same_data(left, right, key)):
            return False
        if isinstance(left, dict) and isinstance(right, dict):
            ignored = COMPRESSION_KEYS if is_stream else set()
            if left.keys() - ignored != right.keys() - ignored:
                return False
            right_entries = dict(right.items())
            waiting += [(value, right_entries[name], name) for name, value in left.items() if name not in ignored]
        elif isinstance(left, list) and isinstance(right, list):
            if len(left) != len(right):
                return False
            waiting += [(*members, key) for members in zip(list.__iter__(left), list.__iter__(right), strict=True)]
        elif left != right or isinstance(left, generic.NameObject) != isinstance(right, generic.NameObject):
            return False
    return True


def _is_same_data(signed: Any, expected: Any, key: str) -> bool:
    if signed.get("/Filter") == expected.get("/Filter") and signed.encoded_data == expected.encoded_data:
        return True
    try:
        if key == "/FontFile2":
            return _is_same_font(bytes(signed.data), bytes(expected.data))
        return bytes(signed.data) == bytes(expected.data)
    except Exception:
        # What cannot be unpacked or parsed is not what was rendered.
        return False


def _is_same_font(signed: bytes, expected: bytes) -> bool:
    """Whether two fonts are equal byte for byte, but for the time of subsetting and the two checksums that cover it."""
    head = TTFont(BytesIO(expected), lazy=True).reader.tables["head"].offset
    directory_entry = next(start for start in range(12, len(expected), 16) if expected[start : start + 4] == b"head")
    patched = bytearray(signed)
    for start, length in ((directory_entry + 4, 4), (head + 8, 4), (head + 28, 8)):
        patched[start : start + length] = expected[start : start + length]
    return patched == expected
