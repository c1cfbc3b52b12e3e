"""What the terminal says of a report's signatures."""

from compliance.base.wording import utc_minute
from compliance.cli.terminal import heading, say
from compliance.records.dates import parse_iso
from compliance.signing.validation import Signature
from compliance.verification.outcome import Verification


def print_signatures(verification: Verification) -> None:
    if verification.signatures:
        heading("Signatures")
    for signature in verification.signatures:
        _print_signature(signature)
    if len({signature.fingerprint for signature in verification.signatures}) < len(verification.signatures):
        say("The author and the approver used the same certificate.", 2)


def _format_time(moment: str) -> str:
    parsed = parse_iso(moment)
    return utc_minute(parsed) if parsed.tzinfo and 1 < parsed.year < 9999 else moment


def _print_signature(signature: Signature) -> None:
    when = f", at {_format_time(signature.signed_at)} by their own clock" if signature.signed_at else ""
    say(f"Signed by {signature.signer}{f' as {signature.role}' if signature.role else ''}{when}.", 2)
    if stamp := signature.timestamp:
        caveat = "" if stamp.trusted else "; that authority is not trusted, so the time is not relied on"
        say(f"Timestamped {_format_time(stamp.time)} by {stamp.authority}{caveat}.", 4)
    certificate = "Self-signed certificate" if signature.self_signed else f"Certificate from {signature.issuer}"
    say(f"{certificate}, SHA-256 {signature.fingerprint}", 4)
    if signature.trusted:
        say(f"Trusted through the certificate of {signature.trusted_through}.", 4)
    if signature.trusted and signature.expired:
        say("It has since expired, but was valid at the timestamp.", 4)
