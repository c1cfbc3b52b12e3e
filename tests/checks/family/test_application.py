"""The items of a family's application."""

import hashlib
import re
import string
import tomllib
from datetime import date

import pytest

from compliance.evaluation.family.evasions import is_evasive
from compliance.parts import editions_of
from compliance.records.summary import summarize_record
from tests.support.builders import Draft
from tests.support.families import Family

ID = "family.application"
# The paragraphs of each section, read from the rule: the last one, and those that are reserved.
SECTIONS = {"part1054": ("aa", {"c"}), "part1045": ("aa", set()), "part1039": ("bb", set())}


def items_of(procedure):
    return editions_of(procedure)[-1].standards.application.items


def states(outcome):
    return {item["name"]: item["state"] for item in outcome.json["application"]}


def outstanding(outcome):
    return {name for name, state in states(outcome).items() if state == "outstanding"}


@pytest.fixture
def family(lab):
    """It answers every item in words."""
    family = Family(lab).age({4: 5.0, 125: 5.2, 250: 5.4})
    return family.set(application={item.name: {"text": "As described."} for item in items_of("part1054")})


@pytest.mark.parametrize("procedure", SECTIONS)
def test_a_list_has_every_paragraph_of_its_section_in_order(procedure):
    last, reserved = SECTIONS[procedure]
    letters = [*string.ascii_lowercase, "aa", "bb"]
    items = items_of(procedure)
    paragraphs = list(dict.fromkeys(re.match(r"\((\w+)\)", item.paragraph)[1] for item in items))
    assert paragraphs == [letter for letter in letters[: letters.index(last) + 1] if letter not in reserved]
    assert len({item.name for item in items}) == len(items)


def test_a_family_passes_only_once_the_lines_that_it_is_given_are_filled_in(family):
    family.set(application=None)
    outcome = family.checked_by(ID)
    assert (outcome.verdict, outcome.finding(ID, "certification")["citation"]) == ("incomplete", "40 CFR 1054.205(u)")
    assert {name for name, state in states(outcome).items() if state == "records"} == {
        *("useful_life", "standards", "deterioration", "emission_data", "test_results", "greenhouse_gases")
    }
    assert {name for name, state in states(outcome).items() if state == "not-applicable"} == {
        *("maximum_power", "rated_speed", "handheld_weight")
    }
    for finding in outcome.findings(ID):
        if finding["status"] == "missing":
            family.set(**tomllib.loads(finding["add"]["lines"].replace("…", "As described.")))
    assert family.checked_by(ID).verdict == "pass"


def test_what_says_nothing_is_no_answer(family):
    files = {"empty.pdf": b"", "blank.txt": b" \r\n", "later.txt": b"Later", "long.txt": b"Oil it. " * 50 + b"TBD"}
    for name, content in files.items():
        family.path.with_name(name).write_bytes(content)
    evasions = {
        "label": {"text": "n/a"},
        "agent": {"text": "To be provided."},
        "bond": {"text": "The amount is TBD."},
        "warranty": {"text": "See attached"},
        "maintenance": {"text": "manual.pdf"},
        "installation": {"text": "See the attached manual."},
        "adjustable_ranges": {"attachments": "long.txt"},
        "parameters": {"text": None},
        "production_dates": {"text": None, "attachments": "empty.pdf"},
        "introduction_date": {"text": None, "attachments": ["blank.txt", "later.txt"]},
        "production_volumes": {"attachments": "absent.pdf"},
        "configurations": {"text": None, "attachments": "record.toml"},
        "import_ports": {"text": None, "not_applicable": "Not applicable"},
        "certification": {"text": None, "not_applicable": "We would rather not."},
        "altitude": {"text": None, "not_applicable": "Nobody mows on a mountain."},
    }
    outcome = family.set(application=evasions).waive(ID, "label").checked_by(ID)
    assert (outcome.verdict, outstanding(outcome), outcome.status(ID, "label")) == (
        "incomplete",
        {*evasions},
        "missing",
    )
    assert "the records show that the engines are nonhandheld" in outcome.finding(ID, "altitude")["message"]
    assert '"absent.pdf" is not there' in outcome.finding(ID, "production_volumes")["message"]


def test_files_plain_text_the_older_keys_and_a_reason_are_answers(family):
    drawing = b"%PDF-1.7 a drawing"
    family.path.with_name("label.pdf").write_bytes(drawing)
    answers = {
        "label": {"text": None, "attachments": "label.pdf"},
        "agent": "The general counsel.",
        "production_volumes": 12000,
        "introduction_date": date(2026, 7, 1),
        "test_engines": None,
        "import_ports": {"text": None, "not_applicable": "They are built in Ohio."},
    }
    outcome = family.set(application=answers, engine_selection="There is one configuration.").checked_by(ID)
    items = {item["name"]: item for item in outcome.json["application"]}
    assert (outcome.verdict, items["import_ports"]["state"]) == ("pass", "not-applicable")
    assert items["test_engines"]["text"] == "There is one configuration."
    assert items["label"]["attachments"] == [
        {"file": "family/label.pdf", "sha256": hashlib.sha256(drawing).hexdigest()}
    ]
    assert summarize_record("family/record.toml", family.path.read_bytes()).files == ("family/label.pdf",)


