"""`compliance renew`."""

from pathlib import Path
from typing import Annotated

import typer

from compliance.cli.options import (
    FetchRevocation,
    Force,
    InputsFolder,
    ReportPath,
    RevocationLists,
    TemplatesFolder,
    Trust,
    TrustTimestamps,
    input_errors,
)


def renew(
    file: ReportPath,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The renewed PDF.")],
    timestamp: Annotated[str, typer.Option(metavar="URL", help="An RFC 3161 server, to timestamp the whole report.")],
    trust: Trust = None,
    trust_timestamps: TrustTimestamps = None,
    crl: RevocationLists = None,
    fetch_revocation: FetchRevocation = False,
    inputs: InputsFolder = None,
    templates: TemplatesFolder = None,
    force: Force = False,
) -> None:
    """Timestamp a report again, before its certificates expire.

    No key is needed. The report is verified first. The exit status is 0 if it is renewed, and 1 if it is refused for
    being altered, unsigned or different.
    """
    from compliance.actions.renew import renew_report
    from compliance.actions.save import Destination, save_document
    from compliance.actions.verify import VerifyOptions
    from compliance.cli.printing.verification import print_renewal, print_verification

    destination = Destination(output, force)
    options = VerifyOptions(trust or (), trust_timestamps or (), inputs, templates, crl or (), fetch_revocation)
    with input_errors():
        renewal = renew_report(file, timestamp, options, destination)
        if renewal.document:
            save_document(renewal.document, destination)
    print_verification(renewal.verification)
    print_renewal(renewal, output)
    raise typer.Exit(0 if renewal.document else 1)
