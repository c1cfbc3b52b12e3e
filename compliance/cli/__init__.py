"""The `compliance` command. Each command imports what it needs when it runs, so that `--help` is quick."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from compliance.base.progress import announce
from compliance.cli import blank_commands, lab_commands, report_commands
from compliance.cli.options import AsJson, Force, LabFolder, RecordPath, input_errors
from compliance.cli.process import as_a_process
from compliance.cli.streams import output_errors, set_up_streams

app = typer.Typer(
    help="Checks engine emission tests and their calibrations against US EPA rules, and issues signed reports.\n\n"
    "Exit status: 0 pass, 1 fail, 2 unreadable input or wrong usage, 3 incomplete.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


class _Command(TyperCommand):
    def invoke(self, ctx: Any) -> Any:
        announce("Working")
        return super().invoke(ctx)


_command = app.command(cls=_Command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"engine-compliance {version('engine-compliance')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    pass


@_command
def check(
    records: Annotated[list[str], typer.Argument(metavar="RECORD...", help="Record files, or their folders.")],
    lab: LabFolder = None,
    as_json: AsJson = False,
    verbose: Annotated[bool, typer.Option("--verbose", "-v", help="List the checks that pass, too.")] = False,
) -> None:
    """Validate records and calculate their results."""
    from compliance.actions.check import check_records
    from compliance.cli import evaluations, terminal
    from compliance.findings import Verdict

    verdicts = []
    for checked in check_records(records, lab):
        verdicts.append(checked.evaluation.verdict)
        if as_json:
            terminal.print_json(checked.to_json())
        else:
            evaluations.print_evaluation(checked.evaluation, verbose, checked.in_doubt)
    if len(verdicts) > 1 and not as_json:
        evaluations.print_totals(verdicts)
    raise typer.Exit(min(verdicts, key=list(Verdict).index).exit_status)


for command in (
    report_commands.report,
    report_commands.verify,
    report_commands.sign,
    lab_commands.status,
    lab_commands.audit,
    *blank_commands.COMMANDS,
):
    _command(command)


@_command
def explain(
    record: RecordPath,
    name: Annotated[str, typer.Argument(metavar="NAME", help="A result (nox), a value (kh) or a finding (cvs.kv).")],
    interval: Annotated[str | None, typer.Option(metavar="N", help="Follow only this mode or point.")] = None,
    lab: LabFolder = None,
    as_json: AsJson = False,
) -> None:
    """Show how a result or a finding was reached, back to the lines of the files."""
    from dataclasses import replace

    from compliance.cli import explanations, terminal
    from compliance.evaluation.evaluator import Evaluator
    from compliance.reports import explanation
    from compliance.store.bundles import Folders

    with input_errors(record if as_json else None):
        bundle, root = Folders(lab).load(record)
        found = explanation.explain(replace(Evaluator().evaluate([bundle])[0], path=record), name, interval)
    if as_json:
        terminal.print_json(found.to_json())
    else:
        explanations.print_explanation(found, root)


@_command
def inspect(
    table: Annotated[str, typer.Argument(metavar="TABLE", help="A text table, a workbook, or an MDF or TDMS file.")],
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="Only this sheet, or this group.")] = None,
    cell: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Use this cell's mapping in lab.toml, and propose the rest of it."),
    ] = None,
    lab: LabFolder = None,
    as_json: AsJson = False,
) -> None:
    """Show how a data file is read, and propose a [columns] mapping."""
    from compliance.cli import inspection, terminal
    from compliance.store.files import read_file
    from compliance.tables.propose_mapping import inspect_table

    with input_errors(table if as_json else None):
        saved = inspection.saved_mapping(table, cell, lab) if cell else None
        found = inspect_table(table, read_file(Path(table), table), sheet, saved)
    if as_json:
        terminal.print_json(found.to_json())
    else:
        inspection.print_inspection(found, cell)


@_command
def rules(
    procedure: Annotated[
        str | None, typer.Argument(metavar="[PROCEDURE]", help="Such as part90 or part1054. By default, all.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the checks, limits and citations."""
    from compliance.cli import rulebook, terminal

    with input_errors():
        listing = rulebook.listing(procedure)
    if as_json:
        terminal.print_json(listing)
    else:
        rulebook.print_listing(listing)


@_command
def demo(
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="By default, a new folder here.")] = None,
    force: Force = False,
) -> None:
    """Try it all on a simulated lab.

    Copies the example lab to DIR, checks it, and writes signed reports.
    """
    from compliance.cli.demonstration import run_demo

    with input_errors():
        run_demo(folder, force)


def main() -> None:
    set_up_streams()
    with as_a_process(), output_errors():
        app(prog_name="compliance")
