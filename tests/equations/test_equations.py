"""Each equation against a published example, or against arithmetic that is written out beside it."""

import math
import pkgutil
import re
from decimal import Decimal
from importlib import import_module

import numpy as np
import pytest

import compliance.equations
from compliance.equations import cvs, dilute_exhaust, flows, humidity, instruments, raw_exhaust, results
from compliance.equations.equation import Equation
from compliance.equations.notation import with_numbers
from compliance.steps import Need, Value, declared, step

MOTORCYCLE = "40 CFR 86.544-90(d)(1)"

# The equation, its arguments, the answer as printed, and where that comes from.
EXAMPLES = [
    (humidity.saturation_pressure, (9.5,), "1.186581", "40 CFR 1065.645(b)"),
    (humidity.saturation_pressure, (20,), "2.3371", "40 CFR 1065.645(c)"),
    (humidity.vapor_pressure_from_rh, (2.3371, 39.61), "0.92573", "2.3371 × 0.3961"),
    (humidity.water_fraction, (1.186581, 99.98), "0.011868", "40 CFR 1065.645(b)"),
    (humidity.vapor_pressure_from_fraction, (0.011868, 99.98), "1.1866", "40 CFR 1065.645(b), backward"),
    (humidity.specific_humidity, (3.382 * 0.205, 99.05), "4.378", MOTORCYCLE),
    (humidity.vapor_pressure_from_humidity, (4.378, 99.05), "0.6933", f"{MOTORCYCLE}, backward: 3.382 × 0.205"),
    (humidity.nox_factor_reciprocal, (4.378,), "0.8276", MOTORCYCLE),
    (humidity.nox_factor_linear, (0.022,), "1.051", "40 CFR 1065.670(a): 736.2 / 700.5"),
    (humidity.atmospheric_factor, (91, 1, 24.85, 1, 0.7), "1.10000", "99 / 90, at 298 K"),
    (humidity.atmospheric_factor, (100, 1, 54.65, 1, 0.7), "1.06899", "1.1^0.7 = e^0.066717"),
    (humidity.atmospheric_factor, (91, 1, 54.65, 0.7, 1.5), "1.23329", "1.1^2.2 = e^0.209682"),
    (humidity.without_residual_water, (99, 0.01), "100.000", "99 / 0.99"),
    (raw_exhaust.hydrocarbon_molar_mass, (1.92, 0.03), "14.42536", "12.01 + 1.93536 + 0.48"),
    (raw_exhaust.dry_hydrogen, (3e4, 13e4, 1.85), "10571.43", "0.5 × 1.85 × 3 × 16 / 42 = 1.057143 %"),
    (raw_exhaust.dry_to_wet_factor, (3e4, 13e4, 10571.43, 1.85), "0.879176", "1 / (1 + 0.148 − 0.0105714)"),
    (raw_exhaust.dry_to_wet_factor_solved, (26375.28, 114292.9, 1, 1, 1.85), "0.879176", "the same gas, wet"),
    (raw_exhaust.dry_to_wet_factor_solved, (26375.28, 13e4, 1, 0, 1.85), "0.879176", "the same gas, CO wet"),
    (raw_exhaust.to_wet, (500, 0.88), "440.000", "500 × 0.88"),
    (raw_exhaust.to_dry, (440, 0.88), "500.000", "440 / 0.88"),
    (
        raw_exhaust.exhaust_molar_mass,
        (1000, 26_000, 114_000, 500, 4000, 9000, 0.88, 13.8748),
        "28.410879",
        "0.0138748 + 0.72826 + 5.01714 + 0.023005 + 0.128 + 0.018144 + 2.1612 + 28.01 × 0.7255",
    ),
    (raw_exhaust.mass_rate_by_air_and_fuel, (26_000, 28.01, 33_000, 2000, 28), "910.325", "35000 × 28.01/28 × 0.026"),
    (raw_exhaust.total_carbon, (1000, 26_000, 114_000), "141000.0", "0.1 + 2.6 + 11.4 %"),
    (raw_exhaust.mass_rate_by_fuel, (26_000, 28.01, 2000, 14.005, 130_000), "800.000", "2 × 2000 × 2.6/13"),
    (raw_exhaust.non_methane, (95.03, 8.78, 1), "86.25", "40 CFR 86.144-94(d): 95.03 − 8.78"),
    (dilute_exhaust.density, (13.8748,), "576.6", "13.8748 / 0.024065"),
    (dilute_exhaust.dilution_factor, (249.75, 306.68, 4150), "28.472", MOTORCYCLE),
    (dilute_exhaust.net_concentration, (249.75, 4.90, 28.472), "245.02", MOTORCYCLE),
    (dilute_exhaust.mass_rate, (298.88, 1164, 78.651 / 60), "27.362", f"{MOTORCYCLE}, as if in an hour"),
    (dilute_exhaust.background_dry_to_wet_factor, (10,), "0.984174", "1 − 16.08/1016.08"),
    (dilute_exhaust.dry_to_wet_factor, (0, 0, 13_400, 0, 0, 0, 2, 19, 9), "0.970774", "DF 10, H 10: 0.984174 − 0.0134"),
    (dilute_exhaust.dry_to_wet_factor, (0, 0, 1e4, 0, 0, 1, 2, 10, 10), "0.974430", "89.424(d)(6)(ii): 0.984174/1.01"),
    (flows.fuel_flow_by_weight, (50, 120), "1500.00", "50 g in 1/30 h"),
    (flows.fuel_mass, (0.1, 740), "74.000", "0.1 × 740"),
    (flows.fuel_flow_by_volume, (2, 740), "1480.00", "2 × 740"),
    (flows.fuel_density, (740, 0.001, 25, 15), "732.673", "740 / 1.01"),
    (flows.carbon_fraction, (1.85, 0), "0.8656", "12.011 / 13.8758"),
    (flows.carbon_fraction, (4, 1), "0.3748", "methanol: 12.011 / 32.043"),
    (flows.carbon_flow, (10, 100, 1000, 1.85), "324.556", "8.656 + 42.9 + 273"),
    (flows.fuel_flow_by_carbon, (433, 0.866), "500.000", "433 / 0.866"),
    (flows.dry_air_flow, (1010, 10), "1000.00", "1010 / 1.01"),
    (flows.dry_air_flow_by_volume, (1 / 60, 0), "1204", "dry air at 20 °C weighs 1.204 kg/m³"),
    (flows.dry_air_flow_by_volume, (1 / 60, 0.02), "1180", "1204 × 0.98"),
    (flows.air_with_bypass, (1000, 50), "1050.0", "1000 + 50"),
    (cvs.at_20_celsius, (22.414, 0), "24.055", "a kilomole at 0 and at 20 °C"),
    (cvs.volume_of_moles, (1000,), "24.065", "1000 × 0.024065"),
    (cvs.flow_of_moles, (400,), "9.626", "400 × 0.024065"),
    (cvs.flow_of_volume, (45, 300), "9.000", "45 m³ in 5 min"),
    (cvs.volume_of_flow, (9, 300), "45.000", "9 m³/min for 5 min"),
    (cvs.inlet_pressure, (99.05, 9.851), "89.199", MOTORCYCLE),
    (cvs.outlet_pressure, (99.1, 0.6), "99.700", "99.1 + 0.6"),
    (cvs.venturi_flow, (0.074954, 80, 99.654), "0.39748", "40 CFR 1066.630(c)"),
    (cvs.venturi_coefficient, (0.39748, 80, 99.654), "0.07495", "40 CFR 1066.630(c), backward"),
    (cvs.pump_speed, (7250, 300), "1450.0", "7250 in 5 min"),
    (cvs.pump_displacement, (0.1651 * 60, 20.085 * 60, 26.35, 98.29), "0.00866", "40 CFR 1066.625(a)(1)"),
    (cvs.pump_displacement, (12, 1500, 49.3, 81.04), "0.0110000", "0.008 × 1.1 × 1.25"),
    (cvs.pump_flow, (0.011, 1500, 49.3, 81.04), "12.0000", "16.5 × 0.8 / 1.1"),
    (cvs.pump_flow, (0.0077934, 12_115, 36.65, 89.199), "78.7", MOTORCYCLE),
    (cvs.pump_correlation, (1000, 96, 100), "0.00020000", "√0.04 / 1000"),
    (cvs.pump_line, (0.008, 2, 0.0002), "0.0076000", "0.008 − 0.0004"),
    (cvs.pump_slip, (np.array([1, 2, 3]), np.array([9, 8, 4])), "2.5000", "(−1 × 2 + 1 × −3) / 2 = −2.5"),
    (cvs.pump_intercept, (np.array([1, 2, 3]), np.array([9, 8, 4]), 2.5), "12.000", "7 + 2.5 × 2"),
    (cvs.air_viscosity, (25,), "0.00001838", "40 CFR 1065.640(d)(1)"),
    (cvs.laminar_element_flow, (2, 0.1, 5, -0.025, 20, 50.65, 20), "5.0000", "(0.1 + 10 − 0.1) × 0.5"),
    (
        cvs.laminar_element_flow,
        (2, 0, 5, 0, 25, 101.3, -0.15),
        "9.18",
        "10 × 1.716/1.838 × 293.15/298.15, with the viscosities of 40 CFR 1065.640(d)(1)",
    ),
    (cvs.weighed_mass, (1250.00, 1241.72), "8.28", "1250.00 − 1241.72"),
    (cvs.tracer_mass_flow, (0.001, 610.9, 3), "109.962", "0.06 m³/h × 1832.7 g/m³"),
    (cvs.orifice_mass, (120, 600, 89.85, 400, 26.85, 330), "15.000", "120 × 1.5 / 1.1 × 330/3600"),
    (cvs.recovered_mass, (50, 610.9, 203, 3), "6.1090", "50 × 610.9 × 200e-6"),
    (cvs.recovery, (4.9, 5), "98.000", "4.9 / 5"),
    (instruments.mean, (np.array([10.60, 11.91, 11.09]),), "11.20", "40 CFR 1065.602(b)"),
    (instruments.count, (np.array([4, 4, 4]),), "3.0", "three"),
    (instruments.relative_deviation, (np.array([10.60, 11.91, 11.09]), 1), "5.910", "1065.602(c): 0.6619 / 11.20"),
    (instruments.relative_deviation, (np.array([9, 11]), 0), "10.000", "1 / 10"),
    (instruments.error, (1806.4, 1800), "6.40", "1806.4 − 1800"),
    (instruments.percent_error, (-51, -50, -50), "-2.000", "−1 / 50"),
    (instruments.calibration_curve, (2, np.array([1, 10, 100])), "421.00", "1 + 20 + 400"),
    (instruments.converter_efficiency, (76, 80, 90, 10), "95.000", "1 − 4/80"),
    (instruments.change, (12, 9.5), "-2.500", "9.5 − 12"),
    (instruments.amount_between, (12, 9.5), "2.500", "12 − 9.5"),
    (instruments.share, (3, 8), "37.500", "3/8"),
    (instruments.ratio, (3, 8), "0.37500", "3/8"),
    (results.power, (3000, 100), "31.41593", "100π rad/s × 100 N·m"),
    (results.torque, (31.41593, 3000), "100.000", "the same, backward"),
    (results.humidity_corrected, (78.651 * 1913 * 38.01e-6, 0.8276), "4.733", MOTORCYCLE),
    (results.brake_specific, (2000, 8), "250.00", "2000 / 8"),
    (
        results.weighted,
        (np.array([4.24, 4.17]), np.array([6.945, 7.078]), np.array([1 / 7, 6 / 7])),
        "0.592",
        "the BSFC example of 40 CFR 86.1342-90",
    ),
    (results.weighted, (np.array([100, 20]), np.array([2, 0]), np.array([0.9, 0.1])), "51.111", "92 / 1.8"),
    (results.total, (4.5, 2.25), "6.750", "4.5 + 2.25"),
    (results.in_other_unit, (13.41022, 1.341022), "10.0000", "a horsepower is 1/1.341022 kW"),
    (results.set_point, (3600, 85), "3060.0", "3600 × 0.85"),
    (results.deteriorated_by_factor, (8, 1.2), "9.600", "8 × 1.2"),
    (results.deteriorated_by_factor, (8, 0.9), "8.000", "never below 1.0"),
    (results.deteriorated_by_addition, (8, 0.02), "8.020", "8 + 0.02"),
    (results.deteriorated_by_addition, (8, -1), "8.000", "never below zero"),
    (
        results.catalyst_deterioration_factor,
        (np.array([10, 4]), np.array([5, 1]), np.array([0.8, 0]), 1.5),
        "2.1250",
        "(14 × 1.5 − 4) / 8",
    ),
    (results.marine_standard, (100, 0.25, 6), "45.957", "100^0.9 = 63.0957; 0.25 × 159.8279 + 6"),
    (results.rounded, (13.649, 1), "13.600", "below the tie"),
]


