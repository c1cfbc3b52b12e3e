"""Whole Part 86 tests against the true masses of the simulated engine, and against the rule's arithmetic done here."""

import math

import numpy as np
import pandas as pd
import pytest

from fixtures import simulate_heavy as model
from tests.support.builders import CO, CO2, FUEL, HC, NOX, SPEED, TIME, TORQUE
from tests.support.heavy import (
    DIESEL,
    FLOW,
    GASES,
    KW_PER_HP,
    PHASE_FUEL,
    PHASE_VOLUME,
    PHASE_WORK,
    PM_MASS,
    PM_VOLUME,
    VOLUME,
    WORK,
    highway,
    highway_log,
    trace,
)

CUBIC_FOOT = 0.3048**3
KH = {"compression": 1 / (1 - 0.0026 * (49 - 75)), "spark": 1 / (1 - 0.0047 * (49 - 75))}
WITH_METHANE = (*GASES, "ch4")
SLIP = {"hc": 0.004, "ch4": 0.001, "co": 0.01, "nox": 0.002}
METHANOL = model.Burn(3.5, 0.76, SLIP | {"methanol": 0.003, "formaldehyde": 0.0002})
NO_BACKGROUND = {f"{gas}_background": f"0 ppm{'C' * (gas in ('hc', 'ch4'))}" for gas in WITH_METHANE}


def per_bhp_hr(cold_and_hot):
    return np.dot(cold_and_hot, [1, 6]) / np.dot(PHASE_WORK / KW_PER_HP, [1, 6])


def masses(outcome, phase="hot"):
    return {gas: outcome.value(gas, phase) for gas in GASES}


def true_masses(fuel):
    return {gas: DIESEL.grams(fuel)[gas] * (KH["compression"] if gas == "nox" else 1) for gas in GASES}


@pytest.mark.parametrize(
    ("fuel", "h_c", "ignition"),
    [
        ("gasoline", 1.85, "spark"),
        ("diesel-1", 1.93, "compression"),
        ("diesel-2", 1.80, "compression"),
        ("natural-gas", 3.8, "compression"),
        ("LPG", 2.64, "spark"),
    ],
)
@pytest.mark.parametrize("dry", [(), ("co", "nox"), ("co", "co2", "nox")])
def test_each_fuel_gives_its_true_masses(lab, fuel, h_c, ignition, dry):
    burn = model.Burn(h_c, slip=SLIP)
    stated = {"type": fuel} | ({"h_c": h_c, "nmhc_h_c": 2.6} if h_c > 2 else {})
    outcome = highway(lab, burn, dry, WITH_METHANE, pm=True, fuel=stated, engine={"ignition": ignition}).evaluate()
    grams = burn.grams(PHASE_FUEL)
    grams["nox"] *= KH[ignition]
    grams["nmhc"] = 0.75 * burn.moles(PHASE_FUEL)["hc"] * (12.011 + 1.008 * stated.get("nmhc_h_c", h_c))
    for name in (*WITH_METHANE, "nmhc", "pm"):
        assert outcome.value(name) == pytest.approx(per_bhp_hr(grams[name]), rel=0.005), name
    assert outcome.value("bsfc") == pytest.approx(per_bhp_hr(PHASE_FUEL) / 453.6, rel=0.005)
    assert {result["unit"] for result in outcome.json["results"].values()} == {"g/bhp-hr", "lb/bhp-hr"}


def on_methanol(lab, **changes):
    """Each sample is 10 L at 20 °C and 100 kPa, which is 0.41028 mol. The FID sees 0.8 of the methanol."""
    fuel = {"type": "methanol", "h_c": 3.5, "o_c": 0.76}
    draft = highway(
        lab, METHANOL, gases=WITH_METHANE, **{"fuel": fuel, "method": {"fid_methanol_response": 0.8}} | changes
    )
    sample, air = METHANOL.dilute(PHASE_FUEL, PHASE_VOLUME), METHANOL.backgrounds()
    for ending, ppm in (("", sample), ("_background", air)):
        methanol, formaldehyde = 0.41028 * 32.042 * ppm["methanol"], 0.41028 * 30.026 * ppm["formaldehyde"]
        readings = {
            "methanol_impinger_1 [ug/ml]": 0.9 * methanol / 15,
            "methanol_reagent_1 [ml]": 15,
            "methanol_impinger_2 [ug/ml]": 0.1 * methanol / 10,
            "methanol_reagent_2 [ml]": 10,
            "formaldehyde_dnph [ug/ml]": formaldehyde * 210.15 / 30.026 / 5,
            "formaldehyde_solution [ml]": 5,
            **{
                f"{name}_{key}": n
                for name in ("methanol", "formaldehyde")
                for key, n in (("volume [L]", 10), ("temperature [degC]", 20))
            },
        }
        draft.save(draft.table.assign(**{name.replace(" ", f"{ending} "): value for name, value in readings.items()}))
    draft.set(constants={"hc_background": f"{air['hc'] + 0.8 * air['methanol']} ppmC"})
    return draft.put(HC, sample["hc"] + 0.8 * sample["methanol"])


