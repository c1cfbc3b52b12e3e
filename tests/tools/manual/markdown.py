"""As much of Markdown as the manual uses: tables, fenced blocks, headings, links, and blocks that are generated."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from textwrap import dedent
from typing import NamedTuple

ROOT = Path(__file__).parents[3]
PAGES = (ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")))

_FENCED = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.DOTALL | re.MULTILINE)
_HEADING = re.compile(r"^#+ (.+)$", re.MULTILINE)
_GENERATED = re.compile(r"(<!-- generated: ([\w-]+) -->\n).*?(<!-- end generated -->)", re.DOTALL)


class Block(NamedTuple):
    language: str
    text: str


def read(page: Path) -> str:
    return page.read_text(encoding="utf-8")


def prose(text: str) -> str:
    return _FENCED.sub("", text)


def blocks(text: str) -> list[Block]:
    return [Block(match[2], dedent(match[3])) for match in _FENCED.finditer(text)]


def spans(text: str) -> list[str]:
    """What stands in backticks outside the blocks."""
    return [" ".join(span.split()) for span in re.findall(r"`([^`]+)`", prose(text))]


def links(text: str) -> list[str]:
    return re.findall(r'(?:\]\(|src=")([^)"\s]+)', re.sub(r"`[^`]+`", "", prose(text)))


def anchors(text: str) -> set[str]:
    """As GitHub makes them."""
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in _HEADING.findall(prose(text))}


def generated_names(text: str) -> list[str]:
    return [match[2] for match in _GENERATED.finditer(text)]


def regenerated(text: str, writers: Mapping[str, Callable[[], str]]) -> str:
    return _GENERATED.sub(lambda match: f"{match[1]}\n{writers[match[2]]()}\n\n{match[3]}", text)


def code(*names: str) -> str:
    return ", ".join(f"`{name}`" for name in names if name)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def line(cells: Sequence[object]) -> str:
        return "| " + " | ".join(_escaped(str(cell)) for cell in cells) + " |"

    return "\n".join([line(header), "|---" * len(header) + "|", *map(line, rows)])


def _escaped(cell: str) -> str:
    """A star marks what is recalled, and must not begin emphasis; a bar must not end the cell."""
    pieces = re.split(r"(`[^`]*`)", cell)
    escaped = (piece if piece.startswith("`") else piece.replace("*", r"\*") for piece in pieces)
    return "".join(escaped).replace("|", r"\|")


def paragraphs(*parts: str) -> str:
    return "\n\n".join(part for part in parts if part)
