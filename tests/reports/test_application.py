"""The pages and the sheets of a family's application."""

import hashlib
import re
from io import BytesIO

import openpyxl

from compliance.reports.annexes import make_annexes
from compliance.reports.views.application import describe_application
from compliance.reports.workbooks.record import workbook
from tests.checks.family.test_regeneration import Ramped
from tests.reports.rendering import EXAMPLE_LAB, HOSTILE, IMPRINT, absent, example_report, view_of
from tests.support.families import Family


def evaluate(family):
    return family.evaluation_by("family.application", "family.standard", "family.test", "record.void", "data.inputs")


def words_of(element):
    if element.kind == "section":
        return " ".join([element.title, *map(words_of, element.elements)])
    if element.kind == "finding":
        return f"{element.id} {element.message}"
    holders = [cell for row in element.rows for cell in row] if element.kind == "table" else [element]
    return " ".join("".join(text.text for text in getattr(holder, "texts", ())) for holder in holders)


def items_in(evaluation):
    """The text of each item, by its heading."""
    sections = describe_application(evaluation.case, embeds_inputs=True)
    return {section.title: words_of(section) for section in sections if section.css_class == "item"}


def test_the_example_follows_its_list_with_what_the_records_and_the_manufacturer_give():
    evaluation = example_report("EXAMPLE-390B").evaluation
    items = items_in(evaluation)
    assert (evaluation.verdict, list(items)) == ("pass", [one.item.label for one in evaluation.calculation.application])
    label = hashlib.sha256((EXAMPLE_LAB / "families/EXAMPLE-390B/label.txt").read_bytes()).hexdigest()
    expected = {
        "(a) Specifications, fuel type and configurations": ["390 cc", "8 kW", "3600 rpm", "1800 rpm"],
        "(d) Test engines, and why they were chosen": ["0401", "0402", "pilot run"],
        "(e) Test equipment and procedures": ["Coriolis fuel meter", "Cell 3"],
        "(f) Service accumulation": ["125 h", "250 h"],
        "(g) Test fuel": ["E10-2601", "Vapor pressure 61.7 kPa"],
        "(k) Emission control information label": [label, "THIS ENGINE MEETS"],
        "(m) Deterioration factors": ["CO, g/kWh"],
        "(o)(1) Emission data": ["Weighting factor 0.0900 0.2000"],
        "(p)(1) All test results": ["T-403 not listed", "analyzer.drift.hc", "Torque, all modes: slope 1.000"],
    }
    assert {title: absent(words, items[title]) for title, words in expected.items()} == {
        title: [] for title in expected
    }
    assert re.search(r"T-401 0401 B \d{3} 0\.\d{3} not measured", items["(p)(2) CO2, CH4 and N2O"])
    assert "not stated" not in " ".join(items.values())


def test_what_is_outstanding_is_on_the_first_page_under_its_paragraph_and_in_the_workbook(lab):
    family = Family(lab, application={"agent": HOSTILE[0], "label": {"attachments": "label.pdf"}})
    family.add(5.0)
    evaluation = evaluate(family)
    first = words_of(view_of(evaluation).headline[0])
    assert absent(["(u) Certification of compliance", "(k) Emission", "(z) Agent"], first) == ["(z) Agent"]
    items = items_in(evaluation)
    assert 'label. The file "label.pdf" is not there' in items["(k) Emission control information label"]
    assert "HC+NOx 5.00 missing – 8.0 g/kWh" in items["(o)(1) Emission data"]
    assert HOSTILE[0] in items["(z) Agent for service"]
    rows = {row[0]: row[2:4] for row in openpyxl.load_workbook(BytesIO(workbook(evaluation, IMPRINT)))["Items"].values}
    assert (rows["40 CFR 1054.205(u)"], rows["40 CFR 1054.205(z)"]) == (("outstanding", None), ("supplied", HOSTILE[0]))


def test_an_annex_says_what_its_test_rests_on(lab):
    deviation = {"finding": "mode.order", "subject": "all modes", "reason": "Agreed.", "approved_by": "Manager"}
    family = Family(lab)
    family.add(5.0, deviations=[deviation])
    (annex,) = make_annexes(family.evaluation_by("mode.order"), IMPRINT)
    assert annex.validity == "valid, with approved deviations, on unconfirmed rules"


def test_a_result_is_shown_before_and_after_each_factor(lab):
    """The example of 1065.680(a), with a deterioration of 0.02."""
    shown = items_in(evaluate(Ramped(lab).as_printed()))["(o) Emission data"]
    assert absent(["NOx 0.110 +0.0390 0.149 + 0.02 g/kWh 0.17 0.40 g/kWh", "Regeneration factors"], shown) == []


def test_the_package_of_an_earlier_part_says_that_it_follows_no_list_and_discloses_its_other_tests(lab):
    family = Family(lab, "part91")
    family.add(20)
    family.add(21, under=())
    family.add(22, void={"reason": "A leak.", "decided_by": "Manager"})
    evaluation = evaluate(family)
    assert "does not have the list" in words_of(view_of(evaluation).headline[0])
    tests = items_in(evaluation)["All test results"]
    assert re.search("T1 emission data.*not used.*T2 not listed.*Invalid tests.*T3 emission data, void.*A leak", tests)