def test_words_do_not_stand_in_for_what_only_the_records_can_give(family):
    family.add(5.0, hours=None, serial=None)
    outcome = family.set(useful_life=None, tests=["T1", "T4", "T9"]).checked_by(ID)
    assert outstanding(outcome) == {
        *("test_engines", "service_accumulation", "useful_life", "deterioration", "emission_data", "test_results")
    }
    assert outcome.finding(ID, "test_engines")["add"] == {"to": "T4", "lines": '[engine]\nserial = "…"'}


@pytest.mark.parametrize(
    "text", ["Yes", "OK.", "see above", "N/A - none", "tbd by legal", "By [insert name].", "The drawing is attached."]
)
def test_filler_is_no_answer(text):
    assert is_evasive(text)


@pytest.mark.parametrize("text", ["It is not limited.", "12,000", "标签贴在外壳上", "Oil [see note 2], every 50 h."])
def test_a_short_answer_is_one(text):
    assert not is_evasive(text)


def test_words_excuse_a_gas_only_where_the_records_leave_it_open_or_a_deviation_waives_it(lab):
    family = Family(lab, application={"greenhouse_gases": "See the table."})
    test = family.add(5.0, engine={"small_volume": False, "aftertreatment": None})

    def lacking():
        return re.findall(r"no (\w+) result", family.checked_by(ID).finding(ID, "greenhouse_gases")["message"])

    assert lacking() == ["CH4", "N2O"]
    family.set(application={"greenhouse_gases": "EPA has excused CH4. There is no catalyst, so no N₂O is needed."})
    assert lacking() == ["CH4"]
    family.waive("family.greenhouse_gases", "ch4, T1")
    assert lacking() == []
    test.set(engine={"nox_aftertreatment": True})
    assert lacking() == ["N2O"]


def test_a_family_limit_needs_what_subpart_h_asks_for_and_the_item_gives_the_basis_of_declared_factors(lab):
    answers = {"other_subparts": {"not_applicable": "No credits are used."}, "deterioration": "From the family 390A."}
    family = Family(lab, limits={"hc_nox": "7.0 g/kWh"}, deterioration={"hc_nox": 1.1, "co": 1.1}, application=answers)
    family.add(5.0, preparation={"service_accumulation": "On a dynamometer."}, item={"selection": "See attached"})
    outcome = family.checked_by(ID)
    assert outstanding(outcome) >= {"other_subparts", "service_accumulation", "test_engines"}
    assert "Its basis: From the family 390A." in outcome.finding("family.deterioration", "co")["message"]


@pytest.mark.parametrize(
    ("procedure", "result", "disproved", "left"),
    [
        ("part1039", 0.2, {"smoke", "transient_control"}, {"aecd_purpose", "diagnostics", "emission_data"}),
        ("part1045", 10, {"high_performance"}, {"not_to_exceed", "maximum_power", "deterioration"}),
    ],
)
def test_only_what_the_records_disprove_does_not_apply(lab, procedure, result, disproved, left):
    family = Family(lab, procedure)
    family.add(result)
    outcome = family.checked_by(ID)
    assert {name for name, state in states(outcome).items() if state == "not-applicable"} == disproved
    assert outstanding(outcome) >= left


def test_with_no_usable_test_nothing_is_disproved(lab):
    family = Family(lab)
    family.add(5.0, void={"reason": "A leak.", "decided_by": "Manager"})
    answered = {name for name, state in states(family.checked_by(ID)).items() if state != "outstanding"}
    assert answered == {"useful_life", "test_results"}


@pytest.mark.parametrize(
    ("answers", "said"),
    [
        ({"lable": "Foil."}, 'Did you mean "label"?'),
        ({"(k)": "Foil."}, "answered under the name label"),
        ({"label": {"text": " "}}, "is empty"),
        ({"label": {"text": "…"}}, "placeholder"),
        ({"import_ports": {"text": "Seattle.", "not_applicable": "Built here."}}, "keep one"),
    ],
)
def test_a_mistake_among_the_items_is_named(lab, answers, said):
    assert said in Draft(Family(lab, tests=["T1"], application=answers).path).error()


def test_an_earlier_part_has_no_list(lab):
    family = Family(lab, "part91")
    family.add(20)
    outcome = family.checked_by(ID)
    assert ("application" in outcome.json, outcome.findings(ID)) == (False, [])
    assert "no list of items is known for part91" in family.set(application={"label": "Foil."}).error()
