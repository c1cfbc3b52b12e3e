"""A family's submission package."""

from datetime import date
from io import BytesIO

import openpyxl
import pytest

from compliance.reports.views.fuel import summarize_fuel
from compliance.reports.workbooks.record import workbook
from tests.reports.forging import Forgery
from tests.reports.rendering import IMPRINT, absent, example_report, text_of, view_of
from tests.reports.test_application import items_in, words_of
from tests.support.families import Family


def test_the_package_has_every_test_its_evidence_and_a_workbook():
    evaluation = example_report("EXAMPLE-390B").evaluation
    valid, _, invalid = items_in(evaluation)["(p)(1) All test results"].partition("Invalid tests, and why")
    assert absent(["T-401", "T-404", "T-411", "T-412", "T-403"], valid) == ["T-403"]
    assert absent(["T-403", "analyzer.drift.hc"], invalid) == []
    assert absent(["TORQUE-3-0113", "LEAK-3-0324"], words_of(*view_of(evaluation).instruments)) == []
    folders = {name.split("/")[-2] for name in evaluation.case.bundle.files if "/" in name}
    assert absent(["T-403", "TORQUE-3-0113", "T-101", "T-402"], folders) == ["T-101", "T-402"]
    test = evaluation.annexes[0]
    assert "pass As declared." in words_of(*summarize_fuel(test.case.record.fuel, test.findings))
    book = openpyxl.load_workbook(BytesIO(workbook(evaluation, IMPRINT)))
    outcomes = {row[2]: row[5] for row in book["Calibrations"].values}
    assert (outcomes["GAS-301"], outcomes["TORQUE-3-0113"]) == ("pass, as declared", "pass")
    assert ("T-404", "declared", "T-404", "calibration.current.gas") in [row[:4] for row in book["Reservations"].values]
    worst = list(book["Application"].values)[1]
    assert worst[:3] == ("HC+NOx", "T-404", "yes")
    assert (worst[6], worst[7]) == (f"{float(worst[3]) * float(worst[5].removeprefix('× ')):.1f}", "8.0")


@pytest.fixture
def family(lab):
    lab.test(engine={"family": "F"})
    keys = {"name": "F", "model_year": 2008, "tests": ["test"], "deterioration": {"hc_nox": 1.1, "co": 1.1}}
    return lab.new("family", "family", None, keys, {"date": date(2008, 4, 1)})


def test_a_signed_package_with_outstanding_items_is_confirmed_and_gives_back_its_files(lab, issue, verify, tmp_path):
    family, restored = Family(lab, application={"label": {"attachments": "标签 #1.pdf"}}), tmp_path / "restored"
    family.add(5.0, serial=None, hours=None)
    family.path.with_name("标签 #1.pdf").write_bytes(b"%PDF-1.7 a drawing")
    status, outcome = verify(issue(family.path), "--extract", restored)
    assert (status, outcome["appearance"], outcome["verdict_today"]) == (0, "confirmed", "incomplete")
    assert {path.parent.name for path in restored.rglob("record.toml")} == {"family", "T1"}
    assert (restored / "family" / "标签 #1.pdf").read_bytes() == b"%PDF-1.7 a drawing"
    assert len(list(restored.glob("*.xlsx"))) == 1


def test_a_workbook_with_other_figures_is_caught(verify, family, tmp_path):
    forgery = Forgery(family.path, full=False)
    listed = forgery.manifest["workbook"]
    book, changed = openpyxl.load_workbook(BytesIO(forgery.files[listed["attachment"]])), BytesIO()
    assert book["Application"]["K2"].value == "INCOMPLETE: not to be submitted as a pass"
    book["Application"]["K2"] = "PASS"
    book.save(changed)
    forgery.files[listed["attachment"]] = changed.getvalue()
    status, outcome = verify(forgery.sign(tmp_path / "package.pdf"))
    assert (status, outcome["problems"]) == (1, ["The embedded workbook is not the one that the inputs give."])


def test_a_family_that_does_not_pass_says_so_beside_its_figures(family):
    said = ["do not show that it complies", "1 not shown to be valid", "exhaust tests only", "upload format"]
    assert absent(said, text_of(family.path)) == []
