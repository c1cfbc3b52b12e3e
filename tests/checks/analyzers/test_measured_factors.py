"""What a test must measure, and the values that it takes from the lab's checks or sets against them."""

import pytest

from tests.calculations.test_part86 import bags
from tests.support import molar
from tests.support.builders import CO, CO2, HC, Draft
from tests.support.molar import steady, transient

CH4, CUT = "ch4 [ppmC]", "hc_cutter [ppmC]"


@pytest.mark.parametrize(
    ("procedure", "changes", "statuses"),
    [
        ("part1054", {}, {"ch4": "missing"}),
        ("part1045", {"engine": {"aftertreatment": True}}, {"ch4": "missing", "n2o": "missing"}),
        ("part1054", {"engine": {"aftertreatment": True, "nox_aftertreatment": False}}, {"ch4": "missing"}),
        ("part1054", {"engine": {"small_volume": True, "nox_aftertreatment": True}}, {"ch4": "pass", "n2o": "pass"}),
        ("part1054", {"engine": {"hours": "24 h"}}, {"ch4": "missing"}),
        ("part1054", {"engine": {"hours": "25 h"}}, {}),
        ("part1054", {"purpose": "production-line"}, {}),
        ("part1045", {"engine": {"model_year": 2011, "nox_aftertreatment": True}}, {}),
        ("part1045", {"engine": {"model_year": 2012, "nox_aftertreatment": True}}, {"ch4": "missing"}),
        ("part1039", {"constants": {"ch4": "1 ppmC"}}, {"ch4": "pass", "n2o": "missing"}),
        ("part1039", {"constants": {"ch4": "1 ppmC", "n2o": "1 ppm"}}, {"ch4": "pass", "n2o": "pass"}),
        ("part1039", {"engine": {"aftertreatment": False}}, {"ch4": "missing"}),
        (
            "part1039",
            {"engine": {"nox_aftertreatment": False}, "constants": {"def_flow": "9 g/h"}},
            {"ch4": "missing", "n2o": "missing"},
        ),
    ],
)
def test_a_low_hour_certification_test_measures_greenhouse_gases(lab, procedure, changes, statuses):
    outcome = steady(lab, procedure, **changes).checked_by("method.greenhouse_gases")
    assert outcome.statuses("method.greenhouse_gases") == statuses


@pytest.mark.parametrize("part", ["1039", "1045", "1054"])
def test_each_part_rounds_them(lab, part):
    notes = " ".join(steady(lab, f"part{part}").put(CH4, 0.0).evaluation_by().case.calculation.notes)
    assert f"Rounded as {part}.235(g) asks, CH4 is reported as 0.000 g/kWh." in notes


def test_a_family_cannot_certify_on_a_test_without_them(example):
    family = Draft(example.folder / "families" / "EXAMPLE-390B" / "record.toml").set(tests=["T-401", "T-411"])
    assert family.evaluate().statuses("family.greenhouse_gases") == {"ch4, T-411": "missing"}


def test_the_background_has_its_own_contamination(lab):
    """Taking 1.9 ppmC for the background system is the same as a background that reads 1.8 lower."""
    draft = steady(lab, "part1039", sampling="dilute", analyzers={"hc": {"contamination": "0.1 ppmC"}})
    lower = draft.set(constants={"hc_background": "0.67 ppmC"}).evaluate()
    assert lower.status("analyzer.contamination.background") == "missing"
    draft.set(constants={"hc_background": "2.47 ppmC"}, analyzers={"hc": {"background_contamination": "1.9 ppmC"}})
    assert draft.evaluate().value("hc") == pytest.approx(lower.value("hc"))


@pytest.mark.parametrize(("sampling", "asked"), [("dilute", True), ("raw-exhaust", False)])
def test_a_dilute_test_is_asked_for_both_contaminations_at_once(lab, sampling, asked):
    draft = steady(lab, "part1039", sampling=sampling).set(analyzers={"hc": None})
    finding = draft.checked_by("analyzer.contamination").finding("analyzer.contamination")
    assert (finding["status"], "background_contamination" in finding["add"]["lines"]) == ("missing", asked)


