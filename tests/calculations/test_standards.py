"""Classes, standards, deterioration and rounding, against 40 CFR 90.103, 90.104, 90.116 and 91.104."""

import pytest

from tests.support.builders import HC, TWO_MODES


def limits(outcome):
    return {
        finding["id"].removeprefix("standard."): finding["limit"]
        for finding in outcome.findings("standard")
        if finding["limit"]
    }


def engine(cc, year, handheld=False, **more):
    return {"displacement": f"{cc} cc", "model_year": year, "handheld": handheld} | more


def by_year(cc, handheld, first, values, co):
    return [(engine(cc, first + n, handheld), {"hc_nox": value, "co": co}) for n, value in enumerate(values)]


@pytest.mark.parametrize(
    ("described", "expected"),
    [
        (engine(224.4, 1997), {"hc_nox": 16.1, "co": 519}),
        (engine(160, 2003), {"hc_nox": 16.1, "co": 519}),
        (engine(224.6, 2000), {"hc_nox": 13.4, "co": 519}),
        (engine(19.4, 2001, True), {"hc": 295, "nox": 5.36, "co": 805}),
        (engine(19.6, 2001, True), {"hc": 241, "nox": 5.36, "co": 805}),
        (engine(49.4, 2001, True), {"hc": 241, "nox": 5.36, "co": 805}),
        (engine(49.6, 2003, True), {"hc": 161, "nox": 5.36, "co": 603}),
        (engine(65.4, 2001), {"hc_nox": 50, "co": 610}),
        (engine(65.6, 2001), {"hc_nox": 40, "co": 610}),
        (engine(99.4, 2008), {"hc_nox": 40, "co": 610}),
        (engine(99.6, 2008), {"hc_nox": 16.1, "co": 610}),
        (engine(160, 2005, phase=2), {"hc_nox": 16.1, "co": 610}),
        *by_year(390, False, 2001, [18.0, 16.6, 15.0, 13.6, 12.1, 12.1], 610),
        *by_year(15, True, 2002, [238, 175, 113, 50, 50], 805),
        *by_year(30, True, 2002, [196, 148, 99, 50, 50], 805),
        *by_year(60, True, 2004, [143, 119, 96, 72, 72], 603),
        (engine(390, 2009, phase=1, small_volume=True), {"hc_nox": 13.4, "co": 519}),
        (engine(30, 2007, True, phase=1, small_volume=True), {"hc": 241, "nox": 5.36, "co": 805}),
        (engine(390, 2010, valves="side", annual_production=1000), {"hc_nox": 24.0, "co": 610}),
        (engine(390, 2010, valves="side", annual_production=1001), {"hc_nox": 12.1, "co": 610}),
        (engine(390, 2009, valves="side", annual_production=1000), {"hc_nox": 12.1, "co": 610}),
        (engine(120, 2008, snowthrower=True, strokes=2), {"hc_nox": 72, "co": 603}),
        (engine(120, 2008, snowthrower=True), {"hc_nox": 16.1, "co": 610}),
        (engine(390, 2008, winter_only=True), {"co": 610}),
    ],
)
def test_part_90_standard(lab, described, expected):
    assert limits(lab.test(engine=described | {"phase": described.get("phase")}).evaluate()) == expected


@pytest.mark.parametrize(
    ("described", "limit"),
    [
        (engine(80, 2008), 37),
        (engine(160, 2005), 14.8),
        *((engine(390, 2001 + n), limit) for n, limit in enumerate([16.7, 15.3, 14.0, 12.7, 11.3])),
        (engine(390, 2010, valves="side", annual_production=10), 22.0),
    ],
)
def test_the_natural_gas_option_judges_nmhc(lab, described, limit):
    draft = lab.test(engine=described | {"nmhc_option": True}, fuel={"type": "natural-gas"})
    outcome = draft.put("ch4 [ppmC]", draft.table[HC] * 0.5).set(method={"fid_methane_response": 1.2}).evaluate()
    assert limits(outcome) == {"nmhc_nox": limit, "co": 610}
    assert outcome.value("nmhc") == pytest.approx(0.4 * outcome.value("hc"))


@pytest.mark.parametrize(
    "described",
    [
        {"model_year": None},
        {"displacement": None},
        {"handheld": None},
        {"model_year": 1996},
        {"ignition": "compression"},
        {"rated_power": "19.1 kW"},
        {"phase": 1},
        {"phase": 2, "model_year": 2000},
        {"nmhc_option": True},
        engine(390, 2010, phase=1, small_volume=True),
        engine(30, 2008, True, phase=1, small_volume=True),
        engine(80, 2005, phase=1, small_volume=True),
    ],
)
def test_an_engine_that_cannot_be_placed_is_missing(lab, described):
    assert lab.test(engine=described).status("standard") == "missing"


