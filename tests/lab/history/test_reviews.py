"""Reviews, and corrective actions."""

import subprocess
from datetime import date

import pytest

from compliance.actions.keys import Signing
from compliance.actions.review import review_records
from compliance.actions.status import find_status
from compliance.base.errors import InputError
from tests.support.programs import program

LATER = date(2008, 12, 31)
FIX = {"cause": "A clamp was loose.", "fix": "It was tightened."}


@pytest.fixture
def lab(unstarted):
    unstarted.register.set(instruments={"CVS-1": {"measures": "cvs_flow"}, "NOX-1": {"measures": "nox"}})
    return unstarted.employ("Technician", "Manager")


def states(lab):
    return {row["id"]: (row["state"], *row["changed"]) for row in find_status(lab.folder, LATER).to_json("")["reviews"]}


@pytest.fixture
def reviewed(lab):
    lab.venturi([0.1] * 8, "V-1", date=date(2008, 3, 1))
    return lab.review("Manager", lab.checked()).reviewed[0]


@pytest.mark.parametrize(
    ("change", "file"),
    [
        (lambda lab: lab.record("P-1").set(notes="A remark"), "records/P-1/record.toml"),
        (lambda lab: lab.record("V-1").put("cvs_temperature [K]", 301, 0), "records/V-1/data.csv"),
        (lambda lab: lab.record("V-1").path.unlink(), "records/V-1/record.toml"),
        (lambda lab: lab.register.set(instruments={"CVS-1": {"interval": "30 d"}}), "lab.toml"),
        (lambda lab: lab.register.set(policy={"standard_deviation": "population"}), "lab.toml"),
    ],
)
def test_any_change_to_what_a_record_rests_on_reopens_its_review(lab, reviewed, change, file):
    assert states(lab) == {"V-1": ("unreviewed",), "P-1": ("reviewed",)}
    change(lab)
    assert (states(lab)["P-1"][0], states(lab)["P-1"][-1]) == ("reopened", file)


def test_a_review_covers_its_own_batch_of_fuel_and_no_other(lab):
    lab.register.set(fuels={"B 1": {"analysis": {"sulfur": "9 mg/kg"}}})
    lab.review("Manager", lab.short_test(id="T-1", operator="Technician", fuel={"batch": "b 1"}))
    lab.register.set(fuels={"B 1": {"last_used": date(2099, 1, 1)}, "B 2": {"type": "gasoline"}})
    assert states(lab)["T-1"] == ("reviewed",)
    lab.register.set(fuels={"B 1": {"analysis": {"sulfur": "10 mg/kg"}}})
    assert states(lab)["T-1"] == ("reopened", "lab.toml")


def test_what_has_no_bearing_on_a_record_leaves_its_review(lab, reviewed):
    lab.employ("Newcomer").register.set(
        instruments={"NOX-1": {"interval": "30 d"}, "CVS-1": {"last_used": LATER, "calibrated": [LATER]}},
        cylinders={"GAS-1": {"serves": "NOX-1", "expires": LATER}},
        people={"Manager": {"last_day": date(2008, 6, 1)}},
    )
    lab.venturi([0.1] * 8, "V-2", date=date(2008, 6, 1))
    lab.record("P-1").path.parent.rename(lab.folder / "filed")
    assert states(lab)["P-1"] == ("reviewed",)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda lab, file: file.write_bytes(file.read_bytes().replace(b'"verdict": "pass"', b'"verdict": "fail"')),
        lambda lab, file: file.write_bytes(file.read_bytes()[:200]),
        lambda lab, file: lab.employ("Manager"),
        lambda lab, file: lab.register.set(people={"Manager": {"roles": "technician"}}),
    ],
    ids=["altered", "torn", "another certificate", "no reviewer"],
)
def test_a_review_counts_only_if_intact_and_by_a_listed_reviewer(lab, reviewed, spoil):
    spoil(lab, reviewed.file)
    assert states(lab)["P-1"] == ("unreviewed",)


def test_openssl_reads_a_review(reviewed):
    command = [program("openssl"), "cms", "-verify", "-noverify", "-inform", "DER", "-in", reviewed.file]
    assert '"reviewer": "Manager"' in subprocess.run(command, capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize(
    ("reviewer", "changes", "words"),
    [
        ("Technician", {}, "nobody reviews their own"),
        ("Manager", {"corrective_action": FIX | {"by": "the manager"}}, "nobody reviews their own"),
        ("Manager", {"operator": None}, "does not say who did the work"),
        ("Manager", {"tracer": None}, "tracer"),
        ("Visitor", {}, 'does not give Visitor the role "reviewer"'),
    ],
)
def test_if_one_record_cannot_be_reviewed_none_is(lab, reviewer, changes, words):
    lab.employ("Visitor", roles=["approver"])
    with pytest.raises(InputError, match=words):
        lab.review(reviewer, lab.checked(name="P-0", operator="Apprentice"), lab.checked(**changes))
    assert not (lab.folder / "reviews").exists()


def test_a_key_that_is_not_listed_is_told_the_lines_to_add(lab):
    draft = lab.checked()
    with pytest.raises(InputError, match="lists nobody with this key's certificate") as refusal:
        review_records([draft.path], Signing())
    with lab.register.path.open("a") as file:
        file.write(str(refusal.value).partition(":\n")[2])
    assert review_records([draft.path], Signing()).reviewed[0].reviewer == "The reviewer's name"


def test_two_people_cannot_share_a_certificate(lab):
    lab.register.set(people={"Twin": lab.register.keys["people"]["Manager"]})
    assert "Manager and Twin have the same certificate" in lab.propane().error()


@pytest.fixture
def failed(lab):
    """A test that ran between a propane check that passed and one that failed."""
    lab.propane(100, "P-0", date=date(2008, 3, 1))
    lab.short_test(id="T-1", instruments=["CVS-1"], date=date(2008, 3, 3))
    lab.propane(101, "P-2", date=date(2008, 3, 6))
    return lab.propane(90, "P-1")


def lacks(lab):
    return [row["lacks"] for row in find_status(lab.folder, date(2012, 1, 1)).to_json("")["corrective_actions"]]


def decide(decision, reason="The fault began on 4 March."):
    return {"tests": {"t-1": {"decision": decision, "reason": reason, "decided_by": "Manager"}}}


def test_a_corrective_action_is_open_until_it_has_a_cause_a_fix_and_each_decision(lab, failed):
    assert lacks(lab) == [["the cause", "the fix", "a decision on T-1"]]
    failed.set(corrective_action=FIX | decide("valid", "TBD"))
    assert lacks(lab) == [["a decision on T-1"]]
    lab.record("test").set(operator="Manager")
    failed.set(corrective_action=decide("valid"))
    assert lacks(lab) == [["a decision on T-1"]]
    failed.set(corrective_action=decide("void"))
    assert lacks(lab) == [["[void] in the record of T-1"]]
    lab.record("test").set(void={"reason": "See P-1.", "decided_by": "Manager"})
    assert lacks(lab) == []


def test_an_audit_lists_an_open_action_for_the_period_of_its_tests(lab, failed):
    finding = lab.finding("audit.failed_check", last_day=date(2008, 3, 4))
    assert (finding.status, finding.records) == ("missing", ("P-1",))
    assert '[corrective_action.tests."T-1"]' in finding.add
    lab.record("P-2").set(corrective_action=FIX | decide("valid"))
    assert lab.finding("audit.failed_check").status == "pass"
