"""Emission standards, the class of engine that they apply to, and how a part derives deterioration factors."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, Literal, Protocol

from compliance.findings.limit import Limit
from compliance.quantities.values import Need, Value
from compliance.records.kinds.emission_test import EmissionTest
from compliance.rules.application import Application
from compliance.rules.traits import Trait


@dataclass(frozen=True)
class Standard:
    """An emission standard or a family limit: the most that a result may be."""

    pollutant: str
    limit: Decimal
    """With the digits that the rule prints, as they decide how a result is rounded."""
    basis: str
    """What messages call it, such as "Tier 4 standard"."""
    citation: str
    deteriorated: bool
    """Whether a deterioration factor is applied to the result first."""
    unit: str = "g/kWh"
    doubt: str = ""
    """A sentence on whatever about it is unconfirmed."""
    policy_key: str = ""
    """The key under which a lab confirms or replaces an unconfirmed standard."""
    caveat: str = ""
    """A sentence that is added to a failure."""
    question: Need | None = None
    """Where a record leaves open which of two standards applies, both are judged, and this asks which."""

    @classmethod
    def tabled(cls, pollutant: str, typed: str, policy_key: str, **rest: Any) -> "Standard":
        """Make a standard from an entry of a table, in which a star marks an unconfirmed value."""
        standard = cls(pollutant, Decimal(typed.rstrip("*")), **rest)
        return (
            replace(standard, doubt="This limit is unconfirmed.", policy_key=policy_key) if "*" in typed else standard
        )


@dataclass(frozen=True)
class Classification:
    """The class that a part puts an engine in, with the cycles and the standards that follow."""

    label: str = ""
    """The class, such as "Class II, Phase 2"."""
    cycles: tuple[str, ...] = ()
    """The cycles that the engine may be tested on."""
    weighting: str | None = None
    """Which of its cycle's sets of weights applies."""
    cycle_needs: tuple[Need, ...] = ()
    """What the record must state before its cycle can be judged."""
    tolerances: str = "usual"
    """Which of the part's tolerances on a mode apply."""
    standards: tuple[Standard, ...] = ()
    alternative: tuple[Standard, ...] = ()
    """Standards that the engine may meet instead."""
    factor_form: Literal["multiply", "add"] | None = "multiply"
    """The rule's form of deterioration factor, or None if it allows both."""
    separate_factors: bool = False
    """Whether each pollutant of a sum, such as NMHC+NOx, has a factor of its own."""
    uncapped: tuple[str, ...] = ()
    """The pollutants whose family limit is above the standard, and whose cap is not known."""
    cap_doubts: Mapping[str, str] = field(default_factory=dict)
    """For some of those, a sentence that says why."""
    traits: tuple[Trait, ...] = ()
    needs: tuple[Need, ...] = ()
    """Why some of its standards may be lacking."""
    assigned_factors: Mapping[str, Value] = field(default_factory=dict)
    """The deterioration factors that the rule assigns, before any allowance for a catalyst."""
    derived_factors: Mapping[str, Value] = field(default_factory=dict)
    """The factors from a family's durability tests, which go before the record's own."""
    least_life: float | None = None
    """The shortest useful life, in hours."""
    catalyst_retains: Mapping[str, float] = field(default_factory=dict)
    """By gas, the share of its conversion that a catalyst is taken to keep under an assigned factor."""
    family_limit_caps: Mapping[str, Limit] = field(default_factory=dict)
    fleet_average: Value | None = None
    """The corporate average standard, where the part has one."""
    superseded: Need | None = None
    """Why other standards may govern, as they do for an engine that is too new for the part."""
    rests_on: tuple[Value, ...] = ()
    """What the record declares of the engine that decides its class."""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Durability:
    """How a part derives deterioration factors from durability tests."""

    citation: str
    reading: str
    """The method in words, for the report."""
    life: str
    """The paragraph on the useful life."""
    every_point: str = ""
    """The paragraph that holds each durability test to the standards, if there is one."""
    starts_at_zero: bool = False
    """Whether the low-hour test is taken to be at hour zero. Such a part also wants a test at half life."""
    pools_engines: bool = False
    """Whether the results of several engines are averaged, and not their factors."""
    one_point: float = 0
    """How many hours apart the tests of one point may be."""
    figures: int | None = None
    """The significant figures of a ratio, if the standard does not set them."""
    form_is_chosen: bool = False
    """Whether the record chooses between a ratio and a difference."""


class Classifier(Protocol):
    def __call__(self, test: EmissionTest, mapped_power: float | None = None) -> Classification:
        """Classify an engine. `mapped_power` is its map's highest power in kW, and goes before [engine] max_power."""


def _leave_unclassified(test: EmissionTest, mapped_power: float | None = None) -> Classification:
    return Classification()


@dataclass(frozen=True, kw_only=True)
class Standards:
    """How a part finds an engine's standards, and how it states a result."""

    classify: Classifier = _leave_unclassified
    classified_by: tuple[str, ...] = ()
    """The keys of [engine] that `classify` reads, which `explain` shows."""
    table: tuple[tuple[str, str], ...] = ()
    """Each class of engine with its limits, as `rules` and the manual print them."""
    durability: Durability | None = None
    application: Application | None = None
    """What a family's application must have, if the part's list is known."""
    unit: str = "g/kWh"
    rounds_to: Literal["decimals", "figures"] = "decimals"
    """Whether a result is rounded to the decimals of its standard, or to its significant figures."""
    reported_decimals: Mapping[str, tuple[int, str]] = field(default_factory=dict)
    """For a gas that has no standard, the decimals to which it is reported, with the paragraph."""
