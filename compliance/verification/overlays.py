"""What a PDF can show or do besides drawing its pages. A report has links and signature fields, and no more."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

from pyhanko.pdf_utils.reader import PdfFileReader

from compliance.reports.open_pdf import entry, members, pages_of
from compliance.reports.pdf import Box

ACTIVE = {
    "/OpenAction": "an action that runs on opening",
    "/AA": "an automatic action",
    "/OCProperties": "layers that can be hidden",
    "/Collection": "a portfolio, shown in place of the pages",
    "/JavaScript": "a script",
    "/XFA": "a form, shown in place of the pages",
}
# With either flag, a reader may draw a field beyond its rectangle.
NO_ZOOM_OR_NO_ROTATE = 8 | 16


@dataclass(frozen=True)
class Block:
    """A visible signature field, and its annotation. `field` is None if it holds no signature."""

    box: Box
    annotation: Any
    field: str | None


def _annotations(reader: PdfFileReader) -> Iterator[tuple[int, Any]]:
    for number, page in enumerate(pages_of(reader.root)):
        yield from ((number, annotation) for annotation in members(page, "/Annots"))


def _is_signature_field(annotation: Any) -> bool:
    kind = entry(annotation, "/FT") or entry(entry(annotation, "/Parent", {}), "/FT")
    plain = not {"/A", "/AA"} & set(annotation) and not entry(annotation, "/F", 0) & NO_ZOOM_OR_NO_ROTATE
    return bool(entry(annotation, "/Subtype") == "/Widget" and kind == "/Sig" and plain)


def _is_link(annotation: Any) -> bool:
    action = entry(annotation, "/A", {"/S": "/GoTo"})
    harmless = action["/S"] in ("/GoTo", "/URI") and "/Next" not in action and not {"/AP", "/AA"} & set(annotation)
    return bool(entry(annotation, "/Subtype") == "/Link" and harmless)


def forbidden(reader: PdfFileReader) -> Iterator[str]:
    root = reader.root
    holders = [root, entry(root, "/Names", {}), entry(root, "/AcroForm", {}), *pages_of(root)]
    yield from (f"The file has {what}." for key, what in ACTIVE.items() if any(key in holder for holder in holders))
    signed = _signed_fields(reader)
    for page, annotation in _annotations(reader):
        if _is_signature_field(annotation):
            states = entry(annotation, "/AP", {})
            drawings = [states[state] for state in states if re.sub(rb"%[^\r\n]*|\s", b"", states[state].data)]
            if drawings and _field_of(annotation, signed) is None:
                yield f"Page {page + 1} shows a signature block that holds no signature."
            if drawings and not (_has_area(members(annotation, "/Rect")) and all(map(_is_bounded, drawings))):
                yield f"A signature field on page {page + 1} has a drawing that is not kept within a box."
        elif not _is_link(annotation):
            kind = str(entry(annotation, "/Subtype", "unnamed")).removeprefix("/")
            yield f"Page {page + 1} has an annotation ({kind}) that is neither a plain link nor a signature field."


def _has_area(rectangle: list[Any]) -> bool:
    left, bottom, right, top = map(float, rectangle)
    return abs(right - left) >= 1 and abs(top - bottom) >= 1


def _is_bounded(drawing: Any) -> bool:
    """Some readers let a drawing with no bounding box, or one that is squashed flat, cover the whole page."""
    matrix = [float(one) for one in members(drawing, "/Matrix")]
    return "/BBox" in drawing and _has_area(members(drawing, "/BBox")) and matrix in ([], [1, 0, 0, 1, 0, 0])


def _signed_fields(reader: PdfFileReader) -> dict[int, str]:
    return {id(one.sig_field): str(one.field_name) for one in reader.embedded_regular_signatures}


def _field_of(annotation: Any, signed: dict[int, str]) -> str | None:
    return signed.get(id(annotation)) or signed.get(id(entry(annotation, "/Parent")))


def blocks(reader: PdfFileReader) -> list[Block]:
    found, signed = [], _signed_fields(reader)
    for page, annotation in _annotations(reader):
        if _is_signature_field(annotation):
            left, bottom, right, top = map(float, members(annotation, "/Rect"))
            if left != right or bottom != top:
                box = Box(page, (round(left), round(bottom), round(right), round(top)))
                found.append(Block(box, annotation, _field_of(annotation, signed)))
    return found


def misplaced(found: list[Block], reserved: Collection[Box]) -> Iterator[str]:
    """A field whose drawing is bounded stays inside its rectangle, so one in its own box can cover nothing."""
    boxes = [block.box for block in found]
    for box in dict.fromkeys(boxes):
        if box not in reserved or boxes.count(box) > 1:
            yield f"A signature field on page {box.page + 1} is not in a box of its own, and could cover the page."
