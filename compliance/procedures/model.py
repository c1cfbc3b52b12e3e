"""What a procedure is: cycles, limits and constants as data, and the functions that calculate each kind of record."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Any, Literal

from compliance.channels import CHANNELS, COMMON_CHANNELS, Channel, Vocabulary
from compliance.equations.equation import Confidence, Equation, Printed
from compliance.limits import Limit, Limits
from compliance.records.base import Record
from compliance.records.emission_test import EmissionTest
from compliance.steps import Need, Value
from compliance.upkeep import Upkeep

if TYPE_CHECKING:
    from compliance.procedures.air import Air
    from compliance.procedures.calculation import Calculation, Inputs
    from compliance.procedures.readings import Exhaust
    from compliance.tables.intervals import Interval

NO_CYCLE = "none"
_SHARED_CITATION = re.compile(r"x\.\d{3}(?:(?:, )?\([a-z0-9]+\)|, x\.\d{3}|, subpart D appendix A Table 2)*")


@dataclass(frozen=True)
class Mode:
    """`speed` is a percentage of the engine's `speed_key`, None at idle; `load`, of that seen at full load."""

    name: str
    speed: float | None
    load: float
    speed_key: str = "rated_speed"

    @property
    def idle(self) -> bool:
        return self.speed is None


@dataclass(frozen=True)
class Cycle:
    """`weights` has one set under None, or one for each `Classification.weighting`.

    A transient cycle has `phases` and no modes. `load_channel` is what the modes' loads are shares of.
    A ramped-modal cycle is one phase of `segments`, each a mode with its seconds. `nominal_speed` takes the place of
    the engine's rated speed. `unconfirmed` says what of the cycle was not found in print.
    """

    name: str
    modes: tuple[Mode, ...]
    weights: Mapping[str | None, tuple[float, ...]]
    load_channel: Literal["torque", "power"] = "torque"
    phases: tuple[str, ...] = ()
    segments: tuple[tuple[float, Mode], ...] = ()
    nominal_speed: float | None = None
    constant_speed: bool = False
    unconfirmed: str = ""

    @property
    def is_transient(self) -> bool:
        return bool(self.phases) and not self.segments

    @property
    def interval_names(self) -> tuple[str, ...]:
        return self.phases or tuple(mode.name for mode in self.modes)

    @classmethod
    def of(cls, name: str, points: list[tuple[Any, ...]], weights: Mapping[str | None, tuple[float, ...]]) -> "Cycle":
        return cls(name, tuple(Mode(str(n), *point) for n, point in enumerate(points, start=1)), weights)


@dataclass(frozen=True)
class Band:
    """Keys of the limits on a set point: an amount or a percentage of `basis`, and an amount that counts if larger."""

    relative: str
    at_least: str | None = None
    basis: Literal["set point", "full load"] = "set point"


# The band that the engine's maker specifies, which the record declares.
MAKERS_BAND = Band("")


@dataclass(frozen=True)
class Tolerance:
    """`approvable` says whether the rule lets a departure from the load be approved."""

    speed: Band | None
    load: Band | None
    approvable: bool = True


@dataclass(frozen=True)
class AccuracyRule:
    """One limit on an instrument's error. `name` ends the finding's id; `limit` is a key of the procedure's limits.

    A point outside it may instead meet the first of `otherwise` whose `up_to` holds the instrument's full scale.
    """

    channels: tuple[str, ...]
    limit: str
    basis: Literal["reading", "full_scale", "absolute", "vapor_pressure", "engine_maximum", "humidity", "linearity"]
    points: Literal["all", "loaded", "idle", "low", "high", "zero"] = "all"
    name: str = ""
    otherwise: "tuple[AccuracyRule, ...]" = ()
    up_to: float = math.inf


@dataclass(frozen=True)
class Condition:
    """A limit on a channel throughout a test whose profile has the words of `when`. A cell may declare its value."""

    limit: str
    channel: str
    when: tuple[str, ...] = ()


@dataclass(frozen=True)
class Declaration:
    """What a test whose profile has the words of `when` needs of its cell. `key` is the cell's."""

    finding: str
    key: str
    requirement: str
    citation: str
    when: tuple[str, ...] = ()


@dataclass(frozen=True)
class StandardState:
    """What a part's pump and venturi equations call standard. `kelvin` and `zero`, 0 °C, are as it rounds them."""

    celsius: float
    kelvin: float
    pressure: float
    zero: float


@dataclass(frozen=True)
class Constants:
    """A part's numbers for the equations that the parts share. Densities are in g/m³, at 20 °C.

    `nox_humidity` has the slope and the reference humidity of KH for each kind of ignition.
    """

    densities: Mapping[str, float]
    water_per_air: float
    state: StandardState
    nox_humidity: Mapping[str, tuple[float, float]]
    moles_per_cubic_metre: float = math.nan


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
    profile: tuple[str, ...] = ()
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


