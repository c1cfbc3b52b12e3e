"""Mass rates from simulated exhaust must recover the simulation's true masses, however they were measured."""

import math
from datetime import date

import pytest

from fixtures.simulate import true_mass_rates
from tests.support.builders import AIR, CO, CO2, FUEL, HC, MARINE_MODES, NOX, SIX_MODES, SPEED, TIME, TORQUE, TWO_MODES

GASES = ("hc", "co", "co2", "nox")
# In the 2000 edition, KH is exactly 1 at the builder's 10.71 g/kg.
OLD = {"edition": "2000"}


def rates(outcome, mode=3):
    return {gas: outcome.value(gas, mode) for gas in GASES}


def weighted(points, weights, rate):
    powers = [2 * math.pi * point.speed * point.torque / 60_000 for point in points]
    mass = sum(weight * rate(point) for point, weight in zip(points, weights, strict=True))
    return mass / sum(weight * power for weight, power in zip(weights, powers, strict=True))


@pytest.mark.parametrize("sampling", ["raw-fuel", "raw-air-fuel"])
@pytest.mark.parametrize("dry", [[], ["co"], ["co", "co2"], ["hc", "co", "co2", "nox", "o2"]])
@pytest.mark.parametrize(("h_c", "o_c"), [(1.85, 0.0), (2.0, 0.04)])
def test_raw_exhaust_gives_the_true_masses(lab, sampling, dry, h_c, o_c):
    outcome = lab.test(sampling=sampling, dry=[*dry, "air_flow"], fuel={"h_c": h_c, "o_c": o_c}, **OLD).evaluate()
    # The rule estimates hydrogen with a water-gas constant of 3, not 3.5, which costs a few tenths of a percent.
    assert rates(outcome) == pytest.approx(true_mass_rates(SIX_MODES[2], h_c, o_c), rel=0.004)


@pytest.mark.parametrize(("h_c", "o_c"), [(1.85, 0.0), (2.0, 0.04)])
def test_dilute_exhaust_gives_the_true_masses_and_fuel(lab, h_c, o_c):
    outcome = lab.test(sampling="dilute", fuel={"h_c": h_c, "o_c": o_c}, **OLD).evaluate()
    assert rates(outcome) == pytest.approx(true_mass_rates(SIX_MODES[2], h_c, o_c), rel=0.002)
    assert outcome.value("fuel_flow", 3) == pytest.approx(1565, rel=0.003)


@pytest.mark.parametrize(
    ("changes", "points", "weights"),
    [
        ({}, SIX_MODES, (0.09, 0.20, 0.29, 0.30, 0.07, 0.05)),
        ({"cycle": "A"}, SIX_MODES, (0.09, 0.20, 0.29, 0.30, 0.07, 0.05)),
        ({"cycle": "C", "engine": {"handheld": True}}, TWO_MODES, (0.85, 0.15)),
        ({"cycle": "C", "engine": {"handheld": True, "model_year": 2003}}, TWO_MODES, (0.90, 0.10)),
        ({"procedure": "part91"}, MARINE_MODES, (0.06, 0.14, 0.15, 0.25, 0.40)),
    ],
)
def test_each_cycle_has_its_weights(lab, changes, points, weights):
    outcome = lab.test(points=points, **changes).evaluate()
    assert outcome.value("bsfc") == pytest.approx(weighted(points, weights, lambda point: point.fuel_flow))
    assert outcome.value("co") == pytest.approx(
        weighted(points, weights, lambda p: true_mass_rates(p)["co"]), rel=0.002
    )


def test_idle_power_counts_as_zero(lab):
    draft = lab.test()
    before = draft.evaluate().value("co")
    assert draft.put(TORQUE, 5, 5).evaluate().value("co") == pytest.approx(before)


