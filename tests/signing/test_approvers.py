"""Several approvers, and nobody twice."""

from dataclasses import replace
from io import BytesIO

import pytest
from pypdf import PdfReader

from compliance.base.errors import InputError
from compliance.reports.pdf import render_pdf
from compliance.signing.pades import SignatureOptions, approve, certify
from tests.reports.forging import SIGNATURE_BOXES
from tests.reports.keys import Holder
from tests.signing.elsewhere import sign_elsewhere
from tests.signing.judging import check

PLAIN = SignatureOptions()


@pytest.fixture(scope="module")
def root():
    return Holder.new("Root", authority=True)


@pytest.fixture(scope="module")
def roomy_page():
    return render_pdf(SIGNATURE_BOXES + '<div id="signature-Approver-2" style="width: 36mm; height: 16mm"></div>')


def test_approvers_fill_the_boxes_in_order_until_none_is_left(page, roomy_page, root):
    author, first, second, third = (
        Holder.new(name, root).identity() for name in ("Lab", "Manager", "Quality", "Third")
    )
    pdf = approve(approve(certify(roomy_page, author, PLAIN), first, PLAIN), second, PLAIN)
    outcome = check(pdf, root)
    assert (outcome.state, [(one.field, one.signer, one.role) for one in outcome.signatures]) == (
        "good",
        [("Author", "Lab", "Author"), ("Approver", "Manager", "Approver"), ("Approver 2", "Quality", "Approver")],
    )
    with pytest.raises(InputError, match="approved by Manager and Quality, and has no box left"):
        approve(pdf, third, PLAIN)
    with pytest.raises(InputError, match="approved by Manager, and has no box left"):
        approve(approve(certify(page, author, PLAIN), first, PLAIN), second, PLAIN)


def test_the_longest_block_is_whole_in_the_smallest_box(roomy_page):
    page = replace(roomy_page, boxes={**roomy_page.boxes, "Author": roomy_page.boxes["Approver-2"]})
    holder = Holder.new("W" * 64, Holder.new("M" * 49 + "Z", authority=True))
    sheet = PdfReader(BytesIO(certify(page, holder.identity(), SignatureOptions("R" * 60)))).pages[0]
    assert sheet.extract_xform_text(sheet["/Annots"][0].get_object()["/AP"]["/N"]).strip().endswith("Z")


def test_nobody_signs_twice(roomy_page, root):
    author, manager = Holder.new("Test lab", root), Holder.new("Manager", root)
    pdf = approve(certify(roomy_page, author.identity(), PLAIN), manager.identity(), PLAIN)
    for holder, words in (
        (author, "Test lab has the same key as the author"),
        (Holder.new("Director", root, key=author.key), "Director has the same key as the author, Test lab"),
        (Holder.new("Test lab", root), "the same name, from the same issuer, as the author"),
        (manager, "the same key as an earlier approver"),
    ):
        with pytest.raises(InputError, match=words):
            approve(pdf, holder.identity(), PLAIN)
        outcome = check(sign_elsewhere(pdf, holder, "Another"), root)
        assert (outcome.state, words in outcome.said) == ("unconfirmed", True)
