"""Records that were changed or removed after they had been judged, and whether anybody has said why."""

from collections.abc import Iterator, Sequence
from itertools import islice

from compliance.findings import Finding, Status
from compliance.findings.finding import Verdict
from compliance.lab.history.differences import Difference, find_differences
from compliance.lab.history.lives import ITSELF, Change
from compliance.lab.history.past import SAVE, Concern, Past, quote_reason, say_when, summarize_versions
from compliance.records.lab import LAB_FILE, Lab
from compliance.records.names import find_listed_name
from compliance.records.reading.document import dotted

EDITED = "audit.history.edited"
REMOVED = "audit.history.removed"
MOST_QUOTED = 3
LONGEST_QUOTATION = 160
# What a lab adds as a matter of course: to a record that passed, and to lab.toml.
_ADDED_TO_A_PASS = ("corrective_action", "deviations", "void", "claimed", "customer", "item", "authorized_by")
_ADDED_TO_A_LAB = (
    "instruments",
    "cylinders",
    "standards",
    "cells",
    "name",
    "address",
    "accreditation",
    "logo",
    "templates",
)
_ADDED_TO_A_BATCH = ("analysis", "certificate", "last_used")


def find_removals(past: Past) -> Iterator[Concern]:
    for life in past.lives:
        removal, changes, name = life.latest, life.changes, life.name
        if not (removal.is_removal and removal.before):
            continue
        message = f"{removal.label} ({name}) was removed {say_when(removal.entry)}."
        status, action = Status.MISSING, f"Put it back with `compliance history restore`, or say why with {SAVE}."
        if claim := life.claim_on(removal):
            status, message, action = Status.WARN, f"{message} {quote_reason(claim)}", ""
        elif not any(_is_readable(past, change) for change in changes):
            status, message = Status.WARN, f"{message} It was never complete enough to be judged."
        finding = Finding(REMOVED, status, removal.label, message, action=action, records=(removal.label,))
        yield Concern(finding, summarize_versions(removal), [removal] if status is Status.MISSING else [])


def find_edits(past: Past, every: bool = False) -> Iterator[Concern]:
    """Each record's latest change of values that has no reason, and its latest that has one; or else `every` one.

    Filling in a record that had not yet passed needs no reason.
    """
    of_the_lab = [change for change in past.changes_of_the_lab if change.own and change.life in past.lives]
    of_records = ([change for change in life.changes if change.after] for life in past.lives)
    for versions in (of_the_lab, *of_records):
        if len(versions) < 2:
            continue
        found: dict[object, Concern] = {}
        for earlier, *later in reversed(list(_list_stretches(past, versions))):
            # The reason for mending a record that could not be read does not explain what was done to it before.
            unexplained = [change for change in later if change.is_edit and not change.life.claim_on(change)]
            sort = earlier if every else not unexplained
            if sort not in found and (concern := _judge_edit(past, earlier, later, unexplained)):
                found[sort] = concern
        yield from found.values()


def is_amended(past: Past, earlier: Change, later: Change) -> bool:
    """Whether two versions of a record differ in a way that needs a reason."""
    return any(_describe_edits(past, earlier, later))


def only_adds_rows(past: Past, earlier: Change, later: Change) -> bool:
    differences = [
        difference
        for key, old in earlier.own.items()
        if (new := later.own.get(key))
        for difference in find_differences(key or later.name, past.read(old), past.read(new))
    ]
    are_rows = all(difference.before is None and not difference.is_key for difference in differences)
    return bool(differences) and are_rows and earlier.own.keys() == later.own.keys()


