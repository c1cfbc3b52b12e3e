import re
from pathlib import Path

import pytest
from pypdf import PdfReader

from compliance.reports.pdf import render_pdf
from tests.builders import FUEL, HC, TORQUE

CASES = Path(__file__).parent.parent / "cases"


@pytest.fixture
def pages(run, tmp_path):
    def of(record, status):
        result = run("report", record, "-o", tmp_path / "report.pdf", "--force")
        assert result.exit_code == status, result.output
        return [" ".join(page.extract_text().split()) for page in PdfReader(tmp_path / "report.pdf").pages]

    return of


def test_page_one_has_identity_verdict_margins_and_families(pages, passing, config_folder):
    first = pages(passing.path, 0)[0]
    for words in ("T-101", "EXAMPLE-390", "SIMULATED DATA", "PASS", "9.8 12.1 g/kWh 2.3", "self-signed"):
        assert words in first
    for family in ("Instrument accuracy", "CVS calibration", "Propane recovery", "Data continuity"):
        assert f"{family} PASS" in first
    assert str(config_folder / "signer.pem") in first.replace(" ", "")


@pytest.mark.parametrize(
    ("case", "status", "word"), [("part90/measured-four-stroke", 1, "FAIL"), ("part91/dilute", 3, "INCOMPLETE")]
)
def test_a_test_that_does_not_pass_says_so_on_every_page(pages, case, status, word):
    texts = pages(CASES / case, status)
    assert len(texts) > 2
    assert "Not checked" in " ".join(texts)
    for number, text in enumerate(texts, start=1):
        assert re.search(rf"Emission test \S+ {word}", text)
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
def test_each_kind_of_calibration_has_its_report(pages, example, name, status, words):
    assert words in " ".join(pages(example.record(name).path, status))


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
    draft = lab.propane(103, deviations=[deviation])
    assert all("with approved deviations" in page.lower() for page in pages(draft.path, 0))
    assert all("FAIL: VOID" in page for page in pages(draft.set(void={"reason": "Leak.", "decided_by": "QA"}).path, 1))


def test_users_text_stays_text(pages, lab):
    text = "<b>{{ 7*7 }}</b> &amp; <img src=x>"
    lab.register.set(name=text)
    assert pages(lab.propane(operator=text, instrument=text).path, 0)[0].count(text) == 4


def test_a_character_that_no_font_has_is_an_error(run, lab, tmp_path):
    result = run("report", lab.propane(operator="\U0010fffd").path, "-o", tmp_path / "report.pdf")
    assert (result.exit_code, "no installed font" in result.stderr) == (2, True)
    assert not (tmp_path / "report.pdf").exists()


def test_rendering_reads_no_file_outside_the_product(tmp_path):
    (tmp_path / "style.css").write_text("p { color: red }")
    with pytest.raises(BaseException, match="Error fetching"):
        render_pdf(f'<link rel="stylesheet" href="{(tmp_path / "style.css").as_uri()}"><p>text')
