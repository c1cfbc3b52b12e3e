"""Regeneration factors that a family derives. The expected figures are those printed in 1065.680(a)."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from compliance.base.errors import InputError
from compliance.reports.explanation import explain
from compliance.reports.views.regeneration import describe_regeneration, list_regeneration_rows
from compliance.reports.views.report import build_short_view
from tests.support import molar
from tests.support.builders import NOX, Lab, merged
from tests.support.families import NAME, Family, judged

OCCURRED = {"occurred": True}
VOID = {"reason": "A leak.", "decided_by": "Manager"}
DECLARED = dict.fromkeys(("nmhc", "co", "pm"), "0 g/kWh") | {"nox": "0.02 g/kWh"}


@cache
def ramped_pattern():
    with TemporaryDirectory() as folder:
        draft = molar.ramped(Lab(Path(folder)), "part1039", "C1")
        return draft.keys, draft.table, judged(draft).value("nox")


class Ramped(Family):
    """T1 has no regeneration, and T2 has one."""

    def __init__(self, lab, **table):
        super().__init__(lab, "part1039", deterioration=DECLARED, deterioration_basis="Carried over.", tests=["T1"])
        self.set(regeneration=[merged({"tests_without": "T1", "tests_with": "T2", "frequency": 0.1}, table)])

    def restate(self, entry=0, **keys):
        tables = [*self.keys["regeneration"], {}][: max(entry + 1, len(self.keys["regeneration"]))]
        return self.set(regeneration=[merged(one, keys if place == entry else {}) for place, one in enumerate(tables)])

    def run(self, nox, **changes):
        keys, table, plain = ramped_pattern()
        self.count += 1
        table = table.assign(**{NOX: table[NOX] * nox / plain * (1 + 1e-9 * self.count)})
        own = {"id": f"T{self.count}", "engine": {"family": NAME, "serial": "A", "small_volume": True}}
        self.lab.new(own["id"], "emission-test", table, merged(keys, own), changes)
        return self

    def as_printed(self, **changes):
        return self.run(0.11).run(0.50, **{"regeneration": OCCURRED} | changes)


def factors(outcome, entry=0, mode=None):
    derived = outcome.json["regeneration"][entry]["factors"]
    return next(one for one in derived if (one["pollutant"], one["mode"]) == ("nox", mode))


def added(family, test):
    calculation = family.evaluation_by().case.calculation
    (case,) = (case for member, case in calculation.restated.items() if member.id == test)
    (nox,) = (result for result in case.calculation.comparisons if result.standard.pollutant == "nox")
    return [adjustment.number for adjustment in nox.adjustments]


def near(number):
    return pytest.approx(number, abs=0.0005)


def test_the_printed_example_is_derived_and_applied_before_deterioration(lab):
    family = Ramped(lab).as_printed()
    outcome = family.evaluate()
    assert [round(factors(outcome)[key], 2) for key in ("efa", "uaf", "daf")] == [0.15, 0.04, 0.35]
    assert (added(family, "T1"), added(family, "T2")) == ([near(0.039)], [near(-0.351)])
    assert (outcome.finding("standard.nox")["value"], outcome.status("standard.nox")) == (0.17, "pass")
    assert (outcome.json["worst_case"]["nox"], outcome.status("family.unlisted")) == ("T1", "pass")
    assert "NOx 0.5" in outcome.finding("family.regeneration.test")["message"]


def test_tests_that_give_every_pollutant_give_a_pass_as_declared(lab):
    family = Ramped(lab).as_printed()
    assert "T1 gives no PM" in family.evaluate().findings("family.regeneration")[0]["message"]
    for test in ("T1", "T2"):
        lab.record(test).set(constants={"pm_mass": "0.01 mg", "pm_volume": "1 m3"})
    finding = family.evaluate().findings("family.regeneration")[0]
    assert (finding["status"], finding["declared"]) == ("pass", True)


def test_the_steps_are_explained_and_tabulated(lab):
    family = Ramped(lab, frequency=None, duration="31 min", interval="500 min").as_printed()
    evaluation = family.evaluation_by("family.regeneration")
    steps = {step.result.name: step for step in explain(evaluation, "family.regeneration").steps}
    assert steps["segments of a regeneration"].numbers == ("ir = ceil(1860/1800)",)
    assert steps["DAF of nox"].citation == "40 CFR 1065.680(a)(2)"
    (section,) = describe_regeneration(evaluation.calculation)
    assert "that is 2 (rounded up) and 16.67" in section.elements[1].elements[0].texts[0].text
    summary = build_short_view(evaluation, evaluation.case, ()).headline[1]
    assert "NOx +0.0418" in summary.elements[1].texts[0].text
    (row,) = (row for row in list_regeneration_rows(evaluation.calculation) if "NOx" in row)
    assert row[6:9] == (near(0.11), near(0.50), pytest.approx(2 / (2 + 500 / 30)))


def test_a_regeneration_of_two_cycles_needs_both_and_takes_their_mean(lab):
    timed = {"frequency": None, "duration": "31 min", "interval": "500 min"}
    family = Ramped(lab, **timed).run(0.11).run(0.90, regeneration=OCCURRED)
    assert family.evaluate().status("family.regeneration.whole") == "missing"
    family.run(0.10, regeneration=OCCURRED).restate(tests_with=["T2", "T3"])
    outcome = family.evaluate()
    assert (factors(outcome)["efh"], outcome.status("family.regeneration.whole")) == (near(0.50), None)
    assert outcome.finding("family.regeneration.test", "T2")["status"] == "warn"


def test_a_high_test_is_not_hidden_among_those_with_a_regeneration(lab):
    family = Ramped(lab, tests_with=["T2", "T3"]).as_printed().run(1.5, regeneration=OCCURRED)
    assert family.evaluate().finding("family.regeneration.test", "T3")["status"] == "missing"


def test_emission_data_with_a_regeneration_is_judged_with_the_downward_factor(lab):
    outcome = Ramped(lab, tests_with=["T2", "T3"]).as_printed().run(0.70, regeneration=OCCURRED)
    outcome = outcome.set(tests=["T1", "T3"]).evaluate()
    # EFH is 0.60, so EFA is 0.159 and DAF is 0.441. Deterioration adds 0.02.
    assert (outcome.finding("standard.nox")["value"], outcome.json["worst_case"]["nox"]) == (0.28, "T3")
    assert [finding["subject"] for finding in outcome.findings("family.regeneration.test")] == ["T2"]
    assert outcome.statuses("family.regeneration.decisive") == {"T3": "warn"}


def test_a_test_without_a_regeneration_is_judged_though_it_is_not_among_the_tests(lab):
    outcome = Ramped(lab, tests_without="T3").as_printed().run(0.45).evaluate()
    assert (outcome.status("standard.nox"), outcome.json["worst_case"]["nox"]) == ("fail", "T3")


@pytest.mark.parametrize(
    ("table", "changes", "said"),
    [
        ({}, {"void": VOID}, "T2 is invalid"),
        ({"tests_with": "T9"}, {}, "no test T9"),
        ({}, {"engine": {"family": "OTHER"}}, "not of this family"),
        ({}, {"fuel": {"type": "diesel-1"}}, "The fuel of T2"),
        ({}, {"regeneration": {"occurred": False}}, "does not have occurred = true"),
        ({"tests_without": "T2", "tests_with": "T1"}, {}, "but its record has one"),
        ({"name": "soot"}, {"regeneration": OCCURRED | {"name": "sulfur"}}, "of another name"),
        ({}, {"regeneration": {"modes": {"5": OCCURRED}}}, "under [regeneration] itself"),
        ({"frequency": None}, {}, "has no frequency"),
        ({"modes": {"1": {"frequency": 0}}}, {}, "no discrete mode 1"),
    ],
)
def test_an_unfit_test_gives_no_factor_and_no_pass(lab, table, changes, said):
    outcome = Ramped(lab, **table).as_printed(**changes).evaluate()
    assert said in outcome.findings("family.regeneration")[0]["message"]
    assert outcome.status("standard.nox") in ("missing", "fail")
    assert all(one["uaf"] is None for one in outcome.json["regeneration"][0]["factors"])


def test_each_cycle_needs_its_own_factors(lab):
    family = Ramped(lab).as_printed()
    family.add(0.1)
    assert "no regeneration factors for cycle C1 " in family.evaluate().finding("standard.nox")["message"]
    family.restate(tests_without=["T1", "T3"])
    assert "The cycle of T3 is C1," in family.evaluate().findings("family.regeneration")[0]["message"]


@pytest.mark.parametrize(("high", "status"), [("0.50 g/kWh", None), ("0.30 g/kWh", "missing")])
def test_a_tests_own_factors_are_replaced_and_must_agree(lab, high, status):
    own = {"frequency": 0.1, "factors": {"nox": {"high": high, "low": "0.11 g/kWh"}}}
    family = Ramped(lab).run(0.11, regeneration=own).run(0.50, regeneration=OCCURRED)
    assert (added(family, "T1"), family.evaluate().status("family.regeneration.declared")) == ([near(0.039)], status)


def test_each_kind_is_applied_by_itself(lab):
    family = Ramped(lab, name="soot").as_printed(regeneration=OCCURRED | {"name": "Soot"})
    family.run(0.31, regeneration=OCCURRED | {"name": "sulfur"})
    family.restate(1, name="sulfur", tests_without="T1", tests_with="T3", frequency=0.05)
    assert (added(family, "T1"), added(family, "T3")) == ([near(0.039), near(0.01)], [near(0.039), near(-0.19)])
    family.restate(1, name="soot")
    assert "Two [[regeneration]] tables" in str(family.evaluate().findings("family.regeneration"))


def test_a_kind_that_the_family_does_not_name_is_queried(lab):
    own = {"name": "DPF", "factors": {"nox": {"upward": "0.04 g/kWh", "downward": "-0.35 g/kWh"}}}
    family = Ramped(lab, name="soot").run(0.11, regeneration=own).run(0.50, regeneration=OCCURRED)
    assert family.evaluate().status("family.regeneration.kind") == "missing"


def test_another_engine_and_a_regeneration_that_only_lowers_are_queried(lab):
    family = Ramped(lab).run(0.4, engine={"hours": "601 h"})
    outcome = family.run(0.2, regeneration=OCCURRED, engine={"serial": "B", "hours": "100 h"}).evaluate()
    assert {outcome.status(f"family.regeneration.{name}") for name in ("engine", "age", "lower")} == {"missing"}
    assert (factors(outcome)["uaf"], factors(outcome)["daf"]) == (near(-0.02), near(-0.18))
    # Deterioration takes T1 to 0.42, and only the negative factor brings it back to the standard.
    assert outcome.statuses("family.regeneration.decisive") == {"T1": "missing"}


def test_an_aged_test_takes_no_downward_factor_unqueried_if_it_shows_no_regeneration(lab):
    family = Ramped(lab).as_printed().run(0.2, regeneration=OCCURRED, engine={"hours": "8000 h"})
    assert family.set(durability=["T3"]).evaluate().status("family.regeneration.occurred") == "missing"


def test_each_discrete_mode_has_its_own_factors(lab):
    never = {mode: {"frequency": 0} for mode in "1234678"}
    timed = {"duration": "30 min", "interval": "500 min", "mode_length": "28 min", "modes": never}
    family = Family(lab, "part1039", deterioration=DECLARED, deterioration_basis="Carried over.")
    family.set(regeneration=[{"tests_without": "T1", "tests_with": "T2"} | timed]).add(0.2)
    family.add(0.2, under=(), nox_share=3, regeneration={"modes": {"5": OCCURRED}})
    outcome = family.evaluate()
    fifth = factors(outcome, mode="5")
    assert (round(fifth["f"], 2), fifth["unit"], factors(outcome, mode="8")["uaf"]) == (0.10, "g/h", 0)
    assert fifth["uaf"] == pytest.approx(2 / (2 + 17.857) * 2 * fifth["efl"], rel=0.01)
    # Its other modes are three times as high, and no regeneration explains that.
    assert outcome.status("family.regeneration.test") == "missing"
    family.set(regeneration=[merged(family.keys["regeneration"][0], {"modes": {"4": {"frequency": 0.1}}})])
    assert "No test has a regeneration in mode 4" in family.evaluate().finding("standard.nox")["message"]


def test_an_adjustment_cannot_take_a_mode_of_another_test_below_zero(lab):
    everywhere = {"modes": dict.fromkeys("12345678", OCCURRED)}
    family = Family(lab, "part1039", regeneration=[{"tests_without": "T1", "tests_with": "T2", "frequency": 0.1}])
    family.add(0.2)
    family.add(0.2, under=(), nox_share=3, regeneration=everywhere)
    family.add(0.2, regeneration={"modes": {"5": OCCURRED}})
    assert family.evaluate().status("family.regeneration.mode") == "missing"


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ({"duration": "30 min", "interval": "500 min"}, "and not both"),
        ({"frequency": None, "duration": "30 min"}, "both duration and interval"),
        ({"tests_with": "t1"}, "an id twice"),
        ({"frequency": 0}, "above zero"),
    ],
)
def test_a_table_that_cannot_be_meant_is_refused(lab, table, said):
    with pytest.raises(InputError, match=said):
        Ramped(lab, **table).evaluate()


def test_a_highway_engine_counts_its_segments_in_runs_of_its_own_cycle(lab):
    timed = {"tests_without": "T1", "tests_with": "T2", "duration": "10 min", "interval": "11990 s"}
    family = Family(lab, "part86", regeneration=timed)
    family.add(0.1)
    family.add(0.3, under=(), regeneration=OCCURRED)
    derived = factors(family.evaluate())
    assert (derived["f"], derived["uaf"], derived["unit"]) == (pytest.approx(1 / 11), near(0.2 / 11), "g/bhp-hr")


@pytest.mark.parametrize(("shares", "status"), [([3, 1], "missing"), ([3, 3], None)])
def test_a_regeneration_in_the_cold_phase_alone_is_queried(lab, shares, status):
    family = Family(lab, "part86", regeneration={"tests_without": "T1", "tests_with": "T2", "frequency": 0.1})
    family.add(0.1)
    family.add(0.1, under=(), nox_share=shares, regeneration=OCCURRED)
    assert family.evaluate().status("family.regeneration.cold") == status


def test_a_part_with_no_such_adjustment_refuses_the_table(lab):
    family = Family(lab, tests=["T1"], regeneration=[{"tests_without": "T1", "tests_with": "T2"}])
    assert "part1054 has no adjustment for regeneration" in family.error()


def test_an_invalid_tests_result_claims_no_factor_that_could_not_be_derived(lab):
    outcome = Ramped(lab).as_printed(void=VOID).checked_by("family.test")
    (message,) = (one["message"] for one in outcome.findings("family.test") if "is invalid" in one["message"])
    assert "Without the factors that the family lacks, it would give" in message
