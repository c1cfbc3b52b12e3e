"""Tests that, by their records, ran in one cell at the same time."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from checks.audit.anomalies import Anomaly, Pair, group_pairs, list_tests, report_anomalies
from checks.cases import AuditCase
from compliance.base.wording import MOST_NAMED, counted
from compliance.checking import check
from compliance.findings import Finding, Status
from compliance.lab.audit.archive import Audited
from compliance.lab.audit.digest import Run
from compliance.records.kinds import AUDIT
from compliance.records.words import fold_name

# In seconds. A longer test is a fault of its clock, and its end might not be a date at all.
LONGEST_TEST = 1e7


class Span(NamedTuple):
    start: datetime
    end: datetime


@check("audit.overlap", AUDIT)
def check_overlaps(case: AuditCase) -> Iterator[Finding]:
    """No two tests ran in one cell at the same time. This can be told only of tests that give a cell and a time."""
    tests = list_tests(case)
    cells = _find_spans_by_cell(tests)
    spans = {test: span for cell in cells for test, span in cell.items()}
    pairs = [pair for cell in cells for pair in _find_overlaps(cell)]
    anomalies = [_describe_overlap(members, links[0], spans) for members, links in group_pairs(pairs)]
    action = "Check their dates and cells in the cell's diary."
    yield from report_anomalies("audit.overlap", anomalies, action, "No two tests overlap in one cell.")
    if untimed := sum(test.in_period and not (test in spans and run.seconds) for test, run in tests):
        message = f"Overlaps cannot be told for {counted(untimed, 'test')} with no cell, no time of day or no duration."
        yield Finding("audit.untimed", Status.WARN, "some tests", message, action="Add what they lack.", records=())


def _find_spans_by_cell(tests: list[tuple[Audited, Run]]) -> list[dict[Audited, Span]]:
    timed = [
        (test, fold_name(run.cell), when.moment, run.seconds)
        for test, run in tests
        if run.cell and (when := test.heading.when) and when.timed
    ]
    # Offsets from UTC count only if every test of the cell has one; otherwise all are on the lab's wall clock.
    on_wall_clock = {cell for _, cell, moment, _ in timed if moment.tzinfo is None}
    cells: dict[str, dict[Audited, Span]] = {}
    for test, cell, moment, seconds in timed:
        start = moment.replace(tzinfo=None) if cell in on_wall_clock else moment
        cells.setdefault(cell, {})[test] = Span(start, start + timedelta(seconds=min(seconds, LONGEST_TEST)))
    return list(cells.values())


def _find_overlaps(spans: dict[Audited, Span]) -> Iterator[Pair]:
    """Pair each test of a cell with those that were still running when it began."""
    running: list[Audited] = []
    for test in sorted(spans, key=lambda test: spans[test]):
        start = spans[test].start
        running = [earlier for earlier in running if start < spans[earlier].end or start == spans[earlier].start]
        yield from ((earlier, test) for earlier in running)
        running = sorted([*running, test], key=lambda test: spans[test].end)[-MOST_NAMED:]


def _describe_overlap(members: list[Audited], pair: Pair, spans: dict[Audited, Span]) -> Anomaly:
    first, second = pair
    cell = first.examined.run.cell if first.examined.run else ""
    first_name, second_name = (test.heading.name if first.id == second.id else test.id for test in pair)
    message = (
        f"In {cell}, {second_name} began at {spans[second].start:%Y-%m-%d %H:%M:%S}. By its own data {first_name} ran "
        f"there from {spans[first].start:%H:%M:%S} until at least {spans[first].end:%H:%M:%S}."
    )
    if len(members) > 2:
        message = f"{len(members)} tests overlap in time. {message}"
    times = [{"test": test.id, "began": str(spans[test].start), "ran_until": str(spans[test].end)} for test in members]
    return Anomaly(members, message, times)
