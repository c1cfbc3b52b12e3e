"""Evaluating a report's inputs again, and comparing the outcome with what was signed."""

import json
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import zip_longest
from textwrap import shorten

from packaging.version import InvalidVersion, Version

from compliance.base.bundle import Bundle
from compliance.base.errors import InputError
from compliance.base.wording import counted, listed
from compliance.checking.discovery import LOAD_FAILURE
from compliance.checking.model import Registry
from compliance.checking.plugins import cited, package_in
from compliance.evaluation.evaluator import Evaluator
from compliance.evaluation.result import Evaluation
from compliance.formats.recordings import lacking_reader
from compliance.lab.audit.archive import audit
from compliance.records.kinds.family import Family
from compliance.reports.evidence.manifest import Manifest
from compliance.reports.evidence.release import code_digest, product_version
from compliance.reports.evidence.unpacking import Evidence
from compliance.verification import comparison, earlier_release, uncertainties
from compliance.verification.outcome import Change, ChangedFinding, Difference, Explained, Verification
from compliance.verification.signed import SignedResult

LONGEST_QUOTATION = 80
WORDS_BEFORE_A_CHANGE = 4


def recompute(
    verification: Verification, evidence: Evidence, signed: SignedResult, installed: Registry
) -> Evaluation | None:
    """Evaluate the inputs, and add what differs to the verification.

    Returns the evaluation that the pages must show, or None if the inputs cannot be evaluated.
    """
    for name, content in verification.inputs.items():
        if problem := lacking_reader(name, content):
            verification.doubts.append(f"The results were not recomputed. {problem}")
            return None
    manifest = evidence.manifest
    bundle = Bundle(manifest.record, verification.inputs, manifest.lab)
    is_same_code = manifest.product.code == code_digest()
    release = parse_release(manifest)
    is_earlier = release < Version(product_version()) and not is_same_code
    # The same code had all of its own checks, whatever the manifest lists.
    unchanged = {check.id for check in installed.checks if is_same_code and check.run.__module__.startswith("checks.")}
    registry = installed if is_earlier else installed.only({*manifest.checks, *unchanged})
    states_uncertainty = not is_earlier or release >= earlier_release.FIRST_WITH_UNCERTAINTY
    evaluation = replace(_evaluate(bundle, manifest, registry), states_uncertainty=states_uncertainty)
    if evaluation.errors or evaluation.case is None:
        _note_unreadable(verification, release, is_earlier, evaluation)
        return None

    verification.verdict_today = evaluation.verdict.value
    known_checks = {check.id for check in installed.checks}
    if is_earlier:
        known_checks.update(earlier_release.RETIRED_CHECKS)
    _note_absent_checks(verification, manifest, signed, known_checks, evaluation)

    today = SignedResult.model_validate_json(json.dumps(evaluation.to_json()))
    # A report with this very code is of this release, whatever it claims.
    signer = Version(product_version()) if is_same_code else release
    compare = partial(_compare, release=signer, unchanged_checks=unchanged)
    details = compare(verification, signed, today, evaluation)
    details += _compare_annexes(verification, signed, today, evaluation, compare, is_earlier)
    if not is_earlier:
        suites = json.loads(evidence.expectations_json)
        details += comparison.compare_json("expectation suites", suites, evaluation.suites)
    if verification.differences and signed.verdict is not today.verdict:
        verification.differences.insert(0, Difference("verdict", signed.verdict.value, today.verdict.value))
    if details and not verification.differences:
        verification.details_differ = True
        verification.doubts.append(
            f"The signed and the recomputed result differ in {counted(len(details), 'detail')}: "
            f"{'; '.join(map(_describe_detail, details[:3]))}."
        )
    if not is_earlier and (registry.partial or installed.failures):
        _note_new_findings(verification, evaluation, _evaluate(bundle, manifest, installed))
    return evaluation


def _compare(
    verification: Verification,
    signed: SignedResult,
    today: SignedResult,
    evaluation: Evaluation,
    release: Version,
    unchanged_checks: set[str],
) -> list[Difference]:
    """Add what differs in one record's result, and return the details. `release` is the one that signed."""
    verification.differences += comparison.compare_identity(signed, today)
    if release < Version(product_version()) and evaluation.case:
        details = earlier_release.compare(verification, signed, today, evaluation.case, evaluation.findings, release)
    else:
        details = _compare_strictly(verification, signed, today, unchanged_checks)
        details += comparison.compare_other_keys(signed, today)
    return details + _compare_uncertainties(verification, signed, today, release)


