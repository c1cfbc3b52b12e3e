"""What may be appended to a signed report, and what may not."""

import asyncio
import hashlib
import re
from io import BytesIO
from types import SimpleNamespace

import pytest
from pyhanko.pdf_utils import generic
from pyhanko.sign import PdfTimeStamper
from pyhanko.sign.fields import SigFieldSpec, append_signature_field
from pyhanko.sign.validation import add_validation_info
from pyhanko_certvalidator import ValidationContext

from compliance.reports.open_pdf import opened
from compliance.signing.pades import SignatureOptions, approve, certify
from tests.reports.forging import paint_over_the_verdict, retitle, to_pdf_object, update_pdf, white_box
from tests.reports.keys import Holder
from tests.signing.elsewhere import sign_elsewhere, stamp_elsewhere, store_elsewhere
from tests.signing.judging import check
from tests.support.servers import stamper_of


@pytest.fixture(scope="module")
def signed(page, clock):
    root = Holder.new("Root", authority=True)
    plain = certify(page, Holder.new("Test lab", root).identity(), SignatureOptions())
    return SimpleNamespace(root=root, plain=plain, stored=store_elsewhere(plain, [root.crl()]))


def test_what_an_archive_appends_leaves_a_report_intact_and_open_to_approval(signed, clock):
    def context():
        return ValidationContext([signed.root.public, clock.public], crls=[signed.root.crl()])

    def add_information(pdf):
        return add_validation_info(opened(pdf).embedded_signatures[0], context(), output=BytesIO()).getvalue()

    def extend_the_chain(pdf):
        stamper = PdfTimeStamper(stamper_of(clock))
        return stamper.update_archival_timestamp_chain(opened(pdf), context(), in_place=False).getvalue()

    pdf = signed.plain
    for append in (
        add_information,
        lambda pdf: stamp_elsewhere(pdf, clock, context=context()),
        add_information,
        lambda pdf: approve(pdf, Holder.new("Quality office", signed.root).identity(), SignatureOptions()),
        extend_the_chain,
    ):
        pdf = append(pdf)
        assert check(pdf, signed.root).state == "good"
    outcome = check(pdf, signed.root, clock)
    assert (outcome.state, [len(one.document_timestamps) for one in outcome.signatures]) == ("good", [2, 1])


def retitle_the_xmp(writer):
    writer.document_meta.title = "PASS"


def leave_an_object(writer):
    writer.add_object(generic.StreamObject(stream_data=b"junk"))


def store_junk(writer):
    writer.root["/DSS"]["/Certs"].append(writer.add_object(generic.StreamObject(stream_data=b"junk")))


def redraw_the_fields(writer):
    writer.root["/AcroForm"]["/NeedAppearances"] = generic.BooleanObject(True)
    writer.update_container(writer.root["/AcroForm"])


def add_a_resource(writer):
    writer.root["/AcroForm"]["/DR"] = to_pdf_object({"/XObject": {"/Box": white_box(writer)}})
    writer.update_container(writer.root["/AcroForm"])


def extend_the_trailer(writer):
    writer.set_custom_trailer_entry(generic.NameObject("/Verdict"), to_pdf_object("PASS"))


@pytest.mark.parametrize(
    "change",
    [
        retitle,
        retitle_the_xmp,
        paint_over_the_verdict,
        leave_an_object,
        store_junk,
        redraw_the_fields,
        add_a_resource,
        extend_the_trailer,
        lambda writer: append_signature_field(writer, SigFieldSpec("Another")),
    ],
)
def test_validation_data_carries_nothing_else_in(signed, change):
    def store_a_list(writer):
        writer.root["/DSS"]["/CRLs"].append(writer.add_object(generic.StreamObject(stream_data=signed.root.crl())))
        writer.update_container(writer.root["/DSS"])

    assert check(update_pdf(signed.stored, store_a_list), signed.root).state == "good"
    changed = update_pdf(signed.stored, lambda writer: (store_a_list(writer), change(writer)))
    assert check(changed, signed.root).state == "altered"


def test_no_byte_may_lie_outside_a_revision(signed, clock):
    stamped = stamp_elsewhere(signed.plain, clock)
    for pdf in (signed.plain, signed.stored, stamped):
        ending = pdf[pdf.rindex(b"startxref") :]
        for junk in (b"\n", b"% junk\n", b"99 0 obj (junk) endobj\n" + ending):
            assert check(pdf + junk, signed.root).state == "altered"
    for hide in (lambda pdf: stamp_elsewhere(pdf, clock), lambda pdf: store_elsewhere(pdf, [signed.root.crl()])):
        assert check(hide(signed.plain + b"% junk\n"), signed.root, clock).state == "altered"


def test_a_revision_must_add_something(signed):
    assert check(update_pdf(signed.stored, lambda writer: writer.update_root()), signed.root).state == "altered"


def test_neither_a_timestamp_nor_an_approval_launders_a_new_title(signed, clock):
    retitled, approver = update_pdf(signed.plain, retitle), Holder.new("Quality office", signed.root)
    for pdf in (stamp_elsewhere(retitled, clock), sign_elsewhere(retitled, approver, "Approver")):
        assert check(pdf, signed.root, clock).state == "altered"


def test_the_store_is_no_way_to_redraw_an_approvers_block(signed):
    def redraw(writer):
        block = writer.root["/AcroForm"]["/Fields"][1]["/AP"].raw_get("/N")
        writer.objects[(0, block.idnum)] = generic.StreamObject(block.get_object(), stream_data=signed.root.crl())
        writer.root["/DSS"]["/CRLs"].append(block)
        writer.update_container(writer.root["/DSS"])

    approved = approve(signed.stored, Holder.new("Quality office", signed.root).identity(), SignatureOptions())
    assert "changed after Quality office signed" in check(update_pdf(approved, redraw), signed.root).said


def test_a_timestamp_must_cover_the_bytes_before_it(signed, clock):
    """This one has as many bytes as the file, but they are its first bytes twice, and could be stamped beforehand."""
    pdf = bytearray(store_elsewhere(stamp_elsewhere(signed.plain, clock), [signed.root.crl()]))
    _, gap_start, gap_end, _ = opened(bytes(pdf)).embedded_timestamp_signatures[0].byte_range
    first = len(signed.plain)
    second = len(pdf) - (gap_end - gap_start) - first
    ranges = re.compile(rb"/ByteRange (\[.*?\] *)").search(pdf, first)
    pdf[slice(*ranges.span(1))] = (b"[0 %d 0 %d]" % (first, second)).ljust(len(ranges[1]))
    digest = hashlib.sha256(pdf[:first] + pdf[:second]).digest()
    token = asyncio.run(stamper_of(clock).async_timestamp(digest, "sha256")).dump()
    pdf[gap_start + 1 : gap_end - 1] = token.hex().encode().ljust(gap_end - gap_start - 2, b"0")
    outcome = check(bytes(pdf), signed.root, clock)
    assert (outcome.signatures[0].document_timestamps[0].intact, outcome.state) == (True, "altered")


def test_a_timestamp_may_not_take_an_approvers_box(signed, clock):
    assert check(stamp_elsewhere(signed.plain, clock, field="Approver"), signed.root, clock).state == "altered"