@pytest.mark.parametrize(
    ("changes", "factor"),
    [
        (OLD, 1.1643),
        ({"date": date(2005, 7, 12)}, 1.1643),
        ({"date": date(2005, 7, 13)}, 1.0667),
        ({"procedure": "part91"}, 1.1643),
        ({"engine": {"strokes": 2}}, 1),
        ({"method": {"nox_humidity_correction": False}}, 1),
    ],
)
@pytest.mark.parametrize("sampling", ["raw-fuel", "dilute"])
def test_humidity_corrects_nox_once(lab, sampling, changes, factor):
    """At 15 g/kg: 1/(1 − 0.0329 × 4.29), and 9.953 × 15/636.1 + 0.832."""
    outcome = lab.test(sampling=sampling, constants={"intake_humidity": "15 g/kg"}, **changes).evaluate()
    assert outcome.value("nox", 1) == pytest.approx(true_mass_rates(SIX_MODES[0])["nox"] * factor, rel=0.002)


def test_turning_off_the_humidity_correction_is_no_pass(lab):
    assert lab.test(method={"nox_humidity_correction": False}).status("method.nox_humidity") == "missing"


@pytest.mark.parametrize(
    "humidity",
    [
        {"intake_dewpoint": "9.5 degC"},
        {"intake_rh": "50.77 %", "intake_temperature": "20 degC"},
        {"intake_rh": "50 %", "saturation_pressure": "2.373162 kPa"},
        {"intake_humidity": "52.22 gr/lb"},
        {"intake_humidity": "11.868 mmol/mol"},
    ],
)
def test_each_form_of_humidity_gives_the_published_water_fraction(lab, humidity):
    """40 CFR 1065.645 gives 0.011868 mol/mol for this air."""
    constants = {"barometer": "99.98 kPa", "intake_humidity": None} | humidity
    uncorrected = lab.test(engine={"strokes": 2}).evaluate().value("nox")
    corrected = lab.test(constants=constants).evaluate().value("nox")
    assert corrected / uncorrected == pytest.approx(9.953 * 0.011868 + 0.832, rel=1e-5)


def test_part_91_has_no_oxygen_in_fuel_or_exhaust(lab):
    draft = lab.test("part91", "raw-air-fuel").drop("o2 [ppm]")
    plain = draft.evaluate().value("hc")
    assert draft.set(fuel={"o_c": 0.05}).evaluate().value("hc") == plain
    assert lab.test("part90", "raw-air-fuel").drop("o2 [ppm]").status("data.inputs", "o2") == "missing"


def test_wet_air_is_dried_and_bypass_air_is_added(lab):
    expected = rates(lab.test(sampling="raw-air-fuel").evaluate())
    wet = lab.test(sampling="raw-air-fuel", dry=["co", "co2", "o2"]).scale(AIR, 1.01071)
    assert rates(wet.evaluate()) == pytest.approx(expected)
    split = wet.put("bypass_air_flow [g/h]", wet.table[AIR] * 0.1).scale(AIR, 0.9)
    assert rates(split.evaluate()) == pytest.approx(expected)


def test_air_as_a_standard_volume(lab):
    draft = lab.test(sampling="raw-air-fuel")
    expected = rates(draft.evaluate())
    draft.put("air_flow [scfm]", draft.table[AIR] / 1204 / 60 / 0.0283168).drop(AIR)
    assert rates(draft.evaluate()) == pytest.approx(expected, rel=5e-4)


@pytest.mark.parametrize(
    "columns",
    [
        lambda flow: {"fuel_mass [g]": flow / 30, "fuel_time [s]": 120},
        lambda flow: {"fuel_mass [lb]": flow / 20 / 453.59237, "sample_time [min]": 3},
        lambda flow: {"fuel_volume [mL]": 50, "fuel_time [h]": 37 / flow},
        lambda flow: {"fuel_flow [gal/hr]": flow / 740 / 3.785411784},
    ],
)
def test_fuel_by_weight_or_volume_over_time(lab, columns):
    draft = lab.test(fuel={"density": "740 kg/m3"})
    draft.save(draft.table.assign(**columns(draft.table[FUEL]))).drop(FUEL)
    assert draft.evaluate().value("fuel_flow", 3) == pytest.approx(1565)


def test_fuel_density_is_corrected_for_temperature(lab):
    fuel = {"density": "0.75 kg/L", "density_temperature": "15 degC", "expansion": "0.001 1/K"}
    outcome = lab.test(fuel=fuel, constants={"fuel_temperature": "35 degC"}).put("fuel_flow [L/h]", 2.04).drop(FUEL)
    assert outcome.evaluate().value("fuel_flow", 3) == pytest.approx(1500)
    assert outcome.status("sampling.fuel_density") == "pass"
    assert outcome.set(constants={"fuel_temperature": None}).status("sampling.fuel_density") == "missing"


