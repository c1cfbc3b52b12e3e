"""Putting a step's numbers into its equation's formula.

A formula is "result = expression", then "; helper = expression" for each helper. Σ(…) runs over the inputs that are
series, with i counting from 0, and count(…) is a series' length. A solved equation has its result on both sides.
"""

import math
import re
from collections.abc import Callable, Mapping, Sequence

from compliance.equations.equation import Equation

Operand = float | Sequence[float]

DIGITS = 7
MOST_TYPED_DIGITS = 10
_SYMBOL = re.compile(r"(?<![\w.])[A-Za-zα-ωΔ][A-Za-z0-9_]*")


def numeral(number: float) -> str:
    """A number as a formula shows it: seven significant digits, or all of one that was typed with a few more."""
    if not math.isfinite(number):
        return "?"
    typed = f"{number:z.{MOST_TYPED_DIGITS}g}"
    return typed if math.isclose(float(typed), number, rel_tol=1e-14) else f"{number:z.{DIGITS}g}"


def clauses(equation: Equation[...]) -> list[str]:
    """The formula's own clause, and then those of its helpers."""
    return equation.formula.split("; ")


def with_numbers(
    equation: Equation[...],
    inputs: Mapping[str, Operand],
    result: float,
    write: Callable[[float], str] = numeral,
    most_terms: float = math.inf,
) -> list[str]:
    """Each clause, with numbers in the place of the inputs' symbols. A sum of more terms has "..." for its middle."""
    sides = [clause.split(" = ", 1) for clause in clauses(equation)]
    operands: dict[str, Operand] = {sides[0][0]: result} | {
        equation.symbols[name]: operand for name, operand in inputs.items()
    }
    expanded = ((left, _expand_sums(right, operands, write, most_terms)) for left, right in sides)
    return [f"{left} = {_fill_in(right, operands, write)}" for left, right in expanded]


def _fill_in(expression: str, operands: Mapping[str, Operand], write: Callable[[float], str]) -> str:
    def number_of(symbol: re.Match[str]) -> str:
        number = operands.get(symbol[0])
        if number is None or isinstance(number, Sequence):
            return symbol[0]
        return f"(−{write(-number)})" if number < 0 else write(number)

    return _SYMBOL.sub(number_of, expression)


def _expand_sums(
    expression: str, operands: Mapping[str, Operand], write: Callable[[float], str], most_terms: float
) -> str:
    series = {symbol: numbers for symbol, numbers in operands.items() if isinstance(numbers, Sequence)}
    expression = re.sub(r"count\((\w+)\)", lambda match: str(len(series[match[1]])), expression)
    while (start := expression.find("Σ(")) >= 0:
        end = _find_closing_bracket(expression, start + 1)
        terms = [
            _fill_in(expression[start + 2 : end], {"i": i, **dict(zip(series, numbers, strict=True))}, write)
            for i, numbers in enumerate(zip(*series.values(), strict=True))
        ]
        terms = terms if len(terms) <= most_terms else [*terms[:2], "...", terms[-1]]
        expression = f"{expression[:start]}({' + '.join(terms)}){expression[end + 1 :]}"
    return expression


def _find_closing_bracket(expression: str, opening: int) -> int:
    depth = 0
    for position in range(opening, len(expression)):
        depth += {"(": 1, ")": -1}.get(expression[position], 0)
        if depth == 0:
            return position
    raise ValueError(f"a bracket is not closed in {expression}")
