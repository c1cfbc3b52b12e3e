"""The view model, which is public, and the page of a kind of record that has no view of its own."""

import ast
import dataclasses
import inspect
import re
from importlib.resources import files
from itertools import pairwise

import pytest
from markupsafe import Markup

from compliance.records.kinds import KIND_TITLES
from compliance.reports.pages import Report, print_html
from compliance.reports.templating import TEMPLATES
from compliance.reports.views import model
from tests.reports.rendering import IMPRINT, absent, evaluate, example_report, strip_tags, view_of

# A lab's templates rely on these names. Names may be added, and none may go.
PROMISED_FIELDS = {
    "Text": "text style link fingerprint record",
    "Paragraph": "texts css_class",
    "Facts": "pairs",
    "Cell": "texts css_class is_heading span",
    "Table": "headings rows css_class widths",
    "Shape": "tag attributes text",
    "Chart": "title width height css_class shapes",
    "Figure": "caption charts css_class",
    "FindingRow": "id subject status message action citation value limit margin is_declared is_unconfirmed evidence",
    "Section": "title elements level remark css_class",
    "FindingGroup": "title status summary findings anchor",
    "Result": "label number unit name uncertainty",
    "Reissue": "id reason sha256",
    "Signer": "name is_self_signed fingerprint renew_by",
    "ReportView": "id title rules issued issued_on issued_iso version replaces signer embeds_inputs is_full is_annex "
    "logo styles verdict verdict_line verdict_words caveats remarks reviews history "
    "identity setup reference headline results groups failures gaps "
    "deviations warnings reservations figures details cycle uncertainty traces instruments calibration_figures notes "
    "particulars decision_rule unchecked inputs derivation",
}
PROMISED_BLOCKS = {
    "base.html": "letterhead verdict_words passes identity headline results results_title families reservations "
    "signatures shortcomings pictures details traces instruments uncertainty every_check particulars_stated notes "
    "scope relates_to inputs appendix end",
    "calibration.html": "identity particulars families uncertainty particulars_stated scope",
}
CLASSES = {name: value for name, value in vars(model).items() if dataclasses.is_dataclass(value)}


def test_the_view_model_has_the_promised_names():
    names = {name: " ".join(field.name for field in dataclasses.fields(value)) for name, value in CLASSES.items()}
    assert names == PROMISED_FIELDS
    kinds = [element.kind for element in model.Element.__args__]
    assert kinds == ["paragraph", "facts", "table", "figure", "finding", "section"]


@pytest.mark.parametrize("template", PROMISED_BLOCKS)
def test_the_templates_have_the_promised_blocks(template):
    source = (files(TEMPLATES) / template).read_text(encoding="utf-8")
    assert re.findall(r"{% block (\w+)", source) == PROMISED_BLOCKS[template].split()


@pytest.mark.parametrize("name", CLASSES)
def test_each_field_is_described_by_the_string_under_it(name):
    statements = ast.parse(inspect.getsource(CLASSES[name])).body[0].body
    described = [
        field.target.id
        for field, following in pairwise(statements)
        if isinstance(field, ast.AnnAssign) and isinstance(following, ast.Expr)
    ]
    assert described == [field.name for field in dataclasses.fields(CLASSES[name])]


def leaves(value):
    if type(value) in CLASSES.values():
        with pytest.raises(dataclasses.FrozenInstanceError):
            value.added = True
        value = tuple(vars(value).values())
    if isinstance(value, tuple):
        return [leaf for member in value for leaf in leaves(member)]
    return [value]


@pytest.mark.parametrize("name", ["T-101", "TORQUE-0303", "PDP-0212", "PROPANE-0305A", "QUENCH-0304", "REPAIR-4-0326"])
def test_a_view_is_frozen_and_holds_only_plain_values(name):
    assert set(map(type, leaves(view_of(example_report(name).evaluation)))) <= {str, Markup, int, bool, type(None)}


def test_a_kind_with_no_template_view_or_chart_gets_a_general_page(lab, monkeypatch):
    evaluation = evaluate(lab.venturi([1.6] * 9 + [1.5]).path)
    monkeypatch.setitem(KIND_TITLES, "nozzle-calibration", "Nozzle calibration")
    record = evaluation.record.model_copy(update={"kind": "nozzle-calibration"})
    evaluation = dataclasses.replace(
        evaluation, record=record, case=dataclasses.replace(evaluation.case, record=record)
    )
    text = strip_tags(print_html(Report(evaluation, IMPRINT, {})))
    phrases = [
        "Nozzle calibration report",
        "Verdict: PASS",
        "Reference standard: Standard",
        "Results against the limits Check Value Limit Margin Outcome",
        "cvs.kv.points 40 CFR 90.424",
        "Results Kv 1.6000",
        "Points, continued Point 9 10",
        "Kv, m³/min·√K/kPa 1.600 1.500",
        "Every check",
    ]
    assert absent(phrases, text) == []
