"""A calibration or check that a record relies on, with the outcome of recomputing it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

from compliance.findings import Finding, Status
from compliance.findings.finding import Verdict, verdict_of
from compliance.instruments.maintenance import Voiding
from compliance.quantities.values import Value
from compliance.records.base import Record
from compliance.records.calibration import Calibration
from compliance.records.summary import RecordSummary

# While one of these findings is missing, a calibration's coefficients are not established.
_COEFFICIENT_FINDINGS = ("data.inputs", "cvs.kv", "cvs.pdp", "cvs.ssv")


class Calculated(Protocol):
    """What this package needs of a `Calculation`, which is made in a layer above it."""

    @property
    def results(self) -> Mapping[str, Value]: ...


class Evaluated(Protocol):
    """What this package needs of an `Evaluation`, which is made in a layer above it."""

    @property
    def record(self) -> Record | None: ...
    @property
    def calculation(self) -> Calculated | None: ...
    @property
    def findings(self) -> tuple[Finding, ...]: ...
    @property
    def errors(self) -> tuple[str, ...]: ...
    @property
    def is_declared(self) -> bool: ...
    @property
    def rests_on(self) -> dict[str, list[str]]: ...


@dataclass(frozen=True)
class PriorCalibration:
    """A calibration record, recomputed under the procedure of the record that relies on it."""

    entry: RecordSummary
    evaluation: Evaluated
    voiding: Voiding | None = None
    """The maintenance since then that voids it, or may do so."""
    taken_for: str | None = None
    """The instrument whose name it seems to have mistyped."""
    pump_line: str | None = None
    """Of a pump that was calibrated at several speeds, the one that is relied on. The others' findings do not count."""

    @property
    def record(self) -> Calibration | None:
        record = self.evaluation.record
        return record if isinstance(record, Calibration) else None

    @property
    def calculation(self) -> Calculated | None:
        return self.evaluation.calculation

    @property
    def results(self) -> Mapping[str, Value]:
        return self.calculation.results if self.calculation else {}

    @property
    def findings(self) -> tuple[Finding, ...]:
        findings = self.evaluation.findings
        if self.pump_line is None:
            return findings
        return tuple(
            finding for finding in findings if not finding.is_under("cvs.pdp") or finding.subject == self.pump_line
        )

    def with_status(self, *statuses: Status) -> list[Finding]:
        return [finding for status in statuses for finding in self.findings if finding.status is status]

    @property
    def verdict(self) -> Verdict:
        return Verdict.UNREADABLE if self.evaluation.errors else verdict_of(self.findings)

    @property
    def passed(self) -> bool:
        return self.verdict is Verdict.PASS

    @property
    def failed(self) -> bool:
        return self.verdict is Verdict.FAIL

    @property
    def usable(self) -> bool:
        """Whether a calculation may take its numbers. A doubt keeps a test from passing, and not from its results."""
        if self.record is None or self.calculation is None:
            return False
        gaps = (gap for gap in self.with_status(Status.MISSING) if any(map(gap.is_under, _COEFFICIENT_FINDINGS)))
        faults = (*self.with_status(Status.FAIL, Status.ERROR), *gaps)
        deviations = self.record.deviations
        return all(any(deviation.names(fault.id, fault.subject) for deviation in deviations) for fault in faults)

    @property
    def is_faulty(self) -> bool:
        """Whether it is bad enough to count against an instrument, even if it may be of another."""
        return self.failed or not self.usable

    @property
    def label(self) -> str:
        label = f"{self.record.id} of {self.record.date}" if self.record else self.entry.name
        if self.taken_for:
            return f'{label} (which names "{self.entry.instrument}", taken as a slip for {self.taken_for})'
        return label
