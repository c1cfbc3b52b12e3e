"""A family's submission package."""

from datetime import date
from io import BytesIO

import openpyxl
import pytest

from compliance.reports.pages import Report, print_html
from tests.reports.forging import Forgery, Unsigned
from tests.reports.rendering import IMPRINT, absent, strip_tags, text_of


def test_the_package_has_every_test_its_evidence_and_a_workbook(example):
    package = Unsigned(example.record("EXAMPLE-390B").path)
    text = strip_tags(print_html(Report(package.evaluation, IMPRINT, {})))
    valid, _, rest = text.partition("Valid tests")[2].partition("Invalid tests, and why")
    invalid, _, evidence = rest.partition("Calibration evidence")
    assert absent(["T-401", "T-404", "T-411", "T-412", "T-403"], valid) == ["T-403"]
    assert absent(["T-403", "analyzer.drift.hc"], invalid) == []
    assert absent(["TORQUE-3-0113", "LEAK-3-0324", "exhaust tests only", "upload format"], evidence) == []
    folders = {file["name"].split("/")[-2] for file in package.manifest["inputs"] if "/" in file["name"]}
    assert absent(["T-403", "TORQUE-3-0113", "T-101", "T-402"], folders) == ["T-101", "T-402"]
    book = openpyxl.load_workbook(BytesIO(package.files[package.manifest["workbook"]["attachment"]]))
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


def test_a_signed_package_is_confirmed_and_gives_back_its_records_and_its_workbook(issue, verify, family, tmp_path):
    status, outcome = verify(issue(family.path), "--extract", tmp_path / "restored")
    assert (status, outcome["recomputed"], outcome["appearance"]) == (0, True, "confirmed")
    assert {path.parent.name for path in (tmp_path / "restored").rglob("record.toml")} == {"family", "test"}
    assert len(list((tmp_path / "restored").glob("*.xlsx"))) == 1


def test_a_workbook_with_other_figures_is_caught(verify, family, tmp_path):
    forgery = Forgery(family.path)
    listed = forgery.manifest["workbook"]
    book, changed = openpyxl.load_workbook(BytesIO(forgery.files[listed["attachment"]])), BytesIO()
    assert book["Application"]["K2"].value == "INCOMPLETE: not to be submitted as a pass"
    book["Application"]["K2"] = "PASS"
    book.save(changed)
    forgery.files[listed["attachment"]] = changed.getvalue()
    status, outcome = verify(forgery.sign(tmp_path / "package.pdf"))
    assert (status, outcome["problems"]) == (1, ["The embedded workbook is not the one that the inputs give."])


def test_a_family_that_does_not_pass_says_so_beside_its_figures(family):
    assert absent(["these figures do not show that it complies", "not shown to be valid"], text_of(family.path)) == []
