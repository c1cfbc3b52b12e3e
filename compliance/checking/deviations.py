"""What a record's deviations waive, and when they may not."""

from dataclasses import replace

from compliance.checking.model import AnyCase
from compliance.findings import Finding, Status
from compliance.records.base import Deviation
from compliance.records.calibration import Calibration
from compliance.records.names import is_same_person
from compliance.records.words import says_nothing, strip_punctuation

NEVER_WAIVED = ("standard", "claim", "deterioration.form", "record.void", "mode.load.allowance", "family.application")
# These judge a calibration or a verification again, by the values of one test.
_VERIFIED_FOR_A_TEST = (".use", ".engine")
_ONESELF = ("self", "me", "myself", "same", "author", "operator")
_SOMEBODY_ELSE = "Have somebody else approve it, and name them in approved_by."


def apply_deviations(case: AnyCase, findings: list[Finding]) -> list[Finding]:
    """Waive the finding that each of the record's deviations names, or add a warning that says why not."""
    findings = list(findings)
    for deviation in case.record.deviations:
        matches = [index for index, finding in enumerate(findings) if deviation.names(finding.id, finding.subject)]
        waivable = [index for index in matches if _can_be_waived(findings[index])]
        if not waivable:
            reason = "that finding passes or cannot be waived" if matches else "no finding has that id and subject"
            action = "Copy the id and the subject from the finding, or remove the deviation."
            findings.append(_refuse(deviation, reason, action))
        elif refusal := _judge_approval(case, deviation, findings[waivable[0]]):
            findings.append(refusal)
        else:
            findings[waivable[0]] = _waive(findings[waivable[0]], deviation)
    return findings


def _can_be_waived(finding: Finding) -> bool:
    return finding.status in (Status.FAIL, Status.MISSING, Status.WARN) and not any(map(finding.is_under, NEVER_WAIVED))


def _judge_approval(case: AnyCase, deviation: Deviation, finding: Finding) -> Finding | None:
    """Return a refusal if whoever approved the deviation may not waive this finding."""
    if says_nothing(deviation.approved_by) or strip_punctuation(deviation.approved_by) in _ONESELF:
        return _refuse(deviation, f'"{deviation.approved_by}" names no second person', _SOMEBODY_ELSE)

    calibrations = case.calibration_history.cited_by([finding])
    records = (case.record, *(prior.record for prior in calibrations), *case.calculation.records_behind(finding))
    for record in filter(None, records):
        repair = record.corrective_action if isinstance(record, Calibration) else None
        workers = (record.operator, repair.by if repair else None)
        if any(is_same_person(deviation.approved_by, worker) for worker in workers):
            reason = f"{deviation.approved_by} did the work of {record.id}, and nobody approves their own"
            return _refuse(deviation, reason, _SOMEBODY_ELSE)

    of_verifications = [earlier for prior in calibrations for earlier in prior.findings]
    if isinstance(case.record, Calibration) or finding.id.endswith(_VERIFIED_FOR_A_TEST):
        of_verifications.append(finding)
    if any(map(_is_a_failure, of_verifications)) and not deviation.cites_the_regulator:
        reason = "only the regulator can accept a calibration or a verification that failed"
        action = "Repeat the work; or cite the regulator's letter, with its number or date, in regulator_approval."
        return _refuse(deviation, reason, action)
    return None


def _is_a_failure(finding: Finding) -> bool:
    """Whether it failed, or may have: beyond an unconfirmed limit, a value is only `missing`."""
    is_beyond = finding.status is Status.MISSING and finding.unconfirmed and (finding.margin or 0) < 0
    return finding.status is Status.FAIL or is_beyond


def _waive(finding: Finding, deviation: Deviation) -> Finding:
    message = f"{finding.message} Waived, approved by {deviation.approvers}: {deviation.reason}"
    return replace(finding, status=Status.WAIVED, message=message, action="", add="")


def _refuse(deviation: Deviation, reason: str, action: str) -> Finding:
    """Say that a deviation has no effect. That is only a warning, since the finding that it names still stands."""
    subject = f"{deviation.finding}, {deviation.subject}"
    return Finding("record.deviation", Status.WARN, subject, f"The deviation has no effect: {reason}.", action=action)
