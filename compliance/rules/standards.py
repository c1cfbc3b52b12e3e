"""Emission standards, the class of engine that they apply to, and how a part derives deterioration factors."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, Literal

from compliance.findings.limit import Limit
from compliance.quantities.values import Need, Value
from compliance.records.emission_test import EmissionTest
from compliance.rules.traits import Trait


@dataclass(frozen=True)
class Standard:
    """A limit on a result. Where a record leaves open which of two applies, both are judged, and carry `question`.

    `doubt` says what is unconfirmed about it, and `policy_key` under which key a lab confirms or replaces it.
    `caveat` goes with a failure.
    """

    pollutant: str
    limit: Decimal
    basis: str
    citation: str
    deteriorated: bool
    unit: str = "g/kWh"
    doubt: str = ""
    policy_key: str = ""
    caveat: str = ""
    question: Need | None = None

    @classmethod
    def tabled(cls, pollutant: str, typed: str, policy_key: str, **rest: Any) -> "Standard":
        """From an entry of a table, in which a star marks what is recalled."""
        standard = cls(pollutant, Decimal(typed.rstrip("*")), **rest)
        return (
            replace(standard, doubt="This limit is unconfirmed.", policy_key=policy_key) if "*" in typed else standard
        )


@dataclass(frozen=True)
class Classification:
    """Where a procedure puts an engine. `needs` says why standards may be lacking; `superseded`, that it is too new.

    `rests_on` holds what the record declares of the engine that decides its class and its standards.
    An engine that misses `standards` may meet `alternative` instead. `uncapped` are the family limits above their
    standard whose cap is not known, and `cap_doubts` may say why.
    `factor_form` is the rule's form of deterioration factor, if it has only one.
    `catalyst_retains` is the share of its conversion of each gas that a catalyst keeps, under an assigned factor.
    `least_life` is the shortest useful life, in hours. `derived_factors` are a family's, and go before the record's.
    """

    label: str = ""
    cycles: tuple[str, ...] = ()
    weighting: str | None = None
    cycle_needs: tuple[Need, ...] = ()
    tolerances: str = "usual"
    standards: tuple[Standard, ...] = ()
    alternative: tuple[Standard, ...] = ()
    factor_form: Literal["multiply", "add"] | None = "multiply"
    separate_factors: bool = False
    uncapped: tuple[str, ...] = ()
    cap_doubts: Mapping[str, str] = field(default_factory=dict)
    traits: tuple[Trait, ...] = ()
    needs: tuple[Need, ...] = ()
    assigned_factors: Mapping[str, Value] = field(default_factory=dict)
    derived_factors: Mapping[str, Value] = field(default_factory=dict)
    least_life: float | None = None
    catalyst_retains: Mapping[str, float] = field(default_factory=dict)
    family_limit_caps: Mapping[str, Limit] = field(default_factory=dict)
    fleet_average: Value | None = None
    superseded: Need | None = None
    rests_on: tuple[Value, ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Durability:
    """How a part derives deterioration factors; `reading` says so in words. `life` cites the useful life, and
    `every_point` the paragraph that holds each durability test to the standards, if there is one.

    A part that `starts_at_zero` takes the low-hour test to be at hour zero, and wants a test at half life. One that
    `pools_engines` averages their results, and the others their factors. `one_point` is how many hours apart the
    tests of one point may be. `figures` are those of a ratio, if the standard does not set them.
    """

    citation: str
    reading: str
    life: str
    every_point: str = ""
    starts_at_zero: bool = False
    pools_engines: bool = False
    one_point: float = 0
    figures: int | None = None
    form_is_chosen: bool = False


def _unclassified(test: EmissionTest) -> Classification:
    return Classification()


@dataclass(frozen=True, kw_only=True)
class Standards:
    """How a part finds an engine's standards, and how it states a result."""

    classify: Callable[[EmissionTest], Classification] = _unclassified
    classified_by: tuple[str, ...] = ()
    """The keys of [engine] that `classify` reads, which `explain` shows."""
    table: tuple[tuple[str, str], ...] = ()
    """Each class of engine with its limits, as `rules` and the manual print them."""
    durability: Durability | None = None
    unit: str = "g/kWh"
    rounds_to: Literal["decimals", "figures"] = "decimals"
    """Whether a result is rounded to the decimals of its standard, or to its significant figures."""
    reported_decimals: Mapping[str, tuple[int, str]] = field(default_factory=dict)
    """For a gas that has no standard, the decimals to which it is reported, with the paragraph."""
