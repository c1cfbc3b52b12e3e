"""What the terminal says of a report that was written or verified."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from compliance.cli.terminal import headline, say
from compliance.wording import listed

if TYPE_CHECKING:
    from compliance.reports.issuing import Issued
    from compliance.reports.verification import Verification


def print_issued(issued: "Issued") -> None:
    signer = issued.signer
    say(f"Wrote {issued.file}" + (f", signed by {signer.name}." if signer else "."), style="bold", wrap=False)
    if signer and signer.self_signed:
        say("The signature is self-signed: no authority vouches for the signer.")
    if signer and signer.certificate_file:
        say(f"Its certificate is {signer.certificate_file}", wrap=False)
        say("Give that to whoever verifies the report, for --trust. To sign as the lab, use --key.")


def print_verification(verification: "Verification", trusted_files: Sequence[Path]) -> None:
    headline(verification.outcome, verification.path)
    for problem in verification.problems:
        say(problem, 2)
    for signature in verification.signatures:
        when = f", at {signature.signed_at} by their own clock" if signature.signed_at else ""
        say(f"Signed by {signature.signer}{when}.", 2)
        say(
            f"{'Self-signed certificate' if signature.self_signed else 'Certificate'}, SHA-256 {signature.fingerprint}",
            4,
        )
        if signature.trusted:
            say(f"Trusted through {listed(map(str, trusted_files), 'or')}", 4, wrap=False)
    if not verification.outcome.exit_status:
        say("The file has not changed since it was signed.", 2)
    say("This checks signatures only. It does not judge the engine, or recompute the results.", 2)
