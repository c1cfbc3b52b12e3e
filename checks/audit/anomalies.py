"""Anomalies across an archive's records. Each is a fact to be explained, and none says why it is so."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from checks.cases import AuditCase
from compliance.base.bundle import beside
from compliance.base.wording import amount, counted, listed
from compliance.checking import check
from compliance.findings import Finding, Status
from compliance.lab.audit.archive import Audited
from compliance.lab.audit.digest import Run
from compliance.lab.audit.reuse import Reuse
from compliance.records.kinds import AUDIT
from compliance.records.words import folded

# More records than this that are all linked make one finding, and not one for each pair.
MOST_IN_PAIRS = 4
MOST_NAMED = 8
Pair = tuple[Audited, Audited]


def _named(records: Sequence[Audited]) -> str:
    more = [f"{len(records) - MOST_NAMED} more"] * (len(records) > MOST_NAMED)
    return listed([*(one.id for one in records[:MOST_NAMED]), *more])


def anomaly(
    finding_id: str, records: Sequence[Audited], message: str, action: str, evidence: Iterable[Mapping[str, Any]] = ()
) -> Iterator[Finding]:
    if any(one.in_period for one in records):
        places = tuple({"record": one.id, "path": one.heading.name} for one in records)
        ids = tuple(one.id for one in records)
        yield Finding(
            finding_id, Status.WARN, _named(records), message, action=action, evidence=(*places, *evidence), records=ids
        )


def or_none(finding_id: str, findings: Iterable[Finding], message: str) -> list[Finding]:
    return list(findings) or [Finding(finding_id, Status.PASS, "all records", message, records=())]


def _groups(pairs: Iterable[Pair]) -> Iterator[tuple[list[Audited], list[Pair]]]:
    """Each pair by itself; or, where many records are linked, all of those with their pairs."""
    linked: dict[Audited, list[Pair]] = {}
    for pair in pairs:
        for one in pair:
            linked.setdefault(one, []).append(pair)
    seen: set[Audited] = set()
    for first in (one for one in linked if one not in seen):
        members, own = [first], dict[Pair, None]()
        seen.add(first)
        for member in members:
            own |= dict.fromkeys(linked[member])
            members += (new := list(dict.fromkeys(one for pair in linked[member] for one in pair if one not in seen)))
            seen.update(new)
        yield from [(members, list(own))] if len(members) > MOST_IN_PAIRS else (([*pair], [pair]) for pair in own)


@check("audit.duplicate", AUDIT)
def duplicates(case: AuditCase) -> Iterable[Finding]:
    """No readings stand in two tests, whether whole or in part, scaled, shifted in time or rounded."""
    every, by_pair = case.calculation.every, dict[Pair, list[Reuse]]()
    for reuse in sorted(case.calculation.reuses, key=lambda one: -one.rows):
        by_pair.setdefault((every[reuse.owners[0]], every[reuse.owners[1]]), []).append(reuse)

    def findings() -> Iterator[Finding]:
        for members, pairs in _groups(by_pair):
            message = " ".join(_shared(*pairs[0], reuse) for reuse in by_pair[pairs[0]][:3])
            if len(members) > 2:
                message = f"{len(members)} tests have readings in common, each with at least one other. {message}"
            evidence = (row for pair in pairs[:MOST_NAMED] for reuse in by_pair[pair] for row in _columns(pair, reuse))
            action = "Compare them with the test cell's own files, and ask how each was exported."
            yield from anomaly("audit.duplicate", members, message, action, evidence)

    return or_none("audit.duplicate", findings(), "No readings were found in more than one test.")


def _shared(first: Audited, second: Audited, reuse: Reuse) -> str:
    scaled = [f"{one.channel} × {one.scale:.4g}" for one in reuse.columns if abs(one.scale - 1) > max(5e-4, one.misfit)]
    changes = [f"with {listed(scaled)}"] * bool(scaled)
    channels = listed(one.channel for one in reuse.columns)
    if reuse.shift:
        changes.append(f"{amount(abs(reuse.shift), 's')} {'later' if reuse.shift > 0 else 'earlier'} on its clock")
    if (misfit := max(one.misfit for one in reuse.columns)) > 1e-6:
        changes.append(f"to within {amount(100 * misfit, '%', 2)}")
    here, there = (
        replace(source, file=beside(one.heading.name, source.file))
        for one, source in zip((first, second), reuse.sources, strict=True)
    )
    return (
        f"In {reuse.rows} of its {counted(reuse.of, 'row')}, {second.id} ({there}) has the readings of "
        f"{first.id} ({here}) for {', '.join([channels, *changes])}. "
        "Two runs do not repeat each other so closely."
    )


def _columns(pair: Pair, reuse: Reuse) -> Iterator[dict[str, Any]]:
    for one in reuse.columns:
        sides = {"first": f"{pair[0].id}: {reuse.sources[0]}", "second": f"{pair[1].id}: {reuse.sources[1]}"}
        numbers = {"rows": one.rows, "scale": round(one.scale, 6), "shift_s": round(reuse.shift, 3)}
        yield {"channel": one.channel, **numbers, "misfit_percent": round(100 * one.misfit, 6), **sides}


def tests_of(case: AuditCase) -> list[tuple[Audited, Run]]:
    return [(one, one.examined.run) for one in case.calculation.every.values() if one.examined.run]


@check("audit.overlap", AUDIT)
def overlaps(case: AuditCase) -> Iterable[Finding]:
    """No two tests ran in one cell at the same time. It takes the cell, and the time of day, to tell."""
    spans: dict[Audited, tuple[datetime, datetime]] = {}
    cells: dict[str, list[Audited]] = {}
    timed = [(one, run, when) for one, run in tests_of(case) if (when := one.heading.when) and when.timed and run.cell]
    on_the_wall = {folded(run.cell or "") for _, run, when in timed if when.moment.tzinfo is None}
    for one, run, when in timed:
        # Offsets count only if every test of the cell has one; otherwise all are on the lab's wall clock.
        start = when.moment.replace(tzinfo=None) if folded(run.cell or "") in on_the_wall else when.moment
        spans[one] = start, start + timedelta(seconds=min(run.seconds, 1e7))
        cells.setdefault(folded(run.cell or ""), []).append(one)
    pairs: list[Pair] = []
    for tests in cells.values():
        running: list[Audited] = []
        for one in sorted(tests, key=spans.__getitem__):
            began = spans[one][0]
            running = [other for other in running if began < spans[other][1] or began == spans[other][0]]
            pairs += ((other, one) for other in running)
            running = sorted([*running, one], key=lambda test: spans[test][1])[-MOST_NAMED:]

    def findings() -> Iterator[Finding]:
        for members, ((first, second), *_) in _groups(pairs):
            cell = first.examined.run.cell if first.examined.run else ""
            one_name, other = (one.heading.name if first.id == second.id else one.id for one in (first, second))
            message = (
                f"In {cell}, {other} began at {spans[second][0]:%Y-%m-%d %H:%M:%S}. By its own data {one_name} ran "
                f"there from {spans[first][0]:%H:%M:%S} until at least {spans[first][1]:%H:%M:%S}."
            )
            if len(members) > 2:
                message = f"{len(members)} tests overlap in time. {message}"
            evidence = (
                {"test": one.id, "began": str(spans[one][0]), "ran_until": str(spans[one][1])} for one in members
            )
            yield from anomaly(
                "audit.overlap", members, message, "Check their dates and cells in the cell's diary.", evidence
            )

    untold = sum(one.in_period and not (one in spans and run.seconds) for one, run in tests_of(case))
    caveat = f"Overlaps cannot be told for {counted(untold, 'test')} with no cell, no time of day or no duration."
    return [
        *or_none("audit.overlap", findings(), "No two tests overlap in one cell."),
        *[Finding("audit.untimed", Status.WARN, "some tests", caveat, action="Add what they lack.", records=())]
        * bool(untold),
    ]


@check("audit.id", AUDIT)
def ids(case: AuditCase) -> Iterable[Finding]:
    """No two records have one id, whatever its letter case and spaces."""
    by_id: dict[str, list[Audited]] = {}
    for one in (one for one in case.calculation.every.values() if one.heading.id):
        by_id.setdefault(folded(one.id), []).append(one)

    def findings() -> Iterator[Finding]:
        for records in (records for records in by_id.values() if len(records) > 1):
            paths = listed(one.heading.name for one in records[:MOST_NAMED])
            message = f"{len(records)} records have the id {records[0].id}: {paths}."
            yield from anomaly("audit.id", records, message, "Find out which of them each report rests on.")

    return or_none("audit.id", findings(), "Each record has an id of its own.")
