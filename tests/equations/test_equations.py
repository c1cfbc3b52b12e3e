"""Each equation's doctest, the formula that a report prints for it, and how a step runs it."""

import doctest
import math
import pkgutil
import pydoc
import re
from dataclasses import replace
from functools import wraps
from importlib import import_module

import numpy as np
import pytest

import compliance.equations
from compliance.equations import balance, cvs, humidity, results, venturis
from compliance.equations.equation import BY_PART, Equation
from compliance.equations.notation import with_numbers
from compliance.parts import PROCEDURES
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Value, declared

MODULES = [
    import_module(module.name)
    for module in pkgutil.iter_modules(compliance.equations.__path__, "compliance.equations.")
]
EQUATIONS = list(
    dict.fromkeys(member for module in MODULES for member in vars(module).values() if isinstance(member, Equation))
)
OF_PART_90 = {"slope": declared("k", 0.0329), "reference": declared("H0", 10.71, "g/kg")}


def full_name(equation):
    return f"{equation.__module__.rpartition('.')[2]}.{equation.__name__}"


def run_examples(equation):
    """Run an equation's doctest, and return the arguments of each of its calls."""
    calls = []

    def recording(*arguments):
        calls.append(arguments)
        return equation(*arguments)

    names = vars(import_module(equation.__module__)) | {equation.__name__: recording}
    examples = doctest.DocTestParser().get_doctest(equation.__doc__ or "", names, full_name(equation), None, None)
    failures = []
    doctest.DocTestRunner(verbose=False).run(examples, out=failures.append)
    assert not failures, "".join(failures)
    assert calls, f"The docstring of {full_name(equation)} has no example that calls it."
    return calls


@pytest.mark.parametrize("equation", EQUATIONS, ids=full_name)
def test_the_example_in_the_docstring_holds(equation):
    run_examples(equation)


def test_an_equation_with_no_example_or_a_wrong_one_is_noticed():
    def weighed_mass(before, after):
        return before - after

    with pytest.raises(AssertionError, match="has no example"):
        run_examples(replace(cvs.weighed_mass, function=wraps(cvs.weighed_mass, ["__module__"], [])(weighed_mass)))
    with pytest.raises(AssertionError, match="Failed example"):
        run_examples(
            replace(cvs.weighed_mass, function=wraps(cvs.weighed_mass, updated=[])(lambda *masses: sum(masses)))
        )


def test_doctest_and_help_find_an_equations_docstring():
    assert "compliance.equations.cvs.recovery" in [test.name for test in doctest.DocTestFinder().find(cvs)]
    assert "Share of the released tracer gas" in pydoc.render_doc(cvs.recovery)


def test_an_equation_that_parts_share_says_where_part_90_has_it():
    citations = [rules.citations for rules in PROCEDURES if rules.part == "90"][-1]
    for equation in EQUATIONS:
        if equation.citation == BY_PART:
            assert f"Part 90 has it in {citations.printing(equation).citation}." in " ".join(equation.__doc__.split())


def worked_out(clauses):
    """Does the printed arithmetic, as a reader with a calculator would."""
    known = {
        "sqrt": math.sqrt,
        "log10": math.log10,
        "ln": math.log,
        "floor": math.floor,
        "ceil": math.ceil,
        "π": math.pi,
    }
    known["sin"] = math.sin
    for clause in reversed(clauses):
        symbol, text = clause.split(" = ")
        text = re.sub(r"\|([^|]+)\|", r"abs(\1)", text).replace("√", "sqrt")
        known[symbol] = eval(text.translate(str.maketrans({"·": "*", "−": "-", "^": "**", "²": "**2"})), known)
    return known[symbol]


@pytest.mark.parametrize("equation", EQUATIONS, ids=full_name)
def test_the_printed_formula_is_the_arithmetic_that_runs(equation):
    for arguments in run_examples(equation):
        inputs = {name: np.asarray(value).tolist() for name, value in zip(equation.symbols, arguments, strict=True)}
        result = float(equation(*arguments))
        assert worked_out(with_numbers(equation, inputs, result, repr)) == pytest.approx(result, rel=1e-9)


def test_numbers_take_the_place_of_symbols_in_a_sum():
    inputs = {"mass_rates": [100, -2.5], "powers": [2 / 3, 0], "weights": [0.9, 0.1]}
    assert with_numbers(results.weighted, inputs, 0) == ["A = (100·0.9 + (−2.5)·0.1)/(0.6666667·0.9 + 0·0.1)"]
    assert with_numbers(cvs.weighed_mass, {"before": 10006.109, "after": 1e4}, 0) == ["m = 10006.109 − 10000"]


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
    fuel = {"h_c": 1.8, "o_c": 0.05, "s_c": 0, "n_c": 0, "no_share": 0.8, "oxygen": 0.2059, "dryer_water": 0.0086}
    given = air | fuel | {"co2": 24_980, "co": 29, "hc": 46, "nox": 62}
    # The example of 1065.655(c)(3).
    assert balance.solve({"co2", "co", "nox"}, given).dilution == pytest.approx(0.851, abs=0.002)
    monkeypatch.setattr(balance, "MOST_ITERATIONS", 2)
    assert np.isnan(balance.solve({"co2", "co", "nox"}, given)).all()
