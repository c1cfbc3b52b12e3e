"""What is told of a verification, in the terminal and in the browser alike."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime

from compliance.base.wording import counted, listed, utc_minute
from compliance.evaluation.family.application import fold_items
from compliance.findings import Finding, Status
from compliance.records.dates import parse_iso
from compliance.reports.evidence.release import product_version
from compliance.signing.timestamps import Timestamp
from compliance.signing.validation import Signature
from compliance.verification.outcome import Appearance, Change, Compared, Difference, Outcome, Verification
from compliance.verification.verifying import MOST_NAMES_SHOWN

SENTENCES = {
    Outcome.INTACT: "Unchanged since it was signed, by a trusted signer; its results and pages follow from its data.",
    Outcome.UNTRUSTED: "Unchanged since it was signed, but a signer is not trusted.",
    Outcome.UNCONFIRMED: "Unchanged since it was signed, but a part could not be confirmed.",
    Outcome.DIFFERENT: "What was signed does not follow from the report's data. Do not rely on it.",
    Outcome.ALTERED: "This is not the file that was signed. Do not rely on it.",
}
OTHER_FILES = (
    "The report is unchanged since it was signed, and nothing false was found in it. The folder differs from it."
)
PAGES_SENTENCES = {
    Compared.ALL_TEXT: "All the text on its pages follows from its data, and can be seen.",
    Compared.FINDINGS: "Its pages show its verdict, results and findings. Their other text was not compared.",
    Compared.RESULTS: "Its pages show its verdict and results. The rest of them is in a layout of their own.",
}
CAUTION = "This judges the document, not the engine. It cannot show that the data were honest before signing."


@dataclass(frozen=True)
class Statement:
    text: str
    details: tuple[str, ...] = ()
    is_stressed: bool = False


@dataclass(frozen=True)
class Passage:
    title: str
    statements: tuple[Statement, ...] = ()
    findings: tuple[Finding, ...] = ()
    is_a_list: bool = False


@dataclass(frozen=True)
class Account:
    """It holds none of the report's files, and so is small enough to keep."""

    path: str
    outcome: Outcome
    sentences: tuple[str, ...]
    """What the outcome means, and then each problem."""
    fields: tuple[str, ...]
    """As in `Verification.fields`."""
    passages: tuple[Passage, ...]

    @property
    def caution(self) -> str:
        return CAUTION if self.outcome.exit_status != 1 else ""


def give_account(verification: Verification) -> Account:
    is_only_the_folder = verification.changed_inputs and not verification.is_false
    lead = OTHER_FILES if is_only_the_folder else SENTENCES.get(verification.outcome)
    return Account(
        verification.path,
        verification.outcome,
        tuple(filter(None, (lead, *verification.problems))),
        tuple(dict.fromkeys(verification.fields)),
        tuple(passage for passage in _list_passages(verification) if passage.statements or passage.findings),
    )


def _list_passages(verification: Verification) -> Iterator[Passage]:
    manifest = verification.evidence.manifest if verification.evidence else None
    if manifest:
        versions = f"signed by release {manifest.product.version}, recomputed by {product_version()}"
        differences = tuple(Statement(_describe_difference(one)) for one in verification.differences)
        yield Passage(f"{counted(len(differences), 'difference')} ({versions})", differences, is_a_list=True)
    if len(verification.changed_inputs) > MOST_NAMES_SHOWN:
        names = (Statement(changed.name.removeprefix("SHA-256 of ")) for changed in verification.changed_inputs)
        yield Passage("Files in the folder that are not those signed", tuple(names))
    yield Passage("Numbers that this release gives otherwise", tuple(_describe_explained(verification)))
    yield Passage("Findings that today's checks change", tuple(_describe_changes(verification)), is_a_list=True)
    new = verification.new_findings
    objections = tuple(replace(one, basis=(), suites=()) for one in fold_items(new) if one.status is not Status.PASS)
    yield Passage("Findings that the signing release lacked, with today's outcome", findings=objections)
    if passed := dict.fromkeys(finding.id for finding in new if finding.status is Status.PASS):
        yield Passage("New findings that pass", (Statement(listed(passed)),))
    if manifest:
        yield Passage(f"Report {manifest.report.id}", tuple(_describe_content(verification)))
    if verification.signatures:
        yield Passage("Signatures", tuple(_describe_signatures(verification.signatures)))


def _describe_explained(verification: Verification) -> Iterator[Statement]:
    for reason in dict.fromkeys(explained.reason for explained in verification.explained):
        differences = (one.difference for one in verification.explained if one.reason == reason)
        yield Statement(reason, tuple(map(_describe_difference, differences)))


def _describe_changes(verification: Verification) -> Iterator[Statement]:
    for change in verification.changed_findings:
        if change.change is not Change.WORDING:
            then, now = ((status or "absent").upper() for status in (change.signed, change.today))
            how = f"signed {then}, now {now}" if change.change is Change.STATUS else f"still {now}, with other numbers"
            yield Statement(f"{change.id}, {change.subject}: {how}", (change.message,) if change.message else ())
    if reworded := [change.id for change in verification.changed_findings if change.change is Change.WORDING]:
        yield Statement(f"Worded otherwise, with the same status and numbers: {listed(dict.fromkeys(reworded))}.")


