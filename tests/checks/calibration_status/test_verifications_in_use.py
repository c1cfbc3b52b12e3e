"""What Part 1065 has a test's instruments show beyond their latest check: its gases, and their installation."""

from datetime import date, datetime

import pytest

from tests.checks.calibration_status.test_under_part1065 import CHECKED, ID, register
from tests.support import bench, molar
from tests.support.builders import CO2, NOX
from tests.support.molar import steady, transient, verification

DRIED = {"data": {"dry": ["co", "nox"]}, "method": {"dryer_dewpoint": "4 degC"}}


@pytest.mark.parametrize(("ozonated", "status"), [("20 ppm", "pass"), ("100 ppm", "missing")])
def test_a_converter_is_checked_with_the_no2_of_the_test(lab, ozonated, status):
    """A diesel's NOx is taken as a quarter NO2: 32.5 of 130 ppm."""
    readings = {"no_reference": "130 ppm", "nox_reference": "130 ppm", "no_with_ozone": ozonated}
    lab.converter(100, procedure="part1065", date=CHECKED, converter=readings)
    draft = steady(lab, "part1039", "D2", instruments=register(lab, NOX_1={"measures": "nox"})).put(NOX, 130.0)
    assert draft.checked_by(f"{ID}.analyzers").status(f"{ID}.converter.no2") == status
    assert draft.put(NOX, 0.0).checked_by(f"{ID}.analyzers").statuses(f"{ID}.converter") == {"NOX-1": "pass"}


@pytest.mark.parametrize(
    ("gas", "dried", "expected"),
    [
        ({"co2": "15 %", "water": "0.2 mol/mol"}, {}, ("pass", "pass")),
        ({"co2": "3 %", "water": "0.02 mol/mol"}, {}, ("missing", "missing")),
        ({"co2": "15 %", "water": "0.02 mol/mol"}, DRIED, ("pass", "pass")),
        ({}, {}, ("missing", "missing")),
    ],
)
def test_an_interference_gas_has_the_tests_co2_and_water(lab, gas, dried, expected):
    """Raw exhaust has about a tenth of each, and a dew point of 4 °C leaves 0.008 mol/mol."""
    verification(lab, "interference", measures="co", interference={"response": "5 ppm", "expected": "5 %"} | gas)
    draft = steady(lab, cycle="C", instruments=register(lab, M_1={"measures": "co"}), **dried)
    outcome = draft.checked_by(f"{ID}.analyzers")
    assert (outcome.status(f"{ID}.interference.co2"), outcome.status(f"{ID}.interference.water")) == expected


@pytest.mark.parametrize(("read", "hc", "status"), [(100.02, 20, "pass"), (101.9, 20, "fail"), (100.5, 1, "fail")])
def test_an_nduvs_interference_is_of_this_tests_gases_at_the_standard(lab, read, hc, status):
    """At 47 kW in 20 mol/s the standards are 5.7 ppm of NOx, of which 1065.372 allows 2 %, and 9 ppmC of HC."""
    readings = {"cld": "100 ppm", "nduv": f"{read} ppm", "hc": "20 ppmC", "hc_expected": f"{hc} ppmC"}
    verification(lab, "interference", measures="nox", nduv=readings | {"expected": "200 ppm"})
    instruments = register(lab, M_1={"measures": "nox", "principle": "nduv"})
    draft = steady(lab, "part1039", "D2", "dilute", instruments=instruments)
    assert draft.checked_by(f"{ID}.analyzers").status(f"{ID}.interference.use") == status


@pytest.mark.parametrize(
    ("gases", "readings", "dried", "expected"),
    [
        (["co2"], {}, {}, "missing"),
        (["co2"], {"compensated": True}, {}, "pass"),
        (["water"], {"compensated": True, "water": "0.01 mol/mol"}, {}, "missing"),
        (["water"], {"compensated": True, "water": "0.2 mol/mol"}, {}, "pass"),
        (["water"], {}, DRIED, "pass"),
    ],
)
def test_a_compensated_analyzer_is_checked_with_those_gases(lab, gases, readings, dried, expected):
    verification(lab, "response", response={"rate": "1 Hz", "rise": ["6 s"] * 7, "fall": ["6 s"] * 7} | readings)
    instruments = register(lab, M_1={"measures": "co", "compensated_for": gases})
    draft = transient(lab, seconds=20, instruments=instruments, **dried)
    assert draft.checked_by(f"{ID}.analyzers").status(f"{ID}.response") == expected


