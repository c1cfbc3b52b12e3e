"""The standards of Parts 86 and 89, typed again from the regulation, and the way from a result to its verdict."""

import pytest

from tests.support.heavy import highway, nonroad, with_result


def limits(draft):
    """As "nox 9.2, co 11.4*", where a star marks one that is unconfirmed."""
    findings = [finding for finding in draft.evaluate().findings("standard") if finding["limit_text"]]
    return {
        f"{finding['subject']} {finding['limit_text'].split()[2]}{'*' * finding['unconfirmed']}" for finding in findings
    }


TIER_1 = "nox 9.2, hc 1.3, co 11.4, pm 0.54"


@pytest.mark.parametrize(
    ("power", "year", "expected"),
    [
        (7.9, 2004, "nmhc_nox 10.5, co 8.0, pm 1.0"),
        (7.9, 2005, "nmhc_nox 7.5, co 8.0, pm 0.80"),
        (8, 2000, "nmhc_nox 9.5, co 6.6, pm 0.80"),
        (18.9, 2005, "nmhc_nox 7.5, co 6.6, pm 0.80"),
        (19, 1999, "nmhc_nox 9.5, co 5.5, pm 0.80"),
        (36.9, 2004, "nmhc_nox 7.5, co 5.5, pm 0.60"),
        (37, 1998, "nox 9.2"),
        (37, 2007, "nmhc_nox 7.5*, co 5.0*, pm 0.40"),
        (74.9, 2008, "nmhc_nox 4.7, co 5.0, pm 0.40*"),
        (75, 2002, "nox 9.2"),
        (75, 2006, "nmhc_nox 6.6*, co 5.0*, pm 0.30"),
        (129, 2007, "nmhc_nox 4.0, co 5.0, pm 0.30*"),
        (130, 2002, TIER_1),
        (224, 2005, "nmhc_nox 6.6*, co 3.5*, pm 0.20"),
        (225, 2000, TIER_1),
        (450, 2001, TIER_1),
        (560, 2006, "nmhc_nox 4.0, co 3.5, pm 0.20*"),
        (560.1, 2005, TIER_1),
        (560.1, 2006, "nmhc_nox 6.4*, co 3.5*, pm 0.20"),
    ],
)
def test_tiers(lab, power, year, expected):
    assert limits(nonroad(lab, pm=True, engine={"rated_power": f"{power} kW", "model_year": year})) == set(
        expected.split(", ")
    )


@pytest.mark.parametrize(
    ("engine", "finding"),
    [
        ({"model_year": 1996}, "standard"),
        ({"rated_power": None}, "standard"),
        ({"ignition": "spark"}, "standard"),
        ({"rated_power": "20 kW", "tier": 3}, "standard"),
        ({"model_year": 2012}, "engine.scope"),
        ({"rated_power": "130 kW", "model_year": 2011}, "engine.scope"),
        ({"rated_power": "36 kW"}, "engine.scope"),
        ({"tier": 2}, "engine.scope"),
    ],
)
def test_an_engine_outside_the_tiers_is_no_pass(lab, engine, finding):
    assert nonroad(lab, pm=True, engine=engine).evaluate().status(finding) == "missing"


DIESEL, OTTO = {"ignition": "compression"}, {"ignition": "spark"}