@pytest.mark.parametrize(
    ("equation", "arguments", "printed", "source"), EXAMPLES, ids=[row[0].function.__name__ for row in EXAMPLES]
)
def test_equation_gives_the_printed_digits(equation, arguments, printed, source):
    half_a_digit = float(Decimal(1).scaleb(Decimal(printed).as_tuple().exponent)) / 2
    assert equation(*arguments) == pytest.approx(float(printed), abs=half_a_digit), source


def worked_out(clauses):
    """Does the printed arithmetic, as a reader with a calculator would."""
    known = {"sqrt": math.sqrt, "log10": math.log10, "π": math.pi}
    for clause in reversed(clauses):
        symbol, text = clause.split(" = ")
        text = re.sub(r"\|([^|]+)\|", r"abs(\1)", text).replace("√", "sqrt")
        known[symbol] = eval(text.translate(str.maketrans({"·": "*", "−": "-", "^": "**", "²": "**2"})), known)
    return known[symbol]


@pytest.mark.parametrize(
    ("equation", "arguments"), [row[:2] for row in EXAMPLES], ids=[row[0].function.__name__ for row in EXAMPLES]
)
def test_the_printed_formula_is_the_arithmetic_that_runs(equation, arguments):
    inputs = {name: np.asarray(one).tolist() for name, one in zip(equation.symbols, arguments, strict=True)}
    result = float(equation(*arguments))
    assert worked_out(with_numbers(equation, inputs, result, repr)) == pytest.approx(result, rel=1e-9)