@pytest.mark.parametrize(("upstream", "status"), [(False, "missing"), (True, None)])
def test_a_chiller_behind_the_converter_needs_no_penetration_check(lab, upstream, status):
    instruments = register(lab, M_1={"type": "chiller", "converter_upstream": upstream})
    draft = steady(lab, cycle="C", instruments=instruments, **DRIED)
    assert draft.checked_by(f"{ID}.dryer").status(f"{ID}.no2_penetration") == status


@pytest.mark.parametrize(("gas", "status"), [(100, "pass"), (10, "missing")])
def test_a_chiller_is_checked_with_the_no2_of_the_test(lab, gas, status):
    readings = {"no2_gas": f"{gas} ppm", "nox_before": f"{gas} ppm", "nox_after": f"{0.98 * gas} ppm"}
    outlet = {"outlet_temperature": "4 degC", "outlet_pressure": "100 kPa"}
    verification(lab, "no2-penetration", penetration=readings | outlet)
    draft = steady(lab, "part1039", "D2", instruments=register(lab, M_1={"type": "chiller"}), **DRIED).put(NOX, 200.0)
    assert draft.checked_by(f"{ID}.dryer").status(f"{ID}.no2_penetration.no2") == status


@pytest.mark.parametrize(("outlet", "expected"), [(None, ""), (3.5, ".outlet"), (6, ".outlet")])
def test_a_logged_dew_point_stands_in_for_the_dryers_check(lab, outlet, expected):
    instruments = register(lab, M_1={"type": "membrane-dryer", "measures": "dryer_outlet_dewpoint"})
    draft = steady(lab, cycle="C", seconds=60, instruments=instruments, **DRIED)
    if outlet:
        draft.put("dryer_outlet_dewpoint [degC]", outlet)
    (finding,) = draft.checked_by(f"{ID}.dryer").findings(f"{ID}.dryer")
    assert (finding["id"], finding["status"]) == (f"{ID}.dryer{expected}", "pass" if outlet == 3.5 else "missing")


def unserved(draft):
    return set(draft.checked_by(ID).statuses(ID))


def test_some_measurements_are_verified_though_no_result_uses_them(lab):
    always = {"inlet_depression", "exhaust_back_pressure", "gas_divider"}
    of_some = {"tunnel_gauge_pressure", "dilution_temperature", "aftertreatment_temperature", "weighing_dewpoint"}

    def owed(draft):
        return unserved(draft) & (always | of_some)

    assert owed(steady(lab, cycle="C")) == always
    assert owed(steady(lab, cycle="C", sampling="dilute")) - always == {"tunnel_gauge_pressure", "dilution_temperature"}
    assert owed(transient(lab, seconds=20, engine={"aftertreatment": True})) - always == {"aftertreatment_temperature"}
    assert "weighing_dewpoint" in owed(molar.with_pm(steady(lab, "part1039", "D2", "dilute")))
    assert "gas_divider" not in owed(steady(lab.cell(gas_divider=False), cycle="C"))


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        ({"type": "chiller"}, {"chiller_temperature", "dryer_outlet_pressure"}),
        ({"type": "chiller", "verified_alarms": "dryer_outlet_pressure"}, {"chiller_temperature"}),
        ({"type": "chiller", "measures": "dryer_outlet_dewpoint"}, {"dryer_outlet_pressure"}),
        ({"type": "membrane-dryer"}, {"dryer_outlet_pressure"}),
    ],
)
def test_so_are_a_dryers(lab, entry, expected):
    draft = steady(lab, cycle="C", instruments=register(lab, M_1=entry), **DRIED)
    assert unserved(draft) & {"chiller_temperature", "dryer_outlet_pressure"} == expected


