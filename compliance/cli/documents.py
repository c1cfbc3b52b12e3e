"""What the terminal says of a report that was written, verified or approved."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from compliance.base.wording import counted, listed, utc_minute
from compliance.cli.evaluations import print_findings
from compliance.cli.terminal import heading, headline, print_errors, say
from compliance.findings import Status
from compliance.reports.evidence.release import product_version
from compliance.verification.outcome import Appearance, Difference, Outcome, Verification

if TYPE_CHECKING:
    from compliance.actions.report import Issued
    from compliance.actions.sign import Approval
    from compliance.signing.identity import Identity
    from compliance.signing.validation import Signature

SENTENCES = {
    Outcome.INTACT: "Unchanged since it was signed, by a trusted signer; its results and pages follow from its data.",
    Outcome.UNTRUSTED: "Unchanged since it was signed, but a signer is not trusted.",
    Outcome.UNCONFIRMED: "Unchanged since it was signed, but a part could not be confirmed.",
    Outcome.DIFFERENT: "What was signed does not follow from the report's data. Do not rely on it.",
    Outcome.ALTERED: "This is not the file that was signed. Do not rely on it.",
}


def print_issued(issued: "Issued") -> None:
    _print_written(issued.file, issued.signer)
    if issued.file.suffix.lower() != ".json":
        say(f"Report id: {issued.imprint.id}" + ("" if issued.signer else ". This form is not signed."))
    if private := issued.private_inputs:
        names = listed([*private[:3], *[f"{len(private) - 3} more"] * (len(private) > 3)])
        say(f"A folder's path or your login name stands in {names}, which the report embeds unchanged.", style="bold")
        say("To keep that private, take it out (in Excel, with Inspect Document), or use --digests-only.")


def print_approval(approval: "Approval") -> None:
    say()
    if approval.signer is None:
        say("Not signed: only a report that verifies can be approved. Nothing was written.", style="bold")
        return
    _print_written(approval.file, approval.signer)
    if approval.signer.signatory.fingerprint in (one.fingerprint for one in approval.verification.signatures):
        say("The author signed with this same certificate, which `verify` points out.")
    if approval.verification.outcome is not Outcome.INTACT:
        say("Not all of the report could be confirmed here; read the above before you pass it on.")


def _print_written(file: Path, signer: "Identity | None") -> None:
    say(f"Wrote {file}" + (f", signed by {signer.signatory.name}." if signer else "."), style="bold", wrap=False)
    if signer and signer.signatory.self_signed:
        say("The signature is self-signed: no authority vouches for the signer.")
    if signer and signer.certificate_file:
        say(f"Its certificate is {signer.certificate_file}", wrap=False)
        say("Give that to whoever verifies the report, for --trust. To sign as the lab, use --key.")


def print_verification(found: Verification) -> None:
    headline(found.outcome, found.path)
    for sentence in (SENTENCES.get(found.outcome), *found.contradictions, *found.distrust, *found.doubts):
        if sentence:
            say(sentence, 2)
    if found.differences and found.evidence:
        versions = f"signed by release {found.evidence.manifest.product.version}, recomputed by {product_version()}"
        heading(f"{counted(len(found.differences), 'difference')} ({versions})")
        for difference in found.differences:
            say(_described(difference), 2, hang=2)
    _print_changes(found)
    _print_content(found)
    if found.signatures:
        heading("Signatures")
    for signature in found.signatures:
        _print_signature(signature)
    if len({signature.fingerprint for signature in found.signatures}) < len(found.signatures):
        say("The author and the approver used the same certificate.", 2)
    if found.outcome.exit_status != 1:
        say()
        say("This judges the document, not the engine. It cannot show that the data were honest before signing.")


def _print_changes(found: Verification) -> None:
    """What has changed since the release that signed."""
    if found.explained:
        heading("Numbers that this release gives otherwise")
    for reason in dict.fromkeys(one.reason for one in found.explained):
        say(reason, 2)
        for explained in (one for one in found.explained if one.reason == reason):
            say(_described(explained.difference), 4, hang=2)
    if found.changed_findings:
        heading("Findings that today's checks change")
    for change in found.changed_findings:
        then, now = ((status or "absent").upper() for status in (change.signed, change.today))
        say(f"{change.id}, {change.subject}: signed {then}, now {now}", 2, hang=2)
        if change.message:
            say(change.message, 4)
    objections = [finding for finding in found.new_findings if finding.status is not Status.PASS]
    print_findings("Findings that the signing release lacked, with today's outcome", objections)
    if passed := dict.fromkeys(finding.id for finding in found.new_findings if finding.status is Status.PASS):
        heading("New findings that pass")
        say(listed(passed), 2)


def _described(difference: Difference) -> str:
    def shown(value: float | str | None) -> str:
        if isinstance(value, float):
            return f"{value:.12g} {difference.unit}".strip()
        return "absent" if value is None else value

    return f"{difference.name}: signed {shown(difference.signed)}, now {shown(difference.recomputed)}"


def _print_content(found: Verification) -> None:
    if found.evidence is None or found.signed is None:
        return
    manifest, signed = found.evidence.manifest, found.signed
    heading(f"Report {manifest.report.id}")
    say(f"Of {signed.id} ({signed.kind}); it states the verdict {signed.verdict.upper()}.", 2)
    say(f"Issued {utc_minute(manifest.report.issued)}, by release {manifest.product.version}.", 2)
    if replaced := manifest.report.replaces:
        say(f"It replaces {replaced.id}: {replaced.reason}", 2)
    if found.recomputed:
        values = len(signed.results) + sum(len(one.results) for one in signed.intervals)
        files = counted(len(found.inputs), "file")
        compared = f"{counted(values, 'result')} and {counted(len(signed.findings), 'finding')}"
        changes = found.differences or found.explained or found.changed_findings
        equal = "not all equal" if changes else "equal as far as repeated" if found.lacks_checks else "equal"
        say(f"Recomputed by release {product_version()} from {files}: {compared}, {equal}.", 2)
        say(f"With today's checks, the verdict is {str(found.verdict_today).upper()}.", 2, "bold")
    if found.appearance is Appearance.CONFIRMED:
        say("The pages were drawn again, and are the same.", 2)


def _utc(moment: str) -> str:
    parsed = datetime.fromisoformat(moment)
    return utc_minute(parsed) if parsed.tzinfo and 1 < parsed.year < 9999 else moment


def _print_signature(signature: "Signature") -> None:
    when = f", at {_utc(signature.signed_at)} by their own clock" if signature.signed_at else ""
    say(f"Signed by {signature.signer}{f' as {signature.role}' if signature.role else ''}{when}.", 2)
    if stamp := signature.timestamp:
        standing = "" if stamp.trusted else "; that authority is not trusted, so the time is not relied on"
        say(f"Timestamped {_utc(stamp.time)} by {stamp.authority}{standing}.", 4)
    certificate = "Self-signed certificate" if signature.self_signed else f"Certificate from {signature.issuer}"
    say(f"{certificate}, SHA-256 {signature.fingerprint}", 4)
    if signature.trusted:
        say(f"Trusted through the certificate of {signature.trusted_through}.", 4)
    if signature.trusted and signature.expired:
        say("It has since expired, but was valid at the timestamp.", 4)


def print_extraction(found: Verification) -> None:
    say()
    if found.errors:
        print_errors(found.errors)
    elif found.extracted_to is None:
        say("Nothing was extracted: the file has no evidence that its signature vouches for.", style="bold")
    elif not found.has_all_inputs:
        say(f"Extracted the manifest and result, but not all the inputs, to {found.extracted_to}", 0, "bold", False)
    else:
        say(f"Restored {counted(len(found.inputs), 'input')} to {found.extracted_to}", style="bold", wrap=False)
        say(f"To repeat the calculation: compliance check {found.extracted_to}", wrap=False)
