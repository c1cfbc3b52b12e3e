"""How an audit reports an anomaly among several records. It is a fact to be explained, and never says why it is so."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from checks.cases import AuditCase
from compliance.base.wording import name_some
from compliance.findings import Finding, Status
from compliance.lab.audit.archive import Audited
from compliance.lab.audit.digest import Run

# More records than this that are all linked make one finding, and not one for each pair.
MOST_IN_PAIRS = 4
Pair = tuple[Audited, Audited]


@dataclass(frozen=True)
class Anomaly:
    records: Sequence[Audited]
    message: str
    evidence: Sequence[Mapping[str, Any]] = ()


def report_anomalies(finding_id: str, anomalies: Iterable[Anomaly], action: str, if_none: str) -> list[Finding]:
    """Make a finding of each anomaly that concerns a record of the audited period, or else one pass."""
    findings = [
        Finding(
            finding_id,
            Status.MISSING,
            name_some(record.id for record in anomaly.records),
            anomaly.message,
            action=action,
            evidence=(
                *({"record": record.id, "path": record.heading.name} for record in anomaly.records),
                *anomaly.evidence,
            ),
            records=tuple(record.id for record in anomaly.records),
            anomaly=True,
        )
        for anomaly in anomalies
        if any(record.in_period for record in anomaly.records)
    ]
    return findings or [Finding(finding_id, Status.PASS, "all records", if_none, records=())]


def group_pairs(pairs: Iterable[Pair]) -> Iterator[tuple[list[Audited], list[Pair]]]:
    """Yield each pair by itself or, where many records are linked through pairs, all those records with their pairs."""
    pairs_of: dict[Audited, list[Pair]] = {}
    for pair in pairs:
        for record in pair:
            pairs_of.setdefault(record, []).append(pair)
    seen: set[Audited] = set()
    for first in pairs_of:
        if first in seen:
            continue
        seen.add(first)
        members = [first]
        links: dict[Pair, None] = {}
        for member in members:  # which grows as linked records are found
            links |= dict.fromkeys(pairs_of[member])
            unseen = dict.fromkeys(record for pair in pairs_of[member] for record in pair if record not in seen)
            members += unseen
            seen.update(unseen)
        if len(members) > MOST_IN_PAIRS:
            yield members, list(links)
        else:
            yield from ((list(pair), [pair]) for pair in links)


def list_tests(case: AuditCase) -> list[tuple[Audited, Run]]:
    """List the archive's readable tests, of any period, each with the summary of its run."""
    return [(record, record.examined.run) for record in case.calculation.every.values() if record.examined.run]