def checked_fid(lab, factor, check="methane-response", **changes):
    lab.register.set(instruments={"M-1": {"measures": "hc"}})
    readings = {"bottle": "100 ppmC", "reading": f"{100 * factor} ppmC", "previous": factor}
    reference = {
        "name": "Gas",
        "certificate": "C-1",
        "expires": "2027-01-01",
        "uncertainty": "1 %",
        "traceable_to": "NIST",
    }
    molar.verification(lab, check, check, response_factor=readings, reference=reference, **changes)


@pytest.mark.parametrize(("typed", "status"), [(None, "pass"), (1.12, "pass"), (1.13, "missing"), (1.11, "missing")])
def test_the_fids_response_is_that_of_its_check(lab, typed, status):
    checked_fid(lab, 1.124)
    draft = steady(lab, sampling="raw-exhaust", instruments=["M-1"], method={"fid_methane_response": typed})
    outcome = draft.put(HC, 1000.0).put(CH4, 500.0).evaluate()
    assert outcome.value("nmhc") / outcome.value("hc") == pytest.approx(1 - 1.124 / 2)
    assert outcome.status("calibration.current.methane_response.use") == status


def test_so_is_its_response_to_ethane(lab):
    checked_fid(lab, 1.04, "ethane-response")
    draft = steady(lab, sampling="raw-exhaust", instruments=["M-1"]).put(HC, 1000.0).put(CH4, 500.0)
    outcome = draft.put("c2h6 [ppmC]", 100.0).evaluate()
    assert outcome.value("nmnehc") / outcome.value("hc") == pytest.approx(0.5 - 0.104)


@pytest.mark.parametrize(
    ("fuel", "typed", "check", "share", "status"),
    [
        ("natural-gas", None, {}, 0.45, "pass"),
        ("natural-gas", None, {"void": {"reason": "Wrong gas.", "decided_by": "Manager"}}, 0.45, "fail"),
        ("natural-gas", None, None, 0.5, "missing"),
        ("natural-gas", 1.2, None, 0.4, "missing"),
        ("gasoline", None, {}, 0.5, None),
        ("gasoline", 1.2, None, 0.4, "missing"),
    ],
)
def test_part_86_takes_it_for_natural_gas(lab, fuel, typed, check, share, status):
    if check is not None:
        checked_fid(lab, 1.1, date="2008-03-05", **check)
    stated = {"type": fuel, "h_c": 2.0, "nmhc_h_c": 2.0 if fuel == "natural-gas" else None}
    draft = bags(lab, {"ch4_background": "0 ppmC"}, fuel=stated, method={"fid_methane_response": typed})
    outcome = draft.set(instruments=["M-1"]).put(CH4, 50).evaluate()
    assert outcome.value("nmhc") / outcome.value("hc") == pytest.approx(share)
    assert outcome.status("calibration.current.methane_response") == status


def through_a_cutter(lab, check=True, **changes):
    """All methane gets through, and 2 % of the ethane: of 1000 ppmC, 412 through it are 400 of methane."""
    lab.register.set(instruments={"M-1": {"measures": "hc_cutter"}})
    if check:
        molar.verification(lab, "cutter", cutter={"setup": "d", "ethane_gas": "100 ppmC", "ethane_reading": "2 ppmC"})
    return steady(lab, sampling="raw-exhaust", instruments=["M-1"], **changes).put(HC, 1000.0).put(CUT, 412.0)


@pytest.mark.parametrize(
    ("changes", "doubted"),
    [
        ({}, set()),
        ({"cutter": {"setup": "d", "methane": 1.0, "ethane": 0.02}}, set()),
        ({"cutter": {"setup": "e", "methane": 0.9, "ethane": 0.03}}, {"setup", "methane", "ethane"}),
        ({"fuel": {"type": "natural-gas"}}, {"gaseous fuel"}),
    ],
)
def test_a_cutters_fractions_are_those_of_its_check(lab, changes, doubted):
    outcome = through_a_cutter(lab, **changes).evaluate()
    assert outcome.value("nmhc") / outcome.value("hc") == pytest.approx(0.6)
    statuses = outcome.statuses("calibration.current.cutter.use")
    assert {subject for subject, status in statuses.items() if status != "pass"} == doubted


