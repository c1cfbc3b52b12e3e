"""What a record's deviations waive, and when they may not."""

from dataclasses import replace

from compliance.checking.model import AnyCase
from compliance.findings import Finding, Status
from compliance.records.base import Deviation
from compliance.records.calibrations import Calibration
from compliance.records.names import same_person
from compliance.records.words import letters, says_nothing

NEVER_WAIVED = ("standard", "claim", "deterioration.form", "record.void", "mode.load.allowance")
# These judge a calibration or a verification again, by the values of one test.
_VERIFIED_FOR_A_TEST = (".use", ".engine")
_ONESELF = ("self", "me", "myself", "same", "author", "operator")
_SOMEBODY_ELSE = "Have somebody else approve it, and name them in approved_by."


def with_deviations(case: AnyCase, findings: list[Finding]) -> list[Finding]:
    for deviation in case.record.deviations:
        matches = [n for n, finding in enumerate(findings) if deviation.names(finding.id, finding.subject)]
        waivable = [n for n in matches if _can_be_waived(findings[n])]
        if not waivable:
            reason = "that finding passes or cannot be waived" if matches else "no finding has that id and subject"
            action = "Copy the id and the subject from the finding, or remove the deviation."
            findings.append(_without_effect(deviation, reason, action))
        elif refusal := _refusal(case, deviation, findings[waivable[0]]):
            findings.append(refusal)
        else:
            findings[waivable[0]] = _waived(findings[waivable[0]], deviation)
    return findings


def _can_be_waived(finding: Finding) -> bool:
    return finding.status in (Status.FAIL, Status.MISSING, Status.WARN) and not any(map(finding.is_under, NEVER_WAIVED))


def _refusal(case: AnyCase, deviation: Deviation, finding: Finding) -> Finding | None:
    if says_nothing(deviation.approved_by) or letters(deviation.approved_by) in _ONESELF:
        reason = f'"{deviation.approved_by}" names no second person'
        return _without_effect(deviation, reason, _SOMEBODY_ELSE)
    behind = case.calibration_history.cited_by([finding])
    for record in filter(
        None, (case.record, *(prior.record for prior in behind), *case.calculation.records_behind(finding))
    ):
        fix = record.corrective_action if isinstance(record, Calibration) else None
        if any(same_person(deviation.approved_by, maker) for maker in (record.operator, fix.by if fix else None)):
            reason = f"{deviation.approved_by} did the work of {record.id}, and nobody approves their own"
            return _without_effect(deviation, reason, _SOMEBODY_ELSE)
    is_a_verification = isinstance(case.record, Calibration) or finding.id.endswith(_VERIFIED_FOR_A_TEST)
    of_verifications = [finding] * is_a_verification + [found for prior in behind for found in prior.findings]
    if any(map(_is_a_failure, of_verifications)) and not deviation.cites_the_regulator:
        reason = "only the regulator can accept a calibration or a verification that failed"
        action = "Repeat the work; or cite the regulator's letter, with its number or date, in regulator_approval."
        return _without_effect(deviation, reason, action)
    return None


def _is_a_failure(finding: Finding) -> bool:
    """Beyond a limit that is unconfirmed, a value is only missing, but it may well have failed."""
    is_beyond = finding.status is Status.MISSING and finding.unconfirmed and (finding.margin or 0) < 0
    return finding.status is Status.FAIL or is_beyond


def _waived(finding: Finding, deviation: Deviation) -> Finding:
    message = f"{finding.message} Waived, approved by {deviation.approvers}: {deviation.reason}"
    return replace(finding, status=Status.WAIVED, message=message, action="", add="")


def _without_effect(deviation: Deviation, reason: str, action: str) -> Finding:
    """Only a note, as the finding that it names stands as it was."""
    subject = f"{deviation.finding}, {deviation.subject}"
    return Finding("record.deviation", Status.WARN, subject, f"The deviation has no effect: {reason}.", action=action)
