"""What a result's uncertainty means beside its standard, in the terms of ILAC G8:09/2019, 4.2."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum

from compliance.equations.results import round_decimal
from compliance.findings import Finding, Status
from compliance.uncertainty.budget import Uncertainties, Uncertainty

GUARD_BAND = "guard_band"
"""The id of the findings on a lab's guard band."""


class Statement(StrEnum):
    """The four outcomes of G8's non-binary rule (4.2.3)."""

    PASS = "pass"
    CONDITIONAL_PASS = "conditional pass"
    CONDITIONAL_FAIL = "conditional fail"
    FAIL = "fail"


@dataclass(frozen=True)
class Conformity:
    """A final result beside its standard."""

    finding: Finding
    """The rule's own judgment, by simple acceptance."""
    uncertainty: Uncertainty
    multiple: float
    """The guard band, as a multiple of the expanded uncertainty."""

    @property
    def pollutant(self) -> str:
        return self.finding.subject

    @property
    def unrounded(self) -> float:
        return self.finding.basis[0].parents[0].number

    @property
    def guard_band(self) -> float:
        return self.multiple * self.uncertainty.expanded

    @property
    def statement(self) -> Statement | None:
        """None if the budget is incomplete: a statement cannot rest on stand-ins."""
        if not self.uncertainty.complete:
            return None
        if self.finding.status is Status.PASS:
            return Statement.PASS if self._is_met_at(self.guard_band) else Statement.CONDITIONAL_PASS
        return Statement.CONDITIONAL_FAIL if self._is_met_at(-self.guard_band) else Statement.FAIL

    def rounded_at(self, shift: float) -> Decimal:
        """The result if it were off by this much. The rule sets its limit on the rounded figure."""
        return round_decimal(self.unrounded + shift, len(self.finding.value_text.partition(".")[2]))

    def _is_met_at(self, shift: float) -> bool:
        return self.rounded_at(shift) <= Decimal(str(self.finding.limit))


def list_conformities(
    findings: Iterable[Finding], uncertainties: Uncertainties, guard_band: float | None
) -> Iterator[Conformity]:
    """Go through the standards that were settled. Where the lab sets no guard band, G8's own is one uncertainty."""
    for finding in findings:
        is_settled = finding.id == f"standard.{finding.subject}" and finding.status in (Status.PASS, Status.FAIL)
        if is_settled and (uncertainty := uncertainties.finals.get(finding.subject)):
            yield Conformity(finding, uncertainty, guard_band or 1)