@pytest.mark.parametrize(("year", "status"), [(2010, None), (2011, "missing")])
def test_an_engine_of_a_later_part_is_no_pass(lab, year, status):
    assert lab.test(engine={"model_year": year}).status("engine.scope") == status


def aged_to(draft, target, pollutant="hc_nox"):
    return draft.set(deterioration={pollutant: target / draft.evaluate().value(pollutant)})


@pytest.mark.parametrize(
    ("described", "target", "status"),
    [
        ({}, 12.149, "pass"),
        ({}, 12.15, "fail"),
        ({"model_year": 2004}, 13.65, "pass"),
        ({"model_year": 2004}, 13.651, "fail"),
    ],
)
def test_the_result_is_rounded_once_with_ties_to_even(lab, described, target, status):
    assert aged_to(lab.test(engine=described), target).status("standard.hc_nox") == status


def test_deterioration_forms(lab):
    draft = lab.test(deterioration={"hc_nox": None})
    hc, nox = (draft.evaluate().value(gas) for gas in ("hc", "nox"))
    for factors, expected in [
        ({"hc_nox": 1.3}, (hc + nox) * 1.3),
        ({"hc_nox": 0.5}, hc + nox),
        ({"hc_nox": "2 g/kWh"}, hc + nox + 2),
        ({"hc": 1.5, "nox": 1.1}, hc * 1.5 + nox * 1.1),
    ]:
        finding = lab.test(deterioration={"hc_nox": None} | factors).evaluate().finding("standard.hc_nox")
        assert (finding["status"], finding["value"]) == ("pass", round(expected, 1))
    # The wrong way up, 0.5 is a factor of 2, which this engine would not pass with.
    statuses = [lab.test(deterioration={"hc_nox": factor}).status("deterioration") for factor in (0.9, 0.5)]
    assert statuses == ["warn", "missing"]


def test_without_a_factor_a_result_is_missing_or_failed(lab):
    draft = lab.test(deterioration={"hc_nox": None})
    assert draft.status("standard.hc_nox") == "missing"
    assert draft.set(deterioration={"hc": 1.1}).status("standard.hc_nox") == "missing"
    assert draft.scale(HC, 3).status("standard.hc_nox") == "fail"


def test_phase_1_has_no_deterioration(lab):
    outcome = lab.test(engine={"model_year": 2000}, deterioration={"hc_nox": 9.0, "co": None}).evaluate()
    assert (outcome.status("standard"), outcome.status("deterioration")) == ("pass", "warn")


@pytest.mark.parametrize(
    ("described", "factor"),
    [
        (engine(160, 2008, valves="side"), 2.1),
        (engine(160, 2008, valves="overhead"), 1.5),
        (engine(390, 2008, valves="side"), 1.6),
        (engine(390, 2008, valves="overhead"), 1.4),
        (engine(30, 2008, True, strokes=2), 1.1),
        (engine(60, 2008, True), 1.5),
    ],
)
def test_assigned_factors(lab, described, factor):
    assigned = {"hc_nox": "assigned", "co": "assigned"}
    draft = lab.test(
        engine=described | {"small_volume": True}, deterioration=assigned, limits={"hc_nox": "25.000 g/kWh"}
    )
    outcome = draft.evaluate()
    assert outcome.finding("standard.hc_nox")["value"] == round(outcome.value("hc_nox") * factor, 3)
    assert outcome.finding("standard.co")["value"] == round(outcome.value("co") * 1.1)
    assert draft.set(engine={"small_volume": False}).status("standard.co") == "missing"


def test_assigned_factor_with_a_catalyst(lab):
    """(14 × 1.4 − 5 × 0.8 − 1 × 0)/(14 − 6) = 1.95."""
    described = {"small_volume": True, "valves": "overhead", "aftertreatment": True}
    draft = lab.test(engine=described, deterioration={"hc_nox": "assigned"})
    assert draft.status("standard.hc_nox") == "missing"
    hc, nox = ({"engine_out": f"{out} g/kWh", "converted": f"{less} g/kWh"} for out, less in ((10, 5), (4, 1)))
    outcome = draft.set(catalyst={"hc": hc, "nox": nox}).evaluate()
    assert outcome.finding("standard.hc_nox")["value"] == round(outcome.value("hc_nox") * 1.95, 1)