def test_methanol_gives_its_true_masses_and_their_equivalents(lab):
    outcome, moles, grams = on_methanol(lab).evaluate(), METHANOL.moles(PHASE_FUEL), METHANOL.grams(PHASE_FUEL)
    carbon = moles["hc"] + moles["methanol"] + moles["formaldehyde"]
    grams |= {"hc": 13.8756 * moles["hc"], "thce": 13.8756 * carbon, "nmhce": 13.8756 * (carbon - moles["ch4"])}
    for name in ("hc", "co", "co2", "methanol", "formaldehyde", "thce", "nmhce"):
        assert outcome.value(name) == pytest.approx(per_bhp_hr(grams[name]), rel=0.005), name
    assert outcome.value("bsfc") == pytest.approx(per_bhp_hr(PHASE_FUEL) / 453.6, rel=0.005)
    assert outcome.status("standard.thce") == "missing"
    assert outcome.status("standard.hc") is None


@pytest.mark.parametrize(
    ("spoil", "named"),
    [
        (lambda draft: draft.drop("methanol_impinger_2 [ug/ml]"), "methanol_impinger_2"),
        (lambda draft: draft.drop("formaldehyde_volume_background [L]"), "formaldehyde_volume_background"),
        (lambda draft: draft.set(method={"fid_methanol_response": None}), "fid_methanol_response"),
        (lambda draft: draft.set(fuel={"o_c": None}), "o_c"),
    ],
)
def test_methanol_with_an_input_lacking_has_no_thce(lab, spoil, named):
    outcome = spoil(on_methanol(lab)).evaluate()
    assert named in outcome.finding("data.inputs")["message"]
    assert (outcome.value("thce"), outcome.status("standard.thce")) == (None, "missing")


@pytest.mark.parametrize(
    ("changes", "named", "absent"),
    [
        ({"fuel": {"type": None}}, "[fuel] type", "co"),
        ({"fuel": {"type": "natural-gas"}}, "h_c", "hc"),
        ({"fuel": {"type": "cng", "h_c": 3.8}, "gases": WITH_METHANE}, "nmhc_h_c", "nmhc"),
        ({"engine": {"ignition": None}}, "ignition", "nox"),
        ({"constants": {"nox_background": None}}, "nox_background", "nox"),
        ({"method": {"co_conditioning_column": True}, "constants": {"dilution_humidity": None}}, "dilution air", "co"),
    ],
)
def test_what_is_lacking_is_named_and_its_results_are_absent(lab, changes, named, absent):
    outcome = highway(lab, **changes).evaluate()
    assert named in " ".join(finding["message"] for finding in outcome.findings("data.inputs"))
    assert outcome.value(absent) is None


def bags(lab, constants=None, **changes):
    """100 ppmC, 300 ppm of CO, 1.3 % of CO2 and 50 ppm of NOx in 10,000 ft³, so a petroleum fuel's DF is 10."""
    draft = highway(lab, constants=NO_BACKGROUND | (constants or {}), **changes)
    return draft.put(HC, 100).put(CO, 300).put(CO2, 13_000).put(NOX, 50).put(VOLUME, 10_000 * CUBIC_FOOT)


@pytest.mark.parametrize(
    ("changes", "density"),
    [
        ({}, 16.27),
        ({"method": {"optional_hc_density": True}}, 16.33),
        ({"fuel": {"type": "diesel-1"}}, 16.42),
        ({"fuel": {"type": "lpg", "h_c": 2.64}}, 1.1771 * (12.011 + 1.008 * 2.64)),
        ({"method": {"unit_system": "si"}}, 574.6 * CUBIC_FOOT),
        ({"method": {"unit_system": "si"}, "fuel": {"type": "lpg", "h_c": 2.64}}, 41.57 * 14.67212 * CUBIC_FOOT),
    ],
)
def test_the_density_of_hc(lab, changes, density):
    assert bags(lab, **changes).evaluate().value("hc", "hot") == pytest.approx(density)


