"""What `inspect` prints."""

from collections.abc import Iterator
from pathlib import Path

from compliance.base.wording import amount, counted, line_ranges, listed, place, quoted
from compliance.cli.terminal import heading, say, table
from compliance.quantities.channels import CHANNELS
from compliance.records.exports import Export
from compliance.records.lab import LAB_FILE
from compliance.records.reading.parse import parse_lab
from compliance.store.bundles import Folders
from compliance.store.files import read_file
from compliance.tables.propose_mapping import ColumnSummary, Inspection


def saved_mapping(file: str, cell: str, lab: Path | None) -> Export:
    """Empty for a cell that has none yet."""
    folder = Folders(lab).lab_of(str(Path(file).parent))
    if folder is None:
        return Export()
    return parse_lab(LAB_FILE, read_file(folder / LAB_FILE, str(folder / LAB_FILE))).export_of(cell)


def print_inspection(found: Inspection, cell: str | None) -> None:
    say(found.path, style="bold", wrap=False)
    for sentence in _detected(found):
        say(sentence)
    say("")
    grouped = any(column.group for column in found.columns)
    rows = [(*[column.group or ""] * grouped, *_row(column)) for column in found.columns]
    names = [*["Group"] * grouped, "Column", "Unit", "Lowest", "Highest", "Blanks", "Channel"]
    table(names, rows, numeric=[n + grouped for n in (2, 3, 4)])
    for column in found.columns:
        for remark in (column.problem, column.doubt):
            if remark and remark != "text":
                say(remark)
    if blocks := list(_blocks(found, cell)):
        if not cell:
            say(f"With --cell NAME, the mapping is proposed for {LAB_FILE}, where it serves every export of that cell.")
        heading(f"Proposed for {LAB_FILE if cell else 'the record'}; check each line")
        say("\n\n".join(blocks), wrap=False)
    elif any(column.channel for column in found.columns):
        say("\nThe columns that are recognised need no mapping.")
    else:
        say('\nNo column was recognised. Map each by hand, as in [columns] speed = "its name".')


def _detected(found: Inspection) -> Iterator[str]:
    if found.encoding:
        yield f'{found.encoding}, separated by {found.delimiter}, decimal mark "{found.decimal}".'
    elif found.sheet:
        yield f"A workbook; this is sheet {quoted(found.sheet)}."
    else:
        yield f"A recording in {found.file_format}, with up to {counted(found.rows, 'sample')} of each signal."
    if found.other_sheets:
        yield f"It also has {listed(map(quoted, found.other_sheets))}; --sheet shows another."
    if found.header_line:
        units = f", units on line {found.units_line}" if found.units_line else ""
        yield f"Header on line {found.header_line}{units}; {counted(found.rows, 'row')}."
    if found.footer:
        yield f"{place('A footer', line_ranges(found.footer))}, is not read."
    for name, period in found.periods.items():
        yield f"{name if len(found.periods) > 1 else 'It'} has a row every {amount(period, 's')}."


def _row(column: ColumnSummary) -> tuple[str, ...]:
    ends = (column.minimum, column.maximum)
    shown = ("text" if column.problem else "-" if end is None else amount(end, "", 5) for end in ends)
    return column.name, column.unit, *shown, str(column.blanks or ""), column.channel or ""


def _blocks(found: Inspection, cell: str | None) -> Iterator[str]:
    of_the_file = [f"sheet = {quoted(found.sheet)}"] if found.sheet and found.other_sheets else []
    if found.sentinels:
        of_the_file.append(
            f"sentinels = [{', '.join(f'{one:g}' for one in found.sentinels)}] # if they mean no reading"
        )
    columns = [f"{channel} = {quoted(name)}" for channel, name in found.mapping.items()]
    columns += [
        f"# {channel} = {listed(map(quoted, names), 'or')}? Choose one." for channel, names in found.questions.items()
    ]
    examples = {name: f" # such as {CHANNELS[name].example}" if name in CHANNELS else "" for name in found.needs_unit}
    units = [f'{name} = "…"{example}' for name, example in examples.items()]
    lead = f"cells.{quoted(cell)}." if cell else ""
    for name, lines in ((lead[:-1] or "data", of_the_file), (f"{lead}columns", columns), (f"{lead}units", units)):
        if lines:
            yield "\n".join([f"[{name}]", *lines])
