"""Comparisons that can be given another operator while the program runs."""

import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "in": lambda left, right: left in right,
    "not in": lambda left, right: left not in right,
    "is": operator.is_,
    "is not": operator.is_not,
}


def _both_ways(pairs: dict[str, str]) -> dict[str, str]:
    return pairs | {second: first for first, second in pairs.items()}


NEGATED = _both_ways({"<": ">=", ">": "<=", "==": "!=", "in": "not in", "is": "is not"})
AT_THE_BOUNDARY = _both_ways({"<": "<=", ">": ">="})


@dataclass(frozen=True, eq=False)
class Comparison:
    """One operator; a chain such as `0 < x <= 1` is two. The place is where its left operand ends."""

    module: str
    line: int
    column: int
    left: str
    operator: str
    right: str


@dataclass(frozen=True)
class Flip:
    comparison: Comparison
    operator: str

    @property
    def negates(self) -> bool:
        return self.operator == NEGATED[self.comparison.operator]

    @property
    def place(self) -> str:
        return f"{self.comparison.module.replace('.', '/')}.py:{self.comparison.line}:{self.comparison.column}"

    @property
    def change(self) -> str:
        return f"{self.comparison.left} [{self.comparison.operator} to {self.operator}] {self.comparison.right}"


@dataclass
class Trace:
    """What the comparisons answered in one test, and which of them met their boundary exactly."""

    answers: set[tuple[Comparison, bool]] = field(default_factory=set)
    ties: set[Comparison] = field(default_factory=set)

    def could_show(self, flip: Flip) -> bool:
        if flip.negates:
            return (flip.comparison, True) in self.answers or (flip.comparison, False) in self.answers
        return flip.comparison in self.ties

    def note(self, comparison: Comparison, left: Any, right: Any, answer: Any) -> None:
        self.answers.add((comparison, answer if isinstance(answer, bool) else bool(np.any(answer))))
        if comparison.operator in AT_THE_BOUNDARY and np.any(left == right):
            self.ties.add(comparison)


@dataclass
class Switchboard:
    comparisons: list[Comparison] = field(default_factory=list)
    flip: Flip | None = None
    trace: Trace | None = None

    def flips(self, changes: dict[str, str]) -> list[Flip]:
        in_order = sorted(self.comparisons, key=lambda one: (one.module, one.line, one.column))
        return [Flip(one, changes[one.operator]) for one in in_order if one.operator in changes]

    def compare(self, number: int, left: Any, right: Any, *later: Callable[[], Any]) -> Any:
        """The `later` operands of a chain are worked out only while it holds, as Python does."""
        comparison = self.comparisons[number]
        chosen = self.flip if self.flip and self.flip.comparison is comparison else comparison
        answer = OPERATORS[chosen.operator](left, right)
        if self.trace:
            self.trace.note(comparison, left, right, answer)
        return self.compare(number + 1, right, later[0](), *later[1:]) if later and answer else answer
