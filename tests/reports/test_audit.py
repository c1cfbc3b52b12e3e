"""An audit's signed PDF, workbook and web page."""

import shutil
from datetime import date

import openpyxl
import pytest
from pypdf import PdfReader

from tests.support.browser import opened

HOSTILE = "<img src=/x onerror=alert(1)>"


@pytest.fixture
def troubled(lab):
    """P-2 and P-10 pass, and P-9 fails. A test that claims too little has a twin, and one record is torn."""
    for number, recovery in ((2, 100), (9, 90), (10, 100)):
        lab.propane(
            recovery, f"P-{number}", date=date(2008, 3, number), constants={"hc_background": f"3.{number:02} ppmC"}
        )
    folder = lab.test(id="=1+1", claimed={"co": "100 g/kWh"}).path.parent
    shutil.copytree(folder, folder.with_name("twin"))
    lab.record("twin").set(id=HOSTILE, claimed=None, date=date(2008, 3, 12))
    lab.propane(name="torn").path.write_text('kind = "propane-check"\nid = ')
    return lab


def test_the_page_sorts_filters_and_leads_to_each_finding(run, troubled, tmp_path):
    assert run("audit", troubled.folder, "-o", tmp_path / "audit.html").exit_code == 2
    with opened(tmp_path / "audit.html") as (page, strays):

        def ids(section="records"):
            return page.locator(f"#{section} tbody tr td:first-child").all_inner_texts()

        assert (len(ids()), HOSTILE in ids()) == (6, True)
        page.select_option("#records [name=kind]", "propane-check")
        page.fill("#records [name=text]", "p-")
        page.click("#records th >> text=Record")
        assert ids() == ["P-2", "P-9", "P-10"]
        page.click("#records th >> text=Record")
        assert ids() == ["P-10", "P-9", "P-2"]

        page.click(".results a[data-verdict=fail]")
        assert (set(ids()), page.inner_text("#records output")) == ({"P-9", "=1+1"}, "2 of 6")
        page.click("#records tr:has-text('P-9') a")
        assert (set(ids("findings")), "cvs.propane.recovery" in page.inner_text("#findings")) == ({"P-9"}, True)

        page.click("tr:has-text('Readings that stand in two tests') a")
        assert page.inner_text(":target") == "Readings that stand in two tests"
        page.click(":target + .finding a >> text=twin")
        assert page.inner_text(":target td") == HOSTILE
        assert page.evaluate("[...document.links].every(link => document.getElementById(link.hash.slice(1)))")
    assert strays == []


def test_the_workbook_has_the_anomalies_and_every_record_as_text(run, troubled, tmp_path):
    run("audit", troubled.folder, "-o", tmp_path / "audit.xlsx")
    book = openpyxl.load_workbook(tmp_path / "audit.xlsx")
    assert [row[1] for row in list(book["Anomalies"].values)[1:6]] == [
        "audit.history",
        "audit.duplicate",
        "claim.co",
        "audit.failed_check",
        "audit.unreadable",
    ]
    assert {row[0]: row[3] for row in book["Records"].values}.items() >= {("=1+1", "fail"), ("P-2", "pass")}
    assert {cell.data_type for sheet in book for row in sheet.iter_rows() for cell in row} == {"s", "n"}


def test_the_signed_audit_is_recomputed_for_its_period(run, verify, troubled, tmp_path):
    run("audit", troubled.folder, "-o", tmp_path / "audit.pdf", "--from", "2008-03-09")
    status, outcome = verify(tmp_path / "audit.pdf", "--extract", tmp_path / "restored")
    assert (status, outcome["recomputed"], outcome["appearance"]) == (0, True, "confirmed")
    text = " ".join(" ".join(page.extract_text() for page in PdfReader(tmp_path / "audit.pdf").pages).split())
    assert all(words in text for words in ("From 2008-03-09", "Verdict: FAIL", "audit.duplicate", "P-10"))
    assert ("P-2 " in text.rpartition("Every record")[2], "fraud" in text) == (False, False)
    assert "audit.duplicate" in run("audit", tmp_path / "restored").stdout


def test_an_audit_of_digests_needs_the_same_archive(run, verify, troubled, tmp_path):
    run("audit", troubled.folder, "-o", tmp_path / "audit.pdf", "--digests-only")
    assert [verify(tmp_path / "audit.pdf", *more)[0] for more in ([], ["--inputs", troubled.folder])] == [3, 0]
    troubled.record("P-9").set(notes="Changed since.")
    assert verify(tmp_path / "audit.pdf", "--inputs", troubled.folder)[0] != 0
