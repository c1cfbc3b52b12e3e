"""What a PDF can show or do besides drawing its pages. A report has links and signature fields, and no more."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pyhanko.pdf_utils.reader import PdfFileReader

from compliance.reports.open_pdf import get_array, get_entry, list_pages
from compliance.reports.pdf import Box
from compliance.verification.pages.colours import is_srgb

ACTIVE_CONTENT = {
    "/OpenAction": "an action that runs on opening",
    "/AA": "an automatic action",
    "/OCProperties": "layers that can be hidden",
    "/Collection": "a portfolio, shown in place of the pages",
    "/JavaScript": "a script",
    "/AlternatePresentations": "a slide show, shown in place of the pages",
    "/XFA": "a form, shown in place of the pages",
}
# With these, a reader draws a field's ground, frame or caption itself.
DECORATIONS = {"/MK", "/BS", "/Border"}
# With either flag, a reader may draw a field beyond its rectangle.
NO_ZOOM_OR_NO_ROTATE = 8 | 16


@dataclass(frozen=True)
class Block:
    """A visible signature field."""

    box: Box
    annotation: Any
    field: str | None
    """The field's name, or None if it holds no signature."""


def _walk_annotations(reader: PdfFileReader) -> Iterator[tuple[int, Any]]:
    for number, page in enumerate(list_pages(reader.root)):
        yield from ((number, annotation) for annotation in get_array(page, "/Annots"))


def _is_signature_field(annotation: Any) -> bool:
    kind = get_entry(annotation, "/FT") or get_entry(get_entry(annotation, "/Parent", {}), "/FT")
    acts = {"/A", "/AA"} & {*annotation, *get_entry(annotation, "/Parent", {})}
    plain = not acts and not get_entry(annotation, "/F", 0) & NO_ZOOM_OR_NO_ROTATE
    return bool(get_entry(annotation, "/Subtype") == "/Widget" and kind == "/Sig" and plain)


def _is_link(annotation: Any) -> bool:
    action = get_entry(annotation, "/A", {"/S": "/GoTo"})
    harmless = action["/S"] in ("/GoTo", "/URI") and "/Next" not in action and not {"/AP", "/AA"} & set(annotation)
    has_no_border = get_entry(get_entry(annotation, "/BS", {}), "/W") == 0 and "/Border" not in annotation
    return bool(get_entry(annotation, "/Subtype") == "/Link" and harmless and has_no_border)


def forbidden(reader: PdfFileReader) -> Iterator[str]:
    """Describe each script, layer, annotation or drawing that no report may have."""
    root = reader.root
    holders = [root, get_entry(root, "/Names", {}), get_entry(root, "/AcroForm", {}), *list_pages(root)]
    for key, description in ACTIVE_CONTENT.items():
        if any(key in holder for holder in holders):
            yield f"The file has {description}."
    if _has_an_active_bookmark(root):
        yield "The file has a bookmark that runs an action."
    # Some readers show a PDF/A through its output intent.
    if not all(is_srgb(bytes(intent["/DestOutputProfile"].data)) for intent in get_array(root, "/OutputIntents")):
        yield "The file has a colour profile that changes its colours."
    signed = _index_signed_fields(reader)
    for page, annotation in _walk_annotations(reader):
        if _is_signature_field(annotation):
            states = get_entry(annotation, "/AP", {})
            drawings = [states[state] for state in states if re.sub(rb"%[^\r\n]*|\s", b"", states[state].data)]
            if (drawings or DECORATIONS & set(annotation)) and _find_field(annotation, signed) is None:
                yield f"Page {page + 1} shows a signature block that holds no signature."
            if drawings and not (_has_area(get_array(annotation, "/Rect")) and all(map(_is_bounded, drawings))):
                yield f"A signature field on page {page + 1} has a drawing that is not kept within a box."
        elif not _is_link(annotation):
            kind = str(get_entry(annotation, "/Subtype", "unnamed")).removeprefix("/")
            yield f"Page {page + 1} has an annotation ({kind}) that is neither a plain link nor a signature field."


def _has_an_active_bookmark(root: Any) -> bool:
    seen, waiting = set(), [get_entry(root, "/Outlines", {})]
    while waiting:
        if "/A" in (bookmark := waiting.pop()):
            return True
        if id(bookmark) not in seen:
            seen.add(id(bookmark))
            waiting += [bookmark[key] for key in ("/First", "/Next") if key in bookmark]
    return False


def _has_area(rectangle: list[Any]) -> bool:
    left, bottom, right, top = map(float, rectangle)
    return abs(right - left) >= 1 and abs(top - bottom) >= 1


def _is_bounded(drawing: Any) -> bool:
    """Whether a drawing has a bounding box that is not flat. Without one, some readers let it cover the page."""
    matrix = [float(number) for number in get_array(drawing, "/Matrix")]
    return "/BBox" in drawing and _has_area(get_array(drawing, "/BBox")) and matrix in ([], [1, 0, 0, 1, 0, 0])


def _index_signed_fields(reader: PdfFileReader) -> dict[int, str]:
    return {id(signature.sig_field): str(signature.field_name) for signature in reader.embedded_regular_signatures}


def _find_field(annotation: Any, signed: dict[int, str]) -> str | None:
    return signed.get(id(annotation)) or signed.get(id(get_entry(annotation, "/Parent")))


def find_blocks(reader: PdfFileReader) -> list[Block]:
    blocks = []
    signed = _index_signed_fields(reader)
    for page, annotation in _walk_annotations(reader):
        if _is_signature_field(annotation):
            left, bottom, right, top = map(float, get_array(annotation, "/Rect"))
            if left != right or bottom != top:
                (left, right), (bottom, top) = sorted((left, right)), sorted((bottom, top))
                box = Box(page, (round(left), round(bottom), round(right), round(top)))
                blocks.append(Block(box, annotation, _find_field(annotation, signed)))
    return blocks