@pytest.mark.parametrize(
    ("year", "engine", "fuel", "expected"),
    [
        (1985, DIESEL, "diesel-2", "hc 1.3, co 15.5, nox 10.7"),
        (1989, DIESEL, "diesel-2", "hc 1.3, co 15.5, nox 10.7, pm 0.60"),
        (1990, DIESEL, "diesel-2", "hc 1.3, co 15.5, nox 6.0, pm 0.60"),
        (1993, DIESEL, "diesel-2", "hc 1.3, co 15.5, nox 5.0, pm 0.25"),
        (1996, DIESEL, "natural-gas", "hc 1.3, co 15.5, nox 5.0, pm 0.10"),
        (1994, DIESEL | {"nmhc_option": True}, "natural-gas", "nmhc 1.2, co 15.5, nox 5.0, pm 0.10"),
        (1997, DIESEL, "natural-gas", "nmhc 1.2, co 15.5, nox 5.0, pm 0.10"),
        (2003, DIESEL | {"urban_bus": True}, "diesel-2", "hc 1.3, co 15.5, nox 4.0, pm 0.05*"),
        (2004, DIESEL, "diesel-2", "nmhc_nox 2.4, co 15.5, pm 0.10"),
        (2006, DIESEL | {"urban_bus": True}, "diesel-2", "nmhc_nox 2.4, co 15.5, pm 0.05"),
        (2007, DIESEL | {"urban_bus": True}, "diesel-2", "nmhc 0.14, nox 0.20, co 15.5, pm 0.01"),
        (2009, DIESEL | {"phase_out": True}, "diesel-2", "nmhc_nox 2.4, co 15.5, pm 0.01"),
        (2010, DIESEL | {"phase_out": True}, "diesel-2", "nmhc 0.14, nox 0.20, co 15.5, pm 0.01"),
        (1989, OTTO, "gasoline", "hc 1.1, co 14.4, nox 10.6"),
        (1990, OTTO | {"over_14000_lb": True}, "gasoline", "hc 1.9*, co 37.1*, nox 6.0"),
        (1997, OTTO, "natural-gas", "hc 1.1, co 14.4, nox 5.0"),
        (1998, OTTO | {"over_14000_lb": True}, "gasoline", "hc 1.9, co 37.1, nox 4.0"),
        (2004, OTTO, "natural-gas", "nmhc 0.9, co 14.4, nox 5.0"),
        (1998, OTTO | {"over_14000_lb": True}, "natural-gas", "nmhc 1.7, co 37.1, nox 5.0"),
        (2003, OTTO | {"early_opt_in": True}, "gasoline", "nmhc_nox 1.5, co 14.4"),
        (2007, OTTO | {"over_14000_lb": True}, "lpg", "nmhc_nox 1.0, co 37.1"),
        (2008, OTTO | {"phase_out": True}, "gasoline", "nmhc_nox 1.0, co 14.4"),
        (2008, OTTO | {"over_14000_lb": True}, "gasoline", "nmhc 0.14, nox 0.20, co 14.4, pm 0.01"),
    ],
)
def test_model_years(lab, year, engine, fuel, expected):
    stated = {"type": fuel, "h_c": 1.8, "nmhc_h_c": 1.8}
    draft = highway(
        lab, gases=("hc", "co", "co2", "nox", "ch4"), pm=True, fuel=stated, engine=engine | {"model_year": year}
    )
    assert limits(draft) == set(expected.split(", "))


@pytest.mark.parametrize(
    "engine", [{"model_year": 1984}, {"model_year": None}, {"model_year": 2010, "phase_out": True}]
)
def test_a_highway_engine_outside_the_table_is_no_pass(lab, engine):
    findings = highway(lab, engine=engine).evaluate().findings("standard")
    assert [finding["status"] for finding in findings if finding["id"] == "standard"] == ["missing"]


def judged(draft, name, result):
    finding = with_result(draft, name, result).evaluate().finding(f"standard.{name}")
    return finding["value_text"], finding["status"]


@pytest.mark.parametrize(
    ("name", "result", "expected"),
    [
        ("pm", 0.0149, ("0.01", "pass")),
        ("pm", 0.015, ("0.02", "fail")),
        ("pm", 0.0044, ("0.004", "pass")),
        ("nox", 0.205, ("0.20", "pass")),
        ("nox", 0.2051, ("0.21", "fail")),
        ("co", 1.234, ("1.23", "pass")),
        ("nox", 123, ("120", "fail")),
    ],
)
def test_rounding_to_the_figures_of_the_standard(lab, name, result, expected):
    draft = highway(lab, pm=True, engine={"model_year": 2010}, deterioration={name: 1.0})
    assert judged(draft, name, result) == expected


