"""A procedure: the rules of a part, with the functions that calculate each kind of record under them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from compliance.calculations.common.calculation import Calculation
from compliance.calculations.common.inputs import Inputs
from compliance.rules.rules import Rules

Calculator = Callable[[Inputs[Any]], Calculation]


@dataclass(frozen=True, eq=False, kw_only=True)
class Procedure(Rules):
    calculators: Mapping[str, Calculator]
    """By kind of record. A family has none, as it is calculated from its tests."""

    @property
    def kinds(self) -> tuple[str, ...]:
        """The kinds of record that can name this procedure."""
        return (*self.calculators, "family") if "emission-test" in self.calculators else tuple(self.calculators)
