"""Which checks a part asks of analyzers and their sampling system, and which work on them voids a check."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from compliance.records.principles import USUAL_PRINCIPLES

CHECK_TITLES = {
    "converter": "NO2 converter check",
    "leak": "leak check",
    "interference": "interference check",
    "quench": "quench check",
    "response": "response check",
    "methane-response": "methane response check",
    "ethane-response": "ethane response check",
    "oxygen-interference": "oxygen interference check",
    "dryer": "dryer check",
    "no2-penetration": "NO2 penetration check",
    "cutter": "cutter check",
    "pm-balance": "balance verification",
    "hang-up": "hang-up check",
    "curve": "curve check",
}
# Types of instrument in `lab.toml`.
SAMPLING_SYSTEM = "sampling-system"
DRYERS = ("chiller", "membrane-dryer")
# The calibration of an analyzer, of a CVS, and of any other instrument.
OF_AN_ANALYZER, OF_A_CVS, OF_A_METER = "analyzer", "cvs", "meter"
CALIBRATIONS = (OF_AN_ANALYZER, OF_A_CVS, OF_A_METER)


@dataclass(frozen=True, kw_only=True)
class VerificationSchedule:
    """The calibrations and checks that a part requires, how long each holds, and which maintenance voids it."""

    checks: Mapping[str, str] = field(default_factory=dict)
    """The paragraph of each analyzer check that the part can judge. It is empty where none is known."""
    by_analyzer: Mapping[tuple[str, str], tuple[str, ...]] = field(default_factory=dict)
    """The checks that an analyzer always needs, by its gas and principle."""
    by_other_analyzer: tuple[str, ...] = ()
    """The checks of an analyzer that is not listed there."""
    by_type: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The checks that other instruments need, by their type in `lab.toml`."""
    of_raw_exhaust: tuple[str, ...] = ()
    """The further checks that are needed where the exhaust is not diluted."""
    monthly: frozenset[str] = frozenset()
    """The channels and checks that lapse after a calendar month."""
    intervals: Mapping[str, str] = field(default_factory=dict)
    """By channel, principle or check, the key of the limit on its age. What is in neither of these never lapses."""
    after: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """By extent of maintenance, the paragraph that calls for each check again. A meter's may be under its channel."""
    gases: str = ""
    """The paragraph that bars an expired gas."""

    @property
    def citations(self) -> list[str]:
        after_maintenance = (citation for checks in self.after.values() for citation in checks.values())
        return [*self.checks.values(), *after_maintenance, self.gases]

    def checks_for(self, gas: str, principle: str) -> tuple[str, ...]:
        """The checks that an analyzer of this gas and principle always needs."""
        return self.by_analyzer.get((gas, principle or USUAL_PRINCIPLES.get(gas, "")), self.by_other_analyzer)