@pytest.mark.parametrize(("factor", "status"), [(1.1, "pass"), (2.5, "missing")])
def test_class_i_of_unknown_phase_passes_only_under_both(lab, factor, status):
    draft = lab.test(engine=engine(160, 2005), deterioration={"hc_nox": factor})
    assert draft.status("standard.hc_nox") == status
    assert draft.scale(HC, 4).status("standard.hc_nox") == "fail"


def test_the_phase_1_class_of_a_very_small_engine_is_unconfirmed(lab):
    draft = lab.test(engine=engine(80, 2000))
    assert draft.evaluate().finding("standard.hc_nox")["unconfirmed"]
    assert draft.scale(HC, 4).status("standard.hc_nox") == "missing"
    assert draft.set(limits={"hc_nox": "16.1 g/kWh"}).status("standard.hc_nox") == "fail"


@pytest.mark.parametrize(
    ("limit", "target", "status"),
    [
        ("14.0 g/kWh", 14.04, "pass"),
        ("14.00 g/kWh", 14.04, "fail"),
        ("9.0 g/kWh", 9.06, "fail"),
        ("14 g/kWh", 14.04, "pass"),
        ("14 g/kWh", 14.4, "missing"),
        ("9.0 g/bhp-hr", 12.1, "pass"),
        ("9.0 g/bhp-hr", 12.2, "fail"),
        ("9 g/bhp-hr", 12.6, "missing"),
    ],
)
def test_a_family_limit_replaces_the_standard(lab, limit, target, status):
    assert aged_to(lab.test(limits={"hc_nox": limit}), target).status("standard.hc_nox") == status


@pytest.mark.parametrize(
    ("cc", "handheld", "cap"),
    [
        (50, False, 94),
        (80, False, 50),
        (160, False, 32.2),
        (390, False, 26.8),
        (15, True, 336),
        (30, True, 275),
        (60, True, 186),
    ],
)
def test_a_family_limit_is_capped_by_90_203(lab, cc, handheld, cap):
    for limit, status in ((cap, "pass"), (cap + 0.1, "fail")):
        draft = lab.test(engine=engine(cc, 2008, handheld), limits={"hc_nox": f"{limit:.1f} g/kWh"})
        assert draft.status("standard.family_limit") == status


def test_a_family_limit_cannot_loosen_co(lab):
    assert aged_to(lab.test(limits={"co": "900 g/kWh"}), 700, "co").status("standard.co") == "missing"


@pytest.mark.parametrize(
    ("year", "flat", "at_100_kw"),
    [
        (1998, 278, 149.00),
        (1999, 253, 136.03),
        (2000, 228, 123.20),
        (2001, 204, 110.39),
        (2002, 179, 97.40),
        (2003, 155, 84.58),
        (2004, 130, 71.76),
        (2005, 105, 58.78),
        (2006, 81, 45.96),
        (2009, 81, 45.96),
    ],
)
def test_part_91_corporate_average(lab, year, flat, at_100_kw):
    """At 100 kW the bracket is 159.8279."""
    for power, expected in ((4.29, flat), (100, at_100_kw)):
        outcome = lab.test("part91", engine={"model_year": year, "family_power": f"{power} kW"}).evaluate()
        assert limits(outcome) == {"average": expected}


def test_part_91_takes_the_formula_at_exactly_4_3_kw(lab):
    assert limits(lab.test("part91", engine={"rated_power": "4.3 kW"}).evaluate()) == {"average": 81.22}


def test_part_91_judges_an_engine_by_its_family_limit(lab):
    draft = aged_to(lab.test("part91"), 100)
    assert draft.status("standard.hc_nox") == "missing"
    outcome = draft.set(limits={"hc_nox": "100.00 g/kWh"}).evaluate()
    assert (outcome.status("standard"), outcome.status("averaging.credits")) == ("pass", "warn")
    assert draft.set(limits={"hc_nox": "99.99 g/kWh"}).status("standard") == "fail"


@pytest.mark.parametrize(("cc", "handheld", "status"), [(390, False, "fail"), (60, False, "pass"), (60, True, "pass")])
def test_the_class_decides_the_cycle(lab, cc, handheld, status):
    assert lab.test(points=TWO_MODES, cycle="C", engine=engine(cc, 2008, handheld)).status("cycle.class") == status


def test_a_claim_is_allowed_half_its_last_digit(lab):
    draft = lab.test()
    assert 3.3 < draft.evaluate().value("nox") < 3.48
    assert draft.set(claimed={"nox": "3 g/kWh"}).status("claim.nox") == "pass"
    assert draft.set(claimed={"nox": "3.0 g/kWh"}).status("claim.nox") == "fail"
    assert draft.set(claimed={"nmhc": "1 g/kWh"}).status("claim.nmhc") == "missing"