def test_typed_fractions_give_a_result_but_no_pass(lab):
    outcome = through_a_cutter(lab, False, cutter={"setup": "d", "methane": 1.0, "ethane": 0.02}).evaluate()
    assert outcome.value("nmhc") / outcome.value("hc") == pytest.approx(0.6)
    assert outcome.status("calibration.current.cutter.use") == "missing"


def dried(lab, kind="chiller", dry=("co", "co2"), **method):
    lab.register.set(instruments={"M-1": {"type": kind}})
    return steady(lab, instruments=["M-1"], data={"dry": list(dry)}, method=method)


@pytest.mark.parametrize(
    ("changes", "doubted"),
    [
        ({"dryer_dewpoint": "10 degC", "dryer_pressure": "150 kPa"}, set()),
        ({"dryer_dewpoint": "0 degC"}, set()),
        ({}, {"dew point"}),
        ({"dryer_dewpoint": "10.1 degC"}, {"dew point"}),
        ({"dryer_dewpoint": "39.2 degC"}, {"dew point", "against the cell"}),
        ({"dryer_dewpoint": "-4 degC"}, {"dew point"}),
        ({"dryer_dewpoint": "-20 degC", "kind": "membrane-dryer"}, set()),
        ({"dryer_dewpoint": "4 degC", "dryer_pressure": "15 kPa"}, {"pressure"}),
        ({"dry": ()}, {"dry gases"}),
        ({"dry": (), "kind": "sampling-system", "dryer_dewpoint": "4 degC"}, {"dry gases"}),
        ({"dry": (), "kind": "sampling-system"}, set()),
        ({"dry": ("o2",)}, set()),
    ],
)
def test_a_dryers_dew_point_is_stated_and_likely(lab, changes, doubted):
    statuses = dried(lab, **changes).checked_by("method.dryer").statuses("method.dryer")
    assert {subject for subject, status in statuses.items() if status != "pass"} == doubted


@pytest.mark.parametrize(
    ("kind", "engine", "status"),
    [
        ("chiller", {"rated_power": "19 kW", "strokes": 4}, "fail"),
        ("chiller", {"rated_power": "20 kW", "strokes": 2}, "fail"),
        ("chiller", {"rated_power": "20 kW", "strokes": 4}, None),
        ("membrane-dryer", {"rated_power": "19 kW", "strokes": 4}, None),
    ],
)
def test_hc_behind_a_dryer(lab, kind, engine, status):
    draft = dried(lab, kind, ("hc", "co", "co2")).set(engine=engine)
    assert draft.checked_by("method.dryer.hc").status("method.dryer.hc") == status


@pytest.mark.parametrize(("dewpoint", "status"), [(7.1, "pass"), (7.3, "missing"), (0.1, "pass"), (-0.3, "missing")])
def test_a_dryers_dew_point_agrees_with_its_check(example, dewpoint, status):
    """The check has 0.0081 mol/mol; at 100.1 kPa, 0.0101 is a dew point of 7.2 °C, and 0.0061 one of 0 °C."""
    draft = Draft(example.folder / "tests" / "T-401" / "record.toml").set(method={"dryer_dewpoint": f"{dewpoint} degC"})
    assert draft.checked_by("method.dryer").status("method.dryer") == status


def test_without_a_dew_point_the_water_is_that_of_the_dryers_check(example):
    """The check read 3.9 °C at the test's own pressure."""
    draft = Draft(example.folder / "tests" / "T-401" / "record.toml")
    stated = draft.set(method={"dryer_dewpoint": "3.9 degC"}).checked_by().value("co")
    outcome = draft.set(method={"dryer_dewpoint": None}).checked_by("method.dryer")
    assert (outcome.status("method.dryer"), outcome.value("co")) == ("pass", pytest.approx(stated, rel=1e-5))


def test_a_dew_point_is_judged_without_the_cells_temperature(lab):
    draft = dried(lab, dryer_dewpoint="4 degC").set(constants={"intake_temperature": None})
    assert draft.checked_by("method.dryer").statuses("method.dryer") == {"dew point": "pass"}


