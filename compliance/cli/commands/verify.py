"""`compliance verify`."""

from pathlib import Path
from typing import Annotated

import typer

from compliance.cli.options import (
    AsJson,
    FetchRevocation,
    InputsFolder,
    ReportPath,
    RevocationLists,
    TemplatesFolder,
    Trust,
    TrustTimestamps,
    input_errors,
)


def verify(
    file: ReportPath,
    trust: Trust = None,
    trust_timestamps: TrustTimestamps = None,
    crl: RevocationLists = None,
    fetch_revocation: FetchRevocation = False,
    inputs: InputsFolder = None,
    templates: TemplatesFolder = None,
    extract: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Restore the embedded files into this new or empty folder.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Check a report's signatures, recompute it, and confirm its pages.

    This judges the document, not the engine. The exit status is 0 if the report is intact, trusted and equal to what
    is recomputed; 1 if it is altered, unsigned or different; and 3 if it is intact, but its signer is unknown or a
    part of it could not be confirmed.
    """
    from compliance.actions.verify import VerifyOptions, verify_report
    from compliance.cli.printing.verification import print_extraction, print_verification
    from compliance.cli.terminal import print_json

    options = VerifyOptions(trust or (), trust_timestamps or (), inputs, templates, crl or (), fetch_revocation)
    with input_errors(file if as_json else None):
        verification = verify_report(file, options, extract)
    if as_json:
        print_json(verification.to_json())
    else:
        print_verification(verification)
        if extract:
            print_extraction(verification)
    raise typer.Exit(verification.exit_status)
