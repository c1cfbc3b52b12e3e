"""Whole Part 89 tests against the true masses of the simulated engine, and against the rule's arithmetic done here."""

import math

import numpy as np
import pandas as pd
import pytest

from fixtures import simulate_heavy as model
from tests.support.builders import AIR, CO, CO2, FUEL, HC, NOX, SPEED, TIME, TORQUE
from tests.support.heavy import (
    CVS_FLOW,
    DIESEL,
    FLOW,
    GASES,
    PM_MASS,
    PM_VOLUME,
    VOLUME,
    columns,
    nonroad,
    points,
    weighted_truth,
)

KH = 1 / (1 - 0.0182 * (DIESEL.humidity - 10.71))
AT_ZERO = 273.15 / 293.15
NO_BACKGROUND = {f"{gas}_background": f"0 ppm{'C' * (gas == 'hc')}" for gas in GASES}


def assert_true_masses(outcome, within, cycle="8-mode", names=GASES):
    for name in names:
        assert outcome.value(name) == pytest.approx(
            weighted_truth(name, cycle) * (KH if name == "nox" else 1), rel=within
        )


def results(outcome):
    return {name: result["value"] for name, result in outcome.json["results"].items()}


@pytest.mark.parametrize("cycle", model.MODES)
def test_each_cycle_weights_its_modes_and_holds_its_set_points(lab, cycle):
    outcome = nonroad(lab, cycle=cycle, seconds=300, pm=True).evaluate()
    assert_true_masses(outcome, 0.005, cycle, (*GASES, "pm"))
    assert outcome.value("bsfc") == pytest.approx(weighted_truth("fuel", cycle), rel=0.005)
    assert [outcome.status(name) for name in ("mode.speed", "mode.load", "data.window")] == ["pass"] * 3


@pytest.mark.parametrize("dry", [("co",), ("co", "co2"), GASES])
@pytest.mark.parametrize("form", ["carbon", "co2"])
def test_dry_bags_give_the_true_masses(lab, dry, form):
    assert_true_masses(nonroad(lab, dry=dry, method={"dilution_factor": form}).evaluate(), 0.005)


def test_a_log_at_constant_flow_and_its_bags_give_the_same_masses(lab):
    bags = results(nonroad(lab, dry=["co", "co2"], pm=True).evaluate())
    assert results(nonroad(lab, dry=["co", "co2"], pm=True, seconds=300).evaluate()) == pytest.approx(bags, rel=1e-9)


def test_bags_with_integrated_hc(lab):
    draft = nonroad(lab, seconds=300)
    log = draft.table
    log.groupby("mode")[[CO, CO2, NOX]].mean().assign(**{VOLUME: 2 * CVS_FLOW, "sample_time [s]": 120}).to_csv(
        draft.path.parent / "bags.csv"
    )
    swinging = log[HC] * (1 + 0.5 * (-1.0) ** log.index)
    draft.save(log[[TIME, "mode", SPEED, TORQUE]].assign(**{HC: swinging}))
    outcome = draft.set(data=[{"file": "data.csv"}, {"file": "bags.csv"}]).evaluate()
    assert_true_masses(outcome, 0.005)
    assert outcome.status("data.continuity") == "pass"
    assert outcome.status("sampling.integration") == "missing"


def test_each_sample_is_weighted_by_its_own_flow(lab):
    """The flow swings by 30 %, so the plain mean of the concentrations is 10 % too high."""
    draft = nonroad(lab, seconds=300)
    log = draft.table
    flow = CVS_FLOW * (1 + 0.3 * (-1.0) ** log.index)
    readings = DIESEL.dilute(model.fuel_flow(log[SPEED], log[TORQUE]) / 60, flow)
    assert_true_masses(draft.save(log.assign(**columns(readings, GASES), **{FLOW: flow})).evaluate(), 0.005)


def one_mode(lab, dry=(), constants=None, **changes):
    """Mode 1 has 200 ppmC, 400 ppm of CO, 1.28 % of CO2 and 50 ppm of NOx in 80 m³/min, so DF is 10."""
    draft = nonroad(lab, dry=dry, constants=NO_BACKGROUND | (constants or {}), **changes)
    return draft.put(HC, 200).put(CO, 400).put(CO2, 12_800).put(NOX, 50)


