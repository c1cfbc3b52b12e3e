"""`compliance rules`."""

from typing import Annotated

import typer

from compliance.cli.options import AsJson, input_errors


def rules(
    procedure: Annotated[
        str | None, typer.Argument(metavar="[PROCEDURE]", help="A part, such as part90 or part1054. By default, all.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the checks, limits and citations."""
    from compliance.actions.rules import list_rules
    from compliance.cli.printing.rules import print_rules
    from compliance.cli.terminal import print_json

    with input_errors():
        listing = list_rules(procedure)
    if as_json:
        print_json(listing)
    else:
        print_rules(listing)
