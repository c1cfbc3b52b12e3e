"""What the terminal says of a report that was written or approved."""

from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from compliance.base.wording import name_some
from compliance.cli.terminal import heading, print_warnings, say

if TYPE_CHECKING:
    from compliance.actions.report import IssuedReport
    from compliance.actions.sign import Approval
    from compliance.signing.identity import Identity

MOST_NAMED = 3


def print_issued(issued: "IssuedReport", file: Path) -> None:
    doubts = set(map(str, issued.doubts))
    if remarks := [remark for remark in issued.imprint.remarks if remark not in doubts]:
        heading("The report also says")
        for remark in remarks:
            say(remark, 2, hang=2)
        say()
    print_warnings(issued.not_entered)
    _print_written(file, issued.signer)
    if file.suffix.lower() != ".json":
        say(f"Report id: {issued.imprint.id}" + ("" if issued.signer else ". This copy is not signed."))
    _print_end(issued.renew_by)
    if issued.private_inputs:
        names = name_some(issued.private_inputs, MOST_NAMED)
        say(
            f"A folder's path or your login name is in {names}, which the report embeds unchanged.",
            style="bold",
        )
        say("To keep that private, take it out (in Excel, with Inspect Document), or use --digests-only.")


def print_approval(approval: "Approval", file: Path) -> None:
    say()
    if approval.document is None:
        say("Not signed: only a report that verifies can be approved. Nothing was written.", style="bold")
        return
    _print_written(file, approval.signer)
    _print_end(approval.renew_by)
    if approval.verification.outcome.exit_status != 0:
        say("Not all of the report could be confirmed here; read the above before you pass it on.")


def _print_end(renew_by: datetime | None) -> None:
    if renew_by and renew_by < datetime.now(UTC):
        say(f"A certificate expired on {renew_by:%Y-%m-%d}, before the report was renewed.", style="bold")
        say("Not everybody will be able to verify it.")
    elif renew_by:
        say(f"The report can be verified until {renew_by:%Y-%m-%d}, when a certificate expires.", style="bold")
        say("To keep it verifiable for eight years, timestamp it before then with `compliance renew`.")


def _print_written(file: Path, signer: "Identity | None") -> None:
    if signer is None:
        say(f"Wrote {file}.", style="bold", wrap=False)
        return
    say(f"Wrote {file}, signed by {signer.signatory.name}.", style="bold", wrap=False)
    if signer.signatory.self_signed:
        say("The signature is self-signed: no authority vouches for the signer.")
    if signer.lacks_its_issuer:
        say(f"Whoever verifies the report needs the certificate of its issuer, {signer.signatory.issuer}, for --trust.")
    if signer.certificate_file:
        say(f"Its certificate is {signer.certificate_file}", wrap=False)
        say("Give that to whoever verifies the report, for --trust. To sign as the lab, use --key.")
