"""Masses and work against the atom balance that made the data, and against arithmetic written out here."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from compliance.equations import balance
from fixtures import simulate_molar as model
from fixtures.simulate_heavy import kilowatts
from tests.support import molar
from tests.support.builders import CO, CO2, FUEL, HC, NOX, SPEED, TIME, TORQUE
from tests.support.molar import CVS, DIESEL, GASOLINE, TUNNEL, WATER, steady, transient

GASES = ("hc", "co", "co2", "nox")
KH = {"part1039": 9.953 * WATER + 0.832, "part1054": 18.840 * WATER + 0.68094}
# The water behind a chiller at each dew point, at 100 kPa (Goff's tables).
CHILLERS = {None: 0, "0.01 degC": 0.0061114, "5 degC": 0.0087192}


def random_engine(random, rich):
    """A fuel from methanol to coal tar, and from idle to full load."""
    slip = {"hc": random.uniform(1e-4, 0.03), "nox": random.uniform(1e-4, 0.01)}
    slip["co"] = random.uniform(0.05, 0.5) if rich else random.uniform(1e-4, 0.01)
    ratios = {"h_c": random.uniform(1.2, 4), "o_c": random.uniform(0, 0.6), "s_c": random.uniform(0, 0.01)}
    engine = model.Combustion(slip, **ratios, n_c=random.uniform(0, 0.01), no_share=random.uniform(0.25, 1))
    return (
        engine,
        random.uniform(200, 20_000, 12),
        random.uniform(0.002, 0.03, 12) if rich else random.uniform(0.1, 0.85, 12),
    )


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("sampling", ["raw-fuel", "raw-air", "raw-exhaust", "dilute"])
@pytest.mark.parametrize("rich", [False, True], ids=["lean", "rich"])
def test_the_masses_of_any_exhaust_are_recovered(lab, rich, sampling, seed):
    random = np.random.default_rng([seed, rich, len(sampling)])
    engine, fuel, spare = random_engine(random, rich)
    water, dilution_water = random.uniform(0.002, 0.03, 2)
    dry, dewpoint = [gas for gas in GASES[1:] if random.random() < 0.6], list(CHILLERS)[seed % 3]
    air, left, dilute = engine.air_for(fuel, water, spare), CHILLERS[dewpoint], sampling == "dilute"
    total = air["all"] * random.uniform(3, 12, 12)
    if dilute:
        dilution_water += left
    columns = molar.exhaust_columns(engine, fuel, air, sampling, dry, left, total, dilution_water)
    table = pd.DataFrame({"mode": range(1, 13), SPEED: 2000, TORQUE: 50} | columns)
    constants = {"intake_humidity": f"{water} mol/mol"}
    method = {"dryer_dewpoint": dewpoint, "no_fraction": engine.no_share, "nox_humidity_correction": False}
    if dilute:
        constants |= molar.backgrounds(GASES, dry, left, dilution_water)
        constants["dilution_humidity"] = f"{dilution_water} mol/mol"
        table["air_flow [mol/s]"], method["dilution_air"] = air["all"], "intake-air"
    ratios = {key: getattr(engine, key) for key in ("h_c", "o_c", "s_c", "n_c")}
    changes = {"fuel": ratios, "data": {"dry": dry}, "constants": constants, "method": method}
    outcome = molar.new_test(lab, "part1039" if seed % 2 else "part1054", "none", sampling, table, changes).evaluate()
    # The intake air's own CO2 leaves with the exhaust, and the rule does not subtract it.
    emitted = engine.exhaust(fuel, air)
    # In a tunnel, the rule's balance takes the excess intake air for dilution air, whose water differs.
    tolerance = 5e-3 if dilute else 2e-4
    for gas in GASES:
        found = [outcome.value(gas, mode) for mode in table["mode"]]
        assert found == pytest.approx(3600 * emitted[gas] * model.MOLAR_MASSES[gas], rel=tolerance), gas
    assert outcome.status("data.balance") == "pass"


def test_the_balance_of_the_rules_own_example():
    """1065.655(c)(5), whose inputs are recalled; the answers were iterated to the end apart from the product."""
    given = {"co2": 24_980, "co": 29.0, "nox": 62.0, "hc": 46, "dryer_water": 0.008601, "no_share": 50 / 62}
    given |= {"h_c": 1.8, "o_c": 0.05, "s_c": 0.0003, "n_c": 0.0001, "intake_water": 0.01693, "dilution_water": 0.01187}
    given |= {"intake_co2": 375e-6 * 0.98307, "dilution_co2": 375e-6 * 0.98813, "oxygen": 0.209445 * 0.98307}
    found = balance.solve({"co2", "co", "nox"}, {key: np.float64(value) for key, value in given.items()})
    shares = (found.water / (1 + found.water), found.dilution / (1 + found.water), found.intake)
    assert shares == pytest.approx((0.0341651, 0.822332, 0.172089), rel=3e-6)


def true_rates(procedure, cycle, engine):
    rates = engine.grams(molar.burnt(procedure, *np.array(molar.MODES[cycle], dtype=float).T))
    return rates | {"nox": rates["nox"] * KH[procedure]}


@pytest.mark.parametrize("sampling", ["raw-fuel", "raw-air", "raw-air-fuel", "raw-exhaust", "dilute"])
@pytest.mark.parametrize(
    ("procedure", "cycle", "engine", "weights"),
    [
        ("part1054", "B", GASOLINE, [0.09, 0.20, 0.29, 0.30, 0.07, 0.05]),
        ("part1039", "C1", DIESEL, [0.15, 0.15, 0.15, 0.10, 0.10, 0.10, 0.10, 0.15]),
    ],
)
def test_a_composite_is_a_ratio_of_weighted_sums(lab, procedure, cycle, engine, weights, sampling):
    outcome, rates = steady(lab, procedure, cycle, sampling).evaluate(), true_rates(procedure, cycle, engine)
    power = np.dot(weights, kilowatts(*np.array(molar.MODES[cycle]).T))
    for gas in ("hc", "co", "nox"):
        assert outcome.value(gas) == pytest.approx(np.dot(weights, rates[gas]) / power, rel=2e-4)
    fuel = molar.burnt(procedure, *np.array(molar.MODES[cycle], dtype=float).T)
    assert outcome.value("bsfc") == pytest.approx(np.dot(weights, fuel) / power, rel=3e-4)


@pytest.mark.parametrize(
    ("procedure", "cycle", "weights"),
    [
        ("part1054", "A", [0.09, 0.20, 0.29, 0.30, 0.07, 0.05]),
        ("part1054", "B5", [0.09, 0.21, 0.31, 0.32, 0.07]),
        ("part1054", "C", [0.85, 0.15]),
        ("part1045", "E4", [0.06, 0.14, 0.15, 0.25, 0.40]),
        ("part1039", "D2", [0.05, 0.25, 0.30, 0.30, 0.10]),
        ("part1039", "G2", [0.09, 0.20, 0.29, 0.30, 0.07, 0.05]),
    ],
)
def test_each_cycle_has_its_weights_and_set_points(lab, procedure, cycle, weights):
    outcome, points = steady(lab, procedure, cycle, seconds=60).evaluate(), np.array(molar.MODES[cycle], dtype=float).T
    expected = np.dot(weights, molar.burnt(procedure, *points)) / np.dot(weights, kilowatts(*points))
    assert outcome.value("bsfc") == pytest.approx(expected)
    assert outcome.finding("cycle.regression.torque.slope")["value"] == 1
    assert outcome.finding("cycle.regression.torque.error")["value"] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("procedure", "cycle"), [("part1045", "E4"), *(("part1039", name) for name in ("D2", "G2", "C1"))]
)
def test_a_ramped_cycle_is_one_interval(lab, procedure, cycle):
    outcome, (speed, torque) = molar.ramped(lab, procedure, cycle).evaluate(), molar.ramped_trace(cycle)
    emitted = (DIESEL if procedure == "part1039" else GASOLINE).grams(molar.burnt(procedure, speed, torque))
    assert outcome.value("co") == pytest.approx(emitted["co"].sum() / kilowatts(speed, torque).sum(), rel=2e-4)
    assert (outcome.status("cycle.regression"), outcome.status("data.window")) == ("pass", "pass")
    assert outcome.finding("cycle.regression.torque.error")["value"] == pytest.approx(0, abs=1e-6)


def test_the_example_transient_test_gives_the_models_masses(example):
    outcome = example.record("T-402").set(analyzers={gas: {"span_after": None} for gas in GASES}).evaluate()
    fuel = pd.read_csv(example.record("T-402").path.parent / "log.csv").query("phase == 'hot'")[FUEL] / 3600
    dirtier = model.dirtiness(len(fuel), cold=False)
    true = {gas: grams.sum() for gas, grams in model.clean_diesel(dirtier).grams(fuel).items()}
    assert outcome.value("co2", "hot") == pytest.approx(true["co2"], rel=0.005)
    assert outcome.value("nox", "hot") == pytest.approx(true["nox"] * (9.953 * model.CELL_WATER + 0.832), rel=0.005)
    assert outcome.value("co", "hot") == pytest.approx(true["co"], rel=0.01)
    assert outcome.value("pm", "hot") == pytest.approx(model.SOOT * (dirtier * fuel).sum(), rel=0.01)


def test_cold_and_hot_are_weighted_in_mass_and_in_work(lab):
    draft = transient(lab)
    cold = draft.table["phase"] == "cold"
    draft.put(CO, 3 * draft.table[CO][cold], cold).put(TORQUE, 0.9 * draft.table[TORQUE][cold], cold)
    speed, torque = molar.trace()
    mass, work = DIESEL.grams(molar.burnt("part1039", speed, torque))["co"].sum(), kilowatts(speed, torque).sum()
    assert draft.evaluate().value("co") == pytest.approx(mass * (0.15 + 0.95) / (work * (0.045 + 0.95)), rel=1e-3)


def test_power_counts_as_zero_while_motoring_idling_or_cranking(lab):
    speed = np.array([800.0] * 3 + [1500] * 3 + [800] + [1500] * 3)
    reference = np.array([0.0] * 3 + [100, -50, 100] + [0] + [100] * 3)
    torque = np.array([9.0] * 3 + [100, -50, 100] + [9] + [100] * 3)
    draft = transient(
        lab, reference=(speed, reference), feedback=lambda *_: (speed, torque), method={"feedback_delay": "0 s"}
    )
    loaded, lone_idle = kilowatts(1500, 100) / 3600, kilowatts(800, 9) / 3600
    assert draft.evaluate().value("work", "hot") == pytest.approx(5 * loaded + lone_idle)
    draft.put("cranking", "no").put("cranking", "yes", [13]).put(SPEED, 200, [13])
    assert draft.evaluate().value("work", "hot") == pytest.approx(4 * loaded + lone_idle)
    draft.put("accessory_power [kW]", 1.0)
    assert draft.evaluate().value("work", "hot") == pytest.approx(4 * (loaded - 1 / 3600))


def test_an_idle_mode_adds_mass_and_no_power(lab):
    draft = steady(lab)
    before = draft.evaluate().value("co")
    outcome = draft.put(TORQUE, 0.8, [5]).evaluate()
    assert (outcome.value("power", 6), outcome.value("co")) == (0, pytest.approx(before))


def test_a_delay_aligns_a_gas_with_the_flow(lab):
    draft = transient(lab, "raw-exhaust")
    aligned, table = draft.evaluate().value("nox", "cold"), draft.table
    late = pd.concat([table[:120], table[117:120].assign(**{TIME: [120, 121, 122], "phase": None}), table[120:]])
    draft.save(late.assign(**{NOX: late[NOX].shift(3).bfill()}))
    assert draft.evaluate().value("nox", "cold") != pytest.approx(aligned, rel=1e-3)
    assert draft.set(analyzers={"nox": {"delay": "3 s"}}).evaluate().value("nox", "cold") == pytest.approx(aligned)


def test_drift_comes_before_contamination_and_both_before_the_water(lab):
    draft = steady(lab, sampling="raw-exhaust")
    true = draft.evaluate().value("hc")
    draft.put(HC, (draft.table[HC] + 40) * 1.03)
    outcome = draft.set(analyzers={"hc": molar.span(2000, "ppmC", 1.06, contamination="40 ppmC")}).evaluate()
    assert outcome.value("hc") == pytest.approx(true)
    assert outcome.value("hc_uncorrected", None) > 1.03 * true


@pytest.mark.parametrize(
    ("changes", "cut", "nmhc"),
    [
        ({}, None, 0.98 * 100),
        ({"method": {"fid_methane_response": 1.1}}, {"ch4": 20}, 100 - 22),
        ({}, {"ch4": 0.5}, 98),
        ({"cutter": {"setup": "e", "methane": 0.9, "ethane": 0.02}}, {"hc_cutter": 0.9 * 20 + 0.02 * 80}, 80),
        (
            {"cutter": {"setup": "d", "methane": 1.0, "ethane": 0.02}, "method": {"fid_methane_response": 1.1}},
            {"hc_cutter": 20 + 0.02 * 78},
            78,
        ),
    ],
)
def test_nmhc_of_100_ppm_of_hydrocarbons(lab, changes, cut, nmhc):
    draft = steady(lab, sampling="raw-exhaust", **changes).put(HC, 100)
    for gas, ppm in (cut or {}).items():
        draft.put(molar.header(gas), ppm)
    outcome = draft.evaluate()
    assert outcome.value("nmhc") == pytest.approx(outcome.value("hc") * nmhc / 100)


@pytest.mark.parametrize(("fuel", "ethane", "share"), [({}, None, 1), ({"ethane": "0.5 %"}, None, 0.95), ({}, 8, 0.9)])
def test_nmnehc_of_a_gas_engine(lab, fuel, ethane, share):
    draft = steady(lab, "part1039", fuel={"type": "natural gas"} | fuel).put(HC, 100).put(molar.header("ch4"), 20)
    outcome = (draft.put(molar.header("c2h6"), ethane) if ethane else draft).evaluate()
    assert outcome.value("nmnehc") == pytest.approx(share * outcome.value("nmhc"))


def test_the_background_is_that_of_the_dilution_air_alone(lab):
    draft = steady(lab, "part1039", sampling="dilute").put("dilution_flow [mol/s]", 12.0)
    clean = draft.evaluate().value("co", 1)
    outcome = draft.set(constants={"co_background": "2 ppm"}).evaluate()
    assert outcome.value("co", 1) == pytest.approx(clean - 3600 * 28.0101 * 2e-6 * 12)


def test_a_negative_mass_is_kept_in_its_mode_and_zero_in_the_composite(lab):
    draft = steady(lab, "part1039", "D2", "dilute").put(CO, 0.0).put(CO, 9.0, [0]).put("dilution_flow [mol/s]", 10.0)
    outcome = draft.set(constants={"co_background": "2 ppm"}).evaluate()
    per_ppm_mole = 3600 * 28.0101e-6
    assert outcome.value("co", 2) == pytest.approx(-20 * per_ppm_mole)
    power = np.dot([0.05, 0.25, 0.30, 0.30, 0.10], kilowatts(*np.array(molar.MODES["D2"]).T))
    assert outcome.value("co") == pytest.approx(0.05 * (9 * TUNNEL - 20) * per_ppm_mole / power)


def test_bags_give_the_mass_of_a_continuous_analyzer_at_constant_flow(lab):
    draft = transient(lab, "dilute")
    continuous, table = draft.evaluate(), draft.table
    table.groupby("phase")[[HC, CO, CO2, NOX]].mean().to_csv(draft.path.parent / "bags.csv")
    outcome = draft.drop(HC, CO, CO2, NOX).set(data=[{"file": "data.csv"}, {"file": "bags.csv"}]).evaluate()
    for gas in GASES:
        assert outcome.value(gas) == pytest.approx(continuous.value(gas), rel=1e-4)
    assert outcome.status("sampling.proportional") == "missing"


def test_each_weighing_is_corrected_for_buoyancy(lab):
    weighings = {"pm_tare": "100 mg", "pm_gross": "100.2 mg", "pm_volume": "1 m3", "pm_secondary_volume": "0.5 m3"}
    room = {"weighing_temperature": "22 degC", "weighing_dewpoint": "9.5 degC"}
    pressures = {"tare_pressure": "98 kPa", "weighing_pressure": "101 kPa"}
    particulate = {"media": "ptfe-pmp-ring", "weight_density": "8000 kg/m3"}
    draft = steady(lab, "part1039", sampling="dilute", constants=room | pressures, particulate=particulate)
    for channel, text in weighings.items():
        draft.put(f"{channel} [{text.split()[1]}]", float(text.split()[0]))

    def true(milligrams, pressure):
        air = (28.96559 * (pressure - 1.186581) + 18.01528 * 1.186581) / (8.314472 * 295.15)
        return milligrams / 1000 * (1 - air / 8000) / (1 - air / 920)

    per_mole = (true(100.2, 101) - true(100, 98)) / (0.5 * model.MOLES_PER_CUBIC_METRE)
    assert draft.evaluate().value("pm", 1) == pytest.approx(3600 * per_mole * TUNNEL, rel=1e-6)
    assert draft.set(particulate={"media": None}).evaluate().status("standard.pm") == "missing"


def test_fuel_cut_converges_and_impossible_exhaust_is_a_finding(lab):
    draft = transient(lab).put(CO2, 372.0, range(40, 50)).put(CO, 30.0, range(40, 45)).put(HC, -1.0, range(43, 50))
    assert draft.evaluate().status("data.balance") == "pass"
    draft = molar.ramped(lab, "part1045", "E4", "raw-fuel").put(CO2, 0.0, [50, 51]).put(CO, 0.0, [50, 51])
    finding = draft.put(HC, 0.0, [50, 51]).evaluate().finding("data.balance")
    assert (finding["status"], "2 samples (data.csv, lines 52-53)" in finding["message"]) == ("fail", True)


@pytest.mark.parametrize("kind", ["cfv", "pdp", "ssv"])
def test_a_tunnels_flow_comes_from_its_calibration(lab, kind):
    lab.register.set(instruments={"CVS-1": {"measures": "cvs_flow", "type": kind}})
    readings = {"cvs_pressure [kPa]": 97.5, "cvs_temperature [K]": 310.0}
    if kind == "cfv":
        molar.critical(lab, [1] * 10)
        readings["cvs_pressure_drop [kPa]"], outside = 30.0, {"cvs_pressure_drop [kPa]": 20.0}
        moles = 5 * 97.5 / math.sqrt(310) / 60 * model.MOLES_PER_CUBIC_METRE
    elif kind == "ssv":
        molar.subsonic(lab, [1] * 10)
        readings["cvs_pressure_drop [kPa]"], outside = 6.0, {"cvs_pressure_drop [kPa]": 1.5}
        moles = model.subsonic_flow(97.5, 6.0, 310 - 273.15)
    else:
        lab.pump([1] * 6, procedure="part1065")
        readings |= {"pump_speed [rpm]": 1500, "cvs_outlet_head [kPa]": 0.0}
        outside = {"cvs_pressure [kPa]": 92.0}
        # That builder's standard flows are at 101.3 kPa, and are read here as at 101.325.
        moles = 25 * 97_500 * (0.008 - 2 * math.sqrt(0.025) / 1500) / (8.314472 * 310) * 101.325 / 101.3
    draft = steady(lab, "part1039", sampling="dilute", instruments=["CVS-1"])
    given = draft.evaluate().value("co", 1)
    outcome = draft.save(draft.table.drop(columns=CVS).assign(**readings)).evaluate()
    assert outcome.value("co", 1) == pytest.approx(given * moles / TUNNEL, rel=1e-6)
    assert (outcome.status("calibration.current.cvs"), outcome.status("calibration.current.range")) == ("pass", "pass")
    assert draft.save(draft.table.assign(**outside)).evaluate().status("calibration.current.range") == "missing"


@pytest.mark.parametrize(
    ("fuel", "finding"),
    [
        ({"type": "hydrogen"}, "1065.656"),
        ({"type": "ammonia blend", "h_c": 9.0}, "1065.656"),
        ({"type": "E85"}, "1065.665"),
    ],
)
def test_a_test_that_needs_what_is_not_implemented_is_incomplete(example, fuel, finding):
    outcome = example.record("T-401").set(fuel=fuel).evaluate()
    assert outcome.verdict == "incomplete"
    assert any(finding in gap["message"] for gap in outcome.json["findings"] if gap["status"] == "missing")


def test_n2o_has_its_own_molar_mass(lab):
    engine = replace(GASOLINE, slip=GASOLINE.slip | {"n2o": 1e-4})
    expected = true_rates("part1054", "B", engine)["n2o"][0]
    assert steady(lab, burns=engine).evaluate().value("n2o", 1) == pytest.approx(expected, rel=1e-4)
