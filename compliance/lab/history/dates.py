"""The dates of records, against the days on which they reached the history."""

from collections.abc import Iterator
from datetime import timedelta

from compliance.base.wording import counted
from compliance.findings import Finding, Status
from compliance.findings.finding import Verdict
from compliance.lab.history.entries import Entry
from compliance.lab.history.past import SAVE, Concern, Past, name_some, quote_reason, summarize_versions
from compliance.lab.history.timeline import Change

BACKDATED = "audit.history.backdated"
FUTURE = "audit.history.future"
CLOCK = "audit.history.clock"
# Two clocks in different time zones may be this far apart.
SLACK = timedelta(days=1)


def find_late_entries(past: Past) -> Iterator[Concern]:
    """The records that reached the history long after their dates, grouped by the entry that brought them."""
    groups: dict[tuple[Entry, Entry | None], list[Change]] = {}
    for name, now in past.timeline.records.items():
        versions = _list_versions(past, name)
        if not now.when or any(change.is_baseline for change in versions):
            continue
        first = next(change for change in versions if _is_of_day(change, now.when.day))
        if (first.entry.time.date() - now.when.day).days > past.lab.policy.days_to_enter:
            groups.setdefault((first.entry, past.timeline.claim_on(first)), []).append(first)
    for (entry, claim), changes in groups.items():
        reached = f"reached the history on {entry.time.date()}" if entry.id else "not yet in the history"
        message = (
            f"{_name_with_dates(changes)}: {reached}, more than "
            f"{counted(past.lab.policy.days_to_enter, 'day')} after the date on the record."
        )
        status, action = Status.MISSING, f"Say why it was entered late, with {SAVE}."
        if claim:
            status, message, action = Status.WARN, f"{message} {quote_reason(claim)}", ""
        yield _concern(BACKDATED, status, changes, message, action)


def find_future_dates(past: Past) -> Iterator[Concern]:
    """The records that had their readings before the day that they are dated. Time does not mend that."""
    for name, now in past.timeline.records.items():
        if not now.when:
            continue
        dated = (change for change in _list_versions(past, name) if _is_of_day(change, now.when.day))
        first = next((change for change in dated if change.after and change.after.verdict != Verdict.UNREADABLE), None)
        if first and now.when.day > first.entry.time.date() + SLACK:
            message = f"{first.label} is dated {now.when.day}, and was in the lab already on {first.entry.time.date()}."
            yield _concern(FUTURE, Status.MISSING, [past.timeline.changes[name][-1]], message, "Check its date.", True)


def find_clock_jumps(past: Past) -> Iterator[Concern]:
    """The entries that are dated before those that they follow. A clock that is set back would hide a late record."""
    times = {entry.id: entry.time for entry in past.timeline.entries}
    for entry in past.timeline.entries:
        latest = max((times[parent] for parent in entry.parents), default=entry.time)
        if entry.time < latest - SLACK:
            message = (
                f"The history's entry {entry.content.number} is dated {entry.time.date()}, and follows one of "
                f"{latest.date()}. The clock of one of the two computers was wrong."
            )
            records = tuple(judged.id or name for name, judged in entry.content.records.items())
            action = "Check the clocks, and the dates of the records that were entered then."
            evidence = ({"entry": entry.id},)
            subject = f"entry {entry.content.number}"
            finding = Finding(
                CLOCK, Status.MISSING, subject, message, action=action, evidence=evidence, records=records, anomaly=True
            )
            yield Concern(finding)


def _list_versions(past: Past, name: str) -> list[Change]:
    """Every version of a record, oldest first. Those that it had before it was moved are among them."""
    timeline = past.timeline
    earlier = (other for other in past.list_namesakes(timeline.changes[name][0].label) if other not in timeline.records)
    return sorted((change for each in (name, *earlier) for change in timeline.changes[each]), key=_position_of)


def _position_of(change: Change) -> int:
    return change.position


def _is_of_day(change: Change, day: object) -> bool:
    return bool(change.after and change.after.when and change.after.when.day == day)


def _name_with_dates(changes: list[Change]) -> str:
    return name_some(f"{summary.label} of {summary.when}" for summary in summarize_versions(*changes)[: len(changes)])


def _concern(
    finding_id: str, status: Status, changes: list[Change], message: str, action: str, anomaly: bool = False
) -> Concern:
    records = tuple(change.label for change in changes)
    evidence = tuple({"record": change.label, "path": change.name} for change in changes)
    finding = Finding(
        finding_id,
        status,
        name_some(records),
        message,
        action=action,
        evidence=evidence,
        records=records,
        anomaly=anomaly,
    )
    return Concern(finding, summarize_versions(*changes))
