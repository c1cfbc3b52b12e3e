"""Findings: what a check says about one subject, and the verdict that follows from them."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any, TypedDict, Unpack

from compliance.base.wording import listed
from compliance.findings.column_rules import Suite
from compliance.quantities.values import Need, Source, Value, fingerprint_of

MOST_NEEDS_SHOWN = 4


class Status(StrEnum):
    """The outcome of one finding, worst first."""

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
    """The outcome of a whole record, worst first."""

    UNREADABLE = "unreadable"
    FAIL = "fail"
    INCOMPLETE = "incomplete"
    PASS = "pass"

    @property
    def exit_status(self) -> int:
        return {"pass": 0, "fail": 1, "unreadable": 2, "incomplete": 3}[self.value]


class Details(TypedDict, total=False):
    """The keyword arguments that every function which makes a finding takes. Each sets the field of that name."""

    basis: tuple[Value, ...]
    declared: bool
    evidence: tuple[Mapping[str, Any], ...]
    add: str
    add_to: str
    command: str


@dataclass(frozen=True)
class Finding:
    """What one check says about one subject."""

    id: str
    """The requirement, such as "mode.speed". With the subject it names the finding, for instance in a deviation."""
    status: Status
    subject: str
    """What was judged, such as "mode 3" or an instrument's id."""
    message: str
    citation: str = ""
    value: float | None = None
    unit: str = ""
    limit: float | None = None
    """The bound that is nearest to the value."""
    limit_text: str = ""
    margin: float | None = None
    """The room between the value and that bound. It is negative when the value is outside."""
    source: Source | None = None
    """The file and lines in which to look."""
    action: str = ""
    """What to do about a finding that is not a pass."""
    add: str = ""
    """TOML lines that would supply the missing evidence."""
    add_to: str = "the record"
    """The file in which those lines belong."""
    declared: bool = False
    """Whether it rests on somebody's statement, and not on data."""
    unconfirmed: bool = False
    """Whether its limit could not be confirmed against the printed rule."""
    evidence: tuple[Mapping[str, Any], ...] = ()
    """Supporting entries for the JSON, such as the calibrations that it rests on."""
    basis: tuple[Value, ...] = ()
    """The values that were judged, which `explain` follows back to the data."""
    suites: tuple[Suite, ...] = ()
    """The column rules that Great Expectations ran for it."""
    check: str = ""
    """The id of the check that made it. This is filled in when the check runs."""
    value_text: str = ""
    """The value with exactly the digits that the rule rounds it to, where the rule does."""
    records: tuple[str, ...] | None = None
    """In an audit, the ids of the records that it concerns."""
    anomaly: bool = False
    """In an audit, whether it may have an honest cause, so that a recorded reason answers it."""
    command: str = ""
    """The command that starts the record which is missing, when it is run in the lab's folder."""
    bounds: tuple[float, float] = (-math.inf, math.inf)
    """The lowest and the highest value that its limit allows."""
    what: str = ""
    """The words that name its value in the message, such as "the intake temperature"."""
    spread: tuple[float, float, float] | None = None
    """The minimum, the mean and the maximum, where several readings were judged."""

    def is_under(self, prefix: str) -> bool:
        """Whether its id is the prefix, or extends it with a dot."""
        return f"{self.id}.".startswith(f"{prefix}.")

    @property
    def fingerprint(self) -> str:
        """A short name for an address. It changes with what was found."""
        return fingerprint_of(self.id, self.subject, self.message)

    @property
    def next_step(self) -> str:
        """The action, with the command if there is one."""
        return f"{self.action} In the lab's folder, run: {self.command}" if self.command else self.action

    def with_remark(self, remark: str) -> "Finding":
        """The same finding with a sentence, if there is one, added to its message."""
        return replace(self, message=f"{self.message} {remark}") if remark else self

    def as_missing(self, remark: str, action: str, **details: Unpack[Details]) -> "Finding":
        """The same measurement as `missing`, with the reason why it settles nothing and what to do about that."""
        return replace(self.with_remark(remark), status=Status.MISSING, action=action, **details)


def passed(
    finding_id: str,
    subject: str,
    message: str,
    citation: str = "",
    source: Source | None = None,
    **details: Unpack[Details],
) -> Finding:
    """Make a `pass` for a requirement that has no numerical limit."""
    return Finding(finding_id, Status.PASS, subject, message, citation, source=source, **details)


def failed(
    finding_id: str,
    subject: str,
    message: str,
    citation: str,
    action: str,
    source: Source | None = None,
    **details: Unpack[Details],
) -> Finding:
    """Make a `fail` for a requirement that has no numerical limit."""
    return Finding(finding_id, Status.FAIL, subject, message, citation, action=action, source=source, **details)


def lacking(
    finding_id: str,
    subject: str,
    needs: Iterable[Need],
    citation: str = "",
    source: Source | None = None,
    **details: Unpack[Details],
) -> Finding:
    """Make a `missing` finding that says which inputs of a check are not there, and how to supply them."""
    wanted = sorted(set(needs))
    problems = [need.problem for need in wanted]
    if len(problems) > MOST_NEEDS_SHOWN:
        shown = MOST_NEEDS_SHOWN - 1
        problems[shown:] = [f"There are {len(problems) - shown} more gaps."]
    action = " ".join(dict.fromkeys(need.action for need in wanted))
    details.setdefault("add", "\n".join(dict.fromkeys(need.add for need in wanted if need.add)))
    details.setdefault("command", next((need.command for need in wanted if need.command), ""))
    message = " ".join(problems)
    return Finding(finding_id, Status.MISSING, subject, message, citation, action=action, source=source, **details)


def worst(findings: Iterable[Finding]) -> Finding:
    """The finding with the worst status and, among those, the least margin."""
    return min(findings, key=_severity)


def _severity(finding: Finding) -> tuple[int, float]:
    return finding.status.rank, math.inf if finding.margin is None else finding.margin


def worst_of_each(findings: Iterable[Finding]) -> Iterator[Finding]:
    """The worst finding of each id."""
    by_id: dict[str, list[Finding]] = {}
    for finding in findings:
        by_id.setdefault(finding.id, []).append(finding)
    return map(worst, by_id.values())


def verdict_of(findings: Iterable[Finding]) -> Verdict:
    return verdict_of_statuses(finding.status for finding in findings)


def verdict_of_statuses(statuses: Iterable[Status]) -> Verdict:
    """The verdict on findings of these statuses. No findings at all are never a pass."""
    present = set(statuses)
    if Status.FAIL in present:
        return Verdict.FAIL
    if not present or present & {Status.MISSING, Status.ERROR}:
        return Verdict.INCOMPLETE
    return Verdict.PASS


def naming(findings: Iterable[Finding]) -> str:
    """Name findings in a sentence, as in "mode.speed (mode 1 and mode 2); data.frozen (all channels)"."""
    subjects: dict[str, list[str]] = {}
    for finding in findings:
        subjects.setdefault(finding.id, []).append(finding.subject)
    return "; ".join(
        finding_id if finding_id.endswith(f".{listed(names)}") else f"{finding_id} ({listed(names)})"
        for finding_id, names in subjects.items()
    )
