"""An earlier release's result beside today's. Its findings may differ, and its numbers only for a known reason."""

from collections import Counter
from collections.abc import Iterator, Sequence

from packaging.version import Version

from compliance.base.wording import counted, listed
from compliance.checking.model import AnyCase
from compliance.evaluation.family.calculation import FamilyCalculation
from compliance.evaluation.family.members import Validity
from compliance.evaluation.output import ResultJson
from compliance.evaluation.result import evaluation_of
from compliance.findings import Finding, Status
from compliance.findings.finding import Verdict
from compliance.lab.audit.archive import AuditCalculation
from compliance.quantities.channels import RESULT_LABELS
from compliance.quantities.values import needs_of
from compliance.verification import comparison
from compliance.verification.corrections import CORRECTIONS, find_calibrations_used
from compliance.verification.outcome import Change, ChangedFinding, Difference, Explained, Verification
from compliance.verification.signed import SignedFinding, SignedResult

# Built-in checks that an earlier release had. Any other that is absent is taken for a lab's own.
RETIRED_CHECKS = ("data.dropout.samples",)
# The last release that gave a record a result which it did not have before.
LAST_NEW_RESULT = Version("0.8.0")
FIRST_WITH_UNCERTAINTY = Version("0.13.0")
RESULT_KEYS = ResultJson.model_fields
STANDARDS = {f"standard.{pollutant}" for pollutant in RESULT_LABELS}


def compare(
    verification: Verification,
    signed: SignedResult,
    today: SignedResult,
    case: AnyCase,
    findings: Sequence[Finding],
    release: Version,
) -> list[Difference]:
    """Add what differs to the verification, and return the details that no release of that age explains.

    `case` and `findings` are today's, and `release` is the one that signed.
    """
    numbers = [
        difference
        for difference in comparison.compare_results(signed, today)
        if difference.signed is not None or release >= LAST_NEW_RESULT or comparison.is_of_a_main_result(difference)
    ]

    signed_keys = {(finding.id, finding.subject) for finding in signed.findings}
    verification.new_findings += [finding for finding in findings if (finding.id, finding.subject) not in signed_keys]
    repeated = [finding for finding in signed.findings if finding.check not in verification.absent_checks]
    for pair in comparison.pair_findings(repeated, today.findings):
        old, new = pair.old, pair.new
        if change := comparison.compare_status(pair):
            if old and _contradicts_its_margin(old):
                verification.differences.append(change)
            elif (pair.id, pair.subject) in signed_keys:
                verification.changed_findings.append(_describe_change(pair, Change.STATUS))
        elif old and new:
            if not old.is_of_a_standard and any(comparison.compare_numbers(old, new)):
                verification.changed_findings.append(_describe_change(pair, Change.NUMBERS))
            elif any(comparison.compare_wording(old, new)):
                verification.changed_findings.append(_describe_change(pair, Change.WORDING))
        numbers += _compare_standard(pair, signed, today)

    for difference in numbers:
        reasons = [*_explain_by_corrections(difference, case, release), *_explain_by_findings(difference, case, signed)]
        if reasons:
            verification.explained.append(Explained(difference, " ".join(reasons)))
        else:
            verification.differences.append(difference)
    if signed.verdict is not today.verdict:
        verification.doubts.append(
            f"The report states {signed.verdict.upper()}, but with today's checks the verdict is "
            f"{today.verdict.upper()}."
        )
    if verification.explained:
        verification.doubts.append(
            f"This release calculates {counted(len(verification.explained), 'number')} differently, for known reasons."
        )
    unknown = (detail for detail in comparison.compare_other_keys(signed, today) if detail.name not in RESULT_KEYS)
    return [*unknown, *([] if verification.explained else _compare_audited_records(signed, today))]


def _compare_audited_records(signed: SignedResult, today: SignedResult) -> Iterator[Difference]:
    """Compare the verdicts of an audit's records, which can change while their counts do not."""
    verdicts = {record.get("path"): record.get("verdict") for record in today.get_entries("records")}
    for record in signed.get_entries("records"):
        path = str(record.get("path"))
        yield from comparison.compare_json(f"the verdict of {path}", record.get("verdict"), verdicts.get(path))


