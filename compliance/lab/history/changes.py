"""All that a history says of records that were changed or removed."""

from collections.abc import Iterable

from compliance.findings import Status
from compliance.lab.history.amendments import find_edits, find_removals
from compliance.lab.history.dates import find_late_entries
from compliance.lab.history.failures import GONE, Failure, judge_failures, list_failures
from compliance.lab.history.past import Concern, Past


def judge_changes(past: Past, witnessed: Iterable[Failure] = (), every_edit: bool = False) -> list[Concern]:
    """`witnessed` are the failures that only signed reports have seen."""
    failures = list(judge_failures(past, [*witnessed, *list_failures(past)]))
    gone = {(concern.about[0].name, concern.finding.subject) for concern in failures if concern.finding.id == GONE}
    removals = (
        concern for concern in find_removals(past) if (concern.about[0].name, concern.finding.subject) not in gone
    )
    return [*failures, *removals, *find_edits(past, every_edit)]


def find_open_questions(past: Past) -> list[Concern]:
    """What an audit would hold against these changes."""
    concerns = (*judge_changes(past, every_edit=True), *find_late_entries(past))
    return [concern for concern in concerns if concern.finding.status in (Status.FAIL, Status.MISSING)]
