"""Readings, or an id, that more than one record of an archive has."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from checks.audit.anomalies import Anomaly, Pair, group_pairs, report_anomalies
from checks.cases import AuditCase
from compliance.base.bundle import beside
from compliance.base.wording import MOST_NAMED, amount, counted, listed
from compliance.checking import check
from compliance.findings import Finding
from compliance.lab.audit.archive import Audited
from compliance.lab.audit.reuse import Reuse
from compliance.records.kinds import AUDIT
from compliance.records.words import fold_name

ORDERS = {
    "same": "",
    "reversed": " The order differs: within each mode, the rows are reversed.",
    "shuffled": " The order differs: within each mode, the same readings stand in other rows.",
}


@check("audit.duplicate", AUDIT)
def check_duplicate_readings(case: AuditCase) -> Iterable[Finding]:
    """No readings appear in two tests, whether whole or in part, scaled, shifted in time, rounded or reordered."""
    archive = case.calculation.every
    by_pair: dict[Pair, list[Reuse]] = {}
    for reuse in sorted(case.calculation.reuses, key=lambda reuse: -reuse.rows):
        by_pair.setdefault((archive[reuse.owners[0]], archive[reuse.owners[1]]), []).append(reuse)
    anomalies = []
    for members, pairs in group_pairs(by_pair):
        message = " ".join(_describe_reuse(*pairs[0], reuse) for reuse in by_pair[pairs[0]][:3])
        if len(members) > 2:
            message = f"{len(members)} tests have readings in common, each with at least one other. {message}"
        evidence = [row for pair in pairs[:MOST_NAMED] for reuse in by_pair[pair] for row in _list_columns(pair, reuse)]
        anomalies.append(Anomaly(members, message, evidence))
    action = "Compare them with the test cell's own files, and ask how each was exported."
    return report_anomalies("audit.duplicate", anomalies, action, "No readings were found in more than one test.")


def _describe_reuse(first: Audited, second: Audited, reuse: Reuse) -> str:
    details = [listed(column.channel for column in reuse.columns)]
    if scaled := [column for column in reuse.columns if abs(column.scale - 1) > max(5e-4, column.misfit)]:
        details.append(f"with {listed(f'{column.channel} × {column.scale:.4g}' for column in scaled)}")
    if reuse.shift:
        details.append(f"{amount(abs(reuse.shift), 's')} {'later' if reuse.shift > 0 else 'earlier'} on its clock")
    if (misfit := max(column.misfit for column in reuse.columns)) > 1e-6:
        details.append(f"to within {amount(100 * misfit, '%', 2)}")
    in_first, in_second = (
        replace(source, file=beside(record.heading.name, source.file))
        for record, source in zip((first, second), reuse.sources, strict=True)
    )
    return (
        f"In {reuse.rows} of its {counted(reuse.of, 'row')}, {second.id} ({in_second}) has the readings of "
        f"{first.id} ({in_first}) for {', '.join(details)}.{ORDERS[reuse.order]} "
        "Two runs do not repeat each other so closely."
    )


def _list_columns(pair: Pair, reuse: Reuse) -> Iterator[dict[str, Any]]:
    for column in reuse.columns:
        yield {
            "channel": column.channel,
            "rows": column.rows,
            "scale": round(column.scale, 6),
            "shift_s": round(reuse.shift, 3),
            "order": reuse.order,
            "misfit_percent": round(100 * column.misfit, 6),
            "first": f"{pair[0].id}: {reuse.sources[0]}",
            "second": f"{pair[1].id}: {reuse.sources[1]}",
        }


@check("audit.id", AUDIT)
def check_duplicate_ids(case: AuditCase) -> Iterable[Finding]:
    """No two records have the same id, whatever its letter case and spaces."""
    by_id: dict[str, list[Audited]] = {}
    for record in case.calculation.every.values():
        if record.heading.id:
            by_id.setdefault(fold_name(record.id), []).append(record)
    anomalies = []
    for records in by_id.values():
        if len(records) > 1:
            paths = listed(record.heading.name for record in records[:MOST_NAMED])
            anomalies.append(Anomaly(records, f"{len(records)} records have the id {records[0].id}: {paths}."))
    action = "Find out which of them each report rests on."
    return report_anomalies("audit.id", anomalies, action, "Each record has an id of its own.")
