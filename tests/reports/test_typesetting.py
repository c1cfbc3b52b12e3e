"""Each equation, as it is typeset, is read back and worked out: by its layout, and as the text that a copy gives."""

import ast
import math
import re
from functools import reduce
from html import unescape
from xml.etree import ElementTree

import numpy as np
import pytest

from compliance.equations import results
from compliance.equations.notation import clauses, with_numbers
from compliance.reports.typesetting import set_amount, set_expression, set_symbol
from tests.equations.test_equations import EQUATIONS, full_name, run_examples

SIGNS = str.maketrans(
    {"·": "*", "×": "*", "−": "-", "^": "**", "∑": "~", "⌊": "floor(", "⌋": ")", "⌈": "ceil(", "⌉": ")", "\xa0": " "}
)
FUNCTIONS = {
    "sqrt": np.sqrt,
    "log_10": np.log10,
    "ceil": math.ceil,
    "ln": np.log,
    "floor": math.floor,
    "sin": np.sin,
    "count": len,
}
FUNCTIONS["max"] = lambda *numbers: reduce(np.maximum, numbers)
LAYOUT = {"sup": "**({})", "above": "({})/", "below": "({})", "fraction": "({})", "root": "({})", "unseen": ""}


def as_seen(html):
    """What the positions and the bars say, without the signs that only a copy has."""

    def read(element):
        inside = (element.text or "") + "".join(read(child) + (child.tail or "") for child in element)
        if element.tag == "sub":
            return "_" + re.sub(r"\W", "", inside)
        return LAYOUT.get(element.get("class", element.tag), "{}").format(inside)

    return read(ElementTree.fromstring(f"<p>{html}</p>"))


def as_copied(html):
    plain_subscripts = re.sub(r"<sub>(.*?)</sub>", lambda found: "_" + re.sub(r"\W", "", found[1]), html)
    return unescape(re.sub(r"<[^>]+>", "", plain_subscripts))


class Sums(ast.NodeTransformer):
    """∑ is read as "~", which binds as it does: less tightly than a power, and more than a product."""

    def visit_UnaryOp(self, node):
        self.generic_visit(node)
        return ast.Call(ast.Name("total", ast.Load()), [node.operand], []) if isinstance(node.op, ast.Invert) else node


def work_out(text, known):
    source = re.sub(r"\|([^|]+)\|", r"abs(\1)", text).replace("√", "sqrt").translate(SIGNS)
    tree = ast.fix_missing_locations(Sums().visit(ast.parse(source, mode="eval")))
    return eval(compile(tree, "equation", "eval"), FUNCTIONS | {"π": math.pi, "total": np.sum} | known)


def work_out_clauses(lines, read, known, times):
    for line in reversed(lines):
        symbol, expression = line.split(" = ")
        number = work_out(read(set_expression(expression, {}, times)), known)
        known = known | {read(set_symbol(symbol)): number}
    return number


@pytest.mark.parametrize("equation", EQUATIONS, ids=full_name)
def test_the_typeset_equation_means_what_its_function_computes(equation):
    for arguments in run_examples(equation):
        result = float(equation(*arguments))
        inputs = {name: np.asarray(value).tolist() for name, value in zip(equation.symbols, arguments, strict=True)}
        # A solved equation has its result on both sides.
        symbols = {equation.formula.partition(" = ")[0]: result}
        symbols |= {
            equation.symbols[name]: np.array(one) if isinstance(one, list) else one for name, one in inputs.items()
        }
        symbols = {"i": np.arange(max(map(np.size, arguments)))} | symbols
        for read in (as_seen, as_copied):
            known = {read(set_symbol(symbol)): number for symbol, number in symbols.items()}
            assert len(known) == len(symbols), "Two symbols look the same."
            assert work_out_clauses(clauses(equation), read, known, "·") == pytest.approx(result, rel=1e-9)
            numbers = with_numbers(equation, inputs, result, repr)
            assert work_out_clauses(numbers, read, {}, "×") == pytest.approx(result, rel=1e-9)


@pytest.mark.parametrize(
    ("expression", "copied"),
    [
        ("((a·b)) + (c)", "a · b + c"),
        ("a − (b − c)", "a − (b − c)"),
        ("x/10^6", "x/10^6"),
        ("a/3600·b/(c·d)", "a/3600 · b/(c · d)"),
        ("(−2.5)²·(−1)", "(−2.5)^2 · (−1)"),
        ("(1 − a/1.5e-05)·0.20", "(1 − a/(1.5 × 10^−5)) · 0.20"),
        ("? − 2", "? − 2"),
    ],
)
def test_brackets_stand_only_where_they_are_needed(expression, copied):
    assert as_copied(set_expression(expression, {})).replace("\xa0", " ") == copied


def test_what_is_too_long_for_a_bar_has_brackets():
    long_sum = " + ".join(["1234.567"] * 20)
    html = set_expression(f"1 − √({long_sum})·4/2", {})
    assert "<" not in html
    assert work_out(as_seen(html), {}) == pytest.approx(1 - 2 * math.sqrt(20 * 1234.567))


def test_symbols_are_written_as_the_regulation_writes_them():
    symbols = [set_symbol("n_exh", "mol/s"), set_symbol("n", "rpm"), set_symbol("Kv"), set_symbol("DF")]
    assert symbols == ["ṅ<sub>exh</sub>", "n", "K<sub>v</sub>", "DF"]


def test_an_amount_has_a_true_minus_and_a_power_of_ten():
    copied = as_copied(set_amount([-0.008, 1.25e-7, math.nan], "<g>"))
    assert " ".join(copied.split()) == "−0.008, 1.25 × 10^−7, ? <g>"


def test_a_long_sum_keeps_its_ends():
    inputs = {"mass_rates": list(range(5000)), "powers": [1] * 5000, "weights": [2] * 5000}
    (line,) = with_numbers(results.weighted, inputs, 0, most_terms=20)
    copied = as_copied(set_expression(line.split(" = ")[1], {}, "×")).replace("\xa0", " ")
    assert copied.startswith("(0 × 2 + 1 × 2 + … + 4999 × 2)/")
