"""The dates of records, against the days on which they reached the history."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta

from compliance.base.wording import counted, name_some
from compliance.findings import Finding, Status
from compliance.findings.finding import Verdict
from compliance.lab.audit.answers import IDENTITY
from compliance.lab.history.entries import Entry
from compliance.lab.history.lives import Change
from compliance.lab.history.past import SAVE, Concern, Past, quote_reason, summarize_versions

BACKDATED = "audit.history.backdated"
FUTURE = "audit.history.future"
CLOCK = "audit.history.clock"
# Two clocks in different time zones may be this far apart.
SLACK = timedelta(days=1)


def find_late_entries(past: Past) -> Iterator[Concern]:
    """The records that reached the history long after their dates, grouped by the entry that brought them."""
    groups: dict[tuple[Entry, Entry | None, int], list[Change]] = {}
    for first, day in _list_first_versions(past):
        waited = (first.entry.time.date() - day).days
        if waited <= 0 or first.life.changes[0].is_baseline:
            continue
        allowed = next(iter(past.list_labs(first.position, first.position)), past.lab).policy.days_to_enter
        if waited > allowed:
            groups.setdefault((first.entry, first.life.claim_on(first), allowed), []).append(first)
    for (entry, claim, allowed), changes in groups.items():
        reached = f"reached the history on {entry.time.date()}" if entry.id else "not yet in the history"
        names = name_some(f"{change.label} of {change.after.date}" for change in changes if change.after)
        message = f"{names}: {reached}, more than {counted(allowed, 'day')} after the date on the record."
        status, action = Status.MISSING, f"Say why it was entered late, with {SAVE}."
        if claim:
            status, message, action = Status.WARN, f"{message} {quote_reason(claim)}", ""
        concern = _concern(Finding(BACKDATED, status, "", message, action=action), changes)
        yield concern if claim else replace(concern, unexplained=changes)


def find_future_dates(past: Past) -> Iterator[Concern]:
    """The records that had their readings before the day that they are dated. Time does not mend that."""
    for first, day in _list_first_versions(past):
        if day > first.entry.time.date() + SLACK:
            message = f"{first.label} is dated {day}, and was in the lab already on {first.entry.time.date()}."
            finding = Finding(FUTURE, Status.MISSING, "", message, action="Check its date.", anomaly=True)
            yield _concern(finding, [first])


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
            evidence = ({IDENTITY: entry.id},)
            subject = f"entry {entry.content.number}"
            finding = Finding(
                CLOCK, Status.MISSING, subject, message, action=action, evidence=evidence, records=records, anomaly=True
            )
            yield Concern(finding)


def _list_first_versions(past: Past) -> Iterator[tuple[Change, date]]:
    """Each record's day, with its first version of that day that could be judged. A blank form proves no date."""
    for life in past.lives:
        if not (life.latest.after and (when := life.latest.after.when)):
            continue
        for change in life.changes:
            then = change.after
            if then and then.verdict is not Verdict.UNREADABLE and then.when and then.when.day == when.day:
                yield change, when.day
                break


def _concern(finding: Finding, changes: list[Change]) -> Concern:
    lives = [change.life for change in changes]
    records = tuple(life.latest.label for life in lives)
    evidence = tuple({"record": life.latest.label, "path": life.name} for life in lives)
    finding = replace(finding, subject=name_some(records), evidence=evidence, records=records)
    return Concern(finding, summarize_versions(*changes, *(life.latest for life in lives)))