@pytest.mark.parametrize(("measures", "is_owed"), [("fuel_mass", True), ("fuel_flow", False)])
def test_a_fuel_scales_timer_is_calibrated_too(lab, measures, is_owed):
    draft = lab.short_test(instruments=register(lab, M_1={"measures": measures}))
    draft.put("fuel_mass [g]", draft.table[molar.FUEL] / 30).put("fuel_time [s]", 120).drop(molar.FUEL)
    assert ("fuel_time" in unserved(draft)) == is_owed


@pytest.mark.parametrize(
    ("days", "work", "status"),
    [
        ([], None, "missing"),
        ([11], None, "missing"),
        ([1], "minor", "pass"),
        ([1], "major", "missing"),
        ([1, 4], "major", "pass"),
    ],
)
def test_a_meter_is_calibrated_when_installed_and_after_major_work(lab, days, work, status):
    instruments = register(lab, M_1={"measures": "torque", "calibrated": [date(2026, 3, day) for day in days]})
    if work:
        bench.work(lab, "M-1", work, date(2026, 3, 3))
    draft = steady(lab, cycle="C", instruments=instruments)
    assert draft.checked_by(f"{ID}.installation").statuses(f"{ID}.installation") == {"M-1": status}


@pytest.mark.parametrize(
    ("optimized", "sampling", "expected"),
    [
        (None, "raw-fuel", {"optimization"}),
        (datetime(2026, 3, 1, 9), "raw-fuel", set()),
        (datetime(2026, 3, 6, 9), "raw-fuel", {"methane_response.optimization", "oxygen_interference.optimization"}),
        (datetime(2026, 3, 6, 9), "dilute", {"methane_response.optimization"}),
    ],
)
def test_a_fid_is_optimized_and_then_checked(lab, optimized, sampling, expected):
    factor = {"bottle": "100 ppmC", "reading": "110 ppmC", "first": True}
    verification(lab, "methane-response", response_factor=factor)
    verification(lab, "oxygen-interference", "oxygen", declared={"result": "pass", "basis": "Seen."})
    instruments = register(lab, M_1={"measures": "hc", "optimized": optimized})
    findings = steady(lab, cycle="C", sampling=sampling, instruments=instruments).checked_by(f"{ID}.optimization")
    assert {one["id"].removeprefix(f"{ID}.") for one in findings.findings(ID) if one["status"] != "pass"} == expected


@pytest.mark.parametrize(("application", "status"), [("outboard", "missing"), ("high-performance", None)])
def test_a_high_performance_engine_may_have_field_grade_analyzers(lab, application, status):
    molar.linearity(lab, "co", "%", range(11), system="field-analyzer")
    instruments = register(lab, M_1={"measures": "co"})
    draft = steady(lab, "part1045", instruments=instruments, engine={"application": application})
    assert draft.checked_by(f"{ID}.linearity").status(f"{ID}.field") == status


def test_a_dry_gas_needs_a_dryer(lab):
    assert steady(lab, cycle="C", **DRIED).checked_by(f"{ID}.dryer").statuses(f"{ID}.dryer") == {
        "sample dryer": "missing"
    }


def test_without_co2_an_interference_gas_has_nothing_to_reach(lab):
    readings = {"response": "5 ppm", "expected": "5 %", "co2": "1 %", "water": "0.2 mol/mol"}
    verification(lab, "interference", measures="co", interference=readings)
    draft = steady(lab, cycle="C", instruments=register(lab, M_1={"measures": "co"})).drop(CO2)
    outcome = draft.checked_by(f"{ID}.analyzers", "data.inputs")
    assert (outcome.status(f"{ID}.interference.co2"), outcome.status("data.inputs")) == (None, "missing")


@pytest.mark.parametrize(("day", "status"), [(10, None), (9, "missing")])
def test_an_instrument_that_was_put_away_serves_no_test(lab, day, status):
    instruments = register(lab, M_1={"measures": "speed", "last_used": date(2026, 3, day)})
    assert steady(lab, cycle="C", instruments=instruments).checked_by(ID).status(f"{ID}.in_use") == status