def _describe_difference(difference: Difference) -> str:
    def show(value: float | str | None) -> str:
        if isinstance(value, float):
            return f"{value:.12g} {difference.unit}".strip()
        return "absent" if value is None else value

    return f"{difference.name}: signed {show(difference.signed)}, now {show(difference.recomputed)}"


def _describe_content(verification: Verification) -> Iterator[Statement]:
    if verification.evidence is None or verification.signed is None:
        return
    manifest, signed = verification.evidence.manifest, verification.signed
    yield Statement(f"Of {signed.id} ({signed.kind}); it states the verdict {signed.verdict.upper()}.")
    yield Statement(f"Issued {utc_minute(manifest.report.issued)}, by release {manifest.product.version}.")
    if replaced := manifest.report.replaces:
        yield Statement(f"It replaces {replaced.id}: {replaced.reason}")
    if verification.recomputed:
        values = len(signed.results) + sum(len(interval.results) for interval in signed.intervals)
        files = counted(len(verification.inputs), "file")
        with_budget = sum(bool(value.uncertainty) for value in signed.results.values())
        results = f"{counted(values, 'result')} ({with_budget or 'none'} with an uncertainty)"
        compared = f"{results} and {counted(len(signed.findings), 'finding')}"
        if verification.differences or verification.explained:
            equal = "not all equal"
        elif verification.changed_findings:
            equal = "equal but for the findings above"
        elif verification.lacks_checks:
            equal = "equal as far as repeated"
        else:
            equal = "equal"
        yield Statement(f"Recomputed by release {product_version()} from {files}: {compared}, {equal}.")
        verdict = str(verification.verdict_today).upper()
        yield Statement(f"With today's checks, the verdict is {verdict}.", is_stressed=True)
    if manifest.audit and manifest.audit.inquiry.findings:
        yield Statement(
            "Its findings on the lab's history are taken as they were signed. To repeat them, audit the lab."
        )
    if stated := (*manifest.report.remarks, *manifest.report.reviews):
        yield Statement("It also states this of its lab, which its data cannot confirm:", stated)
    if verification.appearance is Appearance.CONFIRMED and verification.pages_compared:
        yield Statement(PAGES_SENTENCES[verification.pages_compared])


def _describe_signatures(signatures: tuple[Signature, ...]) -> Iterator[Statement]:
    for signature in signatures:
        role = f" as {signature.role}" if signature.role else ""
        when = f", at {_format_time(signature.signed_at)} by their own clock" if signature.signed_at else ""
        yield Statement(f"Signed by {signature.signer}{role}{when}.", tuple(_describe_certificate(signature)))
    for timestamp in signatures[0].document_timestamps:
        yield Statement(f"The whole file was timestamped {_describe_timestamp(timestamp)}.")
    yield from map(Statement, signatures[0].ignored)
    end = min(parse_iso(signature.verifiable_until) for signature in signatures)
    if end > datetime.now(UTC) and all(signature.trusted for signature in signatures):
        yield Statement(f"To stay verifiable, the report must be renewed by {end:%Y-%m-%d}.")


def _describe_certificate(signature: Signature) -> Iterator[str]:
    if signature.timestamp:
        yield f"Timestamped {_describe_timestamp(signature.timestamp)}."
    certificate = "Self-signed certificate" if signature.self_signed else f"Certificate from {signature.issuer}"
    yield f"{certificate}, SHA-256 {signature.fingerprint}"
    if signature.trusted:
        yield f"Trusted through the certificate of {signature.trusted_through}."
    if signature.trusted and signature.proven_at and signature.expired:
        yield "It has since expired, but was valid at the timestamp."
    if signature.revoked_at:
        after = ", after the report was signed" if signature.trusted else ""
        yield f"It, or its issuer's, was revoked on {_format_day(signature.revoked_at)}{after}."
    elif signature.revocation_checked_at:
        yield f"Its issuer had not revoked it by {_format_day(signature.revocation_checked_at)}."
    elif not signature.self_signed:
        yield "Whether it was revoked is not known: there is no revocation data on it."


def _format_day(moment: str) -> str:
    return moment.partition("T")[0]


def _format_time(moment: str) -> str:
    parsed = parse_iso(moment)
    return utc_minute(parsed) if parsed.tzinfo and 1 < parsed.year < 9999 else moment


def _describe_timestamp(timestamp: Timestamp) -> str:
    stated = f"{_format_time(timestamp.time)} by {timestamp.authority}"
    if timestamp.trusted and timestamp.expired:
        return f"{stated}; that authority's certificate has expired, and counts only because you named it"
    if timestamp.trusted:
        return stated
    fault = "was revoked" if timestamp.revoked else "has expired" if timestamp.expired else "is not trusted"
    return f"{stated}; that authority's certificate {fault}, so the time is not relied on"
