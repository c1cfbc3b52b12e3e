"""The `compliance` command."""

from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from compliance.base.progress import announce
from compliance.cli.commands import (
    account,
    audit,
    check,
    cycle,
    demo,
    explain,
    history,
    imports,
    inspect,
    new,
    renew,
    report,
    review,
    rules,
    schema,
    serve,
    sign,
    status,
    verify,
)
from compliance.cli.process import managed_process
from compliance.cli.streams import divert_stray_output, output_errors, set_up_streams

COMMANDS = (
    serve.serve,
    check.check,
    imports.import_,
    report.report,
    verify.verify,
    sign.sign,
    renew.renew,
    status.status,
    audit.audit,
    history.history,
    review.review,
    new.new,
    cycle.cycle,
    schema.schema,
    explain.explain,
    inspect.inspect,
    rules.rules,
    account.account,
    demo.demo,
)

app = typer.Typer(
    help="Checks engine emission tests and their calibrations against US EPA rules, and issues signed reports.\n\n"
    "The exit status is 0 for a pass, 1 for a failure, 2 for unreadable input or wrong usage, and 3 if evidence is "
    "missing.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


class _Command(TyperCommand):
    def invoke(self, ctx: Any) -> Any:
        announce("Working")
        with divert_stray_output():
            return super().invoke(ctx)


for command in COMMANDS:
    app.command(command.__name__.removesuffix("_"), cls=_Command)(command)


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


def main() -> None:
    set_up_streams()
    with managed_process(), output_errors():
        app(prog_name="compliance")
