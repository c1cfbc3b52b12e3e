"""What became of each failure that was once seen."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import timedelta

from compliance.base.wording import listed
from compliance.findings import Finding, Status
from compliance.findings.finding import Verdict
from compliance.lab.history.amendments import is_amended, only_adds_rows
from compliance.lab.history.entries import VOID, Entry, Judged
from compliance.lab.history.lives import Change, Life, has_failed
from compliance.lab.history.past import SAVE, Concern, Past, quote_reason, say_when, summarize_versions
from compliance.lab.reviews import Review
from compliance.records.kinds import INSTRUMENT_KINDS
from compliance.records.lab import LAB_FILE, Lab
from compliance.records.names import is_same_person
from compliance.records.words import fold_name

GONE = "audit.history.gone"
CORRECTED = "audit.history.corrected"
CLOCKS_DIFFER = timedelta(minutes=10)


@dataclass(frozen=True)
class Failure:
    """A version of a record that failed, or that found its instrument out of tolerance."""

    change: Change
    judged: Judged
    seen: str
    """Where that is written, as a sentence without its full stop."""


def list_failures(past: Past) -> Iterator[Failure]:
    for life in past.lives:
        for change in life.changes:
            if change.after and has_failed(change.after):
                seen = f"{change.label} was seen to fail {listed(change.after.failures)} {say_when(change.entry)}"
                yield Failure(change, change.after, seen)
            elif change.after and change.after.out_as_found:
                seen = f"{change.label} was seen to find its instrument out of tolerance {say_when(change.entry)}"
                yield Failure(change, change.after, seen)


def judge_failures(past: Past, failures: Iterable[Failure]) -> Iterator[Concern]:
    """Yield one concern for each record with a failure that no longer stands: the worst, and of those the latest."""
    by_record: dict[Life, list[Concern]] = {}
    for failure in sorted(failures, key=lambda failure: -failure.change.position):
        if concern := _judge_failure(past, failure):
            by_record.setdefault(failure.change.life, []).append(concern)
    for concerns in by_record.values():
        yield min(concerns, key=lambda concern: concern.finding.status.rank)


def _judge_failure(past: Past, failure: Failure) -> Concern | None:
    change, life = failure.change, failure.change.life
    name, latest, now = life.name, life.latest, life.latest.after
    about = [failure.judged.summarize(name)]
    if now is None or not life.paths:
        message = f"{failure.seen}. Its record, {name}, is no longer among the lab's records."
        action = "Put it back; `compliance history restore` can. A failure stays in the lab, if need be marked [void]."
        return Concern(Finding(GONE, Status.FAIL, change.label, message, action=action, records=(change.label,)), about)

    if not _describe_fate(change, latest, now):
        return None
    versions = [
        later
        for later in life.changes
        if later.position > change.position and later.after and later.after.verdict in (now.verdict, Verdict.PASS)
        if _describe_fate(change, later, later.after)
    ] or [latest]
    # A table that is still being typed in has too few points.
    lacked_points = failure.judged.failures and all(one.endswith(".points") for one in failure.judged.failures)
    if lacked_points and only_adds_rows(past, change, versions[0]):
        return None
    status, outcome, action = _judge_correction(past, change, versions)
    message = f"{failure.seen}, and {_describe_fate(change, latest, now)}. {outcome}"
    records = tuple(dict.fromkeys((change.label, latest.label)))
    finding = Finding(CORRECTED, status, change.label, message, action=action, records=records)
    unexplained = [] if _list_claims(past, versions[0]) else versions[:1]
    return Concern(finding, [*about, *summarize_versions(latest)], unexplained)


def _describe_fate(failure: Change, later: Change, now: Judged) -> str:
    """Say, as a clause, how a failure no longer stands in a later version. That is empty if it does stand."""
    failed = failure.after or now
    if failed.out_as_found and not has_failed(failed):
        if not now.out_as_found:
            return "it no longer says so"
    elif not has_failed(now):
        return f"its verdict is now {now.verdict.upper()}"
    if now.failures == (VOID,) and failed.failures not in ((VOID,), ()):
        return "now it is only void"
    # These say which tests a failure counts against, and in which audits it appears.
    only_gained_a_time = now.when is not None and failed.date == str(now.when.day)
    marks = [] if only_gained_a_time else [("date", failed.date, now.date)]
    marks.append(("cell", failed.cell, now.cell))
    marks.append(("operator", listed(failed.workers[:1]), listed(now.workers[:1])))
    if failed.kind in INSTRUMENT_KINDS:
        marks.append(("instrument", listed(failed.instruments), listed(now.instruments)))
    for noun, then, today in marks:
        if then and fold_name(then) != fold_name(today or ""):
            return f"its {noun} was {then}, and is now {today or 'not stated'}"
    # A later release may name a finding otherwise, so a record that is unchanged need only still fail.
    mended = set(failed.failures) - set(now.failures)
    is_another_failure = mended == set(failed.failures) or any(one.startswith("standard.") for one in mended)
    if failure.own and failure.own != later.own and mended and is_another_failure:
        return f"it now fails only {listed(now.failures)}"
    return ""


def _judge_correction(past: Past, failure: Change, versions: list[Change]) -> tuple[Status, str, str]:
    """The status of a correction, what is on record about it, and what is left to do."""
    timeline, first = past.timeline, versions[0]
    claims = _list_claims(past, first)
    if not claims and (claim := first.life.claim_on(first)):
        action = "List them among the lab's people, or give the reason again under a name that is listed."
        return Status.FAIL, f"{quote_reason(claim)} {LAB_FILE} does not list {claim.content.by}.", action
    if not claims:
        action = f"If that was a correction, give its reason with {SAVE}, and have a second person review the record."
        return Status.FAIL, "No reason is recorded.", action
    named = next((claim for claim in claims if claim.content.by), None)
    reason = quote_reason(named or claims[0])
    if named and (review := _find_review(past, failure, versions, named.content.by or "")):
        return Status.PASS, f"{reason} It was reviewed by {review}.", ""
    labs = past.list_labs(failure.position, timeline.entries.index(claims[0], first.position))
    day = timeline.entries[max(failure.position, 0)].time.date()
    # If the lab listed nobody at the time, today's list decides.
    people = {fold_name(name) for lab in labs for name in lab.list_people_on(day)} or past.lab.list_people_on(day)
    if len(people) == 1 and not (named and _was_unlisted(past, first, named)):
        return Status.WARN, f"{reason} The lab lists one person, so nobody else reviewed it.", ""
    action = "Have a second person review it, with `compliance review`."
    if not named:
        action = f"List the lab's people in {LAB_FILE}, and give the reason again under a name. {action}"
    return Status.FAIL, f"{reason} No second person has reviewed it as it now is.", action


def _list_claims(past: Past, change: Change) -> list[Entry]:
    """The reasons for a change, but for those under an unlisted name, behind which its reviewer could hide."""
    claims = change.life.claims_on(change)
    return [claim for claim in claims if not (_was_unlisted(past, change, claim) and _lacks(past.lab, claim))]


def _was_unlisted(past: Past, change: Change, claim: Entry) -> bool:
    """Whether the lab listed its people when a reason was given, and not its author. No command takes such a name."""
    position = past.timeline.entries.index(claim, change.position)
    return any(_lacks(lab, claim) for lab in past.list_labs(position, position))


def _lacks(lab: Lab, claim: Entry) -> bool:
    people, author = lab.list_people_on(claim.time.date()), claim.content.by
    return bool(people and author) and not any(is_same_person(person, author) for person in people)


def _find_review(past: Past, failure: Change, versions: list[Change], author: str) -> Review | None:
    """A second person's review that came after the failure, and was of the values that the record has now."""
    workers = {author, *failure.life.list_workers()}
    reviewed = {(version.digests, version.after.verdict): version for version in versions if version.after}
    for review in past.reviews:
        statement = review.statement
        version = reviewed.get((frozenset(statement.subject.own.values()), statement.verdict))
        if version is None or not review.counts(past.lab, workers):
            continue
        is_later = past.timeline.present[review.file].changes[0].position > failure.position
        is_later = is_later and statement.time >= failure.entry.time - CLOCKS_DIFFER
        if is_later and not is_amended(past, version, failure.life.latest):
            return review
    return None
