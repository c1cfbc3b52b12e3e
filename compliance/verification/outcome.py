"""What `verify` found."""

from dataclasses import asdict, dataclass, field
from enum import StrEnum
from typing import Any

from compliance.evaluation.result import JSON_FORMAT, finding_json
from compliance.findings import Finding, Status
from compliance.reports.evidence.manifest import EXPECTATIONS_FILE, RESULT_FILE, WORKBOOK_FILE
from compliance.reports.evidence.release import product_version
from compliance.reports.evidence.unpacking import Evidence
from compliance.signing.validation import Signature
from compliance.store.extracted_report import MANIFEST_FILE
from compliance.verification.signed import SignedResult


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


class Compared(StrEnum):
    """How much of the pages' text was held against the report's data."""

    ALL_TEXT = "all text"
    FINDINGS = "results and findings"
    RESULTS = "results"


class Change(StrEnum):
    STATUS = "status"
    NUMBERS = "numbers"
    WORDING = "wording"


@dataclass(frozen=True)
class Difference:
    """Something that the signed and the recomputed result state differently. A side that lacks it is None."""

    name: str
    signed: float | str | None
    recomputed: float | str | None
    unit: str = ""


@dataclass(frozen=True)
class Explained:
    """A number of an earlier release that this one calculates differently, and why."""

    difference: Difference
    reason: str


@dataclass(frozen=True)
class ChangedFinding:
    """A finding of an earlier release that differs today. The status of a side that lacks it is None."""

    id: str
    subject: str
    signed: Status | None
    today: Status | None
    message: str
    """Today's."""
    change: Change


@dataclass
class Verification:
    """What is known of one report. It is filled in as the report is examined."""

    path: str
    signatures: tuple[Signature, ...] = ()
    refusal: Outcome | None = None
    """Set by a fault that ends the examination."""
    contradictions: list[str] = field(default_factory=list)
    """Sentences that make the report different."""
    differences: list[Difference] = field(default_factory=list)
    """Numbers and statuses that make it different."""
    changed_inputs: list[Difference] = field(default_factory=list)
    """The digests of the files in the user's folder that are not those signed. They say nothing against the report."""
    folder_problem: str | None = None
    """The sentence that names those files."""
    distrust: list[str] = field(default_factory=list)
    """Sentences that make it untrusted."""
    doubts: list[str] = field(default_factory=list)
    """Sentences that leave it unconfirmed."""
    fields: list[str] = field(default_factory=list)
    """The arguments of the use case that could settle the distrust or a doubt, such as "trust" or "inputs"."""
    new_findings: list[Finding] = field(default_factory=list)
    """Today's findings that the signing release lacked."""
    changed_findings: list[ChangedFinding] = field(default_factory=list)
    explained: list[Explained] = field(default_factory=list)
    absent_checks: list[str] = field(default_factory=list)
    """Checks that only the signer had, and that may have judged this record or those behind it."""
    lacks_checks: bool = False
    """Whether the signer had any check that is not installed here, applied or not."""
    details_differ: bool = False
    """Whether wording differs, or a number that may honestly do so."""
    verdict_today: str | None = None
    appearance: Appearance = Appearance.NOT_CHECKED
    pages_compared: Compared | None = None
    evidence: Evidence | None = None
    signed: SignedResult | None = None
    inputs: dict[str, bytes] = field(default_factory=dict)
    """Those embedded, or supplied with the right digest."""
    extracted_to: str | None = None
    errors: list[str] = field(default_factory=list)
    """Why the files could not be extracted."""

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
    def is_false(self) -> bool:
        return bool(self.contradictions or self.differences)

    @property
    def problems(self) -> list[str]:
        return [*self.contradictions, *filter(None, [self.folder_problem]), *self.distrust, *self.doubts]

    @property
    def outcome(self) -> Outcome:
        if self.refusal:
            return self.refusal
        if self.is_false or self.changed_inputs:
            return Outcome.DIFFERENT
        if self.distrust:
            return Outcome.UNTRUSTED
        is_confirmed = bool(self.signatures) and self.recomputed and self.appearance is Appearance.CONFIRMED
        return Outcome.INTACT if is_confirmed and not self.doubts else Outcome.UNCONFIRMED

    @property
    def exit_status(self) -> int:
        """The outcome's status, or 2 if the extraction failed, unless that would hide a false report."""
        return 2 if self.errors and self.outcome.exit_status != 1 else self.outcome.exit_status

    def files(self) -> dict[str, bytes]:
        """The files of a restored folder, by relative name. There are none unless signed evidence was found."""
        if self.evidence is None:
            return {}
        files = {
            MANIFEST_FILE: self.evidence.manifest_json,
            RESULT_FILE: self.evidence.result_json,
            EXPECTATIONS_FILE: self.evidence.expectations_json,
        }
        if self.evidence.workbook:
            files[WORKBOOK_FILE] = self.evidence.workbook
        return files | self.inputs

    def to_json(self) -> dict[str, Any]:
        manifest = self.evidence.manifest if self.evidence else None
        report = None
        if manifest and self.signed:
            of_record = {"record": self.signed.id, "kind": self.signed.kind, "verdict": self.signed.verdict.value}
            report = manifest.report.model_dump(mode="json", exclude={"certificate_file"}) | of_record
        return {
            "format": JSON_FORMAT,
            "path": self.path,
            "outcome": self.outcome.value,
            "signatures": [asdict(signature) for signature in self.signatures],
            "problems": self.problems,
            "report": report,
            "versions": {"signed": manifest.product.version if manifest else None, "verifying": product_version()},
            "recomputed": self.recomputed,
            "differences": [asdict(difference) for difference in (*self.changed_inputs, *self.differences)],
            "explained": [asdict(number.difference) | {"reason": number.reason} for number in self.explained],
            "appearance": self.appearance.value,
            "pages_compared": self.pages_compared,
            "new_findings": [finding_json(finding) for finding in self.new_findings],
            "changed_findings": [asdict(finding) for finding in self.changed_findings],
            "absent_checks": self.absent_checks,
            "verdict_today": self.verdict_today,
            "extracted_to": self.extracted_to,
            "errors": self.errors,
        }
