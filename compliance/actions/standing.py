"""Where records stand in their lab, beyond their verdicts: their reviews, the doubts on them, and their history."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from compliance.actions.entering import enter_checked, folder_of_lab
from compliance.actions.lab_history import LabHistory, open_history
from compliance.base.bundle import Bundle, beside
from compliance.base.wording import MOST_NAMED, counted, name_some
from compliance.evaluation.evaluator import Evaluator
from compliance.evaluation.result import Evaluation
from compliance.findings import Status
from compliance.lab.corrective_actions import find_open_doubts
from compliance.lab.history.changes import judge_changes
from compliance.lab.history.entries import name_in_lab
from compliance.lab.history.failures import CORRECTED
from compliance.lab.history.past import Concern, Past
from compliance.lab.lab_records import LabRecords
from compliance.lab.reviews import Review, ReviewState, find_review_state
from compliance.records.kinds import INSTRUMENT_KINDS
from compliance.records.lab import LAB_FILE
from compliance.records.summary import RecordSummary
from compliance.records.words import fold_name, strip_punctuation
from compliance.reports.evidence.outer_folders import Anonymized
from compliance.store.bundles import Folders


@dataclass(frozen=True)
class Standing:
    """What a report states of its lab on the day that it is issued."""

    heads: tuple[str, ...] = ()
    """Those of the lab's history."""
    reviews: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    """A sentence for each open doubt, and for each thing in the history that a reader must know."""
    not_entered: tuple[str, ...] = ()
    """Why the history did not take what is new. This is for the user, as it names a folder."""

    def to_json(self) -> dict[str, list[str]]:
        keys = {"history": self.heads, "reviews": self.reviews, "remarks": self.remarks}
        return {key: list(sentences) for key, sentences in keys.items() if sentences}


def find_standing(bundle: Bundle, root: Path | None, evaluation: Evaluation, folders: Folders) -> Standing:
    """Bring the history of a record's lab up to date, and say where the record stands."""
    evaluator, bundle = Evaluator(), bundle.essential
    not_entered = enter_checked([(bundle, root, evaluation)], evaluator)
    lab = folder_of_lab(bundle, root)
    if lab is None or evaluation.case is None or not (lab / LAB_FILE).exists():
        return Standing(not_entered=tuple(not_entered))
    lab_records = LabRecords(Anonymized(*folders.whole(lab), lab).bundle, evaluator)
    own = LabRecords(bundle, evaluator).summaries
    with open_history(lab) as history:
        not_entered = history.catch_up(lab_records) or not_entered
        remarks = list(map(str, find_open_doubts(lab_records, bundle)))
        if history.heads:
            remarks += _describe_history(history.to_past(lab_records), bundle, own)
        if not_entered:
            remarks.append("The lab's history could not be written, and may lack the files that this report rests on.")
        record = lab_records.index.heading_of(beside(lab_records.bundle.record, name_in_lab(bundle, bundle.record)))
        reviews = _describe_reviews(list_review_states(history, lab_records, [record]), evaluation) if record else ()
        return Standing(tuple(head.id for head in history.heads), tuple(reviews), tuple(remarks), tuple(not_entered))


def list_review_states(
    history: LabHistory, lab_records: LabRecords, records: Iterable[RecordSummary]
) -> Iterator[ReviewState]:
    """The state of each record. A lab that lists no reviewer has none."""
    if not lab_records.lab.has_a_reviewer:
        return
    by_record = sort_reviews(history.reviews)
    digest_of = partial(history.digest_of, lab_records.bundle)
    for record in records:
        workers = history.list_workers(lab_records.bundle, record)
        yield find_review_state(lab_records, record, by_record.get(fold_name(record.label), []), workers, digest_of)


def sort_reviews(reviews: Iterable[Review]) -> dict[str, list[Review]]:
    """The reviews of each record, by its folded id."""
    by_record: dict[str, list[Review]] = {}
    for review in reviews:
        by_record.setdefault(fold_name(review.statement.record), []).append(review)
    return by_record


def _describe_reviews(states: Iterable[ReviewState], evaluation: Evaluation) -> Iterator[str]:
    for state in states:
        for review in state.current:
            verdict, comment = review.statement.verdict, review.statement.comment
            then = "" if verdict is evaluation.verdict else f", when its verdict was {verdict.upper()}"
            yield f"Reviewed by {review}{then}." + (f' Their comment: "{comment}"' if comment else "")
        if state.reopened:
            yield f"The review by {state.reopened} is reopened, since {name_some(state.changed)} changed."
        elif not state.current:
            yield "The record has not been reviewed."


def _describe_history(past: Past, bundle: Bundle, own: list[RecordSummary]) -> list[str]:
    names = {name_in_lab(bundle, name) for name in bundle.files}
    instruments = {strip_punctuation(name) for record in own for name in record.instruments}

    def is_behind_it(record: RecordSummary) -> bool:
        is_of_an_instrument = not instruments.isdisjoint(map(strip_punctuation, record.instruments))
        return record.name in names or (record.kind in INSTRUMENT_KINDS and is_of_an_instrument)

    def must_be_told(concern: Concern) -> bool:
        finding = concern.finding
        if finding.id != CORRECTED and finding.status in (Status.PASS, Status.WARN):
            return False
        if finding.status is Status.PASS:
            return any(record.name == name_in_lab(bundle, bundle.record) for record in concern.about)
        return not concern.about or any(map(is_behind_it, concern.about))

    findings = [concern.finding for concern in judge_changes(past) if must_be_told(concern)]
    findings.sort(key=lambda finding: finding.status.rank)
    remarks = [finding.message for finding in findings[:MOST_NAMED]]
    if left_out := findings[MOST_NAMED:]:
        remarks.append(f"An audit of the lab lists {counted(len(left_out), 'more change')} to the records behind it.")
    return remarks
