"""What the validity of a family's tests rests on: waivers, warnings, declarations and unconfirmed rules."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum

from compliance.evaluation.family.members import Member
from compliance.evaluation.result import Evaluation, select_conduct_findings
from compliance.findings import Finding, Status
from compliance.records.kinds import MAP

# In the place of a finding's id.
EQUATIONS = "equations"


class Kind(StrEnum):
    WAIVED = "waived"
    WARNING = "warning"
    DECLARED = "declared"
    UNCONFIRMED = "unconfirmed"


@dataclass(frozen=True)
class Reservation:
    """One thing that a reader must know of a test, or of a calibration or a map behind it."""

    kind: Kind
    record: str
    """The id of the record that has it."""
    id: str
    subject: str
    message: str


def list_reservations(member: Member) -> tuple[Reservation, ...]:
    """List those of the running of a test. The family judges its results again, and has its own findings on that."""
    findings = select_conduct_findings(member.evaluation.findings)
    own = [_reserve(kind, member.id, finding) for finding in findings for kind in _list_kinds(finding)]
    for paragraph in member.evaluation.unconfirmed_equations:
        message = f"An equation of {paragraph} is not confirmed against the printed rule."
        own.append(Reservation(Kind.UNCONFIRMED, member.id, EQUATIONS, paragraph, message))
    return tuple(dict.fromkeys([*own, *_list_those_behind(member.evaluation)]))


def _list_those_behind(evaluation: Evaluation) -> Iterator[Reservation]:
    for behind in evaluation.behind:
        record = behind.record
        if record is None:
            continue
        if behind.is_declared:
            message = f"{record.id} states its result, and has no readings to recompute that from."
            yield Reservation(Kind.DECLARED, record.id, "records", "without readings", message)
        # Every calibration takes its reference standard from a certificate, and a test repeats any warning that counts.
        carried = set(Kind) if record.kind == MAP else {Kind.WAIVED, Kind.UNCONFIRMED}
        for finding in behind.findings:
            yield from (_reserve(kind, record.id, finding) for kind in _list_kinds(finding) if kind in carried)
        yield from _list_those_behind(behind)


def _list_kinds(finding: Finding) -> list[Kind]:
    marks = (finding.status is Status.WAIVED, finding.status is Status.WARN, finding.declared, finding.unconfirmed)
    return [kind for kind, applies in zip(Kind, marks, strict=True) if applies]


def _reserve(kind: Kind, record: str, finding: Finding) -> Reservation:
    return Reservation(kind, record, finding.id, str(finding.subject), finding.message)
