"""What several commands share: their options, and how bad input ends them."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from compliance.base.errors import InputError

UNUSABLE_INPUT = 2

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")]
Force = Annotated[bool, typer.Option("--force", help="Replace files that exist. Inputs are never replaced.")]
RecordPath = Annotated[str, typer.Argument(metavar="RECORD", help="A record file, or its folder.")]
LabFolder = Annotated[
    Path | None,
    typer.Option("--lab", metavar="DIR", help="The folder with lab.toml; by default the nearest above the record."),
]


@contextmanager
def input_errors(json_path: str | None = None) -> Iterator[None]:
    """With `json_path`, the errors are printed as JSON."""
    try:
        yield
    except InputError as error:
        from compliance.base.wording import listed
        from compliance.cli import terminal

        flags = [f"--{field.replace('_', '-')}" for field in error.fields]
        sentences = [*error.sentences, f"See {listed(flags)}."] if flags else list(error.sentences)
        if json_path is None:
            terminal.print_errors(sentences)
        else:
            terminal.print_json({"format": 1, "path": json_path, "errors": sentences})
        raise typer.Exit(UNUSABLE_INPUT) from None
