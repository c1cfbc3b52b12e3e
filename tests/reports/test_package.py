"""A family's submission package, and the report of maintenance."""

from datetime import date
from io import BytesIO

import openpyxl
import pytest
from pypdf import PdfReader

from tests.reports.forging import Forgery

pytestmark = pytest.mark.usefixtures("drawn_once")


def text_of(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(pdf).pages).split())


def test_the_package_has_every_test_its_evidence_and_a_workbook(issue, verify, example, tmp_path):
    package = issue(example.record("EXAMPLE-390B").path)
    status, found = verify(package, "--extract", tmp_path / "restored")
    assert (status, found["recomputed"], found["appearance"]) == (0, True, "confirmed")
    valid, _, rest = text_of(package).partition("Valid tests")[2].partition("Invalid tests, and why")
    invalid, _, evidence = rest.partition("Calibration evidence")
    assert [name in valid for name in ("T-401", "T-404", "T-411", "T-412", "T-403")] == [True] * 4 + [False]
    assert ("T-403" in invalid, "analyzer.drift.hc" in invalid) == (True, True)
    assert all(words in evidence for words in ("TORQUE-3-0113", "LEAK-3-0324", "exhaust tests only", "upload format"))
    restored = {path.parent.name for path in (tmp_path / "restored").rglob("record.toml")}
    assert ({"T-403", "TORQUE-3-0113"} <= restored, {"T-101", "T-402"} & restored) == (True, set())
    (workbook,) = (tmp_path / "restored").glob("*.xlsx")
    worst = list(openpyxl.load_workbook(workbook)["Application"].values)[1]
    assert worst[:3] == ("HC+NOx", "T-404", "yes")
    assert (worst[6], worst[7]) == (f"{float(worst[3]) * float(worst[5].removeprefix('× ')):.1f}", "8.0")


@pytest.fixture
def family(lab):
    lab.test(engine={"family": "F"})
    keys = {"name": "F", "model_year": 2008, "tests": ["test"], "deterioration": {"hc_nox": 1.1, "co": 1.1}}
    return lab.new("family", "family", None, keys, {"date": date(2008, 4, 1)})


def test_a_workbook_with_other_figures_is_caught(verify, family, tmp_path):
    forgery = Forgery(family.path)
    listed = forgery.manifest["workbook"]
    book, changed = openpyxl.load_workbook(BytesIO(forgery.files[listed["attachment"]])), BytesIO()
    assert book["Application"]["K2"].value == "INCOMPLETE: not to be submitted as a pass"
    book["Application"]["K2"] = "PASS"
    book.save(changed)
    forgery.files[listed["attachment"]] = changed.getvalue()
    status, found = verify(forgery.sign(tmp_path / "package.pdf"))
    assert (status, found["problems"]) == (1, ["The embedded workbook is not the one that the inputs give."])


def test_a_family_that_does_not_pass_says_so_beside_its_figures(issue, family):
    page = issue(family.path, name="package.html").read_text(encoding="utf-8")
    assert ("these figures do not show that it complies" in page, "not shown to be valid" in page) == (True, True)


def test_maintenance_has_a_report(issue, verify, example):
    report = issue(example.record("REPAIR-4-0326").path)
    assert (verify(report)[0], "This work voids the leak check" in text_of(report)) == (0, True)
