"""The rules of one edition of one part, as data."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date

from compliance.findings.limit import Limits, in_full
from compliance.quantities.channels import CHANNELS, Channel
from compliance.records.base import Record
from compliance.records.kinds import AUDIT, KINDS
from compliance.records.kinds.emission_test import EmissionTest
from compliance.rules.citations import Citations, Topic
from compliance.rules.constants import Constants
from compliance.rules.cycle import Cycle, Mode, Tolerance
from compliance.rules.fuels import NamedFuel
from compliance.rules.record_keys import Accepted, NewRecord
from compliance.rules.requirements import AccuracyRule, Condition, Declaration, IfShown
from compliance.rules.standards import Standards
from compliance.rules.traits import Trait
from compliance.rules.verification_schedule import VerificationSchedule
from compliance.rules.warm_up import WarmUpWay


@dataclass(frozen=True, eq=False, kw_only=True)
class Rules:
    """One edition of one part. A wrong trait, topic or citation is refused when it is made."""

    name: str
    """What a record gives as its `procedure`, such as "part1054"."""
    part: str
    """Its number in the CFR, such as "1054"."""
    title: str
    edition: str
    """What a record may give as its `edition`, such as "2005"."""
    edition_title: str
    starts: date = date.min
    """The first day on which this edition governs a record that names none."""
    citations: Citations
    traits: tuple[Trait, ...] = ()
    """What a test under this part is, or can be. The calculation adds the traits of each record."""

    accepts: Accepted = field(default_factory=Accepted)
    new_record: NewRecord | None = None
    """How a new test or family starts. A part that only has calibrations needs none."""
    ignition: str = ""
    """The ignition of all its engines, where Part 1065's equations depend on that."""

    cycles: Mapping[str, Cycle] = field(default_factory=dict)
    """By each name that a record may give as its `cycle`."""
    tolerances: Mapping[str, Callable[[Mode], Tolerance]] = field(default_factory=dict)
    """The tolerances of a mode, under the name that a `Classification` picks."""
    standards: Standards = field(default_factory=Standards)

    constants: Mapping[str, Constants] = field(default_factory=dict)
    """By system of units. The first is the default."""
    counts_oxygen: bool = False
    """Whether its raw-exhaust equations allow for oxygen in the fuel and in the exhaust."""
    kw_counts_intake: bool = True
    """Whether the dry-to-wet factor of dilute exhaust counts the water of the intake air."""
    atmosphere_exponents: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """By aspiration, the exponents of pressure and of temperature in the atmospheric factor f."""

    limits: Limits = field(default_factory=dict)
    """By the names that the checks use."""
    accuracy: tuple[AccuracyRule, ...] = ()
    """The limits on instruments. A test needs a calibration of each channel that has one."""
    schedule: VerificationSchedule = field(default_factory=VerificationSchedule)
    conditions: tuple[Condition, ...] = ()
    declarations: tuple[Declaration, ...] = ()
    test_fuels: tuple[NamedFuel, ...] = ()
    warm_ups: tuple[WarmUpWay, ...] = ()
    charge_air_recorded: str = ""
    """The paragraph by which a charge-air cooler's temperatures must be recorded, if it has one."""
    drift_findings: Mapping[str, str] = field(default_factory=dict)
    """The drift limits that are reported in a finding of their own, each with the last word of its id."""
    advised: tuple[str, ...] = ()
    """The ids of the checks that the part only recommends, so that a record needs no evidence for them."""
    required: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """By kind of record or by trait, the ids of the findings that must be produced. Silence is an error."""
    unchecked: Mapping[str, str] = field(default_factory=dict)
    """By kind of record, the requirements that no check covers. Each report lists them."""
    if_shown: tuple[IfShown, ...] = ()

    def __post_init__(self) -> None:
        for trait in self._list_traits():
            Trait(trait)
        for citation in self._list_citations():
            self.citations.require_own(citation)

    def _list_traits(self) -> Iterator[str]:
        yield from self.traits
        yield from (trait for condition in self.conditions for trait in condition.when)
        yield from (trait for declaration in self.declarations for trait in declaration.when)
        yield from self.required.keys() - {*KINDS, AUDIT}

    def _list_citations(self) -> Iterator[str]:
        yield from (limit.citation for limit in self.limits.values())
        yield from (declaration.citation for declaration in self.declarations)
        yield from (way.citation for way in self.warm_ups)
        yield from (named.citation for named in self.test_fuels)
        yield from self.schedule.citations

    @property
    def label(self) -> str:
        return f"40 CFR Part {self.part}, {self.edition_title}"

    def cite(self, topic: Topic) -> str:
        """Its paragraph on a topic, such as "40 CFR 90.424(e)", or "" if it has none."""
        return in_full(self.citations.paragraphs[topic])

    def channel(self, name: str) -> Channel:
        return self.accepts.channels.get(name) or CHANNELS[name]

    def cycle_called(self, name: str) -> Cycle | None:
        """The cycle of this name, in any letter case. A development run has none."""
        return next((cycle for known, cycle in self.cycles.items() if known.lower() == name.lower()), None)

    def constants_for(self, record: Record) -> Constants:
        system = record.method.unit_system if isinstance(record, EmissionTest) else ""
        return self.constants.get(system) or next(iter(self.constants.values()))

    def accuracy_rules(self, channel: str) -> list[AccuracyRule]:
        return [rule for rule in self.accuracy if channel in rule.channels]
