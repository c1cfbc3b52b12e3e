"""What may be appended to a signed report: approvals, validation data and document timestamps, and nothing else.

pyHanko compares the objects of two revisions. It lets through a new title, objects that nothing uses, and bytes outside
any object, so those are looked for here.
"""

import re
from collections.abc import Iterator
from io import BytesIO
from typing import Any
from xml.etree import ElementTree

from pyhanko.pdf_utils import generic
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.diff_analysis import (
    DEFAULT_DIFF_POLICY,
    CatalogModificationRule,
    DiffResult,
    DocInfoRule,
    DSSCompareRule,
    FormUpdatingRule,
    MetadataUpdateRule,
    ModificationLevel,
    ObjectStreamRule,
    ReferenceUpdate,
    SigFieldCreationRule,
    SigFieldModificationRule,
    StandardDiffPolicy,
    SuspiciousModification,
    WhitelistRule,
    XrefStreamRule,
)
from pyhanko.sign.fields import enumerate_sig_fields

from compliance.reports.open_pdf import get_array, get_entry
from compliance.signing.validation_data import list_stored_objects, parse_stored, read_stored_streams

# Every program that appends to a PDF notes its name and the time, under these names in the Info dictionary and in XMP.
NOTES_OF_SAVING = {"/ModDate", "/Producer", "ModifyDate", "MetadataDate", "Producer", "InstanceID", "xmptk"}
OBJECT_START = re.compile(rb"\s*\d+\s+\d+\s+obj\s*")
OBJECT_END = re.compile(rb"\s*endobj")
# Some programs put their name in a comment here.
REVISION_END = re.compile(rb"\s*(%[^\r\n]{0,80}[\r\n]+)?startxref\s+\d+\s+%%EOF(\r\n|\r|\n)?")


class _AnyChangeOfTheStore(WhitelistRule):
    """Lets an archive replace an entry in the store's index, which pyHanko does and yet does not accept."""

    def apply(self, old: Any, new: Any) -> Iterator[ReferenceUpdate]:
        stored_before = list_stored_objects(old)
        for reference in list_stored_objects(new):
            if reference in stored_before or old.is_ref_unassignable(reference):
                yield ReferenceUpdate(reference)


class OnlyAdditions(StandardDiffPolicy):
    """pyHanko's comparison of a signed revision with a later one, with nothing else let through."""

    def __init__(self, of_author: bool) -> None:
        # The comparison for the author's signature goes through every state of the store, so an approver's need not.
        store = DSSCompareRule() if of_author else _AnyChangeOfTheStore()
        upkeep = (store, DocInfoRule(), MetadataUpdateRule(), XrefStreamRule(), ObjectStreamRule())  # type: ignore[no-untyped-call]
        rules = [CatalogModificationRule(), *(rule.as_qualified(ModificationLevel.LTA_UPDATES) for rule in upkeep)]  # type: ignore[no-untyped-call]
        fields = FormUpdatingRule([SigFieldCreationRule(), SigFieldModificationRule()], {"/Fields", "/DR", "/DA"})  # type: ignore[no-untyped-call]
        super().__init__(rules, fields, ignore_orphaned_objects=False)
        # Some programs leave unused objects behind when they sign.
        self.for_approvals = StandardDiffPolicy(rules, DEFAULT_DIFF_POLICY.form_rule)

    def apply(self, old: Any, new: Any, field_mdp_spec: Any = None, doc_mdp: Any = None) -> DiffResult:
        kinds = [one.sig_object_type for one in new.reader.embedded_signatures if one.signed_revision == new.revision]
        compare = self.for_approvals.apply if "/Sig" in kinds else super().apply
        result = compare(old, new, field_mdp_spec, doc_mdp)
        if not kinds and result.modification_level > ModificationLevel.LTA_UPDATES:
            raise SuspiciousModification("The form was changed, and nothing was signed.")
        if _read_properties(old) != _read_properties(new):
            raise SuspiciousModification("The document's properties were changed.")
        return result


def has_only_additions(reader: PdfFileReader) -> bool:
    """Whether each revision after the first signature adds what it may, and the file holds nothing besides them."""
    first = reader.embedded_regular_signatures[0]
    signed = {one.signed_revision for one in reader.embedded_signatures}
    for number in range(first.signed_revision + 1, reader.total_revisions):
        old, new = reader.get_historical_resolver(number - 1), reader.get_historical_resolver(number)
        if number not in signed and list_stored_objects(new) <= list_stored_objects(old):
            return False
        if any(parse_stored(der) is None for der in read_stored_streams(new) - read_stored_streams(old)):
            return False
    return _has_only_signature_fields(reader) and _is_every_byte_in_a_revision(reader)


