"""What became of each failure that was once seen."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby

from compliance.base.errors import InputError
from compliance.base.wording import listed
from compliance.findings import Finding, Status
from compliance.findings.finding import Verdict
from compliance.lab.history.entries import VOID, Judged
from compliance.lab.history.past import SAVE, Concern, Past, quote_reason, say_when, summarize_versions
from compliance.lab.history.timeline import Change, has_failed
from compliance.records.kinds import INSTRUMENT_KINDS
from compliance.records.lab import LAB_FILE
from compliance.records.reading.parse import parse_lab
from compliance.records.words import fold_name

GONE = "audit.history.gone"
CORRECTED = "audit.history.corrected"


@dataclass(frozen=True)
class Failure:
    """A version of a record that failed."""

    change: Change
    judged: Judged
    seen: str
    """Where that is written, as a sentence without its full stop."""


def list_failures(past: Past) -> Iterator[Failure]:
    for changes in past.timeline.changes.values():
        for change in changes:
            if change.after and has_failed(change.after):
                seen = f"{change.label} was seen to fail {listed(change.after.failures)} {say_when(change.entry)}"
                yield Failure(change, change.after, seen)


def judge_failures(past: Past, failures: Iterable[Failure]) -> Iterator[Concern]:
    """Yield one concern for each record with a failure that no longer stands: the worst, and of those the latest."""
    in_order = sorted(failures, key=lambda failure: (failure.change.name, -failure.change.position))
    for _, of_record in groupby(in_order, key=lambda failure: failure.change.name):
        if concerns := [concern for failure in of_record if (concern := _judge_failure(past, failure))]:
            yield min(concerns, key=lambda concern: concern.finding.status.rank)


def _judge_failure(past: Past, failure: Failure) -> Concern | None:
    timeline, change = past.timeline, failure.change
    successors = past.find_successors(change)
    if any(_still_stands(failure.judged, timeline.records[name]) for name in successors):
        return None
    about = [failure.judged.summarize(change.name)]
    if not successors:
        message = f"{failure.seen}. Its record, {change.name}, is no longer among the lab's records."
        action = "Put it back; `compliance history restore` can. A failure stays in the lab, if need be marked [void]."
        return Concern(Finding(GONE, Status.FAIL, change.label, message, action=action, records=(change.label,)), about)

    name = successors[0]
    now = timeline.records[name]
    versions = [
        later
        for later in timeline.changes[name]
        if later.position > change.position and later.after and later.after.verdict in (now.verdict, Verdict.PASS)
        if not _still_stands(failure.judged, later.after)
    ] or timeline.changes[name][-1:]
    status, outcome, action = _judge_correction(past, change, versions)
    message = f"{failure.seen}, and {_describe_today(failure.judged, now)}. {outcome}"
    records = tuple(dict.fromkeys((change.label, versions[-1].label)))
    finding = Finding(CORRECTED, status, change.label, message, action=action, records=records)
    return Concern(finding, [*about, *summarize_versions(versions[-1])])


def _still_stands(failed: Judged, now: Judged) -> bool:
    """Whether the record still fails, on that day and of that instrument. Being void is not the same failure."""
    fails = has_failed(now) and (failed.failures in ((VOID,), ()) or now.failures != (VOID,))
    return fails and not _describe_move(failed, now)


def _describe_move(failed: Judged, now: Judged) -> str:
    if failed.when and (not now.when or now.when.day != failed.when.day):
        return f"its date was {failed.when.day}, and is now {now.when.day if now.when else 'unreadable'}"
    instruments = [list(map(fold_name, judged.instruments)) for judged in (failed, now)]
    if failed.kind in INSTRUMENT_KINDS and failed.instruments and instruments[0] != instruments[1]:
        return f"its instrument was {listed(failed.instruments)}, and is now {listed(now.instruments) or 'unreadable'}"
    return ""


def _describe_today(failed: Judged, now: Judged) -> str:
    if not has_failed(now):
        return f"its verdict is now {now.verdict.upper()}"
    return _describe_move(failed, now) or "now it is only void"


def _judge_correction(past: Past, failure: Change, versions: list[Change]) -> tuple[Status, str, str]:
    """The status of a correction, what is on record about it, and what is left to do."""
    timeline, first = past.timeline, versions[0]
    claims = timeline.claims_on(first)
    if not claims:
        action = f"If that was a correction, give its reason with {SAVE}, and have a second person review the record."
        return Status.FAIL, "No reason is recorded.", action
    named = next((claim for claim in claims if claim.content.by), None)
    reason = quote_reason(named or claims[0])
    workers = {*timeline.list_workers(failure.name), *timeline.list_workers(first.name)}
    reviewed = {(version.digests, version.after.verdict) for version in versions if version.after}
    for review in past.reviews if named else ():
        statement = review.statement
        is_of_it = (frozenset(statement.subject.own.values()), statement.verdict) in reviewed
        if is_of_it and review.counts(past.lab, workers):
            return Status.PASS, f"{reason} It was reviewed by {review}.", ""
    if _had_one_person(past, failure.position, timeline.entries.index(claims[0], first.position)):
        return Status.WARN, f"{reason} The lab lists one person, so nobody else reviewed it.", ""
    action = "Have a second person review it, with `compliance review`."
    if not named:
        action = f"List the lab's people in {LAB_FILE}, and give the reason again under a name. {action}"
    return Status.FAIL, f"{reason} No second person has reviewed it.", action


def _had_one_person(past: Past, start: int, end: int) -> bool:
    """Whether `lab.toml` listed one person between these positions. If it listed none then, today's list decides."""
    changes = past.timeline.changes.get(LAB_FILE, [])
    in_force = [change for change in changes if change.position <= start][-1:]
    day = past.timeline.entries[max(start, 0)].time.date()
    people: set[str] = set()
    for change in (*in_force, *(change for change in changes if start < change.position <= end)):
        if version := change.files[LAB_FILE][1]:
            with suppress(InputError):
                people.update(map(fold_name, parse_lab(LAB_FILE, past.read(version)).list_people_on(day)))
    return len(people or past.lab.list_people_on(day)) == 1
