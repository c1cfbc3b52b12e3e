"""`compliance schema`."""

from pathlib import Path
from typing import Annotated

import typer

from compliance.cli.options import Force, input_errors


def schema(
    kind: Annotated[
        str | None,
        typer.Argument(
            metavar="[KIND]",
            help="A kind of record, such as emission-test or lab; or result, for what `check --json` prints.",
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="DIR", help="Write it into this folder. With no KIND, write those of all records."
        ),
    ] = None,
    force: Force = False,
) -> None:
    """Print the JSON Schema of a record, for an editor, or of a result."""
    from compliance.actions.schema import make_schema, save_schemas
    from compliance.cli.terminal import print_file, say

    with input_errors():
        if output is None:
            print_file(make_schema(kind))
        else:
            for path in save_schemas(kind, output, force):
                say(f"Wrote {path}", wrap=False)
