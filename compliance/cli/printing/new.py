"""What the terminal says of a new record, cell or form that was saved."""

from pathlib import Path
from typing import TYPE_CHECKING

from compliance.actions.new import NewRecord, Saved, find_lab_around
from compliance.base.wording import counted, name_some
from compliance.cli.printing.commands import print_next
from compliance.cli.terminal import as_argument, print_warnings, say, table

if TYPE_CHECKING:
    from compliance.actions.register import CellSetUp

_HISTORY = "Started the lab's history, in the hidden folder .history. Back it up with the rest of the lab."


def print_saved(record: NewRecord, saved: Saved) -> None:
    for path in saved.written:
        say(f"Wrote {path}", wrap=False)
    for sentence in saved.kept:
        say(sentence, wrap=False)
    if saved.has_new_history:
        say(_HISTORY)
    if record.is_lab:
        say("Fill in each …; until then, none of this lab's records can be checked.")
        return
    rows = ", and put the rows under each table's header" if record.has_tables else ""
    say(f"Fill in each …{rows}. Then run: compliance check {as_argument(saved.record)}", wrap=False)
    if not saved.in_a_lab:
        say("No lab.toml is above it, and a test needs one to pass. `compliance new cell` starts one.")
    elif record.is_of_an_instrument:
        say("Until it is filled in, tests that rely on its instrument may be incomplete.")


def print_cell(cell: "CellSetUp") -> None:
    changed = cell.lab
    if changed.changes:
        instruments = sum(change.path[0] == "instruments" and change.value == {} for change in changed.changes)
        say(f"Added the cell and {counted(instruments, 'instrument')} to {changed.file}", wrap=False)
        say(f"Its procedure is {cell.keys.procedure}, and its sampling is {cell.keys.sampling}.")
    if changed.is_new:
        say(_HISTORY)
    say(f"Wrote {cell.workbook}, with a sheet for each of these:", wrap=False)
    say()
    table(
        ["Instrument", "What it owes", "How often"],
        [(one.instrument, one.key.title, one.how_often) for one in cell.owed],
    )
    say()
    _print_how_to_import(cell.workbook, changed.file.parent)
    say("For its tests and maps, draft a profile from an export of each:")
    print_next("inspect", "EXPORT", "--cell", cell.name, "-o", changed.file.parent)
    if cell.unlisted:
        names = name_some(cell.unlisted)
        print_warnings([f"The lab's records also name {names}. They are incomplete until lab.toml lists those too."])
    print_warnings(changed.not_entered)


def print_lab_form(form: Path, lab: Path) -> None:
    say(f"Wrote {form}", wrap=False)
    _print_how_to_import(form, lab)


def _print_how_to_import(workbook: Path, lab: Path) -> None:
    is_found = (find_lab_around(workbook) or find_lab_around(Path()) or workbook.parent).resolve() == lab.resolve()
    named = "" if is_found else f" --lab {as_argument(lab)}"
    say(f"Fill it in. Then run: compliance import {as_argument(workbook)}{named}", wrap=False)
