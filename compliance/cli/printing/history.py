"""A lab's history for a person."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

from compliance.actions.history import History, SavedReason
from compliance.base.wording import counted, listed, name_some
from compliance.cli.terminal import as_argument, heading, say
from compliance.lab.history.entries import Entry, Judged
from compliance.lab.history.listing import WORDS, FileChange, Listed, author_of

VALUES_IN_BRIEF, VALUES_IN_FULL = 10, 500


def print_history(history: History, in_full: bool) -> None:
    for entry, changes in groupby(history.changes, key=lambda listed: listed.change.entry):
        heading(f"{entry.time:%Y-%m-%d %H:%M}, entry {entry.id[:10]}" if entry.id else "Not yet entered")
        _print_changes(list(changes), in_full)
    if history.answers:
        heading("Answers to an audit's anomalies")
    for entry in history.answers:
        say(f"{listed(entry.content.answers)}: {_describe_claim(entry)}", 2, hang=2)
    if history.comments:
        heading("Comments")
    for life, comment in history.comments:
        entry = comment.entry
        say(f"{life.latest.label}, by {author_of(entry)}, {entry.time:%Y-%m-%d %H:%M}: {comment.text}", 2, hang=2)
    say()
    say(f"The history's head is {listed(history.heads)}.", wrap=False)


def print_started(history: History, lab: str) -> None:
    records = sum(listed.change.after is not None for listed in history.changes)
    say(f"Started the lab's history, with {counted(records, 'record')} as its baseline.", style="bold")
    say("It is in the hidden folder .history. Copy and back up that folder with the rest of the lab.")
    say(f"After you correct a record, run: compliance history save {as_argument(lab)} --reason TEXT", wrap=False)


def print_saved(saved: SavedReason) -> None:
    changes = saved.history.changes
    if not changes and not saved.answered:
        say("Every change has its reason already, so this one was not saved. To add it to a record, name that record.")
        return
    say("The reason is saved, for:", style="bold")
    _print_changes(changes, in_full=False)
    for finding in saved.answered:
        say(f"{finding.id}, {finding.subject}", 2, "bold")
        say(finding.message, 4)
    had_failed = [listed.change for listed in changes if listed.change.ends_a_failure]
    if mended := dict.fromkeys(change.label for change in had_failed if change.after):
        say(f"{name_some(mended)} had failed, so an audit also wants a second person's `compliance review`.")
    if gone := dict.fromkeys(change.label for change in had_failed if not change.after):
        say(f"{name_some(gone)} had failed, so put it back with `compliance history restore`.")


def print_restored(files: Sequence[Path]) -> None:
    for file in files:
        say(f"Restored {file}", wrap=False)


def print_timestamp(file: Path) -> None:
    say(f"Wrote {file}", style="bold", wrap=False)
    say("Keep a copy outside the lab. With it, `compliance audit --reports` shows any later rewrite of the history.")


def _print_changes(changes: Sequence[Listed], in_full: bool) -> None:
    baseline = [listed for listed in changes if listed.what == "baseline" and not in_full]
    if baseline:
        say(f"The baseline, with {counted(sum(bool(listed.change.after) for listed in baseline), 'record')}.", 2)
    for listed_change in changes:
        if in_full or listed_change.what != "baseline":
            _print_change(listed_change, VALUES_IN_FULL if in_full else VALUES_IN_BRIEF)


def _print_change(listed_change: Listed, most_values: int) -> None:
    change, what = listed_change.change, listed_change.what
    verdicts = " → ".join(
        dict.fromkeys(_describe_verdict(judged) for judged in (change.before, change.after) if judged)
    )
    path = f" ({change.name})" if change.label != change.name else ""
    say(f"{change.label}{path}, {WORDS[what]}{': ' if verdicts else ''}{verdicts}", 2, "bold", hang=4)
    if what in ("changed", "moved"):
        for file in listed_change.files:
            _print_file(file, file.name == change.name, most_values)
    if change.saved and change.saved not in listed_change.claims:
        say(f"Saved by {change.author}. {change.saved.content.note or ''}".strip(), 4, hang=2)
    for claim in listed_change.claims:
        say(_describe_claim(claim), 4, hang=2)
    if what in ("changed", "removed") and not (listed_change.claims or change.saved):
        say("Entered as found: author unknown, no reason.", 4)


def _print_file(file: FileChange, is_the_record: bool, most_values: int) -> None:
    name = file.name.rpartition("/")[2]
    within = "" if is_the_record else f"{name}, "
    if file.what != "changed":
        say(f"{name} {file.what}", 4)
    elif not file.differences:
        say(f"No value differs in {name}, only its comments or its layout.", 4)
    for difference in file.differences[:most_values]:
        say(f"{within}{difference}", 4, hang=2)
    if left_out := len(file.differences[most_values:]):
        say(f"{'Over ' if file.has_more else ''}{counted(left_out, 'more value')}; --json lists them.", 4)


def _describe_verdict(judged: Judged) -> str:
    failures = f" ({listed(judged.failures)})" if judged.failures else ""
    return judged.verdict.upper() + failures + (", out of tolerance as found" if judged.out_as_found else "")


def _describe_claim(claim: Entry) -> str:
    return f"By {author_of(claim) or 'an unknown user'}, {claim.time:%Y-%m-%d %H:%M}: {claim.content.reason}"
