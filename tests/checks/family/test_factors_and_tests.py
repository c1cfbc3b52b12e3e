"""A family's factors, its worst case and its tests. Expected values are worked by hand, or by NumPy's polyfit."""

import shutil
from datetime import date

import numpy as np
import pytest

from compliance.checking import check
from compliance.checking.discovery import installed_checks
from compliance.checking.model import Registry
from compliance.evaluation.evaluator import Evaluator
from compliance.store.bundles import Folders
from tests.reports.rendering import example_report
from tests.support.builders import NOX, Draft, Outcome
from tests.support.families import Family, judged

VOID = {"reason": "A leak.", "decided_by": "Manager"}
CATALYST = {"engine": {"aftertreatment": True}}


def faults(outcome):
    return {
        (finding["id"], finding["subject"])
        for finding in outcome.json["findings"]
        if finding["status"] in ("fail", "missing")
    }


def declared(lab, *results, **changes):
    """Class II under Part 1054, whose standard is 8.0, with a factor of 1.25."""
    family = Family(lab, deterioration={"hc_nox": 1.25, "co": 1.0}, deterioration_basis="Carried over.", **changes)
    for number, result in enumerate(results):
        family.add(result, serial=f"S{number}")
    return family


def fitted(lab, name, hours, at):
    results = [judged(lab.record(f"T{n + 1}")).value(name) for n in range(len(hours))]
    return np.polyval(np.polyfit(hours, results, 1), at)


@pytest.mark.parametrize(
    ("procedure", "engines", "changes", "factor"),
    [
        # 9.9/8 = 1.2375, to two figures. The hours of two points do not enter.
        ("part90", [{10: 8.0, 248: 9.9}], {}, 1.2),
        ("part90", [{12: 8.0, 250: 9.98}], {}, 1.2),
        ("part90", [{4: 8.0, 250: 7.0}], {}, 1.0),
        # The line runs from 7.5 to 9.5: 1.267. The ends alone give 1.25.
        ("part90", [{4: 8.0, 125: 7.5, 250: 10.0}], {}, 1.3),
        # Results are averaged: 9/7 = 1.286. The mean of the factors is 1.5.
        ("part90", [{2: 4.0, 250: 8.0}, {12: 10.0, 250: 10.0}], {}, 1.3),
        # The means are rounded first: 5.00/4.00 is a tie, which goes to the even digit. Unrounded, it is 1.252.
        ("part90", [{4: 3.996, 250: 5.004}, {4: 3.996, 250: 5.004}], {}, 1.2),
        # From 5.1 at hour zero to 6.1: 1.196, to three figures against 8.0.
        ("part1054", [{15: 5.0, 125: 5.8, 250: 6.0}], {}, 1.20),
        # The slope is 0.26 a point about a mean of 5.48: 6.00/4.96 = 1.2097.
        ("part1054", [{5: 5.0, 62.5: 5.1, 125: 5.6, 187.5: 5.7, 250: 6.0}], {}, 1.21),
        ("part1054", [{5: 6.0, 125: 5.5, 250: 5.0}], {}, 1.0),
        # Factors are averaged before the floor: (1.5 + 0.9)/2.
        ("part1054", [{5: 4.0, 125: 5.0, 250: 6.0}, {5: 5.0, 125: 4.75, 250: 4.5}], {}, 1.20),
        # Against 10.0 there are four figures: 6/4.9 = 1.22449.
        ("part1054", [{5: 4.9, 125: 5.45, 250: 6.0}], {"engine": {"displacement": "190 cc"}}, 1.224),
        ("part1045", [{10: 15.0, 350: 17.346}], {}, 2.35),
        ("part1045", [{10: 15.0, 350: 14.0}], {}, 0.0),
        # The slope is 3/360 an hour, over the 340 h from the low-hour test to the useful life.
        ("part1045", [{10: 15.0, 190: 18.0, 370: 18.0}], {}, 2.83),
        ("part1045", [{10: 15.0, 350: 18.0}, {10: 16.0, 350: 15.0}], {}, 1.0),
        # The standard at 8 kW is 23.4, so there are four figures: 17/15.
        ("part1045", [{10: 15.0, 350: 17.0}], CATALYST, 1.133),
    ],
)
def test_factor_of_hc_and_nox(lab, procedure, engines, changes, factor):
    family = Family(lab, procedure)
    for serial, results in zip("AB", engines, strict=False):
        family.age(results, serial, **changes)
    outcome = family.evaluate()
    assert outcome.value("deterioration_hc_nox") == factor
    adds = procedure == "part1045" and not changes
    first = next(iter(engines[-1].values())), next(iter(engines[0].values()))
    expected = max(first) + factor if adds else max(first) * factor
    assert outcome.finding("standard.hc_nox")["value"] == pytest.approx(expected, abs=0.05001)
    assert outcome.status("family.durability") == "pass"


