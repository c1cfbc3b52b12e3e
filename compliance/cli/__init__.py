"""The `compliance` command. Each command imports what it needs when it runs, so that `--help` is quick."""

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from compliance.errors import InputError

UNUSABLE_INPUT = 2

app = typer.Typer(
    help="Checks engine emission tests and their calibrations against US EPA rules, and issues signed reports.\n\n"
    "Exit status: 0 pass, 1 fail, 2 unreadable input or wrong usage, 3 incomplete.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")]
Force = Annotated[bool, typer.Option("--force", help="Replace files that exist. Inputs are never replaced.")]
LabFolder = Annotated[
    Path | None,
    typer.Option("--lab", metavar="DIR", help="The folder with lab.toml; by default the nearest above the record."),
]


@contextmanager
def _input_errors(json_path: str | None = None) -> Iterator[None]:
    """With `json_path`, the errors are printed as JSON."""
    try:
        yield
    except InputError as error:
        from compliance.cli import terminal

        if json_path is None:
            terminal.print_errors(error.sentences)
        else:
            terminal.print_json({"format": 1, "path": json_path, "errors": list(error.sentences)})
        raise typer.Exit(UNUSABLE_INPUT) from None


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


@app.command()
def check(
    records: Annotated[list[str], typer.Argument(metavar="RECORD...", help="Record files, or their folders.")],
    lab: LabFolder = None,
    as_json: AsJson = False,
    verbose: Annotated[bool, typer.Option("--verbose", "-v", help="List the checks that pass, too.")] = False,
) -> None:
    """Validate records and calculate their results."""
    from compliance.cli import evaluations, terminal
    from compliance.evaluator import evaluate_paths
    from compliance.findings import Verdict

    verdicts = []
    for evaluation in evaluate_paths(records, lab):
        verdicts.append(evaluation.verdict)
        if as_json:
            terminal.print_json(evaluation.to_json())
        else:
            evaluations.print_evaluation(evaluation, verbose)
    if len(verdicts) > 1 and not as_json:
        evaluations.print_totals(verdicts)
    raise typer.Exit(min(verdicts, key=list(Verdict).index).exit_status)


@app.command()
def report(
    record: Annotated[str, typer.Argument(metavar="RECORD", help="A record file, or its folder.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="A .pdf (signed) or .json file.")],
    key: Annotated[
        Path | None,
        typer.Option(metavar="FILE.p12", help="The signing key. Its password: COMPLIANCE_KEY_PASSWORD, or a prompt."),
    ] = None,
    lab: LabFolder = None,
    force: Force = False,
) -> None:
    """Write a signed PDF or a JSON report.

    A failed or incomplete record gets a report too. The exit status is the verdict's.
    """
    from compliance.cli import documents, evaluations
    from compliance.reports.issuing import issue_report

    def ask_password() -> str:
        return str(typer.prompt(f"Password of {key}", hide_input=True, err=True))

    with _input_errors():
        issued = issue_report(
            record, output, lab, key, force, ask_password if sys.stdin and sys.stdin.isatty() else None
        )
    evaluations.print_evaluation(issued.evaluation, verbose=False)
    documents.print_issued(issued)
    raise typer.Exit(issued.evaluation.verdict.exit_status)


@app.command()
def verify(
    file: Annotated[str, typer.Argument(metavar="FILE.pdf", help="A signed report.")],
    trust: Annotated[
        list[Path] | None,
        typer.Option(metavar="CERT.pem", help="A signer or issuer to trust; may be repeated. Default: only your own."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Check a report's signatures. Exit status: 0 intact and trusted, 1 altered or unsigned, 3 unknown signer."""
    from compliance.cli import documents, terminal
    from compliance.lab.folder import read_file
    from compliance.reports.identity import OWN_CERTIFICATE, config_folder
    from compliance.reports.verification import load_certificates, verify_signatures

    own = config_folder() / OWN_CERTIFICATE
    with _input_errors(file if as_json else None):
        trusted_files = trust or ([own] if own.exists() else [])
        trusted = [certificate for path in trusted_files for certificate in load_certificates(path)]
        verification = verify_signatures(file, read_file(Path(file), file), trusted)
    if as_json:
        terminal.print_json(verification.to_json())
    else:
        documents.print_verification(verification, trusted_files)
    raise typer.Exit(verification.outcome.exit_status)


@app.command()
def inspect(
    table: Annotated[str, typer.Argument(metavar="TABLE", help="A text table, such as a CSV export.")],
    as_json: AsJson = False,
) -> None:
    """Show how a data file is read, and propose a [columns] mapping."""
    from compliance.cli import inspection, terminal
    from compliance.lab.folder import read_file
    from compliance.tables.proposal import inspect_table

    with _input_errors(table if as_json else None):
        found = inspect_table(table, read_file(Path(table), table))
    if as_json:
        terminal.print_json(found.to_json())
    else:
        inspection.print_inspection(found)


@app.command()
def rules(
    procedure: Annotated[str | None, typer.Argument(metavar="[PROCEDURE]", help="part90 or part91.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the checks, limits and citations."""
    from compliance.cli import rulebook, terminal

    with _input_errors():
        listing = rulebook.listing(procedure)
    if as_json:
        terminal.print_json(listing)
    else:
        rulebook.print_listing(listing)


@app.command()
def demo(
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="By default, a new folder here.")] = None,
    force: Force = False,
) -> None:
    """Try it all on a simulated lab.

    Copies the example lab to DIR, checks it, and writes signed reports.
    """
    from compliance.cli.demonstration import run_demo

    with _input_errors():
        run_demo(folder, force)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A console that lacks a character must not stop the program.
            stream.reconfigure(errors="replace")
    app(prog_name="compliance")
