"""What a check says, and the verdict that follows."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from compliance.base.wording import listed
from compliance.findings.column_rules import Suite
from compliance.quantities.values import Need, Source, Value


class Status(StrEnum):
    """Worst first."""

    FAIL = "fail"
    ERROR = "error"
    MISSING = "missing"
    WAIVED = "waived"
    WARN = "warn"
    PASS = "pass"

    @property
    def rank(self) -> int:
        return list(Status).index(self)


class Verdict(StrEnum):
    """Worst first."""

    UNREADABLE = "unreadable"
    FAIL = "fail"
    INCOMPLETE = "incomplete"
    PASS = "pass"

    @property
    def exit_status(self) -> int:
        return {"pass": 0, "fail": 1, "unreadable": 2, "incomplete": 3}[self.value]


@dataclass(frozen=True)
class Finding:
    """`id` and `subject` together name a finding, for instance in a deviation.

    `limit` is the bound nearest to `value`, and `margin` the room left to it, negative when outside. `add` holds
    TOML lines that would supply missing evidence, for the file that `add_to` names. `declared` marks a finding
    that rests on somebody's statement, not on data. `basis` holds the values that were judged, for `explain`, and
    `suites` the expectations that ran. `check` is filled in with the id of the check that made the finding.
    `value_text` is a value that the rule rounds, with the digits that it was rounded to. An audit's finding has
    the ids of the `records` that it concerns.
    """

    id: str
    status: Status
    subject: str
    message: str
    citation: str = ""
    value: float | None = None
    unit: str = ""
    limit: float | None = None
    limit_text: str = ""
    margin: float | None = None
    source: Source | None = None
    action: str = ""
    add: str = ""
    add_to: str = "the record"
    declared: bool = False
    unconfirmed: bool = False
    evidence: tuple[Mapping[str, Any], ...] = ()
    basis: tuple[Value, ...] = ()
    suites: tuple[Suite, ...] = ()
    check: str = ""
    value_text: str = ""
    records: tuple[str, ...] | None = None

    def is_under(self, prefix: str) -> bool:
        return f"{self.id}.".startswith(f"{prefix}.")


def lacking(finding_id: str, subject: str, needs: Iterable[Need], citation: str = "") -> Finding:
    """A `missing` finding for a check whose inputs are not there."""
    wanted = sorted(set(needs))
    shown = " ".join(need.problem for need in wanted[: 3 if len(wanted) > 4 else 4])
    more = f" There are {len(wanted) - 3} more gaps." if len(wanted) > 4 else ""
    return Finding(
        finding_id,
        Status.MISSING,
        subject,
        shown + more,
        citation,
        action=" ".join(dict.fromkeys(need.action for need in wanted)),
        add="\n".join(dict.fromkeys(need.add for need in wanted if need.add)),
    )


def worst(findings: Iterable[Finding]) -> Finding:
    """By status, then by the least margin."""
    return min(findings, key=lambda f: (f.status.rank, f.margin if f.margin is not None else float("inf")))


def worst_of_each(findings: Iterable[Finding]) -> Iterator[Finding]:
    """One for each id."""
    by_id: dict[str, list[Finding]] = {}
    for finding in findings:
        by_id.setdefault(finding.id, []).append(finding)
    return map(worst, by_id.values())


def verdict_of(findings: Iterable[Finding]) -> Verdict:
    return verdict_of_statuses(finding.status for finding in findings)


def verdict_of_statuses(given: Iterable[Status]) -> Verdict:
    statuses = set(given)
    if Status.FAIL in statuses:
        return Verdict.FAIL
    if not statuses or statuses & {Status.MISSING, Status.ERROR}:
        return Verdict.INCOMPLETE
    return Verdict.PASS


def naming(findings: Iterable[Finding]) -> str:
    """For example "mode.speed (mode 1 and mode 2); data.frozen (all channels)"."""
    subjects: dict[str, list[str]] = {}
    for finding in findings:
        subjects.setdefault(finding.id, []).append(finding.subject)
    return "; ".join(
        finding_id if finding_id.endswith(f".{listed(names)}") else f"{finding_id} ({listed(names)})"
        for finding_id, names in subjects.items()
    )