@pytest.mark.parametrize(
    ("multiplicative", "factor", "final"),
    [
        # 0.04 in 3900 h, over 7900 h, is 0.08103; 0.28103/0.2 = 1.405.
        (None, 0.081, 0.28),
        (["nox"], 1.41, 0.28),
    ],
)
def test_part_1039_extrapolates(lab, multiplicative, factor, final):
    family = Family(lab, "part1039", multiplicative=multiplicative).age({100: 0.2, 2050: 0.22, 4000: 0.24})
    outcome = family.evaluate()
    assert (outcome.value("deterioration_nox"), outcome.finding("standard.nox")["value"]) == (factor, final)
    start, end = fitted(lab, "co", [100, 2050, 4000], [100, 8000])
    assert outcome.value("deterioration_co") == round(end - start, 2)
    assert faults(outcome) >= {("standard.pm", "pm"), ("family.deterioration", "pm"), ("family.cycles", "transient")}
    command = outcome.finding("family.cycles", "transient")["command"]
    assert command.startswith("compliance new emission-test --procedure part1039 --cycle transient -o tests/")


def test_part_1039_has_a_factor_for_each_part_of_a_sum(lab):
    family, hours = Family(lab, "part1039"), [100, 4050, 8000]
    for at, result, share in zip(hours, (2.0, 2.4, 3.0), (1, 0.7, 0.5), strict=True):
        family.age({at: result}, nox_share=share, engine={"rated_power": "45 kW", "max_power": "45 kW"})
    outcome, (new, aged) = family.evaluate(), fitted(lab, "nmhc", hours, [100, 8000])
    assert (outcome.value("deterioration_nmhc"), outcome.value("deterioration_nox")) == (round(aged - new, 2), 0)
    assert outcome.finding("standard.nmhc_nox")["value"] == round(outcome.value("nmhc_nox") + round(aged - new, 2), 1)


def test_tests_that_stop_short_give_a_factor_for_each_part_of_a_sum(lab):
    """1045.240(d). Falling NOx then makes up for none of the rise in HC."""
    family = Family(lab, "part1045").age({10: 15.0}).age({300: 18.0}, nox_share=0.3)
    outcome = family.waive("family.durability.end", "engine A, cycle E4").evaluate()
    new, aged = fitted(lab, "hc", [10, 300], [10, 350])
    assert (outcome.value("deterioration_hc"), outcome.value("deterioration_nox")) == (round(aged - new, 2), 0)
    assert outcome.finding("standard.hc_nox")["value"] == round(15 + round(aged - new, 2), 1)


def test_of_two_cycles_the_higher_factor_is_taken(lab):
    family = Family(lab).age({5: 5.0, 125: 5.25, 250: 5.5}).age({5: 4.0, 125: 4.6, 250: 5.2}, "B", cycle="A")
    assert family.evaluate().value("deterioration_hc_nox") == 1.3


def test_repeats_are_averaged_within_their_engine(lab):
    """The means are (4 + 8)/2 and (5.6 + 10)/2; by test, the first would be 6.67."""
    family = Family(lab, "part90").age({4: 4.0, 250: 5.6}).age({4: 7.9, 5: 8.1, 250: 10.0}, "B")
    assert family.evaluate().value("deterioration_hc_nox") == 1.3


