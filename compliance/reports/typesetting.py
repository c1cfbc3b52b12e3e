"""A formula set as mathematics, in HTML that holds only text, so that WeasyPrint and a browser both draw it.

A raised exponent, a fraction's bar and a root's bar are lost when the text is copied, and 10^6 would become 106. So
each also has the signs that say the same in one line, in the class `unseen`.
"""

import ast
import re
from collections.abc import Iterable, Mapping
from enum import IntEnum
from typing import NamedTuple

from markupsafe import Markup, escape

from compliance.equations.notation import numeral
from compliance.reports.derivation import Step

UNSEEN_SIGNS = "^/()"
# In characters. A line does not break inside a bracket that is no longer, and a bar spans no more than a line.
LONGEST_UNBROKEN, LONGEST_BAR = 48, 110
_AS_PYTHON = str.maketrans({"·": "*", "−": "-", "^": "**", "²": "**2", "√": "sqrt", "?": "None"})
_RADICAL = '<span class="radical">√</span>'
_TIE = "\N{NO-BREAK SPACE}"
# A symbol's subscript follows "_". These are written without it, and not as one capital with a small tail, like Kv.
_SPELLINGS = {
    **{
        name: f"{name[0]}_{name[1:]}"
        for name in ("KH", "PB", "a0", "a1", "cb", "p1", "p2", "psat", "pv", "ir", "tr", "ts", "tf")
    },
    **{name: f"{name[:2]}_{name[2:]}" for name in ("COd", "COdm", "COe", "COem", "CO2", "CO2e", "CH4", "NOx", "dH2")},
    **{"dCO2": "dCO_2", "ρ0": "ρ_0", "mu": "μ", "r2": "r²", "Re": "Re", "V20": "V_20", "x_dil_exh": "x_dil/exh"},
}
# Part 1065 marks a rate with a dot.
_RATES = {("n", "mol/s"): "ṅ", ("m", "g/h"): "ṁ"}


class _Binding(IntEnum):
    """How tightly a piece holds together. It needs brackets in a place that asks for more."""

    SUM = 0
    QUOTIENT = 1
    PRODUCT = 2
    POWER = 3
    WHOLE = 4


class _Piece(NamedTuple):
    html: str
    binding: _Binding = _Binding.WHOLE

    @property
    def length(self) -> int:
        return len(Markup(self.html).striptags())

    def within(self, binding: _Binding) -> str:
        if self.binding >= binding:
            return self.html
        is_short = self.length <= LONGEST_UNBROKEN
        return f"({re.sub(' (?=[+−])', _TIE, self.html) if is_short else self.html})"

    def grouped(self, binding: _Binding) -> str:
        """For a place where its position shows where it ends, and only a copy needs brackets."""
        return self.html if self.binding >= binding else f"{_unseen('(')}{self.html}{_unseen(')')}"


def _unseen(sign: str) -> str:
    return f'<span class="unseen">{sign}</span>'


def set_symbol(symbol: str, unit: str = "") -> Markup:
    spelled = _SPELLINGS.get(symbol) or re.sub(r"^([A-Z])([a-z]+|\d)$", r"\1_\2", symbol)
    letter, _, subscript = spelled.partition("_")
    letter = _RATES.get((letter, unit), letter)
    return Markup("{}<sub>{}</sub>").format(letter, subscript.replace("_", ",")) if subscript else escape(letter)


def set_amount(numbers: Iterable[float], unit: str) -> Markup:
    typeset = Markup(", ").join(set_expression(numeral(number), {}) for number in numbers)
    return typeset + f"{_TIE}{unit}" if unit else typeset


def set_step(step: Step) -> list[Markup]:
    """A line for the step's equation, with its numbers and its result, and then a line for each helper."""
    units = {term.symbol: term.unit for term in (*step.inputs, step.result)}
    lines = []
    for index, clause in enumerate(step.formula):
        symbol, expression = clause.split(" = ")
        sides = [set_expression(expression, units)]
        if step.short_numbers and (numbers := step.short_numbers[index].split(" = ")[1]) != expression:
            sides.append(set_expression(numbers, units, times="×"))
        if index == 0:
            sides.append(Markup("<b>{}</b>").format(set_amount(step.result.numbers, step.result.unit)))
        right = Markup(" ").join(Markup('<span class="equals">={}{}</span>').format(_TIE, side) for side in sides)
        lines.append(
            Markup("{}{} {}").format("where " if index else "", set_symbol(symbol, units.get(symbol, "")), right)
        )
    return lines


def set_expression(expression: str, units: Mapping[str, str], times: str = "·") -> Markup:
    """One side of a formula, in the notation of `equations/notation.py`. `units` are those of its symbols."""
    source = re.sub(r"\|([^|]+)\|", r"abs(\1)", expression).translate(_AS_PYTHON)
    return Markup(_Setter(source, units, times).set(ast.parse(source, mode="eval").body, may_stack=True).html)