def test_numbers_take_the_place_of_symbols_in_a_sum():
    inputs = {"mass_rates": [100, -2.5], "powers": [2 / 3, 0], "weights": [0.9, 0.1]}
    assert with_numbers(results.weighted, inputs, 0) == ["A = (100·0.9 + (−2.5)·0.1)/(0.6666667·0.9 + 0·0.1)"]
    assert with_numbers(cvs.weighed_mass, {"before": 10006.109, "after": 1e4}, 0) == ["m = 10006.109 − 10000"]


def test_every_equation_has_an_example():
    names = pkgutil.iter_modules(compliance.equations.__path__, "compliance.equations.")
    defined = {
        one for module in names for one in vars(import_module(module.name)).values() if isinstance(one, Equation)
    }
    assert {one.function.__name__ for one in defined - {row[0] for row in EXAMPLES}} == set()


@pytest.mark.parametrize(
    ("number", "decimals", "expected"),
    [(13.65, 1, "13.6"), (13.75, 1, "13.8"), (13.6501, 1, "13.7"), (2.675, 2, "2.68"), (610.5, 0, "610")],
)
def test_ties_round_to_the_even_digit_in_decimal(number, decimals, expected):
    assert str(results.round_decimal(number, decimals)) == expected


def test_a_tie_survives_binary_arithmetic():
    assert 1.1 * 1.5 > 1.65
    assert str(results.round_decimal(1.1 * 1.5, 1)) == "1.6"