def test_one_engines_tests_eleven_hours_apart_are_two_points(lab):
    outcome = Family(lab, "part90").age({1: 8.0, 12: 9.0, 250: 10.0}).evaluate()
    assert outcome.finding("family.durability.points")["value"] == 3


@pytest.mark.parametrize(
    ("procedure", "engines", "finding"),
    [
        ("part1045", [{10: 15.0, 3500: 25.0}], "beyond"),
        ("part1045", [{350: 15.0, 10: 22.0}], "order"),
        ("part1045", [{-350: 15.0, 350: 22.0}], "order"),
        ("part1054", [{5: 5.0, 83: 5.0, 167: 5.0, 250: 5.0}], "midpoint"),
        ("part90", [{4: 8.0, 119: 8.0, 250: 8.0}, {4: 8.0, 131: 8.0, 250: 8.0}], "spacing"),
        ("part90", [{4: 8.0, 244: 8.0}, {4: 8.0, 256: 8.0}], "end"),
        ("part90", [{4: 6.0, 250: 9.0}, {4: 11.0}], "engines"),
    ],
)
def test_hours_that_would_flatter_a_factor(lab, procedure, engines, finding):
    family = Family(lab, procedure)
    for serial, results in zip("AB", engines, strict=False):
        family.age(results, serial)
    assert family.evaluate().status(f"family.durability.{finding}") == "missing"


@pytest.mark.parametrize("lack", [{"engine": {"hours": None}}, {"engine": {"serial": None}}, {"void": VOID}])
def test_one_usable_point_gives_no_factor(lab, lack):
    outcome = Family(lab, "part1045").age({10: 15.0}).age({350: 16.0}, **lack).evaluate()
    assert outcome.status("family.deterioration") == outcome.status("standard.hc_nox") == "missing"


def test_a_mid_life_test_is_not_deteriorated_again(lab):
    family = Family(lab)
    family.add(5.0)
    outcome = family.age({125: 6.5, 250: 7.9}).evaluate()
    assert (outcome.verdict, outcome.json["worst_case"]["hc_nox"]) == ("incomplete", "T1")


def test_a_workbook_that_is_saved_again_is_not_a_second_test(lab):
    family = Family(lab, "part1045").age({10: 15.0, 350: 25.0})
    readings = lab.record("T1").table
    for name in ("T1", "T2"):
        readings.to_excel(lab.record(name).path.with_name("log.xlsx"), sheet_name=name, index=False)
        lab.record(name).set(data={"file": "log.xlsx"})
    assert faults(family.evaluate()) == {("family.test.copy", "T2")}


def test_a_copied_log_is_not_a_second_test(lab):
    family = Family(lab, "part1045").age({10: 15.0, 350: 25.0})
    shutil.copy(lab.record("T1").table_path, lab.record("T2").table_path)
    assert faults(family.evaluate()) == {("family.test.copy", "T2")}


@pytest.mark.parametrize(
    ("procedure", "engine", "least"),
    [
        ("part90", {}, 250),
        ("part90", {"displacement": "190 cc"}, 125),
        ("part1054", {}, 250),
        ("part1054", {"displacement": "30 cc"}, 50),
        ("part1045", {}, 350),
        ("part1045", {"application": "sterndrive"}, 480),
        ("part1045", {"application": "high-performance", "family_power": "485 kW"}, 150),
        ("part1039", {"family_power": "37 kW"}, 8000),
        ("part1039", {"family_power": "36 kW"}, 5000),
        ("part1039", {"family_power": "36 kW", "constant_speed": True, "rated_speed": "3000 rpm"}, 3000),
        ("part1039", {"family_power": "18 kW"}, 3000),
    ],
)
def test_a_useful_life_that_is_too_short(lab, procedure, engine, least):
    family = Family(lab, procedure, useful_life=f"{least - 1} h")
    family.add(5.0, engine=engine)
    finding = family.evaluate().finding("family.durability.useful_life")
    assert (finding["status"], finding["limit"]) == ("missing", least)


def test_no_factor_is_derived_without_a_useful_life(lab):
    outcome = Family(lab, "part1045", useful_life=None).age({10: 15.0, 350: 16.0}).evaluate()
    assert outcome.status("family.durability.useful_life") == outcome.status("standard.hc_nox") == "missing"


