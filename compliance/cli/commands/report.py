"""`compliance report`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from compliance.cli.options import (
    DigestsOnly,
    FetchRevocation,
    Force,
    IssuerChain,
    Key,
    LabFolder,
    RecordPath,
    RevocationLists,
    Role,
    TimestampUrl,
    input_errors,
    make_password_prompt,
)


def report(
    record: RecordPath,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="A .pdf (signed), .html, .xlsx or .json file.")
    ],
    full: Annotated[bool, typer.Option("--full", help="Add the traces, every check and the working.")] = False,
    key: Key = None,
    role: Role = None,
    timestamp: TimestampUrl = None,
    chain: IssuerChain = None,
    crl: RevocationLists = None,
    fetch_revocation: FetchRevocation = False,
    digests_only: DigestsOnly = False,
    replaces: Annotated[
        str | None, typer.Option(metavar="FILE.pdf", help="The report that this one replaces, or its id.")
    ] = None,
    reason: Annotated[str | None, typer.Option(metavar="TEXT", help="Why that report is replaced.")] = None,
    lab: LabFolder = None,
    force: Force = False,
) -> None:
    """Write a signed PDF, a web page, a workbook or JSON.

    A failed or incomplete record gets a report too. The exit status is that of the record's verdict.
    """
    from compliance.actions.keys import Signing
    from compliance.actions.report import ReportOptions, make_report
    from compliance.actions.save import Destination, save_document
    from compliance.cli.printing.evaluation import print_evaluation
    from compliance.cli.printing.report import print_issued

    destination = Destination(output, force)
    with input_errors():
        signing = Signing(key, role, timestamp, make_password_prompt(key), chain or (), crl or (), fetch_revocation)
        options = ReportOptions(signing, digests_only, _parse_file_or_id(replaces), reason, full)
        issued = make_report(record, output.suffix, options, lab, destination)
        save_document(issued.document, destination)
    print_evaluation(issued.evaluation, verbose=False, in_doubt=issued.in_doubt, doubts=issued.doubts)
    print_issued(issued, output)
    raise typer.Exit(issued.evaluation.verdict.exit_status)


def _parse_file_or_id(typed: str | None) -> Path | str | None:
    if typed and (typed.lower().endswith(".pdf") or os.path.isfile(typed)):  # noqa: PTH113 (it never raises)
        return Path(typed)
    return typed
