"""`compliance history`."""

from pathlib import Path
from typing import Annotated

import typer

from compliance.base.errors import InputError
from compliance.cli.options import AsJson, input_errors

START, SAVE, RESTORE = "start", "save", "restore"


def history(
    words: Annotated[
        list[str],
        typer.Argument(
            metavar="[start|save|restore] LAB [RECORD...]",
            help="What to do, the folder with lab.toml, and the ids or paths of records.",
        ),
    ],
    reason: Annotated[str | None, typer.Option(metavar="TEXT", help="With save: why the change was made.")] = None,
    by: Annotated[
        str | None, typer.Option(metavar="NAME", help="With save: who made it. A lab that lists its people asks this.")
    ] = None,
    answer: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY", help="With save: an audit's anomaly that the reason answers. It may be repeated."),
    ] = None,
    reports: Annotated[
        list[Path] | None, typer.Option(metavar="DIR", help="With --answer: the reports that the audit was given.")
    ] = None,
    timestamp: Annotated[
        str | None, typer.Option(metavar="URL", help="An RFC 3161 server, to timestamp the history as it then stands.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show a lab's changes, or start its history, explain a change, or restore a record.

    With LAB alone, every change is shown, value by value. start gives a lab its history. save claims the changes to
    the records that are named, or else all that nobody has claimed. restore puts back the files of a record that has
    gone.
    """
    from compliance.actions import history as use_case
    from compliance.cli.printing import history as printing
    from compliance.cli.terminal import print_json

    task = words[0] if words[0] in (START, SAVE, RESTORE) else None
    lab, *records = (words[1:] if task else words) or [""]
    with input_errors(lab if as_json else None):
        _require_fitting(task, lab, records, has_options_of_save=bool(reason or by or answer or reports))
        saved, restored = None, []
        if task == START:
            shown = use_case.start_history(lab)
        elif task == SAVE:
            saved = use_case.save_reason(lab, reason or "", by, records, answer or (), reports or ())
            shown = saved.history
        else:
            restored = use_case.restore_records(lab, records) if task == RESTORE else []
            shown = use_case.read_history(lab, records)
        if not as_json:
            if saved:
                printing.print_saved(saved)
            elif task == START:
                printing.print_started(shown, lab)
            elif restored:
                printing.print_restored(restored)
            elif not timestamp:
                printing.print_history(shown, in_full=bool(records))
        token = use_case.timestamp_history(lab, timestamp) if timestamp else None
    if as_json:
        print_json(shown.to_json(lab) | ({"timestamp": str(token)} if token else {}))
    elif token:
        printing.print_timestamp(token)


def _require_fitting(task: str | None, lab: str, records: list[str], has_options_of_save: bool) -> None:
    if not lab:
        raise InputError(f"The lab is not named. Write its folder after {task}.")
    if has_options_of_save and task != SAVE:
        raise InputError(
            "--reason, --by, --answer and --reports are for `compliance history save`. Add save, or leave them out."
        )
    if task == START and records:
        raise InputError("A history is started for a whole lab. Name only its folder.")
    if task == RESTORE and not records:
        raise InputError("The record to restore is not named. Write its id after the lab's folder.")