def test_the_form_is_a_choice_only_under_part_1039(lab):
    assert "not a choice" in Family(lab, "part1045", multiplicative=["co"]).age({10: 15.0}).error()


def test_a_multiplicative_name_that_no_factor_has(lab):
    outcome = Family(lab, "part1039", multiplicative=["hc"]).age({100: 0.2}).evaluate()
    assert outcome.status("family.deterioration.form", "hc") == "missing"


@pytest.mark.parametrize(
    ("procedure", "name", "result", "keys", "final", "status"),
    [
        ("part86", "nox", 3.7, {"deterioration": {"nox": "0.3 g/bhp-hr"}}, 4.0, "pass"),
        ("part86", "nox", 3.7, {"deterioration": {"nox": "0.4 g/bhp-hr"}}, 4.1, "fail"),
        ("part89", "nmhc_nox", 3.7, {"deterioration": {"nmhc_nox": "0.3 g/kWh"}}, 4.0, "pass"),
        ("part89", "nmhc_nox", 3.7, {"deterioration": {"nmhc_nox": "0.4 g/kWh"}}, 4.1, "fail"),
        ("part89", "nmhc_nox", 3.7, {}, 3.7, "missing"),
        ("part91", "hc_nox", 40, {"deterioration": {"hc_nox": 1.25}, "limits": {"hc_nox": "50.0 g/kWh"}}, 50, "pass"),
        ("part91", "hc_nox", 40, {"deterioration": {"hc_nox": 1.3}, "limits": {"hc_nox": "50.0 g/kWh"}}, 52, "fail"),
    ],
)
def test_declared_factors(lab, procedure, name, result, keys, final, status):
    family = Family(lab, procedure, **keys)
    family.add(result)
    finding = family.evaluate().finding(f"standard.{name}")
    assert (finding["value"], finding["status"]) == (final, status)


@pytest.mark.parametrize(("serial", "final"), [("A", 3.5), ("B", 4.3)])
def test_without_a_method_each_engines_first_test_is_judged(lab, serial, final):
    family = Family(lab, "part89", deterioration={"nmhc_nox": "0.5 g/kWh"}).age({100: 3.0}).age({4000: 3.8}, serial)
    outcome = family.evaluate()
    assert (outcome.finding("standard.nmhc_nox")["value"], outcome.status("family.durability")) == (final, "warn")


def test_declared_factors_need_a_basis_where_the_part_has_a_method(lab):
    outcome = declared(lab, 5.0).set(deterioration_basis=None).evaluate()
    assert faults(outcome) == {("family.deterioration", "hc_nox"), ("family.deterioration", "co")}


def test_assigned_factors_need_no_basis(lab):
    family = Family(lab, "part90", deterioration={"hc_nox": "assigned", "co": "assigned"})
    family.add(8.0, engine={"small_volume": True, "valves": "overhead"})
    outcome = family.evaluate()
    assert (outcome.verdict, outcome.finding("standard.hc_nox")["value"]) == ("pass", 11.2)


@pytest.mark.parametrize(("factor", "verdict"), [("2 g/kWh", "pass"), ("1 g/kWh", "incomplete"), (2.0, "incomplete")])
def test_derived_factors_go_before_declared_ones(lab, factor, verdict):
    outcome = Family(lab, "part1045", deterioration={"hc_nox": factor}).age({10: 15.0, 350: 17.0}).evaluate()
    assert (outcome.verdict, outcome.finding("standard.hc_nox")["value"]) == (verdict, 17.0)


@pytest.mark.parametrize(("highest", "final", "verdict"), [(6.43, 8.0, "pass"), (6.45, 8.1, "fail")])
def test_the_worst_case_decides(lab, highest, final, verdict):
    outcome = declared(lab, 6.41, highest, 5.0).evaluate()
    finding = outcome.finding("standard.hc_nox")
    assert (outcome.verdict, finding["value"], outcome.json["worst_case"]["hc_nox"]) == (verdict, final, "T2")
    assert "The worst case is T2." in finding["message"]
    assert outcome.value("hc_nox") == pytest.approx(highest)