@pytest.mark.parametrize(
    ("system", "ignition", "grams"),
    [
        ("english", "spark", 27.08 * KH["spark"]),
        ("english", "compression", 27.08 * KH["compression"]),
        ("si", "spark", 956.5 * CUBIC_FOOT / (1 + 0.0329 * 3.71)),
        ("si", "compression", 956.5 * CUBIC_FOOT / (1 + 0.0182 * 3.71)),
    ],
)
def test_the_humidity_factor(lab, system, ignition, grams):
    draft = bags(lab, method={"unit_system": system}, engine={"ignition": ignition})
    assert draft.evaluate().value("nox", "hot") == pytest.approx(grams)


def test_a_gaseous_fuel_has_its_own_dilution_factor_and_co_correction(lab):
    air = {"dilution_humidity": None, "dilution_rh": "40 %", "co_background": "20 ppm"}
    draft = bags(lab, air, fuel={"type": "natural-gas", "h_c": 3.8}, method={"co_conditioning_column": True})
    co = 300 * (1 - (0.01 + 0.005 * 3.8) * 1.3 - 0.000323 * 40)
    factor = 100 / (1 + 1.9 + 3.76 * 1.95) / (1.3 + (100 + co) * 1e-4)
    net = co - 20 * (1 - 0.000323 * 40) * (1 - 1 / factor)
    assert draft.evaluate().value("co", "hot") == pytest.approx(32.97 * net / 100)


def test_the_fids_response_to_methane(lab):
    draft = bags(lab, method={"fid_methane_response": 1.2}).put("ch4 [ppmC]", 50)
    assert draft.evaluate().value("nmhc", "hot") == pytest.approx(16.27 * 0.4)


@pytest.mark.parametrize("from_fuel", [False, True])
def test_dry_to_wet_with_co2_measured_or_from_fuel(lab, from_fuel):
    air = {"dilution_humidity": None, "dilution_rh": "50 %", "saturation_pressure": "3 kPa"}
    draft = bags(lab, air, dry=["co"])
    if from_fuel:
        draft.drop(CO2).put("fuel_mass [g]", 51.81 * 130 * 13.8254 / 44.010)
    grains = 43.478 * 50 * 3 / 98.5
    factor = 1 - 1.8 / 200 * 1.3 - 1.608 * grains / (7000 + 1.608 * grains)
    outcome = draft.evaluate()
    assert (outcome.value("co", "hot"), outcome.value("co2", "hot")) == pytest.approx((32.97 * 3 * factor, 51.81 * 130))
    assert "saturation_pressure stands in" in " ".join(outcome.json["notes"])


def test_particulate_with_double_dilution(lab):
    filters = {PM_MASS: 0.002, PM_VOLUME: 3.0, "pm_secondary_volume [m3]": 2.0}
    draft = bags(lab)
    draft.save(draft.table.assign(**filters))
    volume = 10_000 * CUBIC_FOOT + 1
    assert draft.evaluate().value("pm", "hot") == pytest.approx(volume * 0.002)
    draft.set(constants={"pm_mass_background": "0.2 mg", "pm_volume_background": "2 m3"})
    assert draft.evaluate().value("pm", "hot") == pytest.approx(volume * (0.002 - 0.0001 * 0.9))
    assert draft.put("pm_secondary_volume [m3]", 3.5).evaluate().value("pm") is None


def test_a_background_filter_is_left_out_only_if_the_record_says_so(lab):
    draft = bags(lab).put(PM_MASS, 0.002).put(PM_VOLUME, 1.0)
    assert draft.evaluate().value("pm") is None
    outcome = draft.set(method={"pm_background_filter": False}).evaluate()
    assert outcome.value("pm", "hot") == pytest.approx((10_000 * CUBIC_FOOT + 1) * 0.002)


def test_measured_fuel_gives_the_bsfc(lab):
    outcome = (
        highway(lab).put("fuel_mass [lb]", [4.24, 4.17]).drop(WORK).put("work [bhp-hr]", [6.945, 7.078]).evaluate()
    )
    assert outcome.value("bsfc") == pytest.approx(0.5921518629)
    assert outcome.value("bsfc_carbon_balance") != pytest.approx(outcome.value("bsfc"))


