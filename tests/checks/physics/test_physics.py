"""Ordinary mistakes that physics shows, and honest data that look like them."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest

from compliance.calculations.common import combustion
from fixtures import simulate
from tests.checks.probes.physics import BEGAN, bags, dated, with_bench_log, with_methane
from tests.support import heavy, molar
from tests.support.builders import CO, CO2, HC, NOX, TORQUE, analyzer


@pytest.mark.parametrize(
    ("h_c", "o_c", "published"),
    [(4, 0, 50.0), (8 / 3, 0, 46.35), (18 / 8, 0, 44.4), (3, 0.5, 26.8), (4, 1, 19.9)],
    ids=["methane", "propane", "octane", "ethanol", "methanol"],
)
def test_heating_values_are_those_of_the_handbooks(h_c, o_c, published):
    assert combustion.heating_value(h_c, o_c) == pytest.approx(published, rel=0.025)


@pytest.mark.parametrize("dry", [(), ("co", "co2"), ("hc", "co", "co2")])
@pytest.mark.parametrize("point", simulate.SIX_MODES)
def test_the_air_to_spare_is_that_which_the_simulated_engine_left(point, dry):
    moles = simulate.exhaust_moles(point)
    unused = (moles["o2"] + moles["nox"] / 2) / simulate.OXYGEN_IN_AIR / (sum(moles.values()) - moles["air"])
    found = combustion.air_to_spare(simulate.raw_readings(point, dry), dry, 1.85, 0)
    assert found == pytest.approx(unused, abs=0.001)


def test_dry_gases_that_are_taken_for_wet_hold_too_much_carbon(lab):
    assert lab.test().evaluate().status("data.combustion") == "pass"
    assert lab.test().set(data={"dry": []}).evaluate().status("data.combustion") == "missing"


@pytest.mark.parametrize(
    ("fuel", "subject"),
    [
        ({"h_c": 0.185}, "h_c"),
        ({"h_c": 1.58}, "h_c"),
        ({"o_c": 0.33}, "o_c"),
        ({"type": "E10", "o_c": 0.0}, "o_c"),
        ({"type": "Tier 3 E10", "o_c": 0.0033}, "o_c"),
        ({"type": "E85", "h_c": 2.73, "o_c": 0.038}, "o_c"),
        ({"type": "natural gas"}, "h_c"),
        ({"type": "LPG"}, "h_c"),
        ({"type": None, "h_c": 0.185}, "h_c"),
        ({"density": "0.074 kg/L"}, "density"),
        ({"density": "6.2 kg/L"}, "density"),
    ],
)
def test_a_fuel_that_its_type_cannot_be(lab, fuel, subject):
    draft = molar.steady(lab).set(fuel=fuel)
    assert draft.evaluate().statuses("fuel.usual") == {subject: "missing"}


@pytest.mark.parametrize(
    "fuel",
    [
        {"type": "E10", "h_c": 1.92, "o_c": 0.03},
        {"type": "E10", "h_c": None, "o_c": None},
        {"type": "gasoline", "h_c": 1.93, "o_c": 0.033, "density": "6.2 lb/gal"},
        {"type": "E15", "h_c": 1.95, "o_c": 0.05},
        {"type": "E85", "h_c": 2.73, "o_c": 0.38},
        {"type": "E100", "h_c": 3, "o_c": 0.5},
        {"type": "natural gas", "h_c": 3.78, "o_c": 0.016},
        {"type": "LPG", "h_c": 2.64},
        {"type": "liquefied petroleum gas", "h_c": 2.64},
        {"type": "E85 gasoline blend", "h_c": 2.73, "o_c": 0.38},
    ],
)
def test_the_fuels_of_table_2_of_1065_655_raise_no_doubt(lab, fuel):
    assert molar.steady(lab).set(fuel=fuel).evaluate().status("fuel.usual") in ("pass", None)


def test_a_blend_whose_oxygen_is_left_to_the_default_is_asked_for_it(lab):
    finding = lab.test(edition="2005").set(fuel={"type": "E10", "o_c": None}).evaluate().finding("fuel.usual")
    assert (finding["status"], finding["add"]["lines"]) == ("missing", "[fuel]\no_c = …")


def test_cleaned_dilution_air_may_lack_methane_and_co2(lab):
    cleaned = {"hc_background": "0.1 ppmC", "ch4_background": "0.05 ppmC", "co2_background": "2 ppm"}
    assert with_methane(lab).set(constants=cleaned).evaluate().status("data.background") == "pass"


def test_a_background_above_the_sample_of_one_mode(lab):
    draft = lab.test(sampling="dilute", analyzers={"hc": analyzer(100, "ppmC")}, constants={"hc_background": "9 ppmC"})
    assert draft.evaluate().status("data.below_background") == "pass"
    assert draft.put(HC, 4.0, 5).evaluate().statuses("data.below_background") == {"hc": "missing"}


def test_a_blank_gas_is_left_to_the_check_of_blanks(lab):
    outcome = lab.test().put(NOX, None).put(TORQUE, None).put("power [kW]", 1.0).evaluate()
    assert outcome.verdict != "pass"
    assert outcome.status("data.power") is outcome.status("data.efficiency") is None


def test_an_analyzer_that_reads_air_needs_a_catalyst_to_explain_it(lab):
    draft = lab.test().put(NOX, 0.3)
    assert draft.evaluate().statuses("data.engine_out") == {"nox": "missing"}
    assert draft.set(engine={"aftertreatment": True}).evaluate().status("data.engine_out") is None


def test_low_nox_is_in_doubt_only_if_ten_times_as_much_would_fail(lab):
    def status(factor):
        draft = heavy.nonroad(lab, "raw-fuel", engine={"aftertreatment": True}, analyzers={"nox": analyzer(10_000)})
        return draft.scale(NOX, factor).evaluate().status("data.signal")

    assert (status(0.5), status(0.02)) == ("missing", None)


def test_a_richer_mixture_explains_a_mode_with_little_nox(lab):
    draft = lab.test().put(NOX, 20.0, 1)
    assert draft.evaluate().statuses("data.dip") == {"nox, mode 2": "missing"}
    assert draft.put(CO, 90_000.0, 1).put(CO2, 85_000.0, 1).evaluate().status("data.dip") == "pass"


def test_a_phase_that_is_the_other_one_again(lab):
    draft = heavy.highway_log(lab)
    half = len(draft.table) // 2
    noise = np.random.default_rng(1).normal(1, 0.01, 2 * half)
    assert draft.put(NOX, draft.table[NOX] * noise).evaluate().status("data.copied", "nox, cold phase") is None
    draft.put(NOX, np.tile(draft.table[NOX][half:], 2))
    assert draft.evaluate().status("data.copied", "nox, cold phase") == "missing"


def test_bags_that_are_the_same_in_both_phases(lab):
    assert heavy.highway(lab).evaluate().status("data.copied") is None
    assert bags(lab).evaluate().statuses("data.copied") == {"cold phase, hot phase": "missing"}


def test_a_regeneration_explains_unlike_phases(lab):
    draft = bags(lab).put(heavy.WORK, 10.0, 0)
    assert draft.evaluate().status("data.phases") == "missing"
    factors = {"nox": {"upward": "0.01 g/bhp-hr", "downward": "-0.1 g/bhp-hr"}}
    assert draft.set(regeneration={"occurred": True, "factors": factors}).evaluate().status("data.phases") is None


@pytest.mark.parametrize(
    ("recorded", "logged", "expected"),
    [
        (BEGAN, BEGAN + timedelta(minutes=4), None),
        (BEGAN, BEGAN + timedelta(days=1), "missing"),
        (BEGAN, BEGAN - timedelta(days=365), "missing"),
        (BEGAN.date(), BEGAN.replace(hour=23, minute=58), None),
        (BEGAN.date(), BEGAN + timedelta(days=2), "missing"),
    ],
)
def test_a_log_s_dates_against_its_record_s(lab, recorded, logged, expected):
    draft = lab.test(seconds=120, date=recorded)
    assert draft.save(dated(draft.table, logged)).evaluate().status("data.clock") == expected


@pytest.mark.parametrize(
    ("day", "expected"), [(date(2008, 3, 11), None), (date(2008, 11, 3), None), (date(2008, 5, 3), "missing")]
)
def test_a_date_that_can_be_read_two_ways_must_fit_in_one_of_them(lab, day, expected):
    draft = lab.test(seconds=120, date=day)
    table = dated(draft.table, BEGAN)
    assert (
        draft.save(table.assign(time=table.time.dt.strftime("%m/%d/%Y %H:%M:%S"))).evaluate().status("data.clock")
        == expected
    )


def test_a_clock_that_is_known_to_be_ahead(lab):
    draft = with_bench_log(lab.test(seconds=120, date=BEGAN), BEGAN + timedelta(hours=1), clock_offset="1 h")
    assert draft.evaluate().status("data.clock") is None


@pytest.mark.parametrize(("hour", "expected"), [(7, "missing"), (9, None), (14, None), (16, "missing")])
def test_a_log_must_begin_while_the_leak_check_holds(example, hour, expected):
    """The leak check is of 07:40, the contamination reading of 08:50, and the record of 09:30."""
    draft = example.record("T-401")
    draft.save(dated(draft.table, datetime(2026, 3, 10, hour)))
    assert draft.checked_by("data.clock").status("data.clock") == expected


def test_impossible_intake_air_fails_though_no_equation_takes_it(lab):
    draft = molar.steady(lab, seconds=60, constants={"intake_temperature": None, "ambient_temperature": "25 degC"})
    assert draft.put("intake_temperature [degC]", 298.0).status("data.plausible", "intake_temperature") == "fail"


def test_a_bag_of_exactly_zero_under_part_90(lab):
    assert lab.test(sampling="dilute").put(NOX, 0, 1).evaluate().statuses("data.dropout") == {"nox, mode 2": "missing"}


def test_a_gas_that_is_stuck_with_noise_on_it(lab):
    draft = heavy.highway_log(lab, seconds=300, analyzers={"nox": analyzer(100)})
    assert draft.evaluate().status("data.flat") == "pass"
    noise = np.random.default_rng(1).normal(0, 0.01, 600)
    assert draft.put(NOX, 8 + noise).evaluate().statuses("data.flat") == {"nox": "missing"}
    # At its background it has no reason to move.
    assert draft.put(NOX, 0.15 + noise).evaluate().status("data.flat") == "pass"


@pytest.mark.parametrize(("level", "expected"), [(0.3, None), (8, "missing")])
def test_a_zero_among_readings_of_nearly_zero_is_no_dropout(lab, level, expected):
    reference = (np.full(100, 1500.0), np.full(100, 300.0))
    draft = heavy.highway_log(lab, reference=reference, analyzers={"nox": analyzer(100)})
    draft.put(NOX, np.random.default_rng(1).normal(level, 0.1, 200).round(2)).put(NOX, 0.0, 50)
    assert draft.evaluate().status("data.dropout.load") == expected


@pytest.mark.parametrize(("ppm", "expected"), [(-1900, "pass"), (-2100, "fail")])
def test_noise_about_zero_grows_with_the_range(lab, ppm, expected):
    draft = lab.test(seconds=120, analyzers={"co": analyzer(10, "%")}).put(CO, ppm, 100)
    assert draft.checked_by("data.plausible").status("data.plausible") == expected


@pytest.mark.parametrize(("earlier", "expected"), [(8.1, "warn"), (12.0, "missing")])
def test_a_reading_that_flickered_before_its_window_is_at_rest(lab, earlier, expected):
    draft = lab.test(seconds=180)
    rows = np.arange(len(draft.table))
    readings = np.where(rows < 180, 8.0, 20 + rows % 2 / 10)
    readings[[10, 30]] = earlier
    assert draft.put(NOX, readings).checked_by("data.frozen").status("data.frozen", "nox, mode 1") == expected


@pytest.mark.parametrize(("mass", "expected"), [(0.0003, "warn"), (0.3, "missing")])
def test_two_filters_that_gained_the_same(example, mass, expected):
    draft = example.record("T-301")
    filters = f"phase,pm_mass [mg],pm_volume [m3]\ncold,{0.012 + mass},1.2\nhot,{0.012 + mass},1.2\n"
    (draft.path.parent / "filters.csv").write_text(filters)
    assert draft.checked_by("data.frozen").status("data.frozen", "pm_mass") == expected


def test_a_contamination_that_takes_hc_under_its_background(example):
    draft = example.record("T-402").set(analyzers={"hc": {"contamination": "1.5 ppmC"}})
    assert draft.checked_by("data.below_background").statuses("data.below_background") == {"hc": "missing"}


def test_a_coarse_sensor_of_flow_may_rest(lab):
    draft = heavy.highway_log(lab).put(heavy.FLOW, np.minimum(18 + np.arange(200) // 10 / 10, 19.5))
    assert draft.evaluate().status("data.frozen.flow") is None


@pytest.mark.parametrize(("co2", "expected"), [(0.047, "missing"), (0.048, "pass")])
def test_a_bench_that_read_only_air_meets_no_standard(example, co2, expected):
    """The background is 425 ppm."""
    draft = example.record("T-402").put("co2 [%]", co2)
    statuses = draft.checked_by("standard").statuses("standard")
    assert statuses == {"nmhc": expected, "nox": expected, "co": expected, "pm": "pass"}


@pytest.mark.parametrize(("held", "expected"), [(8.0, "warn"), (7.7, "missing")])
def test_a_reading_that_rests_at_the_mean_of_its_window(lab, held, expected):
    draft = lab.test(seconds=120)
    readings = np.resize([7.6, 8.4, 8.1, 7.9, 8.0], len(draft.table))
    readings[40:80] = held
    assert draft.put(NOX, readings).checked_by("data.frozen").status("data.frozen", "nox, mode 1") == expected


@pytest.mark.parametrize(
    ("held", "read", "expected"), [(8.0, 20.0, "missing"), (20.0, 20.1, None), (0.0, 20.0, None), (0.2, 20.0, None)]
)
def test_a_stuck_gas_that_lets_a_reading_through_now_and_then(lab, held, read, expected):
    """The background is 0.15 ppm, and the last digit a tenth."""
    draft = heavy.highway_log(lab)
    rows = np.arange(len(draft.table))
    draft.put(NOX, np.where(rows % 20, held, read + rows // 20 % 2 / 10))
    assert draft.checked_by("data.frozen").status("data.frozen", "nox, hot phase") == expected


@pytest.mark.parametrize(("since", "expected"), [(600, "missing"), (900, "missing"), (1100, "pass")])
def test_a_gas_that_sticks_in_the_hot_phase_with_noise_on_it(lab, since, expected):
    draft = heavy.highway_log(lab, seconds=600, analyzers={"nox": analyzer(100)})
    rows = np.arange(1200)
    readings = np.where(rows < since, 20 + rows // 30 % 2 * 10, 8) + np.random.default_rng(1).normal(0, 0.01, 1200)
    assert draft.put(NOX, readings).evaluate().status("data.flat") == expected


@pytest.mark.parametrize("shift", [-7, 1])
def test_a_copy_that_was_pasted_some_rows_away(lab, shift):
    draft = heavy.highway_log(lab)
    hot = np.random.default_rng(1).normal(20, 1, len(draft.table) // 2)
    draft.put(NOX, np.concatenate([np.roll(hot, shift), hot]))
    assert draft.evaluate().status("data.copied", "nox, cold phase") == "missing"


@pytest.mark.parametrize(("level", "expected"), [(0.4, None), (0.6, "fail")])
def test_a_zero_in_a_mode_whose_gas_is_at_the_noise_of_its_range(lab, level, expected):
    draft = lab.test(seconds=120, analyzers={"nox": analyzer(100)})
    draft.put(NOX, level + np.arange(len(draft.table)) % 5 / 1000).put(NOX, 0.0, 50)
    assert draft.checked_by("data.dropout").status("data.dropout") == expected


def test_a_gas_that_is_blank_in_one_mode_is_judged_in_the_others(lab):
    draft = lab.test(analyzers={"nox": analyzer(1000)}).put(NOX, None, 0).put(NOX, -50.0, 5)
    assert draft.evaluate().statuses("data.below_background") == {"nox": "missing"}