def test_fuel_from_a_logged_balance(lab):
    draft = lab.test(seconds=125)
    balance = 5000 - (draft.table[FUEL] / 3600).cumsum()
    outcome = draft.put("fuel_mass [g]", balance).drop(FUEL).evaluate()
    assert outcome.value("fuel_flow", 3) == pytest.approx(1565)
    assert outcome.status("data") == "pass"
    assert draft.put("fuel_mass [g]", balance[340], range(340, 375)).status("data.total", "fuel_mass, mode 3") == "fail"
    draft.put("fuel_mass [g]", 60).set(constants={"fuel_time": "120 s"})
    assert draft.status("data.frozen", "fuel_mass") == "missing"


def test_a_fixed_amount_of_fuel_is_not_stuck_where_its_time_is_measured(lab):
    draft = lab.test()
    draft.put("fuel_mass [g]", 50).put("fuel_time [h]", 50 / draft.table[FUEL]).drop(FUEL)
    assert draft.status("data.frozen", "fuel_mass") is None
    assert draft.put("fuel_time [h]", 0.03).status("data.frozen", "fuel_mass") == "missing"


def test_a_logged_cvs_volume_must_rise(lab):
    draft = lab.test(sampling="dilute", seconds=125)
    expected = rates(draft.evaluate())
    outcome = draft.put("cvs_volume [m3]", draft.table[TIME] * 0.15).drop("cvs_flow [m3/min]").evaluate()
    assert rates(outcome) == pytest.approx(expected)
    assert outcome.status("data.plausible") == "pass"
    draft.put("cvs_volume [m3]", [0.15 * second for second in range(115)], range(260, 375))
    assert draft.evaluate().value("co") is None


@pytest.mark.parametrize(
    ("constants", "method"),
    [
        ({"cvs_flow": f"{9 / 0.3048**3} scfm"}, {}),
        ({"cvs_flow": f"{9 * 273.15 / 293.15} m3/min"}, {"standard_temperature": "32 degF"}),
        ({"cvs_flow": f"{9 / 60 / 0.024065} mol/s"}, {}),
        ({"cvs_volume": "27 m3", "sample_time": "3 min"}, {}),
        ({"cvs_volume": f"{27 / 0.024065} mol", "sample_time": "3 min"}, {}),
        (
            {
                "pump_displacement": "0.0075 m3",
                "pump_revolutions": 4500,
                "sample_time": "3 min",
                "cvs_pressure": "81.04 kPa",
                "cvs_temperature": "20 degC",
            },
            {},
        ),
    ],
)
def test_each_form_of_cvs_flow(lab, constants, method):
    expected = rates(lab.test(sampling="dilute").evaluate())
    draft = lab.test(sampling="dilute", constants=constants, method=method).drop("cvs_flow [m3/min]")
    assert rates(draft.evaluate()) == pytest.approx(expected)


def test_dry_dilute_readings_are_made_wet(lab):
    """At 10 g/kg the air is 1.58255 % water, so by 89.424(d)(6)(i) Kw = 0.9841745 − 1.85 × CO2/2."""
    humid = {"intake_humidity": "10 g/kg", "dilution_humidity": "10 g/kg"}
    draft = lab.test(sampling="dilute", constants=humid)
    expected, factor = rates(draft.evaluate()), 0.9841745 - 1.85 * draft.table[CO2] / 2e6
    draft.scale(CO, 1 / factor).scale(CO2, 1 / factor).set(data={"dry": ["co", "co2"]})
    draft.set(constants={"co_background": f"{0.9 / 0.9841745} ppm", "co2_background": f"{390 / 0.9841745} ppm"})
    assert rates(draft.evaluate()) == pytest.approx(expected)
    assert draft.set(constants={"dilution_humidity": None}).evaluate().value("co") is None


def test_water_left_by_a_dryer_is_removed(lab):
    """A dew point of 9.5 °C leaves 1.186581 kPa of the 100."""
    expected = rates(lab.test().evaluate())
    draft = lab.test(method={"dryer_dewpoint": "9.5 degC"}).scale(CO, 1 - 0.01186581).scale(CO2, 1 - 0.01186581)
    assert rates(draft.evaluate()) == pytest.approx(expected)


