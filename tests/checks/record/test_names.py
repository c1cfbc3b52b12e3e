"""Names that the lab does not list. Checks are of 2008-03-05, and the test is of 2008-03-11."""

from datetime import date

import pytest

from compliance.records.names import find_nearest_names, is_same_person
from tests.support import bench
from tests.support.bench import current, emission_test

ID = "lab.name"
LISTED = ["NOX-1", "NOX-3", "CFV-A", "TORQUE-1"]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("N0X-3", ["NOX-3"]), ("CFV A", ["CFV-A"]), ("NOX", ["NOX-1", "NOX-3"]), ("the old torque cell", ["TORQUE-1"])],
)
def test_the_nearest_names_are_offered(typed, meant):
    assert list(find_nearest_names(typed, LISTED)) == meant
    assert not find_nearest_names("BALANCE", LISTED)


@pytest.mark.parametrize(
    ("name", "signature", "expected"),
    [
        ("Test operator", " test  OPERATOR", True),
        ("Operator, T.", "Test Operator (QA)", True),
        ("Q.A.", "QA", True),
        ("Test operator", "Test manager", False),
        ("Manager", None, False),
    ],
)
def test_one_person_is_known_however_they_sign(name, signature, expected):
    assert is_same_person(name, signature) is expected


def test_a_calibration_of_an_unlisted_instrument_keeps_its_results(lab):
    assert lab.venturi([1.6] * 8, instrument="CFV A").status(ID) is None
    lab.register.set(instruments={"CFV-A": {"measures": "cvs_flow"}})
    outcome = lab.venturi([1.6] * 8, instrument="CFV A").evaluate()
    assert (outcome.verdict, outcome.value("kv")) == ("incomplete", pytest.approx(1.6))
    assert 'Did you mean "CFV-A"?' in outcome.finding(ID)["message"]
    assert lab.venturi([1.6] * 8, instrument="cfv-a").evaluate().verdict == "pass"


def test_a_test_names_only_listed_instruments_and_cells(lab):
    draft = emission_test(lab.cell(single_probe=True), "part90", "N0X-1", "hc-1", cell="Cel 1")
    outcome = draft.evaluate()
    assert outcome.statuses(ID) == {"N0X-1": "missing", "Cel 1": "missing"}
    assert 'Did you mean "Cell 1"?' in outcome.finding(ID, "Cel 1")["message"]


@pytest.mark.parametrize(
    ("typed", "day", "status"),
    [("BENCH-l", 8, "missing"), ("BENCH-l", 1, None), ("BENCH-l", 12, None), ("DYNO-7", 8, None)],
)
def test_a_check_under_an_unlisted_name_counts_where_it_would_decide(lab, typed, day, status):
    bench.leak(lab)
    bench.leak(lab, 5, typed, name="stray", date=date(2008, 3, day))
    assert emission_test(lab, "part90", "BENCH-1").evaluate().status(ID) == status


def test_a_slip_for_another_instrument_leaves_a_test_alone(lab):
    bench.leak(lab)
    lab.converter(50, instrument="N0X-1")
    assert emission_test(lab, "part90", "BENCH-1", "HC-1").evaluate().status(ID) is None


def test_work_under_an_unlisted_name_is_a_doubt_on_what_it_could_void(lab):
    lab.converter(98)
    bench.work(lab, "N0X-1", "major")
    draft = emission_test(lab, "part90", "NOX-1")
    assert current(draft, "converter") == "missing"
    assert 'Did you mean "NOX-1"?' in draft.evaluate().finding(f"{bench.ID}.converter")["message"]


@pytest.mark.parametrize(
    ("serves", "last_used", "status"),
    [("NOX 1", None, "missing"), ("NOX-1", None, None), ("NOX 1", date(2008, 3, 1), None), ("C0-1", None, None)],
)
def test_a_cylinder_that_serves_an_unlisted_name(lab, serves, last_used, status):
    lab.register.set(cylinders={"ZERO": {"serves": serves, "expires": date(2008, 2, 1), "last_used": last_used}})
    assert emission_test(lab, "part90", "NOX-1").evaluate().status(ID) == status


@pytest.mark.parametrize(
    ("serves", "status"), [("CLD-1", "missing"), ("CLD", "missing"), ("CLD-2", None), ("cell 1", "missing")]
)
def test_a_cylinder_that_serves_an_analyzer_s_principle_or_its_cell(lab, serves, status):
    zero = {"serves": serves, "expires": date(2008, 2, 1)}
    lab.register.set(instruments={"NOX-2": {"measures": "nox"}}, cylinders={"ZERO": zero})
    assert emission_test(lab, "part90", "NOX-1", cell="Cell 1").evaluate().status(ID, serves) == status


def on_venturi(lab, name, **entry):
    lab.register.set(instruments={"CVS-1": {"measures": "cvs_flow", "type": "cfv", **entry}})
    return emission_test(lab, "part90", "CVS-1", sampling="dilute", method={"venturi": name})


def test_a_venturi_is_one_that_the_cvs_has(lab):
    assert on_venturi(lab, "Smal").evaluate().status(ID) is None
    lab.venturi([1.6] * 8, method={"venturi": "Small"})
    assert 'Did you mean "Small"?' in on_venturi(lab, "Smal").evaluate().finding(ID, "Smal")["message"]
    assert on_venturi(lab, "small").evaluate().status(ID) is None


@pytest.mark.parametrize(
    ("typed", "day", "status"), [("Smal", 8, "missing"), ("Smal", 1, None), ("Large", 8, None), ("Larg", 8, None)]
)
def test_a_propane_check_of_an_unlisted_venturi_counts_where_it_would_decide(lab, typed, day, status):
    lab.propane(method={"venturi": "Small"})
    lab.propane(90, "stray", method={"venturi": typed}, date=date(2008, 3, day))
    assert on_venturi(lab, "Small", venturis=["Small", "Large"]).evaluate().status(ID) == status
