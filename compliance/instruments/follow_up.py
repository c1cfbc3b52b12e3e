"""What a CVS still owes after a new calibration, or after a propane check that failed."""

from collections.abc import Iterator, Sequence
from itertools import islice

from compliance.findings import Finding, Status
from compliance.instruments.governing import History, Past
from compliance.quantities.values import Source
from compliance.records.preview import MOST_PREDECESSORS, precedes
from compliance.records.words import says_nothing

CORRECTIVE_ACTION = (
    '[corrective_action]\ncause = "…"\nfix = "…"\nrecalibrate = false # true if it needs calibrating again'
)


def follow_up(history: History, sampler: str, venturi: str | None, calibrations: Sequence[Past]) -> Iterator[Finding]:
    """`calibrations` are those in force. A failure before them was mended by them."""
    verification = history.verification(sampler, venturi)
    if verification is None:
        return
    if newer := [calibration for calibration in calibrations if _is_before(verification, calibration)]:
        message = f"The propane check {verification.label} is older than the calibration {newer[0].label}."
        action = "Verify the CVS with its new calibration."
        yield Finding("cvs.verification", Status.MISSING, sampler, message, "x.424(b)", action=action)
    recent = islice(history.verifications(sampler, venturi), MOST_PREDECESSORS)
    since = [past for past in recent if not any(_is_before(past, calibration) for calibration in calibrations)]
    if verification.passed and (failure := _unexplained(history, sampler, since)):
        yield Finding(
            "calibration.current.propane.cause",
            Status.MISSING,
            sampler,
            f"The propane check {failure.label} failed, and no record says that its cause was found and corrected.",
            "x.424(e)",
            action="Record the cause and the fix with the check that failed.",
            add=CORRECTIVE_ACTION,
            add_to=failure.entry.name,
        )
    for past in [past for past in since if _calls_for_a_calibration(past)][:1]:
        message = f"The propane check {past.label} calls for a new calibration of the CVS, and none has followed."
        action, source = "Calibrate the CVS, and verify it again.", Source(past.entry.name)
        yield Finding(
            "calibration.current.recalibration", Status.MISSING, sampler, message, "x.425", source=source, action=action
        )


def _is_before(first: Past, second: Past) -> bool:
    return bool(precedes(first.entry.when, second.entry.when))


def _calls_for_a_calibration(past: Past) -> bool:
    return bool(past.record and past.record.corrective_action and past.record.corrective_action.recalibrate)


def _gives_a_cause(past: Past) -> bool:
    action = past.record.corrective_action if past.record else None
    is_corrected = action is not None and not (says_nothing(action.cause) or says_nothing(action.fix))
    return is_corrected or bool(past.record and past.record.void)


def _unexplained(history: History, sampler: str, latest_first: Sequence[Past]) -> Past | None:
    """The cause may be recorded with the failure, with a check up to the next that passed, or as maintenance."""
    repairs = [
        entry for entry, work in history.works if work and (entry.is_of(sampler) or work.extent == "sample-path")
    ]
    explained, next_good = False, None
    for past in latest_first:
        if past.passed:
            explained, next_good = False, past.entry.when
        explained = explained or _gives_a_cause(past)
        if not explained and any(f.id == "cvs.propane.recovery" for f in past.evaluation.with_status(Status.FAIL)):
            orders = ((precedes(past.entry.when, repair.when), precedes(repair.when, next_good)) for repair in repairs)
            if all(False in order for order in orders):
                return past
    return None
