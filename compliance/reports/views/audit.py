"""An audit's findings and records, arranged as its PDF, its web page and its workbook show them."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from compliance.base.wording import counted, listed
from compliance.evaluation.result import Evaluation
from compliance.findings import Finding, Status, worst
from compliance.lab.audit.archive import AuditCalculation, Audited, audit_calculation
from compliance.reports.finding_groups import tally

# The longest prefix that fits a finding's id gives its topic.
TOPICS = {
    "audit.duplicate": "Readings that stand in two tests",
    "audit.overlap": "Tests that overlap in one cell",
    "claim": "Claims that differ from the recomputation",
    "calibration.current": "Tests on a lapsed, failed or voided calibration",
    "audit.failed_check": "Failed checks that put tests in doubt",
    "audit.id": "Duplicate ids",
    "audit.selection": "Only the best of repeated tests submitted",
    "audit.unreadable": "Records that cannot be read",
}
OTHER = "Other findings"
CAUTION = "An anomaly is a fact that wants explaining. It may well have an honest cause, and this audit gives no cause."


@dataclass(frozen=True)
class Topic:
    """`findings` are those that do not pass; `clear` is what the check says if there are none.

    `untold` is the number of records that lack the evidence to tell.
    """

    key: str
    title: str
    findings: tuple[Finding, ...]
    clear: str
    untold: int

    @property
    def status(self) -> Status:
        return worst(self.findings).status if self.findings else Status.MISSING if self.untold else Status.PASS

    @property
    def caveat(self) -> str:
        return f"It cannot be told for {counted(self.untold, 'record')}." * bool(self.untold)


@dataclass(frozen=True)
class Fault:
    """A record's findings of one id and status, together."""

    id: str
    status: Status
    subjects: str
    message: str
    citation: str


def topics_of(evaluation: Evaluation) -> list[Topic]:
    calculation = audit_calculation(evaluation)
    assert calculation is not None
    gaps = [[f for f in one.examined.faults if f.status is Status.MISSING] for one in calculation.records]
    found: dict[str, list[Finding]] = {key: [] for key in (*TOPICS, "other")}
    for finding in (one for one in evaluation.findings if one.id != "audit.records"):
        found[next((key for key in TOPICS if finding.is_under(key)), "other")].append(finding)
    return [
        Topic(
            key.replace(".", "-"),
            TOPICS.get(key, OTHER),
            tuple(one for one in findings if one.status is not Status.PASS),
            " ".join(one.message for one in findings if one.status is Status.PASS),
            sum(any(one.is_under(key) for one in of_record) for of_record in gaps),
        )
        for key, findings in found.items()
        if findings or key in TOPICS
    ]


def faults_of(record: Audited) -> Iterator[Fault]:
    def key(finding: Finding) -> tuple[int, str]:
        return finding.status.rank, finding.id

    for _, group in groupby(sorted(record.examined.faults, key=key), key):
        first, *_ = alike = list(group)
        message = " ".join(dict.fromkeys(one.message for one in alike))
        yield Fault(
            first.id, first.status, listed(dict.fromkeys(one.subject for one in alike)), message, first.citation
        )


def gist_of(record: Audited) -> str:
    return "cannot be read" if record.examined.errors else tally(record.examined.faults)


def commonest_gaps(calculation: AuditCalculation) -> list[tuple[str, int]]:
    """The ids of the findings that are missing, each with the number of its records."""
    gaps = (
        dict.fromkeys(f.id for f in one.examined.faults if f.status is Status.MISSING) for one in calculation.records
    )
    return Counter(finding_id for of_record in gaps for finding_id in of_record).most_common()