def _compare_uncertainties(
    verification: Verification, signed: SignedResult, today: SignedResult, release: Version
) -> list[Difference]:
    """No rule fixes a budget, so another release that states one may honestly have other figures."""
    figures = list(uncertainties.compare_figures(signed, today))
    wording = [] if figures else list(uncertainties.compare_wording(signed, today))
    if release == Version(product_version()) or release < earlier_release.FIRST_WITH_UNCERTAINTY:
        verification.differences += figures
        return wording
    if figures:
        reason = f"Release {release} may have worked out its uncertainty budgets in another way."
        verification.explained += (Explained(difference, reason) for difference in figures)
        verification.doubts.append(
            f"Its uncertainties are not those that this release gives. Verify it with release {release} too."
        )
    verification.changed_findings += (
        ChangedFinding("uncertainty", one.name, None, None, "", Change.WORDING) for one in wording
    )
    return []


def _compare_annexes(
    verification: Verification,
    signed: SignedResult,
    today: SignedResult,
    evaluation: Evaluation,
    compare: Callable[[Verification, SignedResult, SignedResult, Evaluation], list[Difference]],
    is_earlier: bool,
) -> list[Difference]:
    """Compare each test in a family's package as its own report would be, and name the test in what differs."""
    ids = ([annex.id for annex in result.annexes] for result in (signed, today))
    details = comparison.compare_json("annexes", *ids)
    if details or not signed.annexes:
        if not is_earlier:
            verification.differences += details
        return details
    for old, new, test in zip(signed.annexes, today.annexes, evaluation.annexes, strict=True):
        own = Verification(old.id, absent_checks=verification.absent_checks, lacks_checks=verification.lacks_checks)
        details += (_of_annex(old, one) for one in compare(own, old, new, test))
        verification.differences += (_of_annex(old, one) for one in own.differences)
        verification.explained += (Explained(_of_annex(old, one.difference), one.reason) for one in own.explained)
        verification.changed_findings += (
            replace(one, subject=f"{old.id}: {one.subject}") for one in own.changed_findings
        )
        verification.doubts += (f"The annex of {old.id}: {doubt}" for doubt in own.doubts)
    return details


def _of_annex(annex: SignedResult, difference: Difference) -> Difference:
    return replace(difference, name=f"{annex.id}: {difference.name}")


def parse_release(manifest: Manifest) -> Version:
    """Parse the release that signed. What is no version counts as this release, and so gets no allowances."""
    try:
        return Version(manifest.product.version)
    except InvalidVersion:
        return Version(product_version())


def _evaluate(bundle: Bundle, manifest: Manifest, registry: Registry) -> Evaluation:
    if manifest.audit is None:
        return Evaluator(registry).evaluate([bundle])[0]
    try:
        return audit(bundle, manifest.audit, registry)
    except InputError as error:
        return Evaluation(bundle.record, errors=error.sentences)


def _note_unreadable(verification: Verification, release: Version, is_earlier: bool, evaluation: Evaluation) -> None:
    error = evaluation.errors[0]
    if release > Version(product_version()):
        verification.doubts.append(f"This release cannot read the inputs. Verify with {release} or later. {error}")
    elif is_earlier and evaluation.record:
        # Every stored record still opens, but a table that an earlier release misread may now be refused.
        verification.doubts.append(f"Nothing was recomputed: today the verdict is UNREADABLE. {error}")
    else:
        verification.contradictions.append(f"The inputs give no result. {error}")


