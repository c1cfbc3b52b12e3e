import re
from pathlib import Path

import pytest
from pypdf import PdfReader

from compliance.base.errors import InputError
from compliance.reports.pdf import render_pdf
from tests.support.builders import FUEL, HC, TORQUE

CASES = Path(__file__).parent.parent / "cases"


@pytest.fixture
def pages(run, tmp_path):
    def of(record, status):
        result = run("report", record, "-o", tmp_path / "report.pdf", "--force")
        assert result.exit_code == status, result.output
        return [" ".join(page.extract_text().split()) for page in PdfReader(tmp_path / "report.pdf").pages]

    return of


def test_a_test_report_has_what_an_assessor_looks_for(pages, passing):
    passing.set(verifications={"leak": "Held on 2008-03-10"}, customer={"name": "Buyer", "contact": "Box 1"})
    texts = pages(passing.path, 0)
    first, whole = texts[0], " ".join(texts)
    for words in ("T-101", "EXAMPLE-390", "SIMULATED DATA", "PASS", "9.8 12.1 g/kWh 2.3", "self-signed"):
        assert words in first
    for family in ("Instrument accuracy", "CVS calibration", "Propane recovery", "Data continuity"):
        assert f"{family} PASS" in first
    unique = re.search(r"R-\d{8}-[0-9A-F]{10}", first)[0]
    assert all(f"Report {unique}" in text and f"Page {n} of {len(texts)}" in text for n, text in enumerate(texts, 1))
    assert [f"End of report {unique}" in text for text in texts] == [False] * (len(texts) - 1) + [True]
    for words in (
        "Customer Buyer Customer contact Box 1",
        "Item received 2008-02-25",
        "Authorized by Laboratory manager",
        "Part 90, as amended from July 2005",
        "Deviations none recorded",
        "Decision rule. Simple acceptance",
        "results relate only to the item tested",
        "cannot show that those files were honest",
        "Dynamometer Eddy-current",
        "Leak Held on 2008-03-10",
        "Canister loading not stated",
        "Measurement uncertainty not stated",
        "TORQUE-0303 Instrument calibration 2008-03-03 2008-04-03 PASS",
        "traceable to NIST",
        "analyzer.drift.co, co PASS -0.52 % ±2 % 1.48 % 40 CFR 90.411(e)(1)",
        "The printed dilute mass rate lacks",
        "not confirmed against the printed rule: conditions.atmosphere",
        "DF = 10^4·S/Σ(C) DF = 10^4·13.4/(",
        "measured: log.csv, lines 62-181",
    ):
        assert words in whole
    cited = {
        int(number)
        for group in re.findall(r"1065\.695\(c\)((?:\(\d+\)(?:, )?)+)", whole)
        for number in re.findall(r"\d+", group)
    }
    assert cited == set(range(1, 13))
    assert "lines 242-361; mean" not in whole


@pytest.mark.parametrize(
    ("case", "status", "word"), [("part90/measured-four-stroke", 1, "FAIL"), ("part91/dilute", 3, "INCOMPLETE")]
)
def test_a_test_that_does_not_pass_says_so_on_every_page(pages, case, status, word):
    texts = pages(CASES / case, status)
    assert len(texts) > 2
    assert "Not checked" in " ".join(texts)
    for number, text in enumerate(texts, start=1):
        assert re.search(rf"Emission test \S+ Verdict: {word}", text)
        assert f"Page {number} of {len(texts)}" in text


@pytest.mark.parametrize(
    ("name", "status", "words"),
    [
        ("TORQUE-0303", 0, "Worst error of reading"),
        ("BARO-1105", 0, "Outside certificate, as declared"),
        ("CFV-0211", 0, "no: unchoked"),
        ("PDP-0212", 0, "Do = 0.0081"),
        ("PROPANE-0305A", 1, "cracked seal"),
        ("CONVERTER-0304", 0, "97.49"),
    ],
)
def test_each_kind_of_calibration_has_its_report(pages, run, example, tmp_path, name, status, words):
    assert words in " ".join(pages(example.record(name).path, status))
    assert run("verify", tmp_path / "report.pdf").exit_code == 0


@pytest.mark.parametrize(
    "build",
    [
        lambda lab: lab.test(cycle="none").drop(HC, FUEL),
        lambda lab: lab.test().set(engine=None, fuel=None, constants=None).drop(TORQUE),
        lambda lab: lab.venturi([1.6] * 8).drop("cvs_temperature [K]"),
        lambda lab: lab.pump([1] * 6).drop("pump_speed [rpm]"),
        lambda lab: lab.propane(constants=None),
        lambda lab: lab.instrument("fuel_flow", "kg/h", None, [(None, 1), (2, None, "yes")]),
    ],
)
def test_a_record_with_little_in_it_still_gets_a_report(pages, lab, build):
    assert "Missing evidence" in " ".join(pages(build(lab).path, 3))


def test_deviations_and_voiding_show_beside_the_verdict(pages, lab):
    deviation = {"finding": "cvs.propane.recovery", "subject": "CVS-1", "reason": "Agreed.", "approved_by": "QA"}
    draft = lab.propane(103, deviations=[deviation | {"regulator_approval": "Letter 12"}])
    assert all("with approved deviations" in page.lower() for page in pages(draft.path, 0))
    assert all(
        "Verdict: FAIL, void" in page for page in pages(draft.set(void={"reason": "Leak.", "decided_by": "QA"}).path, 1)
    )


def test_users_text_stays_text(pages, lab):
    text = "<b>{{ 7*7 }}</b> &amp; <img src=x>"
    lab.register.set(name=text)
    assert pages(lab.propane(operator=text, instrument=text).path, 0)[0].count(text) == 4


def test_a_character_that_the_fonts_lack_is_an_error_that_names_its_line(run, lab, tmp_path):
    lab.register.set(name="Zkušební Εργαστήριο Лаборатория")
    assert run("report", lab.propane().path, "-o", tmp_path / "good.pdf").exit_code == 0
    lab.register.set(address="東京")
    result = run("report", lab.propane().path, "-o", tmp_path / "report.pdf")
    assert (result.exit_code, 'lab.toml, line 3: the report\'s fonts have no "京"' in result.stderr) == (2, True)
    assert not (tmp_path / "report.pdf").exists()


def test_no_font_of_the_machine_stands_in():
    with pytest.raises(InputError, match="cannot be drawn whole"):
        render_pdf("<p>\N{MATHEMATICAL BOLD CAPITAL A} is in DejaVu Serif, which most machines have")
