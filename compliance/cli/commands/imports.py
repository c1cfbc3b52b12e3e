"""`compliance import`."""

from typing import Annotated

import typer

from compliance.base.errors import InputError
from compliance.base.wording import as_typed
from compliance.cli.options import AsJson, input_errors


def import_(
    exports: Annotated[list[str], typer.Argument(metavar="PATH...", help="One test's files, or folders of many.")],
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
        bool, typer.Option("--force", help="Make the records that the lab has again, by the profile as it is now.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Make records of a test cell's exports, and check them.

    The exports are copied into the lab unchanged. With several records, the exit status is that of the worst.
    """
    from compliance.actions.imports import import_exports
    from compliance.cli.printing.imports import print_imported, print_totals
    from compliance.cli.terminal import print_json, print_warnings
    from compliance.findings.finding import Verdict

    outcomes = []
    not_entered: dict[str, None] = {}
    with input_errors(exports[0] if as_json else None):
        for imported in import_exports(exports, cell, lab, _split_values(values or []), like, profile, force):
            outcomes.append((imported.outcome, imported.checked.evaluation.verdict))
            not_entered |= dict.fromkeys(imported.checked.not_entered)
            if as_json:
                print_json(imported.to_json())
            else:
                print_imported(imported)
    if len(outcomes) > 1 and not as_json:
        print_totals(outcomes)
    print_warnings(not_entered)
    raise typer.Exit(min((verdict for _, verdict in outcomes), key=list(Verdict).index).exit_status)


def _split_values(typed: list[str]) -> dict[str, str]:
    values: dict[str, str] = {}
    for pair in typed:
        key, _, value = (part.strip() for part in as_typed(pair).partition("="))
        if not (key and value) or values.setdefault(key, value) != value:
            raise InputError(
                f'"{pair}" must give a key one value. Write it like engine.hours="8 h".', fields=("values",)
            )
    return values
