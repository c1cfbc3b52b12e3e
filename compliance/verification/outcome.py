"""What `verify` found."""

from dataclasses import asdict, dataclass, field
from enum import StrEnum
from typing import Any

from compliance.evaluation.result import JSON_FORMAT, finding_json
from compliance.findings import Finding, Status
from compliance.reports.evidence.release import product_version
from compliance.reports.evidence.unpacking import Evidence
from compliance.signing.validation import Signature
from compliance.verification.signed import SignedFinding, SignedResult


class Outcome(StrEnum):
    INTACT = "intact"
    UNTRUSTED = "untrusted"
    UNCONFIRMED = "unconfirmed"
    DIFFERENT = "different"
    ALTERED = "altered"
    UNSIGNED = "unsigned"
    FOREIGN = "foreign"

    @property
    def exit_status(self) -> int:
        return {"intact": 0, "untrusted": 3, "unconfirmed": 3}.get(self.value, 1)


class Appearance(StrEnum):
    CONFIRMED = "confirmed"
    TEXT_ONLY = "text only"
    DIFFERENT = "different"
    NOT_CHECKED = "not checked"


@dataclass(frozen=True)
class Difference:
    """Either side is None where it has no such thing."""

    name: str
    signed: float | str | None
    recomputed: float | str | None
    unit: str = ""


@dataclass(frozen=True)
class Explained:
    """A number of an earlier release that this one gives otherwise, and why."""

    difference: Difference
    reason: str


@dataclass(frozen=True)
class ChangedFinding:
    """A status is None where that side has no such finding. `message` is today's."""

    id: str
    subject: str
    signed: Status | None
    today: Status | None
    message: str

    @classmethod
    def of(cls, old: SignedFinding | None, new: SignedFinding | None) -> "ChangedFinding":
        finding = old or new
        assert finding is not None
        then, now = (one.status if one else None for one in (old, new))
        return cls(finding.id, finding.subject, then, now, getattr(new, "message", ""))


@dataclass
class Verification:
    """Filled in as the report is examined. `refusal` is set by a fault that ends the examination.

    `contradictions` and `differences` make a report different; `doubts` leave it unconfirmed. `new_findings` are
    those of today that the signing release lacked, and `absent_checks` the checks that only it had and
    may have applied to this record or those behind it. With `lacks_checks` it had some, applied or not.
    """

    path: str
    signatures: tuple[Signature, ...] = ()
    refusal: Outcome | None = None
    contradictions: list[str] = field(default_factory=list)
    differences: list[Difference] = field(default_factory=list)
    distrust: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    new_findings: list[Finding] = field(default_factory=list)
    changed_findings: list[ChangedFinding] = field(default_factory=list)
    explained: list[Explained] = field(default_factory=list)
    absent_checks: list[str] = field(default_factory=list)
    lacks_checks: bool = False
    details_differ: bool = False
    verdict_today: str | None = None
    appearance: Appearance = Appearance.NOT_CHECKED
    evidence: Evidence | None = None
    signed: SignedResult | None = None
    inputs: dict[str, bytes] = field(default_factory=dict)
    extracted_to: str | None = None
    errors: list[str] = field(default_factory=list)

    def refuse(self, outcome: Outcome, *problems: str) -> None:
        self.refusal = outcome
        self.contradictions += problems

    @property
    def recomputed(self) -> bool:
        return self.verdict_today is not None

    @property
    def has_all_inputs(self) -> bool:
        return self.evidence is not None and len(self.inputs) == len(self.evidence.manifest.inputs)

    @property
    def outcome(self) -> Outcome:
        if self.refusal:
            return self.refusal
        if self.contradictions or self.differences:
            return Outcome.DIFFERENT
        if self.distrust:
            return Outcome.UNTRUSTED
        whole = bool(self.signatures) and self.recomputed and self.appearance is Appearance.CONFIRMED
        return Outcome.INTACT if whole and not self.doubts else Outcome.UNCONFIRMED

    @property
    def exit_status(self) -> int:
        """`errors` are those of the extraction, which must not hide a report that is false."""
        return 2 if self.errors and self.outcome.exit_status != 1 else self.outcome.exit_status

    def to_json(self) -> dict[str, Any]:
        manifest, report = self.evidence.manifest if self.evidence else None, None
        if manifest and self.signed:
            of_record = {"record": self.signed.id, "kind": self.signed.kind, "verdict": self.signed.verdict.value}
            report = manifest.report.model_dump(mode="json", exclude={"certificate_file"}) | of_record
        return {
            "format": JSON_FORMAT,
            "path": self.path,
            "outcome": self.outcome.value,
            "signatures": [asdict(signature) for signature in self.signatures],
            "problems": [*self.contradictions, *self.distrust, *self.doubts],
            "report": report,
            "versions": {"signed": manifest.product.version if manifest else None, "verifying": product_version()},
            "recomputed": self.recomputed,
            "differences": [asdict(difference) for difference in self.differences],
            "explained": [asdict(one.difference) | {"reason": one.reason} for one in self.explained],
            "appearance": self.appearance.value,
            "new_findings": [finding_json(finding) for finding in self.new_findings],
            "changed_findings": [asdict(finding) for finding in self.changed_findings],
            "absent_checks": self.absent_checks,
            "verdict_today": self.verdict_today,
            "extracted_to": self.extracted_to,
            "errors": self.errors,
        }
