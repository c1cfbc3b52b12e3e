"""Where a part has its paragraph on each topic, and where it prints each equation."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto

from compliance.base.wording import listed
from compliance.equations.equation import BY_PART, Confidence, Equation, Printed
from compliance.rules.traits import Trait

NO_PARAGRAPH = ""
_PART_NUMBER = re.compile(r"\b(\w+)\.\d|\bPart (\d+)")


class Topic(Enum):
    """A requirement that one check judges under several parts. Each part cites it, or says that it has none."""

    # Standards
    STANDARDS = auto()
    REGENERATION = auto()
    FLEET_AVERAGE = auto()
    NOX_HUMIDITY = auto()
    GREENHOUSE_GASES = auto()
    # The test
    DUTY_CYCLE = auto()
    PHASES = auto()
    MODE_ORDER = auto()
    MODE_TOLERANCES = auto()
    DATA_LOGGING = auto()
    # Instruments
    CALIBRATION_SCHEDULE = auto()
    AIR_FLOW = auto()
    UNMETERED_AIR = auto()
    FUEL_FLOW = auto()
    ZERO_AND_SPAN = auto()
    ANALYZER_DRIFT = auto()
    LOW_END_CALIBRATION = auto()
    # The sampling system
    SAMPLE_PROBE = auto()
    RAW_SAMPLE_LINES = auto()
    DILUTE_SAMPLE_LINES = auto()
    MIXING = auto()
    CONDENSATION = auto()
    PROPORTIONAL_SAMPLING = auto()
    SAMPLE_FLOW = auto()
    FLOW_COMPENSATION = auto()
    HEAT_EXCHANGER = auto()
    BACKGROUND_SAMPLE = auto()
    BACKGROUND_FLOW = auto()
    # The constant-volume sampler
    CVS_CALIBRATION = auto()
    CVS_CALIBRATED_RANGE = auto()
    CVS_RECALIBRATION = auto()
    CVS_VERIFICATION = auto()
    PROPANE_CHECK = auto()
    PROPANE_SCHEDULE = auto()
    TRACER_RELEASE = auto()


@dataclass(frozen=True, kw_only=True)
class Citations:
    """One part's citations, without the leading "40 CFR"."""

    parts: tuple[str, ...]
    """The numbers of the parts that it may cite: its own, and those that it refers to."""
    other_sources: tuple[str, ...] = ()
    """What it may cite besides the CFR."""
    paragraphs: Mapping[Topic, str]
    equations: Mapping[Equation[...], Printed]
    """Its print of each shared equation, and of any other that it prints elsewhere than the equation's own source."""
    borrowed: Mapping[str, str] = field(default_factory=dict)
    """By the start of a citation, a note that the equations there were taken from another part."""
    notes: Mapping[Trait, str] = field(default_factory=dict)
    """How the rule was read, for the report of each test that has the trait."""

    def __post_init__(self) -> None:
        if unknown := [repr(topic) for topic in self.paragraphs if not isinstance(topic, Topic)]:
            raise ValueError(f"Part {self.parts[0]} cites {listed(unknown)}, which is not a Topic.")
        if lacking := [topic.name for topic in Topic if topic not in self.paragraphs]:
            raise ValueError(f"Part {self.parts[0]} does not cite {listed(lacking)}. Give a paragraph or NO_PARAGRAPH.")
        for trait in self.notes:
            Trait(trait)
        for citation in (*self.paragraphs.values(), *(printed.citation for printed in self.equations.values())):
            self.require_own(citation)

    def require_own(self, citation: str) -> None:
        """Refuse, with ValueError, a citation that names a section outside this part's `parts`."""
        cited = {section or part for section, part in _PART_NUMBER.findall(citation)}
        if citation not in (NO_PARAGRAPH, *self.other_sources) and not (cited and cited <= set(self.parts)):
            raise ValueError(
                f'Part {self.parts[0]} cites "{citation}", which is not in Part {listed(self.parts, "or")}.'
            )

    def printing(self, equation: Equation[...]) -> Printed:
        """Where the part prints an equation. A shared one that it does not list is plain arithmetic there."""
        printed = self._as_listed(equation)
        if printed.confidence is Confidence.READ and self.borrowing(equation):
            return Printed(printed.citation, Confidence.DERIVED, printed.reading)
        return printed

    def borrowing(self, equation: Equation[...]) -> str:
        """The note that an equation was taken from another part, or ""."""
        citation = self._as_listed(equation).citation
        return next((note for start, note in self.borrowed.items() if citation.startswith(start)), "")

    def _as_listed(self, equation: Equation[...]) -> Printed:
        if equation in self.equations:
            return self.equations[equation]
        return Printed() if equation.citation == BY_PART else equation.printed_at(equation.citation)