@pytest.mark.parametrize(
    ("factor", "expected"),
    [
        ("0.2 g/bhp-hr", ("4.1", "fail")),
        ("0.2 g/kWh", ("4.0", "pass")),
        ("-0.5 g/bhp-hr", ("3.9", "pass")),
        (1.1, ("4.3", "fail")),
        (None, ("3.9", "missing")),
    ],
)
def test_deterioration_comes_before_rounding(lab, factor, expected):
    assert judged(highway(lab, deterioration={"nox": factor}), "nox", 3.9) == expected


def test_a_bare_factor_under_one_may_be_an_addition_without_its_unit(lab):
    waiver = {"finding": "deterioration.form", "subject": "nmhc_nox", "reason": "None.", "approved_by": "The lab"}
    assert (
        nonroad(lab, deterioration={"nmhc_nox": 0.3}, deviations=[waiver]).evaluate().status("deterioration")
        == "missing"
    )
    assert nonroad(lab, deterioration={"nmhc_nox": 1.3}).evaluate().status("deterioration") == "warn"
    assert nonroad(lab).evaluate().status("deterioration") is None


def test_with_aftertreatment_nmhc_and_nox_are_multiplied_apart(lab):
    factors = {"nmhc_nox": None, "nmhc": 10.0, "nox": 1.1}
    outcome = nonroad(lab, engine={"aftertreatment": True}, deterioration=factors).evaluate()
    assert outcome.finding("standard.nmhc_nox")["value"] == round(
        10 * outcome.value("nmhc") + 1.1 * outcome.value("nox"), 1
    )
    combined = nonroad(lab, engine={"aftertreatment": True}, deterioration={"nmhc_nox": 1.1})
    assert combined.evaluate().status("deterioration", "nmhc_nox") == "warn"
    lacking = nonroad(lab, engine={"aftertreatment": True}, deterioration=factors | {"nmhc": None}).evaluate()
    assert lacking.status("standard.nmhc_nox") == "missing"


@pytest.mark.parametrize(
    ("engine", "status"), [({}, "pass"), ({"aftertreatment": True}, "missing"), ({"rated_power": "36 kW"}, "missing")]
)
def test_only_a_large_tier_1_engine_without_aftertreatment_needs_no_factor(lab, engine, status):
    draft = nonroad(lab, pm=True, engine={"model_year": 2000} | engine, deterioration=None)
    assert draft.evaluate().status("standard") == status


@pytest.mark.parametrize(
    ("result", "nmhc_factor", "expected"), [(2.44, 1, "pass"), (2.54, 1, "pass"), (2.56, 1, "fail"), (2.54, 5, "fail")]
)
def test_the_alternative_of_2004_needs_low_nmhc(lab, result, nmhc_factor, expected):
    draft = highway(lab, engine={"model_year": 2004}, deterioration={"nmhc_nox": 1.0, "nmhc": float(nmhc_factor)})
    assert judged(draft, "nmhc_nox", result)[1] == expected


HIGH_AND_LOW = {"high": "0.50 g/bhp-hr", "low": "0.10 g/bhp-hr"}


@pytest.mark.parametrize(
    ("regeneration", "result", "expected"),
    [
        ({"frequency": 0.1, "factors": {"nox": HIGH_AND_LOW}}, 0.10, ("0.21", "fail")),
        ({"frequency": 0.1, "occurred": True, "factors": {"nox": HIGH_AND_LOW}}, 0.48, ("0.18", "pass")),
        ({"factors": {"nox": {"upward": "0.02 g/bhp-hr", "downward": "-0.2 g/bhp-hr"}}}, 0.10, ("0.18", "pass")),
        ({"frequency": 0.1, "occurred": True, "factors": {"nox": HIGH_AND_LOW}}, 0.30, ("-0.090", "missing")),
        ({"occurred": True, "factors": {"nox": HIGH_AND_LOW}}, 0.48, ("0.72", "missing")),
        ({"factors": {"nox": HIGH_AND_LOW}}, 0.48, ("0.72", "fail")),
        ({"factors": {"nox": HIGH_AND_LOW}}, 0.10, ("0.15", "missing")),
        ({"frequency": 0.1, "factors": {"co": HIGH_AND_LOW}}, 0.10, ("0.15", "missing")),
    ],
)
def test_regeneration_is_added_before_deterioration(lab, regeneration, result, expected):
    draft = highway(lab, engine={"model_year": 2010}, deterioration={"nox": 1.5}, regeneration=regeneration)
    assert judged(draft, "nox", result) == expected


