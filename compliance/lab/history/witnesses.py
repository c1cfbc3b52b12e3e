"""Signed reports and timestamps, against the history. They were made earlier, and cannot be rewritten with it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from compliance.base.wording import capital, listed, name_some
from compliance.findings import Finding, Status
from compliance.findings.finding import Verdict
from compliance.lab.audit.answers import IDENTITY
from compliance.lab.history.entries import Content, Entry, Judged, Occasion
from compliance.lab.history.failures import Failure
from compliance.lab.history.lives import Change, Life, has_failed
from compliance.lab.history.past import Concern, Past
from compliance.records.names import is_same_name

REWRITTEN = "audit.history.rewritten"
REPORT = "audit.history.report"


@dataclass(frozen=True, eq=False)
class Witness:
    """A signed report, or a timestamp of the history."""

    file: str
    title: str
    """What a sentence calls it, such as "the report R-1"."""
    time: datetime
    heads: tuple[str, ...]
    is_intact: Callable[[], bool]
    """Checks its signature. That is slow, and is asked only of one that disagrees with the lab."""
    record: str = ""
    """The path that its record had. A timestamp has no record."""
    judged: Judged | None = None
    digests: frozenset[str] = frozenset()
    """Of a report's inputs."""
    lab_name: str | None = None


def hear_witnesses(past: Past, witnesses: Sequence[Witness]) -> tuple[list[Concern], list[Failure]]:
    """What the witnesses contradict, and the failures that only they have seen."""
    timeline = past.timeline
    entries = {entry.id for entry in timeline.entries}
    concerns: list[Concern] = []
    failures: list[Failure] = []
    cut_off: list[Witness] = []
    for witness in witnesses:
        lacks_heads = not entries.issuperset(witness.heads)
        versions = list(_find_versions(past, witness))
        has_failed_unseen = has_failed(witness.judged) and not any(has_failed(change.after) for change in versions)
        if not (lacks_heads or has_failed_unseen or (witness.judged and not versions)):
            continue
        if not witness.is_intact():
            concerns.append(_doubt(witness, "disagrees with the lab, but it is not signed or has been altered"))
        elif not _is_of_this_lab(past, witness):
            concerns.append(_doubt(witness, "has no file in common with this lab, and so was not compared with it"))
        else:
            cut_off += [witness] * lacks_heads
            if witness.judged and has_failed_unseen:
                failures.append(_take_failure(past, witness, witness.judged, versions))
            elif witness.judged and not versions:
                concerns.append(
                    _doubt(witness, f"rests on a version of {witness.judged.id} that the lab does not have")
                )
    return [*map(_report_rewrite, cut_off), *concerns], failures


def _find_versions(past: Past, witness: Witness) -> Iterator[Change]:
    """The changes after which the record was just what the report has."""
    for life in past.list_namesakes(witness.judged.id if witness.judged else None):
        yield from (change for change in life.changes if change.after and change.digests <= witness.digests)


def _is_of_this_lab(past: Past, witness: Witness) -> bool:
    if not witness.digests or not past.digests.isdisjoint(witness.digests):
        return True
    if is_same_name(witness.lab_name, past.lab.name):
        return True
    if not (judged := witness.judged):
        return False
    has_other_name = bool(witness.lab_name and past.lab.name)
    # Two labs may use one id, but hardly on one day.
    namesakes = (change.after for life in past.list_namesakes(judged.id) for change in life.changes)
    return any(other and (other.date == judged.date or not has_other_name) for other in namesakes)


def _take_failure(past: Past, witness: Witness, judged: Judged, versions: list[Change]) -> Failure:
    """Take a report's failure as if it stood before the history's first entry."""
    lives = [*(change.life for change in versions), *past.list_namesakes(judged.id)]
    change = Change(witness.record, Entry(Content(occasion=Occasion.FOUND), witness.time), -1, judged, {})
    change.life = lives[0] if lives else Life(changes=[change])
    seen = f"{judged.id} fails {listed(judged.failures) or 'its checks'} in {_introduce(witness)}"
    return Failure(change, judged, seen)


def _report_rewrite(witness: Witness) -> Concern:
    message = (
        f"The history lacks what it held when {_introduce(witness)} was signed: the entry "
        f"{name_some(head[:12] for head in witness.heads)}. It has been cut short, rewritten or started again since."
    )
    action = "Copy the lab's earlier .history folder into the present one, from a backup, and audit again."
    records = (witness.judged.id,) if witness.judged and witness.judged.id else ()
    return Concern(Finding(REWRITTEN, Status.FAIL, witness.file, message, action=action, records=records))


def _doubt(witness: Witness, problem: str) -> Concern:
    judged = witness.judged
    verdict = f" It states the verdict {judged.verdict.upper()}." if judged and judged.verdict != Verdict.PASS else ""
    finding = Finding(
        REPORT,
        Status.MISSING,
        witness.file,
        f"{capital(_introduce(witness))} {problem}.{verdict}",
        action="Look at it with `compliance verify`, and find out where it came from.",
        evidence=({IDENTITY: witness.title},),
        records=(judged.id,) if judged and judged.id else (),
        anomaly=True,
    )
    return Concern(finding, [judged.summarize(witness.record)] if judged else ())


def _introduce(witness: Witness) -> str:
    return f"{witness.title} of {witness.time.date()} ({witness.file})"
