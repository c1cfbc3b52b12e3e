"""What `inspect` prints."""

from collections.abc import Sequence
from pathlib import Path

import typer

from compliance.actions.files import shorten_path
from compliance.actions.inspect import DraftedProfile
from compliance.base.wording import counted, name_some, quoted
from compliance.cli.printing.commands import print_next
from compliance.cli.terminal import as_argument, heading, print_file, say, table
from compliance.records.lab import LAB_FILE
from compliance.records.placeholders import PLACEHOLDER
from compliance.records.profile import PROFILES_FOLDER
from compliance.tables.proposing import writing
from compliance.tables.proposing.inspection import ColumnSummary, Inspection

MOST_COLUMNS_SHOWN = 40


def print_inspection(inspection: Inspection, cell: str | None, every_column: bool, lab: Path | None = None) -> None:
    say(inspection.path, style="bold", wrap=False)
    for sentence in inspection.describe("; --sheet shows another"):
        say(sentence)
    say("")
    headers = ["Column", "Unit", "Lowest", "Highest", "Blanks", "Channel"]
    shown = inspection.columns if every_column else _choose_columns(inspection)
    if any(column.group for column in shown):
        rows = [(column.group or "", *column.row) for column in shown]
        table(["Group", *headers], rows, numeric=[3, 4, 5])
    else:
        table(headers, (column.row for column in shown), numeric=[2, 3, 4])
    if hidden := len(inspection.columns) - len(shown):
        say(f"It has {counted(hidden, 'more column')}, which --all shows.")
    for remark in inspection.remarks:
        say(remark)
    say("To import every such export, draft a profile:")
    print_next("inspect", inspection.path, "--cell", cell or "CELL", "-o", lab or "LAB")
    if lines := _propose_toml(inspection, cell):
        heading(f"Proposed for {LAB_FILE if cell else 'the record'}; check each line")
        say("\n".join(lines), wrap=False)
    elif any(column.channel for column in inspection.columns):
        say("\nThe columns that are recognised need no mapping.")
    else:
        say('\nNo column was recognised. Map each by hand, as in [columns] speed = "its name".')


def _choose_columns(inspection: Inspection) -> list[ColumnSummary]:
    """Of a wide table, the columns that are proposed and their runners-up. Of any other, all."""
    if len(inspection.columns) <= MOST_COLUMNS_SHOWN:
        return inspection.columns
    rivals = {name for offer in inspection.proposal.proposed.values() for name in offer.runners_up}
    likely = [column for column in inspection.columns if column.channel or column.name in rivals]
    return likely or inspection.columns[:MOST_COLUMNS_SHOWN]


def _propose_toml(inspection: Inspection, cell: str | None) -> list[str]:
    proposal = inspection.proposal
    reading = [f"sheet = {quoted(inspection.sheet)}"] if inspection.sheet and inspection.other_sheets else []
    if not cell and (phase := proposal.proposed.get("phase")):
        reading += writing.write_phases(phase.signal.labels)
    under = f"cells.{quoted(cell)}." if cell else ""
    return [
        *writing.table(under[:-1] or "data", [*reading, *writing.write_reading(proposal)]),
        *writing.table(f"{under}columns", list(writing.write_columns(proposal))),
        *writing.table(f"{under}units", list(writing.write_units(proposal))),
    ][1:]


def print_draft(drafted: DraftedProfile, exports: Sequence[str]) -> None:
    print_file(drafted.draft.text.encode())
    lab = shorten_path(drafted.lab) if drafted.lab else "LAB"
    arguments = map(as_argument, [*exports, "--cell", drafted.cell or "CELL", "-o", lab])
    typer.echo(f"# To save this in the lab, run: compliance inspect {' '.join(arguments)}", err=True)


def print_saved_profile(drafted: DraftedProfile, output: Path, exports: Sequence[str]) -> None:
    say(f"Wrote {output}", wrap=False)
    say(f"It is drafted from {name_some(file.name for file in drafted.draft.files)}.")
    marks = sum(line.count(PLACEHOLDER) for line in drafted.draft.text.splitlines() if not line.startswith("#"))
    say(f"Check each line, and fill in its {counted(marks, 'placeholder')}." if marks else "Check each line.")
    if drafted.lab is None or output.resolve().parent != drafted.lab.resolve() / PROFILES_FOLDER:
        say(f"A lab finds a profile only in its folder {quoted(PROFILES_FOLDER)}, so move it there.")
    say("Then import the exports:")
    lab = ["--lab", shorten_path(drafted.lab)] if drafted.lab and not Path.cwd().is_relative_to(drafted.lab) else []
    print_next("import", *exports, "--cell", drafted.cell or "CELL", *lab)
