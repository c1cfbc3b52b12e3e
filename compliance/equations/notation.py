"""Putting a step's numbers into its equation's formula.

A formula is "result = expression", then "; helper = expression" for each helper. Σ(…) runs over the inputs that are
series, with i counting from 0, and count(…) is a series' length. A solved equation has its result on both sides.
"""

import math
import re
from collections.abc import Callable, Mapping, Sequence

from compliance.equations.equation import Equation

Given = float | Sequence[float]

DIGITS = 7
MOST_TYPED_DIGITS = 10
_SYMBOL = re.compile(r"(?<![\w.])[A-Za-zα-ωΔ][A-Za-z0-9_]*")


def numeral(number: float) -> str:
    """Seven significant digits, but all of a number that was plainly typed with a few more."""
    if not math.isfinite(number):
        return "?"
    typed = f"{number:z.{MOST_TYPED_DIGITS}g}"
    return typed if math.isclose(float(typed), number, rel_tol=1e-14) else f"{number:z.{DIGITS}g}"


def clauses(equation: Equation[...]) -> list[str]:
    return equation.formula.split("; ")


def with_numbers(
    equation: Equation[...], inputs: Mapping[str, Given], result: float, written: Callable[[float], str] = numeral
) -> list[str]:
    """Each clause, with numbers in the place of the inputs' symbols."""
    sides = [clause.split(" = ", 1) for clause in clauses(equation)]
    given: dict[str, Given] = {sides[0][0]: result} | {equation.symbols[name]: one for name, one in inputs.items()}
    return [f"{left} = {_filled(_expanded(right, given, written), given, written)}" for left, right in sides]


def _filled(expression: str, given: Mapping[str, Given], written: Callable[[float], str]) -> str:
    def number_of(symbol: re.Match[str]) -> str:
        number = given.get(symbol[0])
        if number is None or isinstance(number, Sequence):
            return symbol[0]
        return f"(−{written(-number)})" if number < 0 else written(number)

    return _SYMBOL.sub(number_of, expression)


def _expanded(expression: str, given: Mapping[str, Given], written: Callable[[float], str]) -> str:
    series = {symbol: numbers for symbol, numbers in given.items() if isinstance(numbers, Sequence)}
    expression = re.sub(r"count\((\w+)\)", lambda found: str(len(series[found[1]])), expression)
    while (start := expression.find("Σ(")) >= 0:
        end = _closing(expression, start + 1)
        terms = (
            _filled(expression[start + 2 : end], {"i": i, **dict(zip(series, numbers, strict=True))}, written)
            for i, numbers in enumerate(zip(*series.values(), strict=True))
        )
        expression = f"{expression[:start]}({' + '.join(terms)}){expression[end + 1 :]}"
    return expression


def _closing(expression: str, opening: int) -> int:
    depth = 0
    for position in range(opening, len(expression)):
        depth += {"(": 1, ")": -1}.get(expression[position], 0)
        if depth == 0:
            return position
    raise ValueError(f"a bracket is not closed in {expression}")