def _has_only_signature_fields(reader: PdfFileReader) -> bool:
    """Whether each new or filled field holds a signature that is examined, and no timestamp shows on a page."""
    signed = reader.get_historical_resolver(reader.embedded_regular_signatures[0].signed_revision)
    before = {name for name, _, _ in enumerate_sig_fields(signed)}
    touched = [name for name, value, _ in enumerate_sig_fields(reader) if value is not None or name not in before]
    stamps = reader.embedded_timestamp_signatures
    widgets = [widget for one in stamps for widget in (one.sig_field, *get_array(one.sig_field, "/Kids"))]
    rectangles = [rectangle for widget in widgets if (rectangle := get_array(widget, "/Rect"))]
    is_shown = any(left != right and bottom != top for left, bottom, right, top in rectangles)
    return len(touched) == len(reader.embedded_regular_signatures) + len(stamps) and not is_shown


def _is_every_byte_in_a_revision(reader: PdfFileReader) -> bool:
    """Whether the revisions fill the file, and each signature and timestamp covers all up to the end of its own."""
    first = reader.embedded_regular_signatures[0]
    reader.stream.seek(0)
    pdf = reader.stream.read()
    ends = {one.signed_revision: _find_signed_end(one, pdf) for one in reader.embedded_signatures}
    position = ends[first.signed_revision]
    for number in range(first.signed_revision + 1, reader.total_revisions):
        if position is None or (position := _skip_revision(reader, pdf, position, number)) is None:
            return False
        # The end of its last line may or may not have been signed with it.
        end = ends.get(number, position)
        if end is None or pdf[min(end, position) : max(end, position)].strip():
            return False
        position = end
    return position == len(pdf) and len(ends) == len(reader.embedded_signatures)


def _find_signed_end(embedded: Any, pdf: bytes) -> int | None:
    """Return None unless the signed bytes are all from the start of the file, but for the signature itself.

    pyHanko asks only for their number, so bytes that were timestamped earlier could stand in for later ones.
    """
    start, gap_start, gap_end, length = embedded.byte_range
    is_whole = start == 0 and pdf[gap_start:gap_end].lower() == b"<%s>" % embedded.pkcs7_content.hex().encode()
    return int(gap_end + length) if is_whole else None


def _skip_revision(reader: PdfFileReader, pdf: bytes, position: int, number: int) -> int | None:
    """Return where the revision that starts here ends, or None if anything lies between its parts."""
    xrefs, stream = reader.xrefs, BytesIO(pdf)
    index = xrefs.get_xref_container_info(number)
    places = {xrefs.get_historical_ref(reference, number) for reference in xrefs.explicit_refs_in_revision(number)}
    for start in sorted({place for place in places if isinstance(place, int)} | {index.declared_startxref}):
        if start < position or pdf[position:start].strip():
            return None
        if start == index.declared_startxref and index.stream_ref is None:
            position = index.end_location
            continue
        if not (header := OBJECT_START.match(pdf, start)):
            return None
        stream.seek(header.end())
        generic.read_object(stream, generic.TrailerReference(reader))  # type: ignore[no-untyped-call]
        if not (footer := OBJECT_END.match(pdf, stream.tell())):
            return None
        position = footer.end()
    end = REVISION_END.match(pdf, position)
    return end.end() if end else None


def _read_properties(revision: Any) -> tuple[Any, ...]:
    trailer, root = revision.trailer_view, revision.root
    info = get_entry(trailer, "/Info", {})
    xmp = _flatten(ElementTree.fromstring(root["/Metadata"].data), "") if "/Metadata" in root else ()
    return (
        {key: info[key] for key in info if key not in NOTES_OF_SAVING},
        sorted(xmp),
        set(trailer) - {"/Prev", "/Info", "/ID"},
        "/MarkInfo" in root,
    )


def _flatten(element: ElementTree.Element, path: str) -> Iterator[tuple[str, str]]:
    """Yield each text of XMP with its path. It makes no difference there whether it is an element or an attribute."""
    for name, text in (("", element.text), *element.attrib.items()):
        if text and text.strip() and name.rpartition("}")[2] not in NOTES_OF_SAVING:
            yield path + name, text.strip()
    for child in element:
        if child.tag.rpartition("}")[2] not in NOTES_OF_SAVING:
            yield from _flatten(child, path + child.tag)
