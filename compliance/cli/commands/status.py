"""`compliance status`."""

from pathlib import Path
from typing import Annotated

import typer

from compliance.cli.options import AsJson, AsOf, Force, LabPath, input_errors, parse_day


def status(
    lab: LabPath,
    on: Annotated[
        str | None, typer.Option(metavar="DATE", help="The day, such as 2026-03-09. By default, today.")
    ] = None,
    procedure: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="The part whose intervals apply. By default, those of each instrument's recent tests."
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="An .html, .pdf or .xlsx file, with control charts."),
    ] = None,
    as_of: AsOf = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Show each instrument's last check and when it is due, most urgent first, and the work that is still open.

    The exit status is 0 if every check is current; 1 if one has failed, been voided or lapsed; and 3 if one is missing.
    """
    from compliance.actions.save import Destination, save_document
    from compliance.actions.status import find_status, make_status_page
    from compliance.cli.printing.status import print_status
    from compliance.cli.terminal import print_json, print_warnings

    with input_errors(lab if as_json else None):
        day, past_day = parse_day(on, "day"), parse_day(as_of, "as_of")
        if output:
            destination = Destination(output, force)
            page = make_status_page(lab, output.suffix, day, procedure, destination, past_day)
            save_document(page.document, destination)
            lab_status = page.status
        else:
            lab_status = find_status(lab, day, procedure, past_day)
    if as_json:
        print_json(lab_status.to_json(lab))
    else:
        print_status(lab_status, output, Path(lab))
    print_warnings(lab_status.not_entered)
    raise typer.Exit(lab_status.verdict.exit_status)