def test_the_older_parts_take_dry_gases_as_dry(lab):
    assert lab.test(data={"dry": ["co", "co2"]}).checked_by("method.dryer").findings("method.dryer") == []


@pytest.mark.parametrize(
    ("changes", "statuses"),
    [
        ({}, dict.fromkeys(["oil", "coolant", "aftertreatment"], "missing")),
        ({"cold_start": {"air_cooled": True}, "engine": {"aftertreatment": False}}, {"oil": "missing"}),
        (
            {"cold_start": {"oil_temperature": "25 degC", "coolant_temperature": "25 degC"}}
            | {"constants": {"coolant_temperature": "80 degC", "aftertreatment_temperature": "25 degC"}},
            {"oil": "pass", "coolant": "fail", "aftertreatment": "pass"},
        ),
    ],
)
def test_a_cold_start_is_cold(lab, changes, statuses):
    assert transient(lab, **changes).checked_by("conditions.cold_start").statuses("conditions.cold_start") == statuses


@pytest.mark.parametrize(("first", "status"), [(25, "pass"), (45, "fail")])
def test_a_logged_temperature_counts_at_its_first_sample(lab, first, status):
    draft = transient(lab).put("oil_temperature [degC]", 90).put("oil_temperature [degC]", first, 0)
    assert draft.checked_by("conditions.cold_start").status("conditions.cold_start", "oil") == status


def test_only_what_is_not_logged_needs_the_time_of_its_reading(lab):
    assert transient(lab, "dilute").checked_by("sampling.bags").statuses("sampling.bags") == {"backgrounds": "missing"}
    assert transient(lab).checked_by("sampling.bags").statuses("sampling.bags") == {}


def test_a_time_until_bags_are_read_is_not_negative(lab):
    assert 'write "0 min"' in steady(lab, bags={"samples_read_after": "-45 min"}).error()


@pytest.mark.parametrize(
    ("highest", "status"),
    [
        (None, "missing"),
        *(("10.2 degC", "pass"), ("10.4 degC", "missing")),
        *(("39 %", "pass"), ("40 %", "missing")),
        *(("7.8 g/kg", "pass"), ("7.9 g/kg", "missing")),
    ],
)
def test_one_humidity_serves_if_the_air_stayed_near_it(lab, highest, status):
    """0.0125 mol/mol at 100 kPa and 25 °C is a dew point of 10.3 °C, 39.5 %, and 7.87 g/kg."""
    draft = steady(lab, humidity={"lowest": "9 mmol/mol", "highest": highest})
    assert draft.checked_by("conditions.humidity").status("conditions.humidity") == status


@pytest.mark.parametrize(("swing", "status"), [(2.4, "pass"), (2.6, "missing")])
def test_a_modes_logged_humidity_stays_near_its_mean(lab, swing, status):
    draft = steady(lab, cycle="C", seconds=60, constants={"intake_humidity": None})
    draft.put("intake_water [mmol/mol]", [10 + swing, 10 - swing] * 60)
    assert draft.checked_by("conditions.humidity").status("conditions.humidity") == status


def test_humidity_may_move_where_no_mean_of_it_is_used(lab):
    logged = transient(lab, constants={"intake_humidity": None})
    logged.put("intake_water [mmol/mol]", logged.table.index % 9 + 5)
    assert logged.checked_by("conditions.humidity").status("conditions.humidity") is None
    uncorrected = steady(lab, method={"nox_humidity_correction": False})
    assert uncorrected.checked_by("conditions.humidity").status("conditions.humidity") is None


@pytest.mark.parametrize(
    ("co", "co2", "status"), [(0.019, 0.019, "pass"), (0.021, 0.021, "missing"), (0.05, 0, "pass")]
)
def test_a_background_does_not_follow_the_exhaust(lab, co, co2, status):
    draft = lab.test(sampling="dilute", constants={"co_background": None, "co2_background": None})
    draft.put("co_background [ppm]", 1 + co * draft.table[CO]).put("co2_background [ppm]", 400 + co2 * draft.table[CO2])
    assert draft.checked_by("sampling.background.exhaust").status("sampling.background.exhaust") == status
