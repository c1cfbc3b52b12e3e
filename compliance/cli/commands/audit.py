"""`compliance audit`."""

from pathlib import Path
from typing import Annotated

import typer

from compliance.base.errors import InputError
from compliance.cli.options import (
    AsJson,
    AsOf,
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
    cell: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only this cell's tests, and their instruments' records.")
    ] = None,
    instrument: Annotated[
        str | None, typer.Option(metavar="ID", help="Only this instrument's records, and the tests that used it.")
    ] = None,
    person: Annotated[str | None, typer.Option(metavar="NAME", help="Only the records that name this person.")] = None,
    sample: Annotated[int | None, typer.Option(metavar="N", min=1, help="Only N records, drawn at random.")] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="The seed of the sample. By default a new one, which is shown.")
    ] = None,
    as_of: AsOf = None,
    reports: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="DIR", help="Signed reports and timestamps to compare with the lab's history. It may be repeated."
        ),
    ] = None,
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
    """Recompute every record of a lab, and look for anomalies across them and in its history.

    Nothing is written into the lab. The exit status is that of the worst record or finding. An anomaly makes it 3,
    until a recorded reason answers it.
    """
    from compliance.actions.audit import AuditOptions, audit_lab, make_audit_report
    from compliance.actions.save import Destination, save_document
    from compliance.cli.printing.audit import print_audit
    from compliance.cli.printing.report import print_issued
    from compliance.cli.terminal import print_json

    with input_errors(lab if as_json else None):
        on_record = print_json if as_json else None
        options = AuditOptions(
            parse_day(first, "first_day"),
            parse_day(last, "last_day"),
            jobs,
            on_record,
            cell=cell,
            instrument=instrument,
            person=person,
            sample=sample,
            seed=seed,
            as_of=parse_day(as_of, "as_of"),
            reports=reports or (),
        )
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
