"""An earlier release's result beside today's. Its findings may differ, and its numbers only for a known reason."""

from collections import Counter
from collections.abc import Iterator

from packaging.version import Version

from compliance.base.wording import counted, listed
from compliance.checking import AnyCase
from compliance.evaluation.family.calculation import FamilyCalculation
from compliance.evaluation.family.members import Validity
from compliance.evaluation.result import Evaluation, evaluation_of
from compliance.findings import Status, Verdict
from compliance.lab.audit.archive import AuditCalculation
from compliance.quantities.channels import RESULT_LABELS
from compliance.quantities.values import needs_of
from compliance.verification import comparison
from compliance.verification.corrections import CORRECTIONS, calibrations_used
from compliance.verification.outcome import ChangedFinding, Difference, Explained, Verification
from compliance.verification.signed import SignedFinding, SignedResult

# Built-in checks that an earlier release had. Any other that is absent is taken for a lab's own.
RETIRED_CHECKS = ("data.dropout.samples",)
STANDARDS = {f"standard.{pollutant}" for pollutant in RESULT_LABELS}


def compare(
    found: Verification, signed: SignedResult, today: SignedResult, evaluation: Evaluation, release: Version
) -> list[Difference]:
    """Adds what differs, and returns the details that are of no consequence."""
    assert evaluation.case is not None
    details: list[Difference] = []
    numbers: list[Difference] = []
    for difference in comparison.in_results(signed, today):
        (details if difference.signed is None else numbers).append(difference)
    named = {(finding.id, finding.subject) for finding in signed.findings}
    found.new_findings += [finding for finding in evaluation.findings if (finding.id, finding.subject) not in named]
    repeated = [finding for finding in signed.findings if finding.check not in found.absent_checks]
    for old, new in comparison.paired(repeated, today.findings):
        if changed := comparison.in_status(old, new):
            if old and _belies_its_figures(old):
                found.differences.append(changed)
            elif old or (new and (new.id, new.subject) in named):
                found.changed_findings.append(ChangedFinding.of(old, new))
        elif old and new:
            details += comparison.in_wording(old, new)
            details += () if _is_of_a_standard(old) else comparison.in_numbers(old, new)
        numbers += _in_a_standard(old, new, signed, today)
    for difference in numbers:
        if reasons := [
            *_corrections(difference, evaluation.case, release),
            *_stricter(difference, evaluation.case, signed),
        ]:
            found.explained.append(Explained(difference, " ".join(reasons)))
        else:
            found.differences.append(difference)
    if signed.verdict is not today.verdict:
        then, now = signed.verdict.upper(), today.verdict.upper()
        found.doubts.append(f"The report states {then}, but with today's checks the verdict is {now}.")
    if found.explained:
        found.doubts.append(
            f"This release gives {counted(len(found.explained), 'number')} otherwise, for known reasons."
        )
    return details


def _is_of_a_standard(finding: SignedFinding) -> bool:
    return finding.id.startswith("standard.")


def _belies_its_figures(finding: SignedFinding) -> bool:
    """No release has passed a value outside its limit, or waived a standard."""
    lenient = (Status.PASS, Status.WARN, Status.WAIVED) if _is_of_a_standard(finding) else (Status.PASS,)
    return finding.status in lenient and finding.margin is not None and finding.margin < 0


def _in_a_standard(
    old: SignedFinding | None, new: SignedFinding | None, signed: SignedResult, today: SignedResult
) -> list[Difference]:
    """Figures that only one side has differ too, unless the other says that it lacks something for a standard."""
    judged = [one for one in (old, new) if one and _is_of_a_standard(one) and one.value is not None]
    if old and new and len(judged) == 2:
        differences = list(comparison.in_numbers(old, new))
        return [one for one in differences if not one.name.endswith("margin")] or differences
    if not judged or judged[0].id not in STANDARDS:
        return []
    finding = judged[0]
    without = today if finding is old else signed
    if any(one.id in ("standard", finding.id) and one.status is Status.MISSING for one in without.findings):
        return []
    then, now = (one.value if one else None for one in (old, new))
    return [Difference(f"{finding.id}, {finding.subject}: value", then, now, finding.unit)]


def _corrections(difference: Difference, case: AnyCase, release: Version) -> Iterator[str]:
    for correction in CORRECTIONS:
        is_later = Version(correction.release) > release
        if (
            is_later
            and correction.explains(difference)
            and any(map(correction.affects, case.remembered(_cases_behind)))
        ):
            yield f"Corrected in {correction.release}: {correction.sentence}"


def _cases_behind(case: AnyCase) -> list[AnyCase]:
    """The record itself, and those whose numbers go into its own: a family's tests, and a test's calibrations."""
    calculation = case.calculation
    if isinstance(calculation, AuditCalculation):
        return []
    if isinstance(calculation, FamilyCalculation):
        return [
            behind
            for member in calculation.members
            if member.listed and member.case
            for behind in _cases_behind(member.case)
        ]
    return [case, *(behind for prior in calibrations_used(case) if (behind := evaluation_of(prior).case))]


def _stricter(difference: Difference, case: AnyCase, signed: SignedResult) -> Iterator[str]:
    """The numbers that follow from findings: an audit's counts, a family's results, and those that rest on a CVS."""
    calculation = case.calculation
    if isinstance(calculation, AuditCalculation):
        verdicts = Counter(record.get("verdict") for record in signed.listed("records"))
        if difference.name in list(Verdict) and difference.signed == verdicts[difference.name]:
            yield "Today's checks give some of the records another verdict."
    elif isinstance(calculation, FamilyCalculation):
        invalid = {test.get("id") for test in signed.listed("tests") if test.get("validity") == Validity.INVALID}
        usable = (member for member in calculation.members if member.listed and not member.misfit)
        if changed := [member.id for member in usable if member.counts == (member.id in invalid)]:
            yield f"Today's checks change whether the family can use {listed(changed)}."
    if difference.recomputed is None or isinstance(calculation, FamilyCalculation):
        needs = (need for behind in case.remembered(_cases_behind) for need in needs_of(behind.calculation.outputs()))
        yield from dict.fromkeys(need.problem for need in needs if need.subject == "CVS calibration")