def _describe_change(pair: comparison.FindingPair, change: Change) -> ChangedFinding:
    old, new = pair.old, pair.new
    message = getattr(new, "message", "")
    statuses = old.status if old else None, new.status if new else None
    return ChangedFinding(pair.id, pair.subject, *statuses, message, change)


def _contradicts_its_margin(finding: SignedFinding) -> bool:
    """Whether a finding passes a value outside its limit, or waives a standard. No release has done either."""
    lenient = (Status.PASS, Status.WARN, Status.WAIVED) if finding.is_of_a_standard else (Status.PASS,)
    return finding.status in lenient and finding.margin is not None and finding.margin < 0


def _compare_standard(pair: comparison.FindingPair, signed: SignedResult, today: SignedResult) -> list[Difference]:
    """Compare the figures of a finding on an emission standard.

    Figures that only one side has are a difference too, unless the other side says that evidence is missing.
    """
    old, new = pair.old, pair.new
    with_figures = [side for side in (old, new) if side and side.is_of_a_standard and side.value is not None]
    if len(with_figures) == 2:
        differences = list(comparison.compare_numbers(*with_figures))
        return [difference for difference in differences if not difference.name.endswith("margin")] or differences
    if not with_figures or pair.id not in STANDARDS:
        return []
    without_figures = today if with_figures[0] is old else signed
    if any(
        finding.id in ("standard", pair.id) and finding.status is Status.MISSING for finding in without_figures.findings
    ):
        return []
    name = f"{pair.id}, {pair.subject}: value"
    return [Difference(name, old.value if old else None, new.value if new else None, with_figures[0].unit)]


def _explain_by_corrections(difference: Difference, case: AnyCase, release: Version) -> Iterator[str]:
    for correction in CORRECTIONS:
        if (
            Version(correction.release) > release
            and correction.explains(difference)
            and any(map(correction.affects, case.remembered(_list_contributing_cases)))
        ):
            yield f"Corrected in {correction.release}: {correction.sentence}"


def _explain_by_findings(difference: Difference, case: AnyCase, signed: SignedResult) -> Iterator[str]:
    """Explain a number that follows from findings: an audit's count, a family's result, or one that needs a CVS."""
    calculation = case.calculation
    if difference.signed is None and any(map(_lacks_an_input, signed.findings)):
        yield "The report says that an input was missing, which today's release finds."
    if isinstance(calculation, AuditCalculation):
        verdicts = Counter(record.get("verdict") for record in signed.get_entries("records"))
        if difference.name in list(Verdict) and difference.signed == verdicts[difference.name]:
            yield "Today's checks give some of the records another verdict."
    elif isinstance(calculation, FamilyCalculation):
        invalid = {test.get("id") for test in signed.get_entries("tests") if test.get("validity") == Validity.INVALID}
        usable = (member for member in calculation.members if member.listed and not member.misfit)
        if changed := [member.id for member in usable if member.counts == (member.id in invalid)]:
            yield f"Today's checks change whether the family can use {listed(changed)}."
    if difference.recomputed is None or isinstance(calculation, FamilyCalculation):
        contributors = case.remembered(_list_contributing_cases)
        needs = (need for contributor in contributors for need in needs_of(contributor.calculation.outputs()))
        yield from dict.fromkeys(need.problem for need in needs if need.subject == "CVS calibration")


def _lacks_an_input(finding: SignedFinding) -> bool:
    return finding.id == "data.inputs" and finding.status is Status.MISSING


def _list_contributing_cases(case: AnyCase) -> list[AnyCase]:
    """List the record itself and those whose numbers go into its own: a family's tests, and a test's calibrations."""
    calculation = case.calculation
    if isinstance(calculation, AuditCalculation):
        return []
    if isinstance(calculation, FamilyCalculation):
        return [
            contributor
            for member in calculation.members
            if member.listed and member.case
            for contributor in _list_contributing_cases(member.case)
        ]
    return [case, *filter(None, (evaluation_of(calibration).case for calibration in find_calibrations_used(case)))]