def _judge_edit(past: Past, earlier: Change, later: Sequence[Change], unexplained: Sequence[Change]) -> Concern | None:
    last = later[-1]
    quoted = list(islice(_describe_edits(past, earlier, last), MOST_QUOTED + 1))
    if not quoted:
        return None
    values = "; ".join(quoted[:MOST_QUOTED]) + ("; and more" if quoted[MOST_QUOTED:] else "")
    status, reason = Status.MISSING, "No reason is recorded."
    action = f"Whoever changed it says why, with {SAVE}. `compliance history` shows every value."
    if not unexplained:
        claim = next(filter(None, map(last.life.claim_on, reversed(later))))
        status, reason, action = Status.PASS, quote_reason(claim), ""
    message = f"{last.label} was changed {say_when(last.entry)}: {values}. {reason}"
    records = tuple(dict.fromkeys(change.label for change in (earlier, last) if change.judged))
    finding = Finding(EDITED, status, last.label, message, action=action, records=records)
    if len(unexplained) > 1:
        amended = [change for change in unexplained if change.previous and is_amended(past, change.previous, change)]
        unexplained = amended or unexplained
    return Concern(finding, summarize_versions(earlier, last), unexplained)


def _list_stretches(past: Past, changes: Sequence[Change]) -> Iterator[Sequence[Change]]:
    """Each run of changes, from a readable version up to a new verdict, a reason or another author."""
    start = None
    claims = [change.life.claim_on(change) for change in changes]
    for index, change in enumerate(changes):
        is_readable = _is_readable(past, change)
        if start is None:
            start = index if is_readable else None
            continue
        earlier = changes[start]
        is_new_verdict = not (earlier.after and change.after) or earlier.after.verdict is not change.after.verdict
        if change is changes[-1] or (
            is_readable
            and (is_new_verdict or change.saved or changes[index + 1].saved or claims[index] is not claims[index + 1])
        ):
            yield changes[start : index + 1]
            start = index


def _is_readable(past: Past, change: Change) -> bool:
    if change.name == LAB_FILE:
        return past.lab_after(change) is not None
    return change.after is not None and change.after.verdict is not Verdict.UNREADABLE


def _describe_edits(past: Past, earlier: Change, later: Change) -> Iterator[str]:
    for key, old in earlier.own.items():
        new = later.own.get(key)
        within = "" if key == ITSELF else f"{key.rpartition('/')[2]}, "
        if new is None and old.sha256 not in later.digests:
            yield f"{within}removed"
        elif new and new != old:
            for difference in find_differences(key or later.name, past.read(old), past.read(new)):
                if _needs_a_reason(past, earlier, difference) and not _is_a_first_key(past, earlier, later, difference):
                    text = f"{within}{difference}"
                    yield text if len(text) <= LONGEST_QUOTATION else f"{text[:LONGEST_QUOTATION]}…"


def _is_a_first_key(past: Past, earlier: Change, later: Change, difference: Difference) -> bool:
    """Whether a person has listed their own first certificate."""
    lab = past.lab_after(earlier) if later.author and later.name == LAB_FILE else None
    name = lab and find_listed_name(later.author, lab.people)
    if not (lab and name) or lab.people[name].certificates:
        return False
    return difference.place.startswith(dotted(("people", name, "certificates")))


def _needs_a_reason(past: Past, earlier: Change, difference: Difference) -> bool:
    table = _name_table(difference)
    if table == "notes" or difference.before is not None:
        return table != "notes"
    if earlier.after:
        return earlier.after.verdict is Verdict.PASS and table not in _ADDED_TO_A_PASS
    return _adds_more_than_usual(past.lab_after(earlier), difference)


def amends_the_lab(lab: Lab, before: bytes, after: bytes) -> bool:
    """Whether an audit will ask why `lab.toml` was changed. `lab` is what it said before."""
    differences = find_differences(LAB_FILE, before, after)
    return any(one.before is not None or _adds_more_than_usual(lab, one) for one in differences)


def _name_table(difference: Difference) -> str:
    return difference.place.partition(".")[0].partition("[")[0] if difference.is_key else ""


def _adds_more_than_usual(lab: Lab | None, difference: Difference) -> bool:
    table = _name_table(difference)
    if table == "people" and lab:
        return bool(lab.people)
    if table == "fuels" and lab:
        # A ratio that a batch gains changes the results of the tests that have named it.
        batches = (f"{dotted((table, batch))}." for batch in lab.fuels)
        key = next((difference.place.removeprefix(at) for at in batches if difference.place.startswith(at)), None)
        return key is not None and key.partition(".")[0] not in _ADDED_TO_A_BATCH
    return table not in _ADDED_TO_A_LAB