def test_a_log_at_constant_flow_and_its_bags_give_the_same_masses(lab):
    draft = highway_log(lab)
    logged, log = draft.evaluate(), draft.table
    table = log.groupby("phase")[[HC, CO, CO2, NOX]].mean().reset_index()
    draft.save(table.assign(**{VOLUME: 20 * 100 / 60, WORK: logged.value("work", "hot") * KW_PER_HP}))
    from_bags = draft.evaluate()
    assert masses(logged) == pytest.approx(masses(from_bags), rel=1e-12)
    assert logged.value("nox") == pytest.approx(from_bags.value("nox"))


def fuel_in(seconds):
    return model.fuel_flow(*trace(seconds)).sum() / 3600


@pytest.mark.parametrize("dry", [(), ("co", "co2", "nox")])
def test_a_flow_that_falls_with_the_load_is_compensated(lab, dry):
    outcome = highway_log(lab, flow=30 - trace(100)[1] / 40, dry=dry).evaluate()
    assert masses(outcome) == pytest.approx(true_masses(fuel_in(100)), rel=0.005)


def test_a_logged_fuel_flow_or_total_is_summed_over_the_phase(lab):
    draft, flow = highway_log(lab), np.tile(model.fuel_flow(*trace(100)), 2)
    assert draft.put(FUEL, flow).evaluate().value("fuel", "hot") == pytest.approx(fuel_in(100))
    outcome = draft.drop(FUEL).put("fuel_mass [g]", 9000 - np.cumsum(flow) / 3600).evaluate()
    assert outcome.value("fuel", "hot") == pytest.approx(fuel_in(100) - flow[0] / 3600)
    assert outcome.status("data.total") == "pass"
    assert draft.put("fuel_mass [g]", 9500, range(150, 160)).evaluate().status("data.total") == "fail"


@pytest.mark.parametrize("source", ["venturi", "pump", "revolutions", "running volume"])
def test_each_source_of_the_volume(lab, source):
    """Each is 20 m³/min."""
    readings = {
        "venturi": {"cvs_pressure": "95 kPa", "cvs_temperature": "300 K"},
        "pump": {
            "pump_speed": "1500 rpm",
            "cvs_depression": "4 kPa",
            "cvs_outlet_head": "0 kPa",
            "cvs_temperature": "20 degC",
        },
        "revolutions": {"pump_displacement": "0.02 m3", "cvs_pressure": "760 mmHg", "cvs_temperature": "528 degR"},
    }
    if source == "venturi":
        lab.venturi([20 * math.sqrt(300) / 95] * 8)
    if source == "pump":
        lab.pump([20 / (1500 * (0.008 - 2 * 0.2 / 1500) * 96 / 101.3)] * 6)
    draft = highway_log(lab, constants=readings.get(source, {}), instruments=["CVS-1"]).drop(FLOW)
    if source == "revolutions":
        draft.put("pump_revolutions", 1000 * 100 / 60)
    if source == "running volume":
        draft.put(VOLUME, draft.table[TIME] / 3)
    assert masses(draft.evaluate()) == pytest.approx(true_masses(fuel_in(100)), rel=0.005)


def kilowatt_seconds(lab, torques, period):
    """At a speed where 10 N·m is 1 kW."""
    reference = (np.full(len(torques), 3000 / math.pi), np.array(torques, dtype=float))
    return highway_log(lab, reference=reference).scale(TIME, period).evaluate().value("work", "hot") * KW_PER_HP * 3600


def test_work_counts_only_the_positive_part_of_each_segment(lab):
    """From 30 to −10 kW the positive triangle lasts 0.75 s, and from −10 to 10 kW it lasts 0.5 s."""
    torques = [0, 300, -100, -100, 100, 0]
    assert kilowatt_seconds(lab, torques, 1) == pytest.approx(15 + 0.75 * 15 + 0.5 * 5 + 5)
    assert kilowatt_seconds(lab, torques, 0.2) == pytest.approx(0.2 * (30 + 10))


def test_samples_that_come_faster_for_a_while_weigh_no_more(lab):
    draft = highway_log(lab)
    log = draft.table
    steady = draft.evaluate()
    halves = log.iloc[120:150].set_index("phase").rolling(2).mean().iloc[1:].reset_index()
    denser = draft.save(pd.concat([log, halves]).sort_values(TIME)).evaluate()
    assert masses(denser) == pytest.approx(masses(steady), rel=1e-4)
    assert denser.value("work", "hot") == pytest.approx(steady.value("work", "hot"), rel=1e-3)


