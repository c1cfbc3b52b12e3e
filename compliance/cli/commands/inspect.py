"""`compliance inspect`."""

from pathlib import Path
from typing import Annotated

import typer

from compliance.cli.options import AsJson, Force, LabFolder, input_errors


def inspect(
    paths: Annotated[
        list[str],
        typer.Argument(
            metavar="PATH...",
            help="A text table, a workbook, or an MDF or TDMS file. For a profile, one test's files or a folder.",
        ),
    ],
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="Read only this sheet of a workbook, or group of a recording.")
    ] = None,
    every_column: Annotated[bool, typer.Option("--all", help="List every column of a wide table.")] = False,
    cell: Annotated[
        str | None, typer.Option(metavar="NAME", help="The test cell, whose mapping or profile is to be proposed.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="PATH", help="Draft a profile, and save it in this lab, or file."),
    ] = None,
    lab: LabFolder = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Show how a data file is read and propose its [columns], or draft a cell's profile."""
    from compliance.actions.inspect import draft_profile_of, inspect_file
    from compliance.cli.printing.inspection import print_draft, print_inspection, print_saved_profile
    from compliance.cli.terminal import print_json

    is_one_table = len(paths) == 1 and not Path(paths[0]).is_dir()
    with input_errors(paths[0] if as_json else None):
        drafted = draft_profile_of(paths, cell, lab, sheet, output, force) if output or not is_one_table else None
        main = paths[0] if is_one_table or not drafted else drafted.draft.files[0]
        if as_json:
            profile = {"profile": drafted.draft.text} if drafted else {}
            print_json(inspect_file(main, sheet, cell, lab).to_json() | profile)
        elif drafted is None:
            print_inspection(inspect_file(main, sheet, cell, lab), cell, every_column, lab)
        elif drafted.saved_as:
            print_saved_profile(drafted, drafted.saved_as, paths)
        else:
            print_draft(drafted, paths)
