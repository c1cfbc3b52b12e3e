"""What a procedure is: cycles, limits and constants as data, and the functions that calculate each kind of record."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Any, Literal

from compliance.limits import Limit, Limits
from compliance.records.emission_test import EmissionTest
from compliance.steps import Need, Value

if TYPE_CHECKING:
    from compliance.procedures.air import Air
    from compliance.procedures.calculation import Calculation, Inputs

NO_CYCLE = "none"


@dataclass(frozen=True)
class Mode:
    """`speed` is a percentage of rated speed, None at idle; `load`, of the torque seen at full load."""

    name: str
    speed: float | None
    load: float

    @property
    def idle(self) -> bool:
        return self.speed is None


@dataclass(frozen=True)
class Cycle:
    """`weights` has one set under None, or one for each `Classification.weighting`."""

    name: str
    modes: tuple[Mode, ...]
    weights: Mapping[str | None, tuple[float, ...]]

    @classmethod
    def of(
        cls, name: str, points: list[tuple[float | None, float]], weights: Mapping[str | None, tuple[float, ...]]
    ) -> "Cycle":
        return cls(name, tuple(Mode(str(n), *point) for n, point in enumerate(points, start=1)), weights)


@dataclass(frozen=True)
class Band:
    """Keys of the limits on a set point: a percentage of it or, if that is larger, a fixed amount."""

    relative: str
    at_least: str | None = None


@dataclass(frozen=True)
class Tolerance:
    speed: Band | None
    load: Band | None


@dataclass(frozen=True)
class AccuracyRule:
    """One limit on an instrument's error. `name` ends the finding's id; `limit` is a key of the procedure's limits."""

    channels: tuple[str, ...]
    limit: str
    basis: Literal["reading", "full_scale", "absolute", "vapor_pressure"]
    points: Literal["all", "loaded", "idle", "low", "high"] = "all"
    name: str = ""


@dataclass(frozen=True)
class Standard:
    """A limit on a result. Where a record leaves open which of two applies, both are judged, and carry `question`."""

    pollutant: str
    limit: Decimal
    basis: str
    citation: str
    deteriorated: bool
    unit: str = "g/kWh"
    confirmed: bool = True
    question: Need | None = None


@dataclass(frozen=True)
class Classification:
    """Where a procedure puts an engine. `needs` says why standards may be lacking; `superseded`, that it is too new.

    `rests_on` holds what the record declares of the engine that decides its class and its standards.
    """

    label: str = ""
    cycles: tuple[str, ...] = ()
    weighting: str | None = None
    tolerances: str = "usual"
    standards: tuple[Standard, ...] = ()
    needs: tuple[Need, ...] = ()
    assigned_factors: Mapping[str, Value] = field(default_factory=dict)
    family_limit_caps: Mapping[str, Limit] = field(default_factory=dict)
    fleet_average: Value | None = None
    superseded: Need | None = None
    rests_on: tuple[Value, ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Procedure:
    """`required` lists, for each of a calculation's `profile` words, the finding ids that must be produced.

    `unchecked` names, for a kind of record, the requirements that no check covers; its report says so.
    `borrowed` says, by the start of their citation, of which equations only another part's print was read.
    """

    name: str
    part: str
    edition: str
    edition_title: str
    starts: date
    title: str
    samplings: tuple[str, ...]
    cycles: Mapping[str, Cycle]
    tolerances: Mapping[str, Callable[[Mode], Tolerance]]
    limits: Limits
    accuracy: tuple[AccuracyRule, ...]
    calibrated_monthly: frozenset[str]
    densities: Mapping[str, float]
    counts_oxygen: bool
    nox_factor: Callable[["Air"], Value]
    atmosphere_exponents: Mapping[str, tuple[float, float]]
    classify: Callable[[EmissionTest], Classification]
    classified_by: tuple[str, ...]
    standards_table: tuple[tuple[str, str], ...]
    calculators: Mapping[str, Callable[["Inputs[Any]"], "Calculation"]]
    required: Mapping[str, tuple[str, ...]]
    unchecked: Mapping[str, str]
    notes: Mapping[str, str] = field(default_factory=dict)
    borrowed: Mapping[str, str] = field(default_factory=dict)

    def borrowing(self, citation: str) -> str:
        return next((note for start, note in self.borrowed.items() if citation.startswith(start)), "")

    @property
    def label(self) -> str:
        return f"40 CFR Part {self.part}, {self.edition_title}"

    def cite(self, citation: str) -> str:
        """From "x.419(b)" to "40 CFR 90.419(b)"."""
        cited = re.sub(r"\bx\.(?=\d)", f"{self.part}.", citation)
        return re.sub(r"(^|under )(?=\d+\.\d)", r"\g<1>40 CFR ", cited)

    def accuracy_rules(self, channel: str) -> list[AccuracyRule]:
        return [rule for rule in self.accuracy if channel in rule.channels]
