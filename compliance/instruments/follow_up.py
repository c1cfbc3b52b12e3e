"""What a CVS still owes after a new calibration, or after a propane check that failed."""

from collections.abc import Iterator, Sequence
from itertools import islice

from compliance.findings import Finding, Status
from compliance.instruments.governing import CalibrationHistory
from compliance.instruments.prior import PriorCalibration
from compliance.quantities.values import Source
from compliance.records.preview import MOST_PREDECESSORS, precedes
from compliance.records.words import says_nothing
from compliance.rules.citations import Topic
from compliance.rules.rules import Rules

CORRECTIVE_ACTION = (
    '[corrective_action]\ncause = "…"\nfix = "…"\nrecalibrate = false # true if it needs calibrating again'
)


def follow_up(
    calibration_history: CalibrationHistory,
    rules: Rules,
    sampler: str,
    venturi: str | None,
    calibrations: Sequence[PriorCalibration],
) -> Iterator[Finding]:
    """`calibrations` are those in force. A failure before them was mended by them."""
    verification = calibration_history.verification(sampler, venturi)
    if verification is None:
        return
    if newer := [calibration for calibration in calibrations if _is_before(verification, calibration)]:
        message = f"The propane check {verification.label} is older than the calibration {newer[0].label}."
        action = "Verify the CVS with its new calibration."
        yield Finding(
            "cvs.verification", Status.MISSING, sampler, message, rules.cite(Topic.CVS_VERIFICATION), action=action
        )
    recent = islice(calibration_history.verifications(sampler, venturi), MOST_PREDECESSORS)
    since = [prior for prior in recent if not any(_is_before(prior, calibration) for calibration in calibrations)]
    if verification.passed and (failure := _unexplained(calibration_history, sampler, since)):
        yield Finding(
            "calibration.current.propane.cause",
            Status.MISSING,
            sampler,
            f"The propane check {failure.label} failed, and no record says that its cause was found and corrected.",
            rules.cite(Topic.PROPANE_CHECK),
            action="Record the cause and the fix with the check that failed.",
            add=CORRECTIVE_ACTION,
            add_to=failure.entry.name,
        )
    for prior in [prior for prior in since if _calls_for_a_calibration(prior)][:1]:
        message = f"The propane check {prior.label} calls for a new calibration of the CVS, and none has followed."
        action, source = "Calibrate the CVS, and verify it again.", Source(prior.entry.name)
        yield Finding(
            "calibration.current.recalibration",
            Status.MISSING,
            sampler,
            message,
            rules.cite(Topic.CVS_RECALIBRATION),
            source=source,
            action=action,
        )


def _is_before(first: PriorCalibration, second: PriorCalibration) -> bool:
    return bool(precedes(first.entry.when, second.entry.when))


def _calls_for_a_calibration(prior: PriorCalibration) -> bool:
    return bool(prior.record and prior.record.corrective_action and prior.record.corrective_action.recalibrate)


def _gives_a_cause(prior: PriorCalibration) -> bool:
    action = prior.record.corrective_action if prior.record else None
    is_corrected = action is not None and not (says_nothing(action.cause) or says_nothing(action.fix))
    return is_corrected or bool(prior.record and prior.record.void)


def _unexplained(
    calibration_history: CalibrationHistory, sampler: str, latest_first: Sequence[PriorCalibration]
) -> PriorCalibration | None:
    """The cause may be recorded with the failure, with a check up to the next that passed, or as maintenance."""
    repairs = [
        entry
        for entry, work in calibration_history.works
        if work and (entry.is_of(sampler) or work.extent == "sample-path")
    ]
    explained, next_good = False, None
    for prior in latest_first:
        if prior.passed:
            explained, next_good = False, prior.entry.when
        explained = explained or _gives_a_cause(prior)
        if not explained and any(f.id == "cvs.propane.recovery" for f in prior.with_status(Status.FAIL)):
            orders = ((precedes(prior.entry.when, repair.when), precedes(repair.when, next_good)) for repair in repairs)
            if all(False in order for order in orders):
                return prior
    return None