@pytest.mark.parametrize(
    "factors", [{"high": "0.1 g/kWh", "low": "0.5 g/kWh"}, {"upward": "-0.3 g/kWh", "downward": "0.1 g/kWh"}]
)
def test_regeneration_factors_that_look_swapped_are_queried(lab, factors):
    draft = highway(lab, regeneration={"frequency": 0.1, "factors": {"nox": factors}})
    assert draft.evaluate().status("deterioration.regeneration") == "missing"


def test_half_a_pair_of_regeneration_factors_is_refused(lab):
    assert "give high and low" in highway(lab, regeneration={"factors": {"nox": {"high": "1 g/kWh"}}}).error()


@pytest.mark.parametrize(
    ("year", "name", "cap"),
    [(2006, "nmhc_nox", 4.5), (2004, "pm", 0.25), (2009, "nox", 2), (2010, "nox", 0.5), (2007, "pm", 0.02)],
)
def test_caps_on_family_limits(lab, year, name, cap):
    for limit, status in ((cap, "pass"), (cap + 0.01, "fail")):
        draft = highway(lab, engine={"model_year": year}, limits={name: f"{limit:.2f} g/bhp-hr"})
        assert draft.evaluate().status("standard.family_limit") == status


def test_a_family_limit_replaces_only_a_standard_that_can_be_averaged(lab):
    draft = nonroad(lab, limits={"nmhc_nox": "6.0 g/kWh", "co": "9.0 g/kWh"})
    assert judged(draft, "nmhc_nox", 5.9) == ("5.9", "pass")
    assert draft.evaluate().status("averaging.cap", "nmhc_nox") == "missing"
    assert judged(draft, "co", 8.0)[1] == "missing"


def test_a_family_limit_in_the_other_unit(lab):
    draft = highway(lab, limits={"nox": "4.0 g/kWh"}, deterioration={"nox": 1.0})
    assert judged(draft, "nox", 3.1) == ("4.2", "fail")


def test_a_lab_confirms_or_replaces_a_recalled_standard(lab):
    draft, key = nonroad(lab, pm=True), "part89.standard.75kw.tier3.pm"
    assert judged(draft, "pm", 0.34)[1] == "missing"
    assert key in draft.evaluate().finding("standard.pm")["add"]["lines"]
    lab.policy(key, confirmed=True)
    assert judged(draft, "pm", 0.34)[1] == "fail"
    lab.policy(key, max="0.3 g/kWh")
    assert judged(draft, "pm", 0.34) == ("0.34", "fail")
    lab.policy(key, max="0.35 g/kWh")
    assert judged(draft, "pm", 0.34) == ("0.34", "pass")


def test_claims_are_in_the_parts_own_units(lab):
    outcome = highway(lab).evaluate()
    claimed = {"nox": f"{outcome.value('nox'):.3f} g/bhp-hr", "bsfc": f"{outcome.value('bsfc'):.3f} lb/bhp-hr"}
    claimed |= {"co": f"{outcome.value('co'):.3f} g/kWh", "pm": "0.05 g/bhp-hr"}
    outcome = highway(lab, claimed=claimed).evaluate()
    assert [outcome.status(f"claim.{name}") for name in claimed] == ["pass", "pass", "fail", "missing"]