def bags_beside_a_log(lab, bag_seconds=120):
    bags = lab.test(sampling="dilute").table.drop(columns=[SPEED, TORQUE]).assign(**{"sample_time [s]": bag_seconds})
    draft = lab.test(sampling="dilute", seconds=180).drop(HC, CO, CO2, NOX, "cvs_flow [m3/min]")
    bags.to_csv(draft.path.parent / "bags.csv", index=False)
    return draft


def with_bags(draft):
    return draft.set(data=[{"file": "data.csv"}, {"file": "bags.csv"}])


def test_bags_beside_a_log_equal_continuous_sampling(lab):
    expected = lab.test(sampling="dilute", seconds=180).evaluate()
    outcome = with_bags(bags_beside_a_log(lab)).evaluate()
    assert [outcome.value(gas) for gas in GASES] == pytest.approx([expected.value(gas) for gas in GASES])
    assert (outcome.status("data"), outcome.status("mode")) == ("pass", "pass")


@pytest.mark.parametrize(
    ("bag_seconds", "load", "window"), [(120, "pass", "pass"), (180, "fail", "pass"), (181, "fail", "fail")]
)
def test_the_log_must_cover_the_time_of_the_bags(lab, bag_seconds, load, window):
    outcome = with_bags(bags_beside_a_log(lab, bag_seconds).put(TORQUE, 2, 365)).evaluate()
    assert (outcome.status("mode.load"), outcome.status("data.window")) == (load, window)


def test_each_sample_goes_through_the_curve_before_averaging(lab):
    """1 V and 3 V give 110 and 390 ppm, whose mean is 250; the mean voltage would give 240."""
    expected = lab.test(seconds=120).put(NOX, 250).evaluate().value("nox")
    curve = {"coefficients": [0, 100, 10], "input": "V", "output": "ppm"}
    draft = lab.test(seconds=120, analyzers={"nox": {"curve": curve}}).drop(NOX).put("nox [mV]", [1000, 3000] * 360)
    assert draft.evaluate().value("nox") == pytest.approx(expected)
    assert "is a voltage" in draft.set(analyzers=None).error()


def test_each_range_has_its_own_curve(lab):
    expected = lab.test().put(NOX, [500] * 3 + [100] * 3).evaluate().value("nox")
    ranges = [
        {"range": f"{top} ppm", "modes": modes, "curve": {"coefficients": [0, top / 10], "input": "V", "output": "ppm"}}
        for top, modes in ((1000, [1, 2, 3]), (200, [4, 5, 6]))
    ]
    draft = lab.test(analyzers={"nox": ranges}).drop(NOX).put("nox [V]", 5)
    assert draft.evaluate().value("nox") == pytest.approx(expected)


def test_measured_fuel_and_carbon_balance_are_both_reported(lab):
    draft = lab.test(sampling="dilute").put(FUEL, [1.05 * point.fuel_flow for point in SIX_MODES])
    outcome = draft.evaluate()
    assert outcome.value("bsfc") / outcome.value("bsfc_carbon_balance") == pytest.approx(1.05, rel=0.003)
    halved = draft.set(fuel={"carbon_fraction": 0.8656 / 2}).evaluate().value("bsfc_carbon_balance")
    assert halved == pytest.approx(2 * outcome.value("bsfc_carbon_balance"), rel=1e-4)


@pytest.mark.parametrize("lacking", [FUEL, CO2, TORQUE])
def test_a_result_without_an_input_is_absent_and_the_input_is_named(lab, lacking):
    outcome = lab.test().drop(lacking).evaluate()
    assert outcome.value("nox") is None
    assert outcome.status("data.inputs", lacking.split()[0]) == "missing"
    assert outcome.status("standard") == "missing"


def test_a_development_run_has_modes_but_no_composite(lab):
    outcome = lab.test(cycle="none").evaluate()
    assert outcome.json["results"] == {}
    assert outcome.value("bsfc", 1) == pytest.approx(2640 / (2 * math.pi * 3600 * 21.2 / 60_000))
    assert (outcome.verdict, outcome.status("standard")) == ("incomplete", "missing")
