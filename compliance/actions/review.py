"""The use case `review`: a second person signs what records hold, and all that they rest on."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from compliance.actions.check import find_doubts
from compliance.actions.entering import enter_checked, now
from compliance.actions.files import AnyPath, name_of
from compliance.actions.keys import Signing
from compliance.actions.lab_history import LabHistory, open_history
from compliance.actions.shown import NotAsShownError, mark_for_review
from compliance.base.bundle import digest_of
from compliance.base.errors import InputError
from compliance.base.progress import announce
from compliance.base.wording import as_typed, quoted
from compliance.evaluation.evaluator import Evaluator
from compliance.evaluation.result import Evaluation
from compliance.lab.lab_records import LabRecords
from compliance.lab.reviews import REVIEW_SUFFIX, REVIEWS_FOLDER, Statement, describe_subject, explain_refusal
from compliance.records.lab import LAB_FILE, Lab
from compliance.records.names import stem_for
from compliance.records.summary import RecordSummary
from compliance.signing.identity import Identity
from compliance.signing.reviews import sign_review
from compliance.store.bundles import Folders, absolute_path
from compliance.store.search import record_at


@dataclass(frozen=True)
class Reviewed:
    """A review that has been signed and saved."""

    evaluation: Evaluation
    reviewer: str
    file: Path


@dataclass(frozen=True)
class Reviews:
    reviewed: list[Reviewed]
    not_entered: list[str]
    """Why the lab's history did not take them, if it did not."""


def review_records(
    records: Sequence[AnyPath],
    signing: Signing | None = None,
    comment: str | None = None,
    shown: Sequence[str] | None = None,
) -> Reviews:
    """Review records of one lab, whatever their verdicts. If one of them cannot be reviewed, none is.

    `shown` has each one's `mark_for_review`, as the reviewer saw it.
    """
    folders, evaluator = Folders(), Evaluator()
    labs = {folders.lab_of(name_of(record)) for record in records}
    if len(labs) != 1 or not (lab := labs.pop()):
        raise InputError(f"A review is kept in the records' lab. Name records that lie below one {LAB_FILE}.")
    bundle, root = folders.whole(lab)
    lab_records = LabRecords(bundle, evaluator)
    summaries = [_find_summary(record, lab_records, root) for record in records]
    comment = as_typed(comment) or None

    with open_history(lab) as history, (signing or Signing()).unlock() as identity:
        reviewer = _identify(identity, lab_records.lab, lab)
        history.catch_up(lab_records)
        bundles = [lab_records.bundle_of(summary.name) for summary in summaries]
        evaluations = evaluator.evaluate(bundles)
        enter_checked([(part, root, outcome) for part, outcome in zip(bundles, evaluations, strict=True)], evaluator)
        if refusals := list(_list_refusals(history, lab_records, reviewer, zip(summaries, evaluations, strict=True))):
            raise InputError(*refusals)
        if shown is not None:
            _require_as_shown(lab_records, zip(summaries, evaluations, shown, strict=True))
        reviewed: list[Reviewed] = []
        for record, summary, part, evaluation in zip(records, summaries, bundles, evaluations, strict=True):
            announce("Signing the reviews", len(reviewed), len(records))
            statement = Statement(
                record=summary.label,
                reviewer=reviewer,
                time=now(),
                verdict=evaluation.verdict,
                comment=comment,
                subject=describe_subject(lab_records, summary, part.digests.__getitem__),
            )
            signed = sign_review(statement, identity)
            history.add_signed(file := _name_file(signed, summary, lab), signed)
            reviewed.append(Reviewed(replace(evaluation, path=name_of(record)), reviewer, file))
        return Reviews(reviewed, history.catch_up(lab_records))


def _find_summary(record: AnyPath, lab_records: LabRecords, root: Path) -> RecordSummary:
    path = record_at(absolute_path(record))
    if summary := next((summary for summary in lab_records.summaries if root / summary.name == path), None):
        return summary
    raise InputError(f"{name_of(record)} is not one of the lab's records. Check the path.")


def _identify(identity: Identity, lab: Lab, folder: Path) -> str:
    signatory = identity.signatory
    if holder := lab.holder_of(signatory.fingerprint):
        return holder
    name = "The reviewer's name" if identity.certificate_file else signatory.name
    raise InputError(
        f"{folder / LAB_FILE} lists nobody with this key's certificate. Sign with a listed key, or add these lines:\n"
        f'[people.{quoted(name)}]\nroles = ["reviewer"]\ncertificates = ["{signatory.fingerprint}"]'
    )


def _list_refusals(
    history: LabHistory, lab_records: LabRecords, reviewer: str, records: Iterable[tuple[RecordSummary, Evaluation]]
) -> Iterator[str]:
    for summary, evaluation in records:
        workers = history.list_workers(lab_records.bundle, summary)
        if evaluation.errors:
            yield from evaluation.errors
        elif refusal := explain_refusal(lab_records.lab, reviewer, now().date(), workers):
            yield f"{summary.label}: {refusal}"
        elif not workers:
            yield f"{summary.name} does not say who did the work, and nobody reviews their own. Add its operator."


def _require_as_shown(lab_records: LabRecords, records: Iterable[tuple[RecordSummary, Evaluation, str]]) -> None:
    if changed := [
        summary.label
        for summary, evaluation, mark in records
        if mark_for_review(find_doubts(evaluation, lambda: lab_records)) != mark
    ]:
        raise NotAsShownError.of(*changed)


def _name_file(signed: bytes, summary: RecordSummary, lab: Path) -> Path:
    return lab / REVIEWS_FOLDER / f"{stem_for(summary.label)}_{digest_of(signed)[:10]}{REVIEW_SUFFIX}"
