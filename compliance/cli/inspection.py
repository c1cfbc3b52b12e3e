"""What `inspect` prints."""

from compliance.channels import CHANNELS
from compliance.cli.terminal import heading, say, table
from compliance.tables.proposal import Inspection
from compliance.wording import amount, counted, listed, quoted


def print_inspection(found: Inspection) -> None:
    say(found.path, style="bold", wrap=False)
    units = f", units on line {found.units_line}" if found.units_line else ""
    say(f'{found.encoding}, separated by {found.delimiter}, decimal mark "{found.decimal}".')
    say(f"Header on line {found.header_line}{units}; {counted(found.rows, 'row')}.\n")
    rows = [
        (
            column.name,
            column.unit,
            *(
                "text" if column.problem else "-" if end is None else amount(end, "", 5)
                for end in (column.minimum, column.maximum)
            ),
            str(column.blanks or ""),
            column.channel or "",
        )
        for column in found.columns
    ]
    table(["Column", "Unit", "Lowest", "Highest", "Blanks", "Channel"], rows, numeric=[2, 3, 4])
    for column in found.columns:
        if column.problem and column.problem != "text":
            say(column.problem)
    lines = [f"{channel} = {quoted(name)}" for channel, name in found.mapping.items()]
    lines += [
        f"# {channel} = {listed(map(quoted, names), 'or')}? Choose one." for channel, names in found.questions.items()
    ]
    blocks = ["\n".join(["[columns]", *lines])] if lines else []
    if found.needs_unit:
        examples = {
            name: f" # such as {CHANNELS[name].example}" if name in CHANNELS else "" for name in found.needs_unit
        }
        blocks.append("\n".join(["[units]", *(f'{name} = "…"{example}' for name, example in examples.items())]))
    if blocks:
        heading("Proposed for the record; check each line")
        say("\n\n".join(blocks), wrap=False)
    elif any(column.channel for column in found.columns):
        say("\nThe columns that are recognised need no mapping.")
    else:
        say('\nNo column was recognised. Map each by hand, as in [columns] speed = "its name".')
