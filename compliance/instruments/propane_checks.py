"""Which propane check counts for a CVS, and what must follow a new calibration or a check that failed."""

from collections.abc import Iterator, Sequence
from itertools import islice

from compliance.findings import Finding, Status
from compliance.instruments.governing import CalibrationHistory
from compliance.instruments.maintenance import could_be_between
from compliance.instruments.prior import PriorCalibration
from compliance.instruments.starting import write_command
from compliance.quantities.values import Source
from compliance.records.dates import precedes
from compliance.records.related import MOST_PREDECESSORS
from compliance.records.words import says_nothing
from compliance.rules.citations import Topic
from compliance.rules.rules import Rules

CORRECTIVE_ACTION = (
    '[corrective_action]\ncause = "…"\nfix = "…"\nrecalibrate = false # true if it needs calibrating again'
)


def find_propane_check(history: CalibrationHistory, cvs: str, venturi: str | None) -> PriorCalibration | None:
    """Find the propane check that counts: the latest, except that a failure stands until a check passes.

    An incomplete check does not lift a failure, and nor does a check of another venturi.
    """
    latest = None
    for check in _list_propane_checks(history, cvs, venturi):
        if check.failed:
            return check
        latest = latest or check
        if check.passed:
            break
    return latest


def _list_propane_checks(history: CalibrationHistory, cvs: str, venturi: str | None) -> Iterator[PriorCalibration]:
    """List the propane checks that bear on a venturi, latest first."""

    def applies(check: PriorCalibration) -> bool:
        entry = check.entry
        return entry.venturi is None or entry.is_of_venturi(venturi) or (venturi is None and not check.passed)

    return history.list_latest_first(cvs, ["propane-check"], applies)


def judge_follow_up(
    history: CalibrationHistory, rules: Rules, cvs: str, venturi: str | None, calibrations: Sequence[PriorCalibration]
) -> Iterator[Finding]:
    """Report what is still to be done: to verify a new calibration, to explain a failure, or to calibrate again.

    `calibrations` are those in force. They settle any failure that came before them.
    """
    latest = find_propane_check(history, cvs, venturi)
    if latest is None:
        return
    if newer := [calibration for calibration in calibrations if _is_before(latest, calibration)]:
        yield Finding(
            "cvs.verification",
            Status.MISSING,
            cvs,
            f"The propane check {latest.label} is older than the calibration {newer[0].label}.",
            rules.cite(Topic.CVS_VERIFICATION),
            action="Verify the CVS with its new calibration.",
            command=write_command(history, rules.name, "propane-check", cvs, venturi=venturi),
        )
    recent = islice(_list_propane_checks(history, cvs, venturi), MOST_PREDECESSORS)
    since = [check for check in recent if not any(_is_before(check, calibration) for calibration in calibrations)]
    if latest.passed and (failure := _find_unexplained_failure(history, cvs, since)):
        yield Finding(
            "calibration.current.propane.cause",
            Status.MISSING,
            cvs,
            f"The propane check {failure.label} failed, and no record says that its cause was found and corrected.",
            rules.cite(Topic.PROPANE_CHECK),
            action="Record the cause and the fix with the check that failed.",
            add=CORRECTIVE_ACTION,
            add_to=failure.entry.name,
        )
    if check := next(filter(_calls_for_a_calibration, since), None):
        yield Finding(
            "calibration.current.recalibration",
            Status.MISSING,
            cvs,
            f"The propane check {check.label} calls for a new calibration of the CVS, and none has followed.",
            rules.cite(Topic.CVS_RECALIBRATION),
            source=Source(check.entry.name),
            action="Calibrate the CVS, and verify it again.",
            command=write_command(history, rules.name, None, cvs, venturi=venturi),
        )


def _is_before(first: PriorCalibration, second: PriorCalibration) -> bool:
    return bool(precedes(first.entry.when, second.entry.when))


def _calls_for_a_calibration(check: PriorCalibration) -> bool:
    return bool(check.record and check.record.corrective_action and check.record.corrective_action.recalibrate)


def _gives_a_cause(check: PriorCalibration) -> bool:
    action = check.record.corrective_action if check.record else None
    is_corrected = action is not None and not (says_nothing(action.cause) or says_nothing(action.fix))
    return is_corrected or bool(check.record and check.record.void)


def _find_unexplained_failure(
    history: CalibrationHistory, cvs: str, latest_first: Sequence[PriorCalibration]
) -> PriorCalibration | None:
    """Find the latest failed recovery whose cause is not on record.

    The cause may be recorded with the failure, with a check up to the next that passed, or as maintenance between them.
    """
    repairs = [
        entry.when for entry, work in history.maintenance if work and (entry.is_of(cvs) or work.extent == "sample-path")
    ]
    is_explained, next_pass = False, None
    for check in latest_first:
        if check.passed:
            is_explained, next_pass = False, check.entry.when
        is_explained = is_explained or _gives_a_cause(check)
        has_failed = any(finding.id == "cvs.propane.recovery" for finding in check.with_status(Status.FAIL))
        if has_failed and not is_explained:
            is_repaired = any(could_be_between(check.entry.when, repair, next_pass) for repair in repairs)
            if not is_repaired:
                return check
    return None
