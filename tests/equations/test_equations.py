"""Each equation against a published example, or against arithmetic that is written out beside it."""

import math
import pkgutil
import re
from dataclasses import replace
from decimal import Decimal
from importlib import import_module

import numpy as np
import pytest

import compliance.equations
from compliance.equations import balance, cvs, humidity, results, venturis
from compliance.equations.equation import Equation
from compliance.equations.notation import with_numbers
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Value, declared
from tests.equations import examples, molar_examples

EXAMPLES = [*examples.EXAMPLES, *molar_examples.EXAMPLES]
OF_PART_90 = {"slope": declared("k", 0.0329), "reference": declared("H0", 10.71, "g/kg")}


@pytest.mark.parametrize(
    ("equation", "arguments", "printed", "source"), EXAMPLES, ids=[row[0].function.__name__ for row in EXAMPLES]
)
def test_equation_gives_the_printed_digits(equation, arguments, printed, source):
    half_a_digit = float(Decimal(1).scaleb(Decimal(printed).as_tuple().exponent)) / 2
    assert equation(*arguments) == pytest.approx(float(printed), abs=half_a_digit), source


def worked_out(clauses):
    """Does the printed arithmetic, as a reader with a calculator would."""
    known = {"sqrt": math.sqrt, "log10": math.log10, "ln": math.log, "floor": math.floor, "π": math.pi}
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
    assert humidity.nox_factor_reciprocal(np.array([5, 15]), 0.0329, 10.71) == pytest.approx([0.8419, 1.1643], abs=5e-5)


def test_a_step_keeps_its_equation_and_inputs():
    speed, torque = declared("speed", 3000, "rpm"), declared("torque", 100, "N·m")
    power = step("power", results.power, speed=speed, torque=torque)
    assert (power.unit, power.equation, power.inputs) == ("kW", results.power, {"speed": speed, "torque": torque})


def test_a_step_refuses_a_wrong_unit():
    with pytest.raises(TypeError, match="takes humidity in 'g/kg'"):
        step("KH", humidity.nox_factor_reciprocal, humidity=declared("x", 0.01, "mol/mol"), **OF_PART_90)


def test_an_absent_input_makes_an_absent_output():
    need = Need("torque", "There is none.", "Add it.")
    power = step("power", results.power, speed=declared("speed", 0, "rpm"), torque=Value.absent("torque", "N·m", need))
    assert not power.known
    assert power.needs == {need}


def test_humidity_beyond_the_pole_gives_no_factor():
    factor = step("KH", humidity.nox_factor_reciprocal, humidity=declared("H", 42, "g/kg"), **OF_PART_90)
    assert not factor.known
    assert "undefined" in next(iter(factor.needs)).problem


def test_a_number_that_is_not_known_is_written_as_a_question():
    assert with_numbers(cvs.weighed_mass, {"before": math.nan, "after": 2}, 0) == ["m = ? − 2"]


def test_a_sum_that_is_not_closed_is_refused():
    broken = replace(results.weighted, formula="A = Σ(W·WF")
    with pytest.raises(ValueError, match="a bracket is not closed"):
        with_numbers(broken, {"mass_rates": [1], "powers": [1], "weights": [1]}, 0)


def test_a_discharge_coefficient_that_does_not_settle_is_undefined():
    """Cd = 1 − a/√Cd has its double root at Cd = 1/3, for a = 2/√27; the iteration only creeps toward that."""
    assert math.isnan(venturis.discharge_on_curve(1, 2 / math.sqrt(27), 1e6))


def test_a_chemical_balance_that_is_cut_short_is_undefined(monkeypatch):
    air = {"dilution_water": 0.012, "intake_water": 0.017, "dilution_co2": 0.00037, "intake_co2": 0.00037}
    fuel = {"h_c": 1.8, "o_c": 0.05, "s_c": 0, "n_c": 0, "no_share": 0.8, "oxygen": 0.2059, "left": 0.0086}
    given = air | fuel | {"co2": 24_980, "co": 29, "hc": 46, "nox": 62}
    # The example of 1065.655(c)(3).
    assert balance.solve({"co2", "co", "nox"}, given).dilution == pytest.approx(0.851, abs=0.002)
    monkeypatch.setattr(balance, "MOST_ITERATIONS", 2)
    assert np.isnan(balance.solve({"co2", "co", "nox"}, given)).all()