class _Setter:
    """Brackets do not grow, so a fraction is stacked only where none are around it. A line breaks before + or −."""

    def __init__(self, source: str, units: Mapping[str, str], times: str) -> None:
        self.source, self.units, self.times = source.encode(), units, f"{_TIE}{times}{_TIE}"

    def set(self, node: ast.expr, may_stack: bool = False) -> _Piece:
        match node:
            case ast.Name(id=symbol):
                return _Piece(str(set_symbol(symbol, self.units.get(symbol, ""))))
            case ast.Constant():
                return self._set_number(self.source[node.col_offset : node.end_col_offset].decode())
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return _Piece(f"−{self.set(operand).within(_Binding.QUOTIENT)}", _Binding.SUM)
            case ast.BinOp(left=left, op=ast.Add() | ast.Sub() as sign, right=right):
                first, second = self.set(left, may_stack), self.set(right, may_stack and not _is_a_sum(right))
                joint = f" {'+' if isinstance(sign, ast.Add) else '−'}{_TIE}"
                return _Piece(f"{first.html}{joint}{second.within(_Binding.QUOTIENT)}", _Binding.SUM)
            case ast.BinOp(left=left, op=ast.Pow(), right=right):
                base, exponent = self.set(left).within(_Binding.WHOLE), self.set(right).grouped(_Binding.WHOLE)
                return _Piece(f"{base}<sup>{_unseen('^')}{exponent}</sup>", _Binding.POWER)
            case ast.BinOp(op=ast.Mult() | ast.Div()) if may_stack:
                return self._stack(node)
            case ast.BinOp(left=left, op=ast.Mult(), right=right):
                return self._multiply([self.set(left), self.set(right)])
            case ast.BinOp(left=left, op=ast.Div(), right=right):
                return _divide(self.set(left), self.set(right))
            case ast.Call(func=ast.Name(id=name), args=arguments):
                return self._set_function(name, ", ".join(self.set(argument).html for argument in arguments), node)
        raise ValueError(f"{ast.unparse(node)} is not in the notation of formulas")

    def _set_number(self, typed: str) -> _Piece:
        if typed in ("None", "..."):
            return _Piece("?" if typed == "None" else "…")
        digits, _, exponent = typed.partition("e")
        if not exponent:
            return _Piece(digits)
        power = f"10<sup>{_unseen('^')}{int(exponent)}</sup>".replace("-", "−")
        return (
            _Piece(power, _Binding.POWER)
            if digits == "1"
            else _Piece(f"{digits}{_TIE}×{_TIE}{power}", _Binding.PRODUCT)
        )

    def _set_function(self, name: str, inside: str, call: ast.Call) -> _Piece:
        argument = call.args[0]
        match name:
            case "abs":
                return _Piece(f"|{inside}|")
            case "floor":
                return _Piece(f"⌊{inside}⌋")
            case "ceil":
                return _Piece(f"⌈{inside}⌉")
            case "sqrt" if _Piece(inside).length > LONGEST_BAR:
                return _Piece(f"√({inside})", _Binding.POWER)
            case "sqrt":
                return _Piece(
                    f'{_RADICAL}<span class="root">{_unseen("(")}{inside}{_unseen(")")}</span>', _Binding.POWER
                )
            case "Σ":
                is_a_square = isinstance(argument, ast.BinOp) and isinstance(argument.op, ast.Pow) and inside[0] == "("
                return _Piece(f"∑{inside if is_a_square else f'({inside})'}", _Binding.POWER)
        return _Piece(f"{name.replace('10', '<sub>10</sub>')}({inside})", _Binding.POWER)

    def _multiply(self, factors: list[_Piece]) -> _Piece:
        if len(factors) == 1:
            return factors[0]
        return _Piece(self.times.join(factor.within(_Binding.PRODUCT) for factor in factors), _Binding.PRODUCT)

    def _stack(self, node: ast.expr) -> _Piece:
        """Set a·b/c/d·e as a·b over c·d, times e."""
        match node:
            case ast.BinOp(left=left, op=ast.Mult(), right=right):
                return self._multiply([self._stack(left), self._stack(right)])
            case ast.BinOp(op=ast.Div()):
                above: list[_Piece] = []
                below: list[_Piece] = []
                while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Div):
                    below.insert(0, self.set(node.right))
                    node = node.left
                while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
                    above.insert(0, self.set(node.right))
                    node = node.left
                if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Div):
                    return self._multiply([self._stack(node), self._set_fraction(above, below)])
                return self._set_fraction([self.set(node), *above], below)
        return self.set(node)

    def _set_fraction(self, above: list[_Piece], below: list[_Piece]) -> _Piece:
        numerator, denominator = self._multiply(above), self._multiply(below)
        if max(numerator.length, denominator.length) > LONGEST_BAR:
            return _divide(numerator, denominator)
        top, bottom = numerator.grouped(_Binding.PRODUCT), denominator.grouped(_Binding.POWER)
        parts = f'<span class="above">{top}{_unseen("/")}</span><span class="below">{bottom}</span>'
        return _Piece(f'<span class="fraction">{parts}</span>', _Binding.PRODUCT)


def _divide(above: _Piece, below: _Piece) -> _Piece:
    return _Piece(f"{above.within(_Binding.PRODUCT)}/{below.within(_Binding.POWER)}", _Binding.QUOTIENT)


def _is_a_sum(node: ast.expr) -> bool:
    return isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub)