ModeMethod = Callable[["Inputs[EmissionTest]", "Interval", "Air", Value], "Exhaust"]
NoxFactor = Callable[["Inputs[EmissionTest]", "Interval", "Air", Mapping[str, Value]], Value]


@dataclass(frozen=True, eq=False, kw_only=True)
class Procedure:
    """One edition of one part. docs/architecture.md says what each field is for."""

    name: str
    part: str
    edition: str
    edition_title: str
    starts: date
    title: str

    samplings: tuple[str, ...]
    cycles: Mapping[str, Cycle]
    channels: Vocabulary = field(default_factory=lambda: COMMON_CHANNELS)
    options: tuple[str, ...] = ()
    omissions: tuple[str, ...] = ()
    fuels: tuple[str, ...] = ()
    most_h_c: float = 4.1
    ignition: str = ""
    states_reference_temperature: bool = False

    calculators: Mapping[str, Callable[["Inputs[Any]"], "Calculation"]]
    mode_methods: Mapping[str, ModeMethod] = field(default_factory=dict)
    constants: Mapping[str, Constants]
    nox_factor: NoxFactor
    counts_oxygen: bool = False
    kw_counts_intake: bool = True
    atmosphere_exponents: Mapping[str, tuple[float, float]] = field(default_factory=dict)

    classify: Callable[[EmissionTest], Classification]
    classified_by: tuple[str, ...]
    standards_table: tuple[tuple[str, str], ...]
    durability: Durability | None = None
    unit: str = "g/kWh"
    rounds_to: Literal["decimals", "figures"] = "decimals"
    reported_decimals: Mapping[str, tuple[int, str]] = field(default_factory=dict)

    limits: Limits
    tolerances: Mapping[str, Callable[[Mode], Tolerance]] = field(default_factory=dict)
    accuracy: tuple[AccuracyRule, ...]
    tracers: tuple[str, ...] = ("propane", "co")
    calibrated_monthly: frozenset[str] = frozenset()
    calibrated_within: Mapping[str, str] = field(default_factory=dict)
    upkeep: Upkeep
    conditions: tuple[Condition, ...] = ()
    declarations: tuple[Declaration, ...] = ()
    drift_findings: Mapping[str, str] = field(default_factory=dict)
    advised: tuple[str, ...] = ()
    traits: tuple[str, ...]
    required: Mapping[str, tuple[str, ...]]
    unchecked: Mapping[str, str]

    notes: Mapping[str, str] = field(default_factory=dict)
    borrowed: Mapping[str, str] = field(default_factory=dict)
    paragraphs: Mapping[str, str] | None = None
    printed: Mapping[Equation[...], Printed] = field(default_factory=dict)

    @property
    def label(self) -> str:
        return f"40 CFR Part {self.part}, {self.edition_title}"

    def channel(self, name: str) -> Channel:
        return self.channels.get(name) or CHANNELS[name]

    def cycle_called(self, name: str) -> Cycle | None:
        """In any letter case. A development run has none."""
        return next((cycle for known, cycle in self.cycles.items() if known.lower() == name.lower()), None)

    def constants_for(self, record: Record) -> Constants:
        system = record.method.unit_system if isinstance(record, EmissionTest) else ""
        return self.constants.get(system) or next(iter(self.constants.values()))

    def cite(self, citation: str) -> str:
        """From "x.419(b)" to "40 CFR 90.419(b)". A part that is numbered otherwise cites its own paragraph, or none."""
        if (own := self.paragraphs) is None:
            cited = re.sub(r"\bx\.(?=\d)", f"{self.part}.", citation)
        else:
            cited = _SHARED_CITATION.sub(lambda shared: own.get(shared[0], ""), citation)
            cited = re.sub(r", under (?=$| \()", "", cited).strip()
        return re.sub(r"(^|under )(?=\d+\.\d)", r"\g<1>40 CFR ", cited)

    def borrowing(self, equation: Equation[...]) -> str:
        return next((note for start, note in self.borrowed.items() if equation.citation.startswith(start)), "")

    def printing(self, equation: Equation[...]) -> Printed:
        """An equation of Parts 90 and 91 that another part does not print is plain arithmetic there."""
        if equation in self.printed:
            return self.printed[equation]
        if self.paragraphs is not None and equation.citation.startswith("x."):
            return Printed()
        read_elsewhere = equation.confidence is Confidence.READ and self.borrowing(equation)
        return Printed(
            equation.citation, Confidence.DERIVED if read_elsewhere else equation.confidence, equation.reading
        )

    def accuracy_rules(self, channel: str) -> list[AccuracyRule]:
        return [rule for rule in self.accuracy if channel in rule.channels]
