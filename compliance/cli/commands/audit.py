"""`compliance audit`."""

from pathlib import Path
from typing import Annotated

import typer

from compliance.base.errors import InputError
from compliance.cli.options import (
    AsJson,
    DigestsOnly,
    FetchRevocation,
    Force,
    IssuerChain,
    Key,
    LabPath,
    RevocationLists,
    Role,
    TimestampUrl,
    input_errors,
    make_password_prompt,
    parse_day,
)


def audit(
    lab: LabPath,
    first: Annotated[str | None, typer.Option("--from", metavar="DATE", help="The first day of the period.")] = None,
    last: Annotated[str | None, typer.Option("--to", metavar="DATE", help="The last day of the period.")] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="A .pdf (signed), .html or .xlsx file, outside the lab."),
    ] = None,
    key: Key = None,
    role: Role = None,
    timestamp: TimestampUrl = None,
    chain: IssuerChain = None,
    crl: RevocationLists = None,
    fetch_revocation: FetchRevocation = False,
    digests_only: DigestsOnly = False,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="How many processes to use. By default, one for each core.")
    ] = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Recompute every record of a lab, and look for anomalies across them.

    Nothing is written into the lab. The exit status is that of the worst record; an anomaly does not change it.
    """
    from compliance.actions.audit import AuditOptions, audit_lab, make_audit_report
    from compliance.actions.save import Destination, save_document
    from compliance.cli.printing.audit import print_audit
    from compliance.cli.printing.report import print_issued
    from compliance.cli.terminal import print_json

    with input_errors(lab if as_json else None):
        on_record = print_json if as_json else None
        options = AuditOptions(parse_day(first, "first_day"), parse_day(last, "last_day"), jobs, on_record)
        if output:
            from compliance.actions.keys import Signing
            from compliance.actions.report import ReportOptions

            destination = Destination(output, force)
            signing = Signing(key, role, timestamp, make_password_prompt(key), chain or (), crl or (), fetch_revocation)
            report_options = ReportOptions(signing, digests_only)
            result, issued = make_audit_report(lab, output.suffix, options, report_options, destination)
            save_document(issued.document, destination)
        elif key or role or timestamp or chain or crl or fetch_revocation or digests_only:
            raise InputError("Only a PDF is signed. Add -o FILE.pdf, or leave out the options for signing.")
        else:
            result = audit_lab(lab, options)
    if as_json:
        print_json(result.evaluation.to_json())
    else:
        print_audit(result)
        if output:
            print_issued(issued, output)
    raise typer.Exit(result.verdict.exit_status)
