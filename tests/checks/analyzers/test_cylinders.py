"""The gases of a test of 2008-03-11."""

from datetime import date

import pytest

from tests.support.bench import ID, current, emission_test

BEFORE, THE_DAY, AFTER = date(2008, 3, 10), date(2008, 3, 11), date(2008, 3, 12)


def cylinder(lab, name="SPAN", **changes):
    lab.register.set(cylinders={name: {"serves": "CO-1", "expires": AFTER} | changes})


@pytest.mark.parametrize(
    ("procedure", "expires", "status", "citation"),
    [
        ("part90", THE_DAY, "pass", "40 CFR 90.312(a)"),
        ("part90", BEFORE, "fail", "40 CFR 90.312(a)"),
        ("part91", BEFORE, "fail", "40 CFR 91.312(a)"),
        ("part89", BEFORE, "fail", "40 CFR 89.312(a)"),
        ("part1054", BEFORE, "fail", "40 CFR 1065.750(b)"),
        ("part86", BEFORE, "missing", "product default"),
    ],
)
def test_a_gas_holds_through_the_day_of_its_expiry(lab, procedure, expires, status, citation):
    cylinder(lab, expires=expires)
    finding = emission_test(lab, procedure, "CO-1").evaluate().finding(f"{ID}.gas")
    assert (finding["subject"], finding["status"], finding["citation"]) == ("SPAN", status, citation)


@pytest.mark.parametrize(
    ("procedure", "status"), [("part86", None), ("part89", "missing"), ("part90", "missing"), ("part1054", "missing")]
)
def test_an_analyzer_needs_a_span_gas(lab, procedure, status):
    assert current(emission_test(lab, procedure, "CO-1"), "gas") == status


@pytest.mark.parametrize(
    ("changes", "status"),
    [
        ({"purpose": "zero"}, "missing"),
        ({"serves": "NOX-1"}, "missing"),
        ({"serves": ["NOX-1", "co-1"]}, "pass"),
        ({"measures": "co2"}, "missing"),
        ({"first_used": AFTER}, "missing"),
        ({"last_used": BEFORE}, "missing"),
        ({"first_used": THE_DAY, "last_used": THE_DAY}, "pass"),
    ],
)
def test_the_span_gas_must_have_served_that_analyzer_on_the_day(lab, changes, status):
    cylinder(lab, **changes)
    assert current(emission_test(lab, "part90", "CO-1"), "gas") == status


@pytest.mark.parametrize(
    ("changes", "status"),
    [
        ({}, "fail"),
        ({"purpose": "zero"}, "fail"),
        ({"purpose": "zero", "serves": "BENCH-1"}, "fail"),
        ({"last_used": THE_DAY}, "fail"),
        ({"last_used": BEFORE}, "pass"),
        ({"serves": "NOX-1"}, "pass"),
    ],
)
def test_a_good_cylinder_does_not_hide_an_expired_one(lab, changes, status):
    cylinder(lab)
    cylinder(lab, "OLD", expires=BEFORE, **changes)
    assert current(emission_test(lab, "part90", "CO-1", "BENCH-1"), "gas") == status


@pytest.mark.parametrize(
    ("changes", "status"),
    [
        ({}, None),
        ({"uncertainty": "10 % rel. (k = 2)"}, "fail"),
        ({"uncertainty": "10 %", "serves": "BENCH-1"}, "fail"),
        ({"uncertainty": "10 %", "purpose": "zero"}, None),
        ({"uncertainty": "10 %", "last_used": BEFORE}, None),
        ({"uncertainty": "20 ppm"}, "pass"),
        ({"uncertainty": "1 % + 11 ppm"}, "missing"),
        ({"uncertainty": "1 ppm", "measures": ["co", "co2"]}, "missing"),
        ({"uncertainty": "1 % FS"}, "missing"),
    ],
)
def test_the_uncertainty_of_each_span_gas_is_judged(lab, changes, status):
    """The limit is 2 %, which is 20 ppm of the span."""
    cylinder(lab, **changes)
    test = emission_test(lab, "part90", "CO-1", "BENCH-1").set(analyzers={"co": {"span_gas": "1000 ppm"}})
    assert current(test, "gas.uncertainty") == status
