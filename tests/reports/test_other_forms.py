"""The web page and the workbook."""

import os
import re
import subprocess

import openpyxl
import pytest
from pypdf import PdfReader

import compliance
from tests.reports.keys import serving
from tests.support import programs
from tests.support.builders import NOX

HOSTILE = ["<script>document.title='ran'</script>", "{{ 7*7 }}", "=1+1", "[bold]x", "<r><t>x</t></r>", "<img src=/x>"]


@pytest.fixture
def hostile(lab):
    """A test whose every free text is one that some program would act on."""
    lab.register.set(name=HOSTILE[0], address=HOSTILE[4], instruments={HOSTILE[2]: {"description": HOSTILE[5]}})
    draft = lab.test(seconds=125, id=HOSTILE[2], operator=HOSTILE[1], customer=HOSTILE[3], instruments=[HOSTILE[2]])
    return draft.set(notes="</style></title>@SUM(A1)", conduct={"start": "http://localhost/"})


def sheets(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def test_a_browser_shows_the_page_and_loads_nothing_else(issue, hostile, tmp_path):
    chromium, requests = programs.program("chromium", "chromium-browser", "google-chrome"), []
    page = issue(hostile.path, name="report.html").read_bytes()
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    flags += " disable-sync no-pdf-header-footer no-proxy-server" + " no-sandbox" * (
        hasattr(os, "geteuid") and os.geteuid() == 0
    )
    words = [chromium, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path / 'profile'}"]
    with serving(lambda path, body: requests.append(path) or ("text/html", page)) as url:
        dom = subprocess.run([*words, "--dump-dom", url], capture_output=True, check=True, timeout=120).stdout.decode()
        subprocess.run([*words, f"--print-to-pdf={tmp_path / 'seen.pdf'}", url], capture_output=True, timeout=120)
    assert set(requests) == {"/"}
    assert ("<script" in dom, "<img" in dom, "<title>Emission test =1+1" in dom) == (False, False, True)
    seen = PdfReader(tmp_path / "seen.pdf")
    text = "".join("".join(one.extract_text() for one in seen.pages).split())
    for words in (*HOSTILE, "Verdict: INCOMPLETE", "unsigned copy", "Time, s", "End of report"):
        assert "".join(words.split()) in text
    fonts = [one.get_object()["/BaseFont"] for page in seen.pages for one in page["/Resources"]["/Font"].values()]
    assert {name.partition("+")[2] for name in fonts} == {"DejaVuSansCondensed", "DejaVuSansCondensed-Bold"}


def test_the_page_names_no_other_file(issue, lab):
    page = issue(lab.venturi([1.6] * 8, operator="試験").path, name="report.html").read_text(encoding="utf-8")
    addresses = re.findall(r"""(?:src=|href=|url\()["']?([^"')]{1,12})""", page)
    assert (len(addresses), all(one.startswith("data:") for one in addresses), "試験" in page) == (3, True, True)


def test_the_workbook_has_results_findings_and_every_intermediate_value(issue, passing):
    book, expected = sheets(issue(passing.path, name="report.xlsx")), compliance.evaluate(passing.path)
    assert ("Verdict", "PASS, resting on the declared BARO-1105") in book["Summary"]
    assert {row[0]: row[1] for row in book["Results"][1:]} == pytest.approx(
        {name: one["value"] for name, one in expected["results"].items()}, rel=1e-15
    )
    assert sorted(row[:3] for row in book["Findings"][1:]) == sorted(
        (one["id"], one["subject"], one["status"]) for one in expected["findings"]
    )
    (rates,) = (row[2:] for row in book["Intervals"] if row[:2] == ("nox", "g/h"))
    assert rates == pytest.approx([one["results"]["nox"]["value"] for one in expected["intervals"]])
    for mode in range(1, 7):
        steps = {row[1]: row for row in book["Steps"] if row[0] == f"mode {mode}"}
        gases = sum(steps[gas][2] for gas in ("hc", "co", "co2"))
        assert steps["dilution factor"][2] == pytest.approx(134_000 / gases)
        assert (steps["hc"][4], steps["barometer"][4], steps["KH"][4]) == ("measured", "declared", "derived")
        assert steps["hc"][8] == f"log.csv, lines {180 * mode - 118}-{180 * mode + 1}"
    assert ("TORQUE-1", "TORQUE-0303", "2008-03-03", "2008-04-03") in [(r[0], *r[5:8]) for r in book["Instruments"]]


def test_an_absent_result_is_an_empty_cell_with_its_reason(issue, lab):
    (row,) = (row for row in sheets(issue(lab.test().drop(NOX).path, name="a.xlsx"))["Results"] if row[0] == "nox")
    assert (row[1], "There is no nox" in row[3]) == (None, True)


def test_the_workbook_does_not_vouch_for_more_than_the_checks_do(issue, passing):
    deviation = {"finding": "mode.load", "subject": "mode 5", "reason": "Agreed.", "approved_by": "QA"}
    book = sheets(issue(passing.put("cvs_pressure [kPa]", 70.0, 100).set(deviations=[deviation]).path, name="a.xlsx"))
    assert [row[8] for row in book["Instruments"] if row[5] == "CFV-0211"] == ["missing"]
    assert {row[-1] for row in book["Standards"][1:]} == {
        "INCOMPLETE: these figures do not show that the engine complies"
    }
    assert ("Deviations", "mode.load, mode 5 (no effect), approved by QA: Agreed.") in [
        r[1:3] for r in book["Particulars"]
    ]


def test_users_text_stays_text_in_the_workbook(issue, hostile):
    book = openpyxl.load_workbook(issue(hostile.path, name="report.xlsx"))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert not any(cell.hyperlink for cell in cells)
    assert set(HOSTILE) <= {cell.value for cell in cells}


@pytest.mark.parametrize("option", [["--digests-only"], ["--role", "QA"], ["--key", "lab.p12"]])
def test_signing_options_are_refused_for_an_unsigned_form(run, failed_check, tmp_path, option):
    assert "only a PDF is signed" in run("report", failed_check, "-o", tmp_path / "a.html", *option).stderr
