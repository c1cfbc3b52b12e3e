"""`compliance inspect`."""

from typing import Annotated

import typer

from compliance.cli.options import AsJson, LabFolder, input_errors


def inspect(
    table: Annotated[str, typer.Argument(metavar="TABLE", help="A text table, a workbook, or an MDF or TDMS file.")],
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="Read only this sheet of a workbook, or group of a recording.")
    ] = None,
    cell: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Use this test cell's mapping in lab.toml, and propose what it lacks."),
    ] = None,
    every_column: Annotated[bool, typer.Option("--all", help="List every column of a wide table.")] = False,
    lab: LabFolder = None,
    as_json: AsJson = False,
) -> None:
    """Show how a data file is read, and propose a [columns] mapping."""
    from compliance.actions.inspect import inspect_file
    from compliance.cli.printing.inspection import print_inspection
    from compliance.cli.terminal import print_json

    with input_errors(table if as_json else None):
        inspection = inspect_file(table, sheet, cell, lab)
    if as_json:
        print_json(inspection.to_json())
    else:
        print_inspection(inspection, cell, every_column)