@pytest.mark.parametrize(("fuel", "density"), [("diesel-1", 580.0), ("No. 2 diesel", 574.6)])
def test_densities(lab, fuel, density):
    outcome = one_mode(lab, fuel={"type": fuel}).evaluate()
    expected = [200 * density, 400 * 1164, 12_800 * 1830, 50 * 1913 * KH]
    assert [outcome.value(gas, 1) for gas in GASES] == pytest.approx([4800e-6 * mass for mass in expected])


@pytest.mark.parametrize(("form", "factor"), [("carbon", 10), ("co2", 13.4 / 1.28)])
def test_both_forms_of_the_dilution_factor(lab, form, factor):
    draft = one_mode(lab, constants={"nox_background": "10 ppm"}, method={"dilution_factor": form})
    assert draft.evaluate().value("nox", 1) == pytest.approx(4800e-6 * 1913 * KH * (50 - 10 * (1 - 1 / factor)))


@pytest.mark.parametrize("dry_co2", [False, True])
def test_both_forms_of_kw(lab, dry_co2):
    air = {"intake_humidity": "16 g/kg", "dilution_humidity": "6 g/kg"}
    draft = one_mode(lab, ["nox", "co2"] if dry_co2 else ["nox"], air, method={"nox_humidity_correction": False})
    water = 1.608 * 7 / (1000 + 1.608 * 7)
    factor = (1 - water) / (1 + 1.8 * 1.28 / 200) if dry_co2 else 1 - 1.8 * 1.28 / 200 - water
    assert draft.evaluate().value("nox", 1) == pytest.approx(
        4800e-6 * 1913 * 50 * factor, rel=4e-5 if dry_co2 else 1e-9
    )


def test_humidity_has_this_parts_constant(lab):
    air = {"intake_humidity": None, "intake_rh": "50 %", "saturation_pressure": "3 kPa"}
    factor = 1 / (1 - 0.0182 * (6.22 * 50 * 3 / 98.5 - 10.71))
    assert one_mode(lab, constants=air).evaluate().value("nox", 1) == pytest.approx(4800e-6 * 1913 * 50 * factor)


@pytest.mark.parametrize(("correction", "on_co2"), [("fixed", 0.01925), ("measured-h-c", 0.0195)])
@pytest.mark.parametrize("dry", [(), ["co"]])
def test_a_conditioning_column_corrects_co_once(lab, correction, on_co2, dry):
    method = {"co_conditioning_column": True, "co_correction": correction}
    air = {"dilution_humidity": None, "dilution_rh": "40 %"}
    outcome = one_mode(lab, dry, air, method=method, fuel={"h_c": 1.9}).evaluate()
    assert outcome.value("co", 1) == pytest.approx(4800e-6 * 1164 * 400 * (1 - on_co2 * 1.28 - 0.000323 * 40))


def test_co2_from_fuel_holds_all_its_carbon_and_no_background(lab):
    fuel = points()[2]
    outcome = nonroad(lab, dry=["co"]).drop(CO2).put(FUEL, fuel).evaluate()
    assert outcome.value("co2", 1) == pytest.approx(fuel[0] * 44.010 / (12.011 + 1.008 * 1.8))
    assert_true_masses(outcome, 0.005)
    assert outcome.status("data.carbon_balance") is None
    assert "estimated from the measured fuel" in " ".join(outcome.json["notes"])


@pytest.mark.parametrize("fraction", [None, 0.85])
def test_bsfc_both_ways(lab, fraction):
    outcome = one_mode(lab, fuel={"carbon_fraction": fraction}).put(FUEL, 30_000).evaluate()
    power, of_formula = 2200 * 434 * math.pi / 30_000, 12.011 / (12.011 + 1.008 * 1.8)
    carbon = 4800e-6 * (of_formula * 200 * 574.6 + 0.429 * 400 * 1164 + 0.273 * 12_800 * 1830)
    assert outcome.value("bsfc", 1) == pytest.approx(30_000 / power)
    assert outcome.value("fuel_flow_carbon_balance", 1) == pytest.approx(carbon / (fraction or of_formula))


@pytest.mark.parametrize(("method", "share"), [(None, 0.98), ("thc", 1)])
def test_nmhc_without_methane(lab, method, share):
    outcome = nonroad(lab, method={"nmhc": method}).evaluate()
    assert outcome.value("nmhc") == pytest.approx(share * outcome.value("hc"))


