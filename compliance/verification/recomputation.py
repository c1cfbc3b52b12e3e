"""Evaluating a report's inputs again."""

import json
from collections import Counter
from itertools import starmap, zip_longest
from textwrap import shorten

from packaging.version import InvalidVersion, Version

from compliance.base.bundle import Bundle
from compliance.base.errors import InputError
from compliance.base.wording import counted, listed
from compliance.checking import LOAD_FAILURE, Registry, installed_checks
from compliance.checking.plugins import cited, package_in
from compliance.evaluation.evaluator import Evaluator
from compliance.evaluation.result import Evaluation
from compliance.findings import Finding, verdict_of_statuses
from compliance.formats.recordings import lacking_reader
from compliance.lab.audit.archive import audit
from compliance.records.family import Family
from compliance.reports.evidence.manifest import Manifest
from compliance.reports.evidence.release import code_digest, product_version
from compliance.reports.evidence.unpacking import Evidence
from compliance.verification import comparison, earlier_release
from compliance.verification.outcome import Difference, Verification
from compliance.verification.signed import SignedFinding, SignedResult

LONGEST_DETAIL, WORDS_BEFORE = 80, 4


def require_consistent(found: Verification, signed: SignedResult) -> None:
    """Needs no inputs, so it holds for a report of digests only too."""
    follows = verdict_of_statuses(finding.status for finding in signed.findings)
    if follows is not signed.verdict:
        found.contradictions.append(f"Its verdict is {signed.verdict}, but its own findings make it {follows}.")


def recompute(found: Verification, evidence: Evidence, signed: SignedResult) -> Evaluation | None:
    """The evaluation that the report must show, if its inputs can be evaluated."""
    manifest, installed = evidence.manifest, installed_checks()
    for lack in filter(None, starmap(lacking_reader, found.inputs.items())):
        found.doubts.append(f"The results were not recomputed. {lack}")
        return None
    bundle = Bundle(manifest.record, found.inputs, manifest.lab)
    same_code = manifest.product.code == code_digest()
    release = _release_of(manifest)
    is_earlier = release < Version(product_version()) and not same_code
    # The same code had all of its own checks, whatever the manifest lists.
    ours = {one.id for one in installed.checks if same_code and one.run.__module__.startswith("checks.")}
    shared = installed if is_earlier else installed.only({*manifest.checks, *ours})
    evaluation = _evaluated(bundle, manifest, shared)
    if evaluation.errors:
        _unreadable(found, release, is_earlier, evaluation)
        return None
    found.verdict_today = evaluation.verdict.value
    known = {*(one.id for one in installed.checks), *(earlier_release.RETIRED_CHECKS if is_earlier else ())}
    _name_absent_checks(found, manifest, signed, known, evaluation)
    today = SignedResult.model_validate_json(json.dumps(evaluation.to_json()))
    found.differences += comparison.in_identity(signed, today)
    if is_earlier:
        details = earlier_release.compare(found, signed, today, evaluation, release)
    else:
        details = _compare(found, signed, today, ours)
    if found.differences and signed.verdict is not today.verdict:
        found.differences.insert(0, Difference("verdict", signed.verdict.value, today.verdict.value))
    details += comparison.in_the_rest(signed, today)
    details += comparison.in_json("expectation suites", json.loads(evidence.expectations_json), evaluation.suites)
    if details and not found.differences:
        found.details_differ = True
        found.doubts.append(_doubt(details))
    if not is_earlier and (shared.partial or installed.failures):
        _add_new_checks(found, evaluation, _evaluated(bundle, manifest, installed))
    return evaluation


def _release_of(manifest: Manifest) -> Version:
    """What is no version gets none of the allowances of another release."""
    try:
        return Version(manifest.product.version)
    except InvalidVersion:
        return Version(product_version())


def _evaluated(bundle: Bundle, manifest: Manifest, registry: Registry) -> Evaluation:
    if manifest.audit is None:
        return Evaluator(registry).evaluate([bundle])[0]
    try:
        return audit(bundle, manifest.audit, registry)
    except InputError as error:
        return Evaluation(bundle.record, errors=error.sentences)


