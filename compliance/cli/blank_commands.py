"""The commands that write a record to fill in, and the schemas that help an editor with it."""

from pathlib import Path
from typing import Annotated

import typer

from compliance.base.progress import pause
from compliance.cli.options import Force, input_errors

Kind = Annotated[
    str | None,
    typer.Argument(
        metavar="[KIND]",
        help="emission-test, instrument-calibration, cfv-calibration, pdp-calibration, ssv-calibration, propane-check, "
        "analyzer-check, maintenance, family or lab.",
    ),
]


def new(
    kind: Kind = None,
    procedure: Annotated[
        str | None, typer.Option(metavar="PART", help="By default part1054, or part1065 for an instrument's records.")
    ] = None,
    cycle: Annotated[str | None, typer.Option(metavar="NAME", help="A test's cycle, such as B or transient.")] = None,
    sampling: Annotated[str | None, typer.Option(metavar="NAME", help="A test's sampling, such as dilute.")] = None,
    check: Annotated[str | None, typer.Option(metavar="NAME", help="An analyzer check, such as leak.")] = None,
    measures: Annotated[
        str | None, typer.Option(metavar="CHANNEL", help="What the instrument measures, such as torque or co.")
    ] = None,
    cvs: Annotated[str | None, typer.Option(metavar="TYPE", help="A propane check's CVS: cfv, pdp or ssv.")] = None,
    like: Annotated[
        Path | None, typer.Option(metavar="RECORD", help="Keep this record's set-up, and clear its readings.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="PATH", help="A folder, or a .toml or .xlsx file. By default, TOML is printed."
        ),
    ] = None,
    xlsx: Annotated[
        bool, typer.Option("--xlsx", help="Write a workbook form in place of TOML; without -o, as record.xlsx.")
    ] = False,
    force: Force = False,
) -> None:
    """Write a commented record, or a workbook form, to fill in.

    With -o, its tables' headers are written beside it; a form has them on its sheets. It cannot pass until every
    placeholder is filled in or removed.
    """
    from compliance.actions.new import save_blank
    from compliance.cli import terminal
    from compliance.records.preview import INSTRUMENT_KINDS
    from compliance.scaffolds.making import make_blank
    from compliance.scaffolds.request import LAB, Wishes

    with input_errors():
        blank = make_blank(Wishes(kind, procedure, cycle, sampling, check, measures, cvs), like)
        if output is None and not xlsx:
            _print_file(blank.text())
            return
        saved = save_blank(blank, output or Path(), force, xlsx)
    for line in (*(f"Wrote {path}" for path in saved.written), *saved.kept):
        terminal.say(line, wrap=False)
    if blank.kind == LAB:
        terminal.say("Fill in each …; until then, none of this lab's records can be checked.")
        return
    rows = ", and put the rows under each table's header" if blank.sheets else ""
    terminal.say(f"Fill in each …{rows}. Then run: compliance check {terminal.as_argument(saved.record)}", wrap=False)
    if not saved.in_a_lab:
        terminal.say("No lab.toml is above it, and a test needs one to pass. `compliance new lab -o DIR` starts one.")
    elif blank.kind in INSTRUMENT_KINDS:
        terminal.say("Until it is filled in, tests that rely on its instrument may be incomplete.")


def schema(
    kind: Kind = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", help="Write it into this folder; without KIND, all of them."),
    ] = None,
    force: Force = False,
) -> None:
    """Print a record's JSON Schema, for an editor."""
    from compliance.actions.new import save_schemas
    from compliance.cli import terminal
    from compliance.scaffolds.request import known_kind
    from compliance.scaffolds.schemas import schema_text

    with input_errors():
        if output is None:
            _print_file(schema_text(known_kind(kind, "-o DIR for all")))
            return
        written = save_schemas(kind, output, force)
    for path in written:
        terminal.say(f"Wrote {path}", wrap=False)


def _print_file(text: str) -> None:
    """As UTF-8 whatever the console's encoding, which could turn a placeholder into a question mark."""
    pause()
    typer.echo(text.encode(), nl=False)


COMMANDS = (new, schema)
