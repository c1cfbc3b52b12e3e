"""What the terminal says of a report's signatures."""

from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from compliance.base.wording import utc_minute
from compliance.cli.terminal import heading, say
from compliance.records.dates import parse_iso
from compliance.signing.timestamps import Timestamp
from compliance.signing.validation import Signature
from compliance.verification.outcome import Verification

if TYPE_CHECKING:
    from compliance.actions.renew import Renewal


def print_signatures(verification: Verification) -> None:
    if not verification.signatures:
        return
    heading("Signatures")
    for signature in verification.signatures:
        _print_signature(signature)
    author = verification.signatures[0]
    for timestamp in author.document_timestamps:
        say(f"The whole file was timestamped {_describe_timestamp(timestamp)}.", 2)
    for sentence in author.ignored:
        say(sentence, 2)
    end = min(parse_iso(signature.verifiable_until) for signature in verification.signatures)
    if end > datetime.now(UTC) and all(signature.trusted for signature in verification.signatures):
        say(f"To stay verifiable, the report must be renewed by {end:%Y-%m-%d}.", 2)


def print_renewal(renewal: "Renewal", file: Path) -> None:
    say()
    if renewal.until is None:
        say("Not renewed: only a report that verifies can be renewed. Nothing was written.", style="bold")
        return
    say(f"Wrote {file}, which can be verified until {renewal.until:%Y-%m-%d}.", style="bold", wrap=False)
    if renewal.until == renewal.until_before:
        say("That is no later than before. To gain time, use a server whose certificate expires later.")
    say("Keep the timestamp authority's certificate: whoever verifies the report needs it, for --trust-timestamps.")
    if renewal.verification.outcome.exit_status != 0:
        say("Not all of the report could be confirmed here; read the above before you rely on it.")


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


def _print_signature(signature: Signature) -> None:
    when = f", at {_format_time(signature.signed_at)} by their own clock" if signature.signed_at else ""
    say(f"Signed by {signature.signer}{f' as {signature.role}' if signature.role else ''}{when}.", 2)
    if signature.timestamp:
        say(f"Timestamped {_describe_timestamp(signature.timestamp)}.", 4)
    certificate = "Self-signed certificate" if signature.self_signed else f"Certificate from {signature.issuer}"
    say(f"{certificate}, SHA-256 {signature.fingerprint}", 4)
    if signature.trusted:
        say(f"Trusted through the certificate of {signature.trusted_through}.", 4)
    if signature.trusted and signature.proven_at and signature.expired:
        say("It has since expired, but was valid at the timestamp.", 4)
    if signature.revoked_at:
        after = ", after the report was signed" if signature.trusted else ""
        say(f"It, or its issuer's, was revoked on {_format_day(signature.revoked_at)}{after}.", 4)
    elif signature.revocation_checked_at:
        say(f"Its issuer had not revoked it by {_format_day(signature.revocation_checked_at)}.", 4)
    elif not signature.self_signed:
        say("Whether it was revoked is not known: there is no revocation data on it.", 4)
