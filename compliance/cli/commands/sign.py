"""`compliance sign`."""

from pathlib import Path
from typing import Annotated

import typer

from compliance.cli.options import (
    FetchRevocation,
    Force,
    InputsFolder,
    IssuerChain,
    Key,
    ReportPath,
    RevocationLists,
    Role,
    TemplatesFolder,
    TimestampUrl,
    Trust,
    TrustTimestamps,
    input_errors,
    make_password_prompt,
)


def sign(
    file: ReportPath,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The PDF with the signature added.")],
    key: Key = None,
    role: Role = None,
    timestamp: TimestampUrl = None,
    chain: IssuerChain = None,
    crl: RevocationLists = None,
    fetch_revocation: FetchRevocation = False,
    trust: Trust = None,
    trust_timestamps: TrustTimestamps = None,
    inputs: InputsFolder = None,
    templates: TemplatesFolder = None,
    force: Force = False,
) -> None:
    """Add an approver's signature to a report.

    The report is verified first. The exit status is 0 if it is signed, and 1 if it is refused for being altered,
    unsigned or different.
    """
    from compliance.actions.keys import Signing
    from compliance.actions.save import Destination, save_document
    from compliance.actions.sign import approve_report
    from compliance.actions.verify import VerifyOptions
    from compliance.cli.printing.report import print_approval
    from compliance.cli.printing.verification import print_verification

    destination = Destination(output, force)
    options = VerifyOptions(trust or (), trust_timestamps or (), inputs, templates, crl or (), fetch_revocation)
    with input_errors():
        signing = Signing(key, role, timestamp, make_password_prompt(key), chain or ())
        approval = approve_report(file, signing, options, destination)
        if approval.document:
            save_document(approval.document, destination)
    print_verification(approval.verification)
    print_approval(approval, output)
    raise typer.Exit(0 if approval.document else 1)