def test_a_failure_cannot_be_waived(lab):
    assert declared(lab, 7.0).waive("standard.hc_nox", "hc_nox").evaluate().verdict == "fail"


@pytest.mark.parametrize(("family_name", "verdict"), [("family-1", "fail"), (None, "fail"), ("OTHER", "incomplete")])
def test_the_low_hour_test_of_the_familys_own_engine_is_judged(lab, family_name, verdict):
    """The factor is the mean of 0 and 6, and the standard 23.4."""
    family = Family(lab, "part1045").age({10: 12.0, 350: 18.0})
    assert family.age({10: 22.0, 350: 22.0}, "B", engine={"family": family_name}).evaluate().verdict == verdict


def test_every_durability_test_must_meet_the_standard(lab):
    """1054.240(a). The factor is 1.00."""
    outcome = Family(lab).age({5: 6.0, 125: 8.1, 250: 6.0}).evaluate()
    assert (outcome.verdict, faults(outcome)) == ("fail", {("standard.durability", "hc_nox")})


def test_under_part_90_a_person_decides_on_an_aged_test_that_is_over(lab):
    """12.5/12.0 rounds to 1.0, and the standard is 12.1."""
    family = Family(lab, "part90").age({4: 12.0, 250: 12.5})
    assert faults(family.evaluate()) == {("family.durability.over", "hc_nox")}
    assert family.waive("family.durability.over", "hc_nox").evaluate().verdict == "pass"


@pytest.mark.parametrize(
    ("limit", "found"),
    [("10.0", set()), ("9.9", {"standard.hc_nox"}), ("12.2", {"standard.family_limit"})],
)
def test_the_familys_limit_goes_before_the_tests(lab, limit, found):
    family = declared(lab, limits={"hc_nox": f"{limit} g/kWh"})
    family.add(8.0, limits={"hc_nox": "12.0 g/kWh"})
    assert {finding for finding, _ in faults(family.evaluate())} == found


@pytest.mark.parametrize(("own", "result", "found"), [("6.0", 6.0, "family.limits"), ("12.0", 7.0, "standard.hc_nox")])
def test_a_limit_that_only_a_test_states(lab, own, result, found):
    family = declared(lab)
    family.add(result, limits={"hc_nox": f"{own} g/kWh"})
    assert faults(family.evaluate()) == {(found, "hc_nox")}


def test_the_familys_model_year_goes_before_the_tests(lab):
    """Class II has 18.0 in 2001 and 12.1 from 2005."""
    family = Family(lab, "part90", deterioration={"hc_nox": 1.0, "co": 1.0})
    family.add(15.0, engine={"model_year": 2001})
    finding = family.evaluate().finding("standard.hc_nox")
    assert (finding["status"], finding["limit"]) == ("fail", 12.1)


@pytest.mark.parametrize("under", [("tests",), ()])
def test_an_invalid_test_is_reported_and_not_used(lab, under):
    family = declared(lab, 5.0)
    family.add(8.0, under=under, void=VOID)
    assert faults(family.evaluate()) == {("family.test.void", "T2")}
    outcome = family.waive("family.test.void", "T2").evaluate()
    assert outcome.verdict == "pass"
    assert all(words in outcome.finding("family.test.void")["message"] for words in ("void", "10.0 (over 8.0)"))


def test_a_family_of_invalid_tests_does_not_pass(lab):
    family = declared(lab)
    family.add(5.0, void=VOID)
    assert faults(family.evaluate()) == {("standard", "all pollutants")}


@pytest.mark.parametrize(("result", "verdict"), [(5.0, "incomplete"), (7.0, "fail")])
def test_an_unproven_test_counts(lab, result, verdict):
    """Under all the checks, a test with no calibrations is unproven."""
    family = declared(lab)
    family.add(result, engine={"rated_power": None, "max_torque": None})
    outcome = Draft(family.path).evaluate()
    assert (outcome.verdict, outcome.json["tests"][0]["validity"]) == (verdict, "unproven")
    assert outcome.status("family.test") == "missing"