def test_a_gap_fails_and_is_not_filled(lab):
    outcome = (
        highway_log(lab, reference=(np.full(100, 3000 / math.pi), np.full(100, 360.0)))
        .drop(rows=range(140, 150))
        .evaluate()
    )
    assert outcome.status("data.continuity", "hot phase") == "fail"
    assert outcome.value("work", "hot") == pytest.approx(0.9 * outcome.value("work", "cold"))
    assert outcome.value("co2", "hot") == pytest.approx(0.9 * outcome.value("co2", "cold"))


def test_each_phase_may_have_a_file_of_its_own(lab):
    draft = highway_log(lab)
    together = draft.evaluate()
    for phase, rows in draft.table.groupby("phase"):
        rows.drop(columns="phase").assign(**{TIME: range(100)}).to_csv(draft.path.parent / f"{phase}.csv", index=False)
    files = [{"file": f"{phase}.csv", "phase": phase} for phase in ("hot", "cold")]
    apart = draft.set(data=files).evaluate()
    assert apart.json["results"] == together.json["results"]
    assert (apart.status("data.continuity"), apart.status("cycle.soak")) == ("pass", "missing")
    assert draft.set(method={"soak": "20 min"}).evaluate().status("cycle.soak") == "pass"
    assert "nox is dry in one file" in draft.set(data=[files[0] | {"dry": ["nox"]}, files[1]]).error()
    assert "line 102: the phase is hot" in draft.set(data=[{"file": "data.csv", "phase": "cold"}]).error()


def test_phases_as_people_name_them(lab):
    expected = highway(lab).evaluate().value("nox")
    assert highway(lab).put("phase", ["Cold Start", "HOT"]).evaluate().value("nox") == expected
    assert "Call them cold and hot" in highway(lab).put("phase", [1, 2]).error()
    assert "has no phase column" in highway(lab).drop("phase").error()


def test_one_phase_gives_no_weighted_result(lab):
    outcome = highway(lab).drop(rows=[0]).evaluate()
    assert outcome.json["results"] == {}
    assert outcome.value("nox", "hot") > 0
    assert outcome.status("data.window", "cold phase") == "fail"


def test_means_of_speed_and_torque_are_not_integrated(lab):
    outcome = highway(lab, constants={"sample_time": "1199 s"}).drop(WORK).put(SPEED, 1500).put(TORQUE, 200).evaluate()
    assert outcome.value("nox") is None
    assert outcome.finding("data.inputs")["subject"] == "work"


def test_options_of_diesel_fuel_are_refused_for_another(lab):
    assert "that nmhc is for diesel fuel" in highway(lab, fuel={"type": "gasoline"}, method={"nmhc": "assumed"}).error()


def test_the_steps_of_a_running_volume_weight_the_gases(lab):
    flow = 30 - trace(100)[1] / 40
    draft = highway_log(lab.cell(heat_exchanger=True, sample_flow="constant"), flow=flow, constants={"co": "40 ppm"})
    outcome = draft.drop(FLOW, CO).put(VOLUME, np.tile(np.cumsum(flow) - flow / 2, 2) / 60).evaluate()
    assert outcome.value("nox", "hot") == pytest.approx(true_masses(fuel_in(100))["nox"], rel=0.005)
    assert outcome.status("sampling.flow") == "fail"


def test_a_filters_volume_that_runs_in_a_log_is_not_averaged(lab):
    draft = highway_log(lab, method={"pm_background_filter": False}).put(PM_MASS, 0.001)
    outcome = draft.put(PM_VOLUME, np.tile(np.linspace(0.01, 1.2, 100), 2)).evaluate()
    assert outcome.value("pm") is None
    assert "pm_volume changes within" in outcome.finding("data.inputs")["message"]


def test_a_phases_own_file_goes_on_for_its_analyzers_delay(lab):
    draft = highway_log(lab, cycle="none")
    expected, hot = draft.evaluate().value("nox", "hot"), draft.table.iloc[100:].drop(columns="phase")
    longer = pd.concat([hot, hot.iloc[-4:].assign(**{TIME: hot[TIME].iloc[-4:] + 4})], ignore_index=True)
    draft.save(longer.assign(**{NOX: longer[NOX].shift(4, fill_value=1)}))
    outcome = draft.set(data={"phase": "hot"}, analyzers={"nox": {"delay": "4 s"}}).evaluate()
    assert (outcome.status("data.continuity"), outcome.value("nox", "hot")) == ("pass", pytest.approx(expected))