def _note_absent_checks(
    verification: Verification, manifest: Manifest, signed: SignedResult, known_checks: set[str], evaluation: Evaluation
) -> None:
    applied = {*manifest.checks_applied, *(finding.check for finding in signed.findings)} - known_checks - {""}
    only_installed = set(manifest.checks) - known_checks - applied
    verification.lacks_checks = bool(applied or only_installed)
    if applied:
        names = listed(_describe_check(check_id, signed) for check_id in sorted(applied))
        verification.doubts.append(
            f"A check that the report used is not installed here, so it was not repeated: {names}."
        )
    # The manifest does not say which checks judged the calibrations, or the tests of a family or an audit.
    record = evaluation.record
    if only_installed and (manifest.audit or isinstance(record, Family) or (record and record.relies_on)):
        applied |= only_installed
        verification.doubts.append(
            "A check that may have judged the records behind the report is not installed here, so it was not "
            f"repeated: {listed(sorted(only_installed))}."
        )
    verification.absent_checks = sorted(applied)


def _describe_check(check_id: str, signed: SignedResult) -> str:
    """Name a check, with the package that its findings cite."""
    name = "one that could not be loaded" if check_id == LOAD_FAILURE else check_id
    citations = (str(getattr(finding, "citation", "")) for finding in signed.findings if finding.check == check_id)
    return cited(name, next(filter(None, map(package_in, citations)), ""))


def _compare_strictly(
    verification: Verification, signed: SignedResult, today: SignedResult, unchanged_checks: set[str]
) -> list[Difference]:
    """Add the differences of a report that is of no earlier release, and return the details that may honestly differ.

    The code of `unchanged_checks` is known to be that which signed, so their numbers must be the same.
    """
    details: list[Difference] = []
    for difference in comparison.compare_results(signed, today):
        # Another build may give a result that the signing one did not.
        if difference.signed is None and not (unchanged_checks or comparison.is_of_a_main_result(difference)):
            details.append(difference)
        else:
            verification.differences.append(difference)
    repeated = [finding for finding in signed.findings if finding.check not in verification.absent_checks]
    for pair in comparison.pair_findings(repeated, today.findings):
        old, new = pair.old, pair.new
        if change := comparison.compare_status(pair):
            if verification.lacks_checks and _may_follow_from_absent_check(pair):
                details.append(change)
            else:
                verification.differences.append(change)
        elif old and new:
            if old.is_of_a_standard or (new.check in unchanged_checks and not verification.lacks_checks):
                verification.differences += comparison.compare_numbers(old, new)
            else:
                details += comparison.compare_numbers(old, new)
            details += comparison.compare_wording(old, new)
    return details


def _may_follow_from_absent_check(pair: comparison.FindingPair) -> bool:
    """Whether an absent check explains a change: a deviation waived that check, or it made another record worse."""
    if pair.old is None:
        return pair.id == "record.deviation"
    is_of_another_record = pair.id.startswith(("calibration.current", "family.test", "audit.records"))
    return is_of_another_record and pair.new is not None and pair.old.status.rank < pair.new.status.rank


def _describe_detail(difference: Difference) -> str:
    """Quote both sides, from a little before the first word in which they differ."""
    old_words, new_words = str(difference.signed).split(), str(difference.recomputed).split()
    if old_words == new_words:
        return difference.name
    first_change = next(index for index, (old, new) in enumerate(zip_longest(old_words, new_words)) if old != new)
    start = max(0, first_change - WORDS_BEFORE_A_CHANGE)

    def quote(value: float | str | None) -> str:
        if value is None:
            return "absent"
        text = " ".join(str(value).split()[start:])
        text = shorten(f"… {text}" if start else text, LONGEST_QUOTATION, placeholder=" …")
        return f'"{text}"' if isinstance(value, str) else text

    return f"{difference.name} was {quote(difference.signed)}, now {quote(difference.recomputed)}"


def _note_new_findings(verification: Verification, as_signed: Evaluation, with_all_checks: Evaluation) -> None:
    unmatched = Counter((finding.id, finding.subject, finding.status) for finding in as_signed.findings)
    for finding in with_all_checks.findings:
        key = (finding.id, finding.subject, finding.status)
        unmatched[key] -= 1
        if unmatched[key] < 0:
            verification.new_findings.append(finding)
    if verification.new_findings:
        verification.verdict_today = with_all_checks.verdict.value
        verification.doubts.append(
            f"Checks that the signing release lacked give {counted(len(verification.new_findings), 'finding')}, "
            f"listed separately. With them, the verdict today is {with_all_checks.verdict.upper()}."
        )