def test_a_crash_in_a_tests_check_cannot_be_waived(lab):
    crashing = check("own", "emission-test")(lambda case: 1 / 0)
    registry = Registry((crashing, *installed_checks().only(["family.test"]).checks), partial=True)
    family = declared(lab, 5.0).waive("family.test", "T1")
    (evaluation,) = Evaluator(registry).evaluate([Folders().load(family.path)[0]])
    assert Outcome(evaluation.to_json()).status("family.test") == "error"


@pytest.mark.parametrize(
    ("result", "changes", "status"),
    [
        (5.0, {}, "missing"),
        (5.0, {"engine": {"family": "family-1 "}}, "missing"),
        (5.0, {"engine": {"family": None, "serial": "S0"}}, "missing"),
        (5.0, {"engine": {"family": "OTHER"}}, "pass"),
        (5.0, {"misspelt": 1}, "missing"),
        (5.0, {"procedure": "part90"}, "missing"),
        (5.0, {"cycle": "none"}, "warn"),
        (5.0, {"date": date(2027, 1, 1)}, "warn"),
        (7.0, {"date": date(2027, 1, 1)}, "missing"),
    ],
)
def test_an_unlisted_test(lab, result, changes, status):
    family = declared(lab, 5.0)
    family.add(result, under=(), **changes)
    assert family.evaluate().status("family.unlisted") == status


def test_an_unlisted_test_can_be_waived(lab):
    family = declared(lab, 5.0).waive("family.unlisted", "T2")
    family.add(7.0, under=())
    outcome = family.evaluate()
    assert (outcome.verdict, outcome.status("family.unlisted")) == ("pass", "waived")


def test_an_absent_test(lab):
    assert faults(declared(lab, 5.0).set(tests=["T1", "T9"]).evaluate()) == {("family.test.found", "T9")}


def test_both_records_of_one_id_count(lab):
    family = declared(lab, 5.0)
    family.add(7.0, under=(), id="t1")
    assert faults(family.evaluate()) == {("family.test.found", "T1"), ("standard.hc_nox", "hc_nox")}


def test_an_id_listed_twice(lab):
    assert "twice" in Draft(declared(lab, 5.0).set(tests=["T1", "t1"]).path).error()


@pytest.mark.parametrize(
    ("changes", "finding"),
    [
        ({"engine": {"family": "OTHER"}}, "family.engine"),
        ({"engine": {"displacement": "190 cc"}}, "family.engine.class"),
        ({"engine": {"winter_only": True}}, "family.engine.class"),
        ({"procedure": "part90"}, "family.test"),
        ({"cycle": "none"}, "family.test"),
        ({"misspelt": 1}, "family.test"),
        ({"date": date(2027, 1, 1)}, "family.test"),
    ],
)
def test_a_listed_test_that_does_not_fit(lab, changes, finding):
    family = declared(lab, 5.0)
    family.add(5.0, **changes)
    assert faults(family.evaluate()) == {(finding, "T2")}


@pytest.mark.parametrize("engine", [{"aftertreatment": True}, {"family_power": "4 kW"}])
def test_an_aged_test_that_describes_another_engine(lab, engine):
    outcome = Family(lab, "part1045").age({10: 15.0}).age({350: 16.0}, engine=engine).evaluate()
    assert faults(outcome) == {("family.engine.class", "T2")}


def test_a_test_that_lacks_a_result_is_not_hidden_by_the_others(lab):
    family = declared(lab, 5.0, 5.0)
    lab.record("T2").drop(NOX)
    assert family.evaluate().status("standard.hc_nox") == "missing"


def test_the_example_family():
    evaluation = example_report("EXAMPLE-390B").evaluation
    outcome = Outcome(evaluation.to_json())
    results = [test.case.calculation.results["hc_nox"].number for test in evaluation.calculation.members if test.ages]
    new, aged = np.polyval(np.polyfit([0, 125, 250], results, 1), [0, 250])
    assert (outcome.verdict, outcome.value("deterioration_hc_nox")) == ("pass", round(aged / new, 2))
    assert "analyzer.drift.hc" in outcome.finding("family.test.invalid", "T-403")["message"]
