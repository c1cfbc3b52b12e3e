"""One table of an export, and the lines that the profile will have on it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import PurePath

import tomlkit

from compliance.base.wording import quoted
from compliance.records.placeholders import PLACEHOLDER
from compliance.tables.proposing import writing
from compliance.tables.proposing.hints import GUESS
from compliance.tables.proposing.signals import Contents, Signal

OPEN = quoted(PLACEHOLDER)


@dataclass(frozen=True, eq=False)
class Sheet:
    """A text file, a recording, or one sheet of a workbook."""

    path: PurePath
    content: bytes = field(repr=False)
    name: str | None
    """Its name, in a workbook that has several."""
    table: Contents | None
    """None if it holds no table."""

    @property
    def signals(self) -> list[Signal]:
        return list(self.table.signals) if self.table else []

    @property
    def title(self) -> str:
        return self.name or self.path.stem

    @property
    def rows(self) -> int:
        return self.table.rows if self.table else 0

    @property
    def phase_column(self) -> Signal | None:
        """The column that could tell phases apart, even if this table has only one."""
        for signal in self.signals:
            is_named = signal.claim and signal.claim.channel == "phase"
            seems = any(match.channel == "phase" and match.points >= GUESS for match in signal.matches)
            if (is_named or seems) and 0 < len(signal.labels) <= 4:
                return signal
        return None


@dataclass
class Part:
    """One entry of a profile's `[files]`."""

    role: str
    sheet: Sheet
    about: str
    lines: list[str] = field(default_factory=list)
    tables: dict[str, list[str]] = field(default_factory=dict)
    """The lines of its own tables, such as `columns`."""
    channels: set[str] = field(default_factory=set)
    keys: set[str] = field(default_factory=set)
    """The dotted keys of the record that it gives."""

    def write(self, role: str, pattern: str, remark: str) -> Iterator[str]:
        yield from ("", *writing.comment(self.about), f"[files.{role}]")
        yield from writing.line("file", quoted(pattern), remark)
        if self.sheet.name:
            yield from writing.line("sheet", quoted(self.sheet.name))
        yield from self.lines
        for name, lines in self.tables.items():
            yield from writing.table(f"files.{role}.{name}", lines)


def inline(values: Mapping[str, object]) -> str:
    """A table on one line. A list of one is written as its value."""
    pairs = (
        f"{tomlkit.key(key).as_string()} = "
        + tomlkit.item(value[0] if isinstance(value, list) and len(value) == 1 else value).as_string()
        for key, value in values.items()
    )
    return f"{{ {', '.join(pairs)} }}"
