"""A procedure: the rules of a part, with the functions that calculate each kind of record under them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from compliance.base.errors import suggest
from compliance.calculations.common.calculation import Calculation
from compliance.calculations.common.inputs import Inputs
from compliance.findings.limit import Limit, by_name
from compliance.records.kinds import KINDS
from compliance.rules.rules import Rules

Calculator = Callable[[Inputs[Any]], Calculation]


@dataclass(frozen=True)
class KindRules:
    """All that a part says about one kind of record."""

    calculator: Calculator | None
    """None for a family, which is calculated from its tests."""
    required: tuple[str, ...]
    """The ids of the findings that every such record must get. Silence is an error."""
    unchecked: str = ""
    """The requirements that no check covers, separated by semicolons. Each report lists them."""
    limits: Sequence[Limit] = ()
    """The limits that this kind adds to the part's."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Procedure(Rules):
    """One edition of one part, ready to evaluate records. `with_kinds` gives it its kinds of record."""

    calculators: Mapping[str, Calculator] = field(default_factory=dict)
    """By kind of record. A family has none, as it is calculated from its tests."""

    @property
    def kinds(self) -> tuple[str, ...]:
        """The kinds of record that can name this procedure."""
        return (*self.calculators, "family") if "emission-test" in self.calculators else tuple(self.calculators)

    def with_kinds(self, kinds: Mapping[str, KindRules]) -> Self:
        """The same procedure with these kinds of record, each in the place of any that has its name."""
        calculators, required = dict(self.calculators), dict(self.required)
        unchecked, limits = dict(self.unchecked), dict(self.limits)
        for kind, rules in kinds.items():
            if kind not in KINDS:
                raise ValueError(f'"{kind}" is not a kind of record. {suggest(kind, KINDS)}')
            if rules.calculator:
                calculators[kind] = rules.calculator
            if rules.unchecked:
                unchecked[kind] = rules.unchecked
            required[kind] = rules.required
            limits |= by_name(self.name, rules.limits)
        return replace(self, calculators=calculators, required=required, unchecked=unchecked, limits=limits)
