"""What the history has that somebody must know before they sign under a record."""

from dataclasses import dataclass

from compliance.actions.changes import find_life, list_questions
from compliance.actions.open_lab import LabView
from compliance.base.wording import counted
from compliance.lab.history.lives import Life
from compliance.records.summary import RecordSummary


@dataclass(frozen=True)
class Remarks:
    record: RecordSummary
    life: Life
    """It has the comments."""
    sentences: list[str]


def recall_remarks(view: LabView, name: str) -> list[Remarks]:
    """Those on a record, and then on each that it rests on. A record with nothing to tell is left out."""
    known: dict[str, Remarks | None] = view.derive("remarks", dict)
    names = [one for one in view.lab_records.index.with_its_needs(name) if one in view.records]
    known.update({one: _find_remarks(view, one) for one in names if one not in known})
    return list(filter(None, map(known.get, names)))


def _find_remarks(view: LabView, name: str) -> Remarks | None:
    life = find_life(view, name)
    if life is None:
        return None
    sentences = [concern.finding.message for concern in list_questions(view, life)]
    if edits := [change for change in life.changes[1:] if change.is_edit]:
        mended = " It had failed before." if any(change.ends_a_failure for change in edits) else ""
        sentences.append(f"It has had {counted(len(edits), 'change')} since it was entered.{mended}")
    return Remarks(view.records[name], life, sentences) if sentences or life.comments else None
