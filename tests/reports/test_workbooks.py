"""A record's report as a workbook."""

from io import BytesIO

import openpyxl
import pytest

from compliance.reports.workbooks.record import workbook
from tests.reports.rendering import HOSTILE, IMPRINT, evaluate, example_report, hostile_test
from tests.support.builders import NOX


def open_workbook(evaluation):
    return openpyxl.load_workbook(BytesIO(workbook(evaluation, IMPRINT)))


def sheets(evaluation):
    return {sheet.title: list(sheet.values) for sheet in open_workbook(evaluation)}


def test_the_workbook_has_results_findings_and_every_intermediate_value():
    evaluation = example_report("T-101").evaluation
    book, expected = sheets(evaluation), evaluation.to_json()
    assert ("Verdict", "PASS, resting on the declared BARO-1105") in book["Summary"]
    assert {row[0]: row[1] for row in book["Results"][1:]} == pytest.approx(
        {name: result["value"] for name, result in expected["results"].items()}, rel=1e-15
    )
    assert sorted(row[:3] for row in book["Findings"][1:]) == sorted(
        (finding["id"], finding["subject"], finding["status"]) for finding in expected["findings"]
    )
    (rates,) = (row[2:] for row in book["Intervals"] if row[:2] == ("nox", "g/h"))
    assert rates == pytest.approx([mode["results"]["nox"]["value"] for mode in expected["intervals"]])
    for mode in range(1, 7):
        steps = {row[1]: row for row in book["Steps"] if row[0] == f"mode {mode}"}
        gases = sum(steps[gas][2] for gas in ("hc", "co", "co2"))
        assert steps["dilution factor"][2] == pytest.approx(134_000 / gases)
        assert (steps["hc"][4], steps["barometer"][4], steps["KH"][4]) == ("measured", "declared", "derived")
        assert steps["hc"][8] == f"log.csv, lines {180 * mode - 118}-{180 * mode + 1}"
    assert ("TORQUE-1", "TORQUE-0303", "2008-03-03", "2008-04-03") in [(r[0], *r[5:8]) for r in book["Instruments"]]


def test_an_absent_result_is_an_empty_cell_with_its_reason(lab):
    (row,) = (row for row in sheets(evaluate(lab.test().drop(NOX).path))["Results"] if row[0] == "nox")
    assert (row[1], "There is no nox" in row[3]) == (None, True)


def test_the_workbook_claims_no_more_than_the_checks_do(passing):
    deviation = {"finding": "mode.load", "subject": "mode 5", "reason": "Agreed.", "approved_by": "QA"}
    book = sheets(evaluate(passing.put("cvs_pressure [kPa]", 70.0, 100).set(deviations=[deviation]).path))
    assert [row[8] for row in book["Instruments"] if row[5] == "CFV-0211"] == ["missing"]
    assert {row[-1] for row in book["Standards"][1:]} == {
        "INCOMPLETE: these figures do not show that the engine complies"
    }
    assert ("Deviations", "mode.load, mode 5 (no effect), approved by QA: Agreed.") in [
        r[1:3] for r in book["Particulars"]
    ]


def test_users_text_stays_text_in_the_workbook(lab):
    book = open_workbook(evaluate(hostile_test(lab).path))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert not any(cell.hyperlink for cell in cells)
    assert set(HOSTILE) <= {cell.value for cell in cells}
