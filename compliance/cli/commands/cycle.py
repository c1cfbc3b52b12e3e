"""`compliance cycle`."""

from pathlib import Path
from typing import Annotated

import typer

from compliance.cli.options import AsJson, Force, LabFolder, input_errors


def cycle(
    record: Annotated[str, typer.Argument(metavar="MAP", help="An engine-map record, or its folder.")],
    name: Annotated[
        str, typer.Option("--cycle", metavar="NAME", help="The cycle, as a test names it: transient, C1-ramped, ...")
    ],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The CSV file to write.")],
    rate: Annotated[float, typer.Option(metavar="HZ", help="The rows for each second.")] = 1,
    mode_time: Annotated[
        int | None, typer.Option(metavar="SECONDS", help="The time of each discrete mode. By default, 600.")
    ] = None,
    lab: LabFolder = None,
    as_json: AsJson = False,
    force: Force = False,
) -> None:
    """Write the reference cycle that the cell is to play.

    The exit status is that of the map's verdict. A map that lacks evidence gives its cycle, but not one that fails.
    """
    from compliance.actions.cycle import make_cycle
    from compliance.actions.save import Destination, save_document
    from compliance.base.errors import InputError
    from compliance.cli.printing.cycle import print_cycle
    from compliance.cli.terminal import print_json, print_warnings

    with input_errors(record if as_json else None):
        if output.suffix.lower().startswith((".xls", ".ods", ".pdf")):
            raise InputError(f"A cycle is written as text. Call the file {output.stem}.csv.", fields=("output",))
        made = make_cycle(record, name, rate, mode_time, lab)
        if made.document:
            save_document(made.document, Destination(output, force))
    if as_json:
        print_json(made.to_json())
    else:
        print_cycle(made, output)
    print_warnings(made.not_entered)
    raise typer.Exit(made.evaluation.verdict.exit_status)