def test_equations_take_arrays():
    assert humidity.nox_factor_reciprocal(np.array([5, 15])) == pytest.approx([0.8419, 1.1643], abs=5e-5)


def test_a_step_keeps_its_equation_and_inputs():
    speed, torque = declared("speed", 3000, "rpm"), declared("torque", 100, "N·m")
    power = step("power", results.power, speed=speed, torque=torque)
    assert (power.unit, power.equation, power.inputs) == ("kW", results.power, {"speed": speed, "torque": torque})


def test_a_step_refuses_a_wrong_unit():
    with pytest.raises(TypeError, match="takes humidity in 'g/kg'"):
        step("KH", humidity.nox_factor_reciprocal, humidity=declared("x", 0.01, "mol/mol"))


def test_an_absent_input_makes_an_absent_output():
    need = Need("torque", "There is none.", "Add it.")
    power = step("power", results.power, speed=declared("speed", 0, "rpm"), torque=Value.absent("torque", "N·m", need))
    assert not power.known
    assert power.needs == {need}


def test_humidity_beyond_the_pole_gives_no_factor():
    factor = step("KH", humidity.nox_factor_reciprocal, humidity=declared("H", 42, "g/kg"))
    assert not factor.known
    assert "undefined" in next(iter(factor.needs)).problem
