"""What a procedure is: cycles, limits and constants as data, and the functions that calculate each kind of record."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any, Literal

from compliance.equations.equation import Confidence, Equation, Printed
from compliance.findings.limit import Limits
from compliance.quantities.channels import CHANNELS, COMMON_CHANNELS, Channel, Vocabulary
from compliance.quantities.values import Value
from compliance.records.base import Record
from compliance.records.emission_test import EmissionTest
from compliance.rules.constants import Constants
from compliance.rules.cycle import Cycle, Mode, Tolerance
from compliance.rules.requirements import AccuracyRule, Condition, Declaration
from compliance.rules.standards import Classification, Durability
from compliance.rules.verification_schedule import Upkeep

if TYPE_CHECKING:
    from compliance.calculations.common.calculation import Calculation
    from compliance.calculations.common.gas_readings import Exhaust
    from compliance.calculations.common.humidity import Air
    from compliance.calculations.common.inputs import Inputs
    from compliance.tables.intervals import Interval

_SHARED_CITATION = re.compile(r"x\.\d{3}(?:(?:, )?\([a-z0-9]+\)|, x\.\d{3}|, subpart D appendix A Table 2)*")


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