@pytest.mark.parametrize("sampling", ["dilute", "raw-air-fuel"])
def test_nmhc_less_measured_methane(lab, sampling):
    draft = nonroad(lab, sampling, constants=NO_BACKGROUND | {"ch4_background": "0 ppmC"})
    outcome = draft.put("ch4 [ppmC]", draft.table[HC] / 4).evaluate()
    assert outcome.value("nmhc") == pytest.approx(0.75 * outcome.value("hc"))
    assert outcome.value("ch4") == pytest.approx(0.25 * outcome.value("hc") * 16.043 / 13.825, rel=0.003)


def test_volumes_at_zero_celsius_give_the_same_masses(lab):
    at_20 = results(nonroad(lab, pm=True).evaluate())
    draft = nonroad(lab, pm=True, method={"standard_temperature": "0 degC"})
    for column in (FLOW, PM_VOLUME, "pm_volume_background [m3]"):
        draft.scale(column, AT_ZERO)
    assert results(draft.evaluate()) == pytest.approx(at_20)


def test_a_standard_volume_needs_its_temperature(lab):
    unstated = {"standard_temperature": None}
    assert "standard_temperature for cvs_flow" in nonroad(lab, method=unstated).error()
    assert "standard_temperature for reference_flow" in lab.venturi([1.6] * 8, procedure="part89").error()
    assert "standard_temperature for cvs_volume" in lab.propane(procedure="part89").error()
    assert nonroad(lab, "raw-air-fuel", method=unstated).evaluate().value("nox")


@pytest.mark.parametrize(("procedure", "stated", "kv"), [("part89", "0 degC", 15 * AT_ZERO), ("part90", "20 degC", 15)])
def test_a_venturi_calibrated_at_either_temperature_gives_the_same_flow(lab, procedure, stated, kv):
    calibration = lab.venturi([kv] * 12, procedure=procedure, method={"standard_temperature": stated})
    assert calibration.evaluate().value("kv") == pytest.approx(kv)
    inlet = {"cvs_pressure": f"{CVS_FLOW * math.sqrt(300) / 15} kPa", "cvs_temperature": "300 K"}
    outcome = nonroad(lab, instruments=["CVS-1"], constants=inlet).drop(FLOW).evaluate()
    assert_true_masses(outcome, 0.005)
    assert outcome.status("calibration.current.range") == "pass"


def test_a_pumps_line_is_the_same_at_either_temperature(lab):
    draft = lab.pump([AT_ZERO] * 6, procedure="part89", method={"standard_temperature": "0 degC"})
    assert draft.evaluate().value("intercept") == pytest.approx(0.008, rel=1e-4)


def test_flow_from_a_pumps_revolutions(lab):
    pump = {
        "pump_displacement": "0.05 m3",
        "cvs_pressure": "101.3 kPa",
        "cvs_temperature": "20 degC",
        "sample_time": "60 s",
    }
    assert_true_masses(nonroad(lab, constants=pump).drop(FLOW).put("pump_revolutions", 1600).evaluate(), 0.005)


def test_propane_in_a_volume_at_zero_celsius(lab):
    draft = lab.propane(
        procedure="part89", method={"standard_temperature": "0 degC"}, constants={"cvs_volume": f"{50 * AT_ZERO} m3"}
    )
    assert draft.evaluate().value("recovery") == pytest.approx(100)


@pytest.mark.parametrize("sampling", ["raw-air-fuel", "raw-fuel"])
@pytest.mark.parametrize("dry", [(), ("co", "co2"), GASES])
def test_raw_exhaust_gives_the_true_masses(lab, sampling, dry):
    assert_true_masses(nonroad(lab, sampling, dry=dry).evaluate(), 0.015)


@pytest.mark.parametrize("dry_air", [False, True])
def test_raw_exhaust_by_volume(lab, dry_air):
    draft = nonroad(
        lab, "raw-air-fuel", dry=["co", "co2", *["air_flow"] * dry_air], method={"standard_temperature": "0 degC"}
    )
    speed, torque, fuel = points()
    dry = model.air_flow(speed, torque) / model.DRY_AIR * 0.022414
    wet = dry * (1 + DIESEL.water)
    outcome = draft.drop(AIR).put("air_flow [m3/h]", dry if dry_air else wet).evaluate()
    first = draft.table.iloc[0]
    assert outcome.value("co", 1) == pytest.approx(0.00125 * first[CO] * (dry[0] - 0.767 * fuel[0] / 1000), rel=1e-4)
    assert outcome.value("hc", 1) == pytest.approx(0.000618 * first[HC] * (wet[0] + 0.749 * fuel[0] / 1000), rel=1e-4)
    assert_true_masses(outcome, 0.015)


