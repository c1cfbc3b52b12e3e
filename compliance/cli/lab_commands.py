"""The commands that look at a whole lab."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from compliance.base.errors import InputError
from compliance.cli.options import AsJson, Force, input_errors
from compliance.cli.report_commands import DigestsOnly, Key, Role, TimestampUrl, password_prompt

LabPath = Annotated[str, typer.Argument(metavar="LAB", help="The folder with lab.toml.")]


def _day(option: str, typed: str | None) -> date | None:
    from compliance.records.fields import parse_when

    try:
        return None if typed is None else parse_when(typed).day
    except ValueError:
        raise InputError(f'{option}: "{typed}" is not a date. Write it like 2026-03-09.') from None


def status(
    lab: LabPath,
    on: Annotated[str | None, typer.Option(metavar="DATE", help="The day, such as 2026-03-09. Default: today.")] = None,
    procedure: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Whose intervals apply. Default: those of each instrument's recent tests."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="An .html or .pdf page, with control charts.")
    ] = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Show each instrument's last check and when it is due, most urgent first.

    Exit status: 0 all is current; 1 a check has failed, been voided or lapsed; 3 one is missing.
    """
    from compliance.cli import statuses, terminal
    from compliance.lab.status import lab_status
    from compliance.store.bundles import Folders

    with input_errors(lab if as_json else None):
        day, (bundle, root) = _day("--on", on) or date.today(), Folders().whole(lab)
        if output:
            from compliance.reports.evidence.outer_folders import Anonymized
            from compliance.reports.status_page import require_known_format, status_page
            from compliance.store.atomic_write import require_writable, write_whole

            require_known_format(output)
            require_writable(output, [root / name for name in bundle.files], force)
        found = lab_status(lab, bundle, day, procedure)
        if output:
            shown = Anonymized(bundle, root, (root / bundle.record).parent).bundle
            paged = found if shown is bundle else lab_status(lab, shown, day, procedure)
            write_whole(output, status_page(paged, output), replace=force)
    if as_json:
        terminal.print_json(found.to_json(lab))
    else:
        statuses.print_status(found, output)
    raise typer.Exit(found.verdict.exit_status)


def audit(
    lab: LabPath,
    first: Annotated[str | None, typer.Option("--from", metavar="DATE", help="The first day of the period.")] = None,
    last: Annotated[str | None, typer.Option("--to", metavar="DATE", help="Its last day.")] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="A .pdf (signed), .html or .xlsx file, outside the lab."),
    ] = None,
    key: Key = None,
    role: Role = None,
    timestamp: TimestampUrl = None,
    digests_only: DigestsOnly = False,
    jobs: Annotated[int | None, typer.Option(metavar="N", min=1, help="Processes. Default: one for each core.")] = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Recompute every record of a lab, and look for anomalies across them.

    Nothing is written into the lab. The exit status is the worst record's; an anomaly does not change it.
    """
    from compliance.cli.audits import Auditing

    with input_errors(lab if as_json else None):
        period = _day("--from", first), _day("--to", last)
        auditing = Auditing(lab, *period, jobs, as_json)
        if output:
            from compliance.actions.report import Issuing
            from compliance.signing.pades import Signing

            options = Issuing(Signing(key, role, timestamp), digests_only)
            verdict = auditing.report(output, options, force, password_prompt(key))
        elif key or role or timestamp or digests_only:
            raise InputError("Only a PDF is signed. Add -o FILE.pdf, or leave out the options for signing.")
        else:
            verdict = auditing.show()
    raise typer.Exit(verdict.exit_status)