def _name_absent_checks(
    found: Verification, manifest: Manifest, signed: SignedResult, known: set[str], evaluation: Evaluation
) -> None:
    used = {*manifest.checks_applied, *(finding.check for finding in signed.findings)} - known - {""}
    others = set(manifest.checks) - known - used
    found.lacks_checks = bool(used or others)
    if used:
        names = listed(_described(check_id, signed) for check_id in sorted(used))
        found.doubts.append(f"A check that the report used is not installed here, so it was not repeated: {names}.")
    # The manifest does not say which checks judged the calibrations, or the tests of a family or an audit.
    record = evaluation.record
    if others and (manifest.audit or isinstance(record, Family) or (record and record.relies_on)):
        used |= others
        found.doubts.append(
            "A check that may have judged the records behind the report is not installed here, so it was not "
            f"repeated: {listed(sorted(others))}."
        )
    found.absent_checks = sorted(used)


def _described(check_id: str, signed: SignedResult) -> str:
    name = "one that could not be loaded" if check_id == LOAD_FAILURE else check_id
    citations = (str(getattr(one, "citation", "")) for one in signed.findings if one.check == check_id)
    return cited(name, next(filter(None, map(package_in, citations)), ""))


def _unreadable(found: Verification, release: Version, is_earlier: bool, evaluation: Evaluation) -> None:
    """Every stored record still opens, but a table that an earlier release misread may now be refused."""
    error = evaluation.errors[0]
    if release > Version(product_version()):
        found.doubts.append(f"This release cannot read the inputs; verify with {release} or later. {error}")
    elif is_earlier and evaluation.record:
        found.doubts.append(f"Nothing was recomputed: today the verdict is UNREADABLE. {error}")
    else:
        found.contradictions.append(f"The inputs give no result. {error}")


def _compare(found: Verification, signed: SignedResult, today: SignedResult, exact: set[str]) -> list[Difference]:
    """Adds the differences, and returns the details that may honestly differ.

    `exact` are the checks whose code is known to be the same, so that their numbers must be.
    """
    repeated = [finding for finding in signed.findings if finding.check not in found.absent_checks]
    details: list[Difference] = []
    for difference in comparison.in_results(signed, today):
        # Another build may give a result that the signing one did not.
        (details if difference.signed is None and not exact else found.differences).append(difference)
    for old, new in comparison.paired(repeated, today.findings):
        if changed := comparison.in_status(old, new):
            excused = found.lacks_checks and _may_follow_from_absent_check(old, new)
            (details if excused else found.differences).append(changed)
        elif old and new:
            binding = old.id.startswith("standard.") or (new.check in exact and not found.lacks_checks)
            (found.differences if binding else details).extend(comparison.in_numbers(old, new))
            details += comparison.in_wording(old, new)
    return details


def _doubt(details: list[Difference]) -> str:
    first = "; ".join(map(_detail, details[:3]))
    return f"The signed and the recomputed result differ in {counted(len(details), 'detail')}: {first}."


def _detail(difference: Difference) -> str:
    """Of two long texts, from a little before the word at which they part."""
    then, now = (str(one).split() for one in (difference.signed, difference.recomputed))
    if then == now:
        return difference.name
    shared = next(n for n, (old, new) in enumerate(zip_longest(then, now)) if old != new)
    start = max(0, shared - WORDS_BEFORE)

    def shown(value: object) -> str:
        text = shorten(" ".join(["…"] * bool(start) + str(value).split()[start:]), LONGEST_DETAIL, placeholder=" …")
        return "absent" if value is None else f'"{text}"' if isinstance(value, str) else text

    return f"{difference.name} was {shown(difference.signed)}, now {shown(difference.recomputed)}"


def _may_follow_from_absent_check(old: SignedFinding | None, new: SignedFinding | None) -> bool:
    """Such a check can have been waived by a deviation, or have made another record worse, and nothing else."""
    if old is None:
        return new is not None and new.id == "record.deviation"
    of_another_record = old.id.startswith(("calibration.current", "family.test", "audit.records"))
    return of_another_record and new is not None and old.status.rank < new.status.rank


def _add_new_checks(found: Verification, compared: Evaluation, today: Evaluation) -> None:
    def key(finding: Finding) -> tuple[str, str, str]:
        return finding.id, finding.subject, finding.status

    seen = Counter(map(key, compared.findings))
    for finding in today.findings:
        seen[key(finding)] -= 1
        if seen[key(finding)] < 0:
            found.new_findings.append(finding)
    if found.new_findings:
        found.verdict_today = today.verdict.value
        found.doubts.append(
            f"Checks that the signing release lacked give {counted(len(found.new_findings), 'finding')}, listed apart. "
            f"With them, the verdict today is {today.verdict.upper()}."
        )
