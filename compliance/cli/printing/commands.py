"""The command of a finding, so that it can be pasted where the user is."""

import os
from contextlib import suppress
from pathlib import Path

from compliance.cli.terminal import as_argument, say
from compliance.instruments.starting import OUTPUT_OPTION
from compliance.records.lab import LAB_FILE


def print_command(command: str, lab: Path | None, indent: int) -> None:
    """Print a command on one line, with the way from here to the lab's folder in front of its output."""
    start, _, output = command.rpartition(OUTPUT_OPTION)
    if lab is None:
        say(f"In the lab's folder, run: {command}", indent, wrap=False)
        return
    path = (lab.parent if lab.name == LAB_FILE else lab) / output
    # On Windows, no relative path leads to another drive.
    with suppress(ValueError):
        path = min(path, Path(os.path.relpath(path)), key=lambda way: len(str(way)))
    say(f"{start}{OUTPUT_OPTION}{as_argument(path.as_posix())}", indent, wrap=False)


def print_next(*arguments: object) -> None:
    """Print the command of a next step."""
    say(f"compliance {' '.join(map(as_argument, arguments))}", 2, wrap=False)
