"""`compliance import`."""

from typing import Annotated

import typer

from compliance.base.errors import InputError
from compliance.base.wording import as_typed
from compliance.cli.options import AsJson, input_errors

_FOR_EXPORTS = ("values", "like", "profile")


def import_(
    exports: Annotated[
        list[str], typer.Argument(metavar="PATH...", help="One test's files, folders of many, or a cell's workbook.")
    ],
    cell: Annotated[str | None, typer.Option(metavar="NAME", help="The test cell that made them.")] = None,
    lab: Annotated[
        str | None, typer.Option(metavar="DIR", help="The folder with lab.toml. By default, the lab that you are in.")
    ] = None,
    values: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help='A value that no file holds, like engine.hours="8 h". It may be repeated.',
        ),
    ] = None,
    like: Annotated[
        str | None, typer.Option(metavar="RECORD", help="Take the engine and its factors from this test or map.")
    ] = None,
    profile: Annotated[
        str | None, typer.Option(metavar="NAME", help="Use only this one of the cell's profiles.")
    ] = None,
    force: Annotated[
        bool,
        typer.Option("--force", help="Make the lab's records again, by the profile or the sheet as it is now."),
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Make records of a test cell's exports, and check them.

    The exports are copied into the lab unchanged. With several records, the exit status is that of the worst. The
    workbook of `new cell`, and the form of `new lab`, need no cell and no profile.
    """
    from compliance.actions.import_workbook import import_workbook, is_a_workbook_to_import
    from compliance.actions.imports import import_exports
    from compliance.cli.printing.imports import ImportPrinter

    named = [("--cell", cell), ("--lab", lab), ("--profile", profile), ("--like", like)]
    named += (("--set", pair) for pair in values or ())
    printer = ImportPrinter(as_json, [word for flag, value in named if value for word in (flag, value)])
    with input_errors(exports[0] if as_json else None):
        workbooks = list(filter(is_a_workbook_to_import, exports))
        others = [path for path in exports if path not in workbooks]
        if not others and (values or like or profile):
            raise InputError("These options are not for a workbook. Leave them out.", fields=_FOR_EXPORTS)
        for path in workbooks:
            printer.print_workbook(import_workbook(path, lab, force))
        if others:
            printer.print_records(import_exports(others, cell, lab, _split_values(values or []), like, profile, force))
    printer.print_totals()
    raise typer.Exit(printer.worst_verdict.exit_status)


def _split_values(typed: list[str]) -> dict[str, str]:
    values: dict[str, str] = {}
    for pair in typed:
        key, _, value = (part.strip() for part in as_typed(pair).partition("="))
        if not (key and value) or values.setdefault(key, value) != value:
            raise InputError(
                f'"{pair}" must give a key one value. Write it like engine.hours="8 h".', fields=("values",)
            )
    return values