def test_raw_exhaust_by_mass_has_the_printed_coefficients(lab):
    draft = nonroad(lab, "raw-air-fuel").put(AIR, 480_000).put(FUEL, 20_000)
    outcome, first = draft.evaluate(), draft.table.iloc[0]
    expected = [0.000478 * first[HC], 0.000966 * first[CO], 15.19 * first[CO2] / 1e4, 0.001587 * first[NOX] * KH]
    assert [outcome.value(gas, 1) for gas in GASES] == pytest.approx(500 * np.array(expected))


def test_the_report_names_the_form_of_kh(lab):
    def notes(outcome):
        return " ".join(outcome.json["notes"])

    first = nonroad(lab, "raw-air-fuel").put(AIR, 503_500).put(FUEL, 20_000).evaluate()
    chosen = {"nox_humidity_form": "humidity-temperature"}
    second = nonroad(lab, "raw-air-fuel", method=chosen).put(AIR, 503_500).put(FUEL, 20_000).evaluate()
    factor = 1 / (1 + (0.309 * 0.04 - 0.0266) * (7 - 10.71) + (0.00954 - 0.209 * 0.04) * 0.15)
    assert second.value("nox") == pytest.approx(first.value("nox") * factor / KH)
    assert "form in humidity alone" in notes(first)
    assert "form with humidity, intake temperature" in notes(second)
    assert nonroad(lab, method=chosen).evaluate().value("nox") is None


def test_a_raw_test_takes_particulate_from_a_cvs(lab):
    outcome = nonroad(lab, "raw-air-fuel", pm=True).evaluate()
    assert outcome.value("pm") == pytest.approx(weighted_truth("pm"), rel=0.005)
    assert outcome.status("calibration.current.cvs") == "missing"


def test_one_filter_for_the_whole_cycle_is_no_pass(lab):
    draft = nonroad(lab, pm=True, constants={"pm_mass": "0.01 mg"}).drop(PM_MASS)
    assert draft.evaluate().status("data.frozen", "pm_mass") == "missing"


@pytest.mark.parametrize(
    ("changes", "named", "absent", "present"),
    [
        ({"fuel": {"type": "diesel", "h_c": 1.8}}, "diesel-1, diesel-2", "hc", "nox"),
        ({"fuel": {"type": None}, "dry": ["nox"]}, "h_c", "nox", "co"),
        ({"dry": ["nox"], "constants": {"dilution_humidity": None}}, "dilution air", "nox", "co"),
        ({"method": {"nmhc": "measured"}}, "ch4", "nmhc", "hc"),
        ({"method": {"co_conditioning_column": True, "co_correction": "measured-h-c"}}, "h_c", "co", None),
    ],
)
def test_what_is_lacking_is_named_and_its_results_are_absent(lab, changes, named, absent, present):
    outcome = nonroad(lab, **changes).evaluate()
    assert named in " ".join(finding["message"] for finding in outcome.findings("data.inputs"))
    assert outcome.value(absent) is None
    assert present is None or outcome.value(present) > 0


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"fuel": {"type": "gasoline"}}, 'part89 has no fuel "gasoline"'),
        ({"method": {"unit_system": "si"}}, "part89 has no option unit_system"),
        ({"data": {"phase": "cold"}}, "phase is for transient tests"),
    ],
)
def test_what_belongs_to_another_part_is_refused(lab, changes, words):
    assert words in nonroad(lab, **changes).error()


def test_part_90_ignores_the_columns_and_refuses_the_options_of_these_parts(lab):
    draft = lab.test()
    draft.save(pd.concat([draft.table, pd.DataFrame({"phase": ["A"] * 6, "work": "none", "pm_mass": "n/a"})], axis=1))
    assert draft.set(columns={"throttle": "work"}).evaluate().value("nox")
    assert "part90 has no option nmhc" in draft.set(method={"nmhc": "assumed"}).error()
