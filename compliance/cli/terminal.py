"""Printing. Everything goes out as plain text, so that nothing a user wrote is taken for markup."""

import json
import shlex
import subprocess
import sys
import textwrap
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import typer
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from compliance.base.progress import pause
from compliance.base.wording import printable
from compliance.cli.streams import encodable, standard_output

WIDEST = 110
# Columns whose cells are copied into records.
UNBROKEN = ("Key", "Check")
STYLES = {
    **dict.fromkeys(["pass", "intact", "current", "valid"], "bold green"),
    **dict.fromkeys(["fail", "error", "unreadable", "altered", "unsigned", "different", "foreign"], "bold red"),
    **dict.fromkeys(["failed", "voided", "overdue", "invalid"], "bold red"),
    **dict.fromkeys(["incomplete", "missing", "untrusted", "unconfirmed", "unproven"], "bold yellow"),
    **dict.fromkeys(["warn", "waived", "due"], "bold cyan"),
}


def _console(stderr: bool = False) -> Console:
    pause()
    console = Console(file=sys.stderr if stderr else standard_output(), highlight=False, markup=False, emoji=False)
    console.width = min(console.width, WIDEST) if console.is_terminal else WIDEST
    return console


def _printable(text: str) -> str:
    """The text as the terminal can show it. Stand-ins are wider than their symbols, so they go in before layout."""
    return encodable(printable(text), getattr(standard_output(), "encoding", None) or "utf-8")


def say(text: str = "", indent: int = 0, style: str = "", wrap: bool = True, hang: int = 0) -> None:
    """Print text. Lines are wrapped between words only, so that a path or a command can be copied."""
    console = _console()
    for line in _printable(text).split("\n"):
        if wrap:
            options: dict[str, Any] = {"break_long_words": False, "break_on_hyphens": False}
            line = "\n".join(
                textwrap.wrap(line, max(console.width - indent, 20), subsequent_indent=" " * hang, **options)
            )
        console.print(Text(textwrap.indent(line, " " * indent), style), soft_wrap=True)


def headline(word: str, rest: str, indent: int = 0) -> None:
    """Print a verdict or a status in its colour, and then what it is of."""
    line = Text.assemble(
        " " * indent, (word.upper(), STYLES[word]), "  ", (_printable(rest).replace("\n", " "), "bold")
    )
    _console().print(line, soft_wrap=True)


def heading(text: str) -> None:
    say()
    say(text, style="bold underline")


def as_argument(path: object) -> str:
    """The path, quoted where it must be for this system's shell."""
    return subprocess.list2cmdline([str(path)]) if sys.platform == "win32" else shlex.quote(str(path))


def width() -> int:
    return _console().width


def table(
    headers: Sequence[str],
    rows: Iterable[Sequence[str]],
    numeric: Iterable[int] = (),
    unbroken: Collection[str] = UNBROKEN,
) -> None:
    """Print a table. `numeric` has the positions of the columns of numbers; `unbroken`, the headers not to wrap."""
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=True)
    right = set(numeric)
    for position, header in enumerate(headers):
        justify: Any = "right" if position in right else "left"
        grid.add_column(Text(_printable(header)), justify=justify, overflow="fold", no_wrap=header in unbroken)
    for row in rows:
        grid.add_row(*(Text(_printable(cell), STYLES.get(cell, "")) for cell in row))
    _console().print(grid)


def print_errors(sentences: Iterable[str]) -> None:
    for sentence in sentences:
        _console(stderr=True).print(Text.assemble(("Error: ", "bold red"), _printable(sentence)), soft_wrap=True)


def print_warnings(sentences: Iterable[str]) -> None:
    for sentence in sentences:
        _console(stderr=True).print(Text.assemble(("Warning: ", "bold yellow"), _printable(sentence)), soft_wrap=True)


def print_json(content: Any) -> None:
    output = standard_output()
    if output.isatty():
        pause()
    output.write(json.dumps(content, allow_nan=False) + "\n")
    output.flush()


def print_file(content: bytes) -> None:
    """Print a file as UTF-8, whatever the console's encoding: that could turn a placeholder into a question mark."""
    pause()
    typer.echo(content, file=standard_output(), nl=False)
