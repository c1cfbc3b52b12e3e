"""What a new record will show, before it is written as TOML or as a form."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import Any

from compliance.quantities.channels import CHANNELS
from compliance.scaffolds.conventions import Keys
from compliance.scaffolds.request import Choice


@dataclass(frozen=True)
class Asked:
    """Stands for a value that the user is to fill in. Without a `unit`, its key's usual one is proposed."""

    unit: str = ""


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table that goes with a new record. In an outline, it stands in the place of its file's name."""

    name: str
    content: bytes
    """The content of its file."""
    columns: str = ""
    """Its header line, to show where no file is written."""
    rows: Sequence[Sequence[str | float]] = ()
    """Its cells, if it can be a sheet of a form."""

    @classmethod
    def with_headers(cls, name: str, units: dict[str, str]) -> "Sheet":
        """An empty table with a column for each name in `units`."""
        headers = [f"{column} [{unit}]" if unit else column for column, unit in units.items()]
        line = ",".join(headers)
        return cls(name, f"{line}\n".encode(), line, [headers])

    @classmethod
    def of_channels(cls, name: str, channels: Iterable[str]) -> "Sheet":
        return cls.with_headers(name, {channel: CHANNELS[channel].example for channel in channels})


@dataclass
class Outline:
    """How a new record departs from its model, which by itself asks for the required keys and offers all others."""

    choice: Choice
    live: dict[str, Any] = field(default_factory=dict)
    """The keys that are not commented out, nested as in the record."""
    hidden: set[str] = field(default_factory=set)
    """The dotted keys that are not offered. They may have wildcards."""
    choices: dict[str, Collection[object]] = field(default_factory=dict)
    """By dotted key, the values that the part allows."""
    offered: dict[str, Collection[str]] = field(default_factory=dict)
    """By dotted table, the keys to show of the great many that it could hold."""
    descriptions: dict[str, str] = field(default_factory=dict)
    """By dotted key, what an offered key is, where its name does not tell."""
    remarks: dict[str, str] = field(default_factory=dict)
    """By dotted key, a sentence to add to its description."""

    def put(self, path: str, value: object) -> None:
        *tables, name = path.split(".")
        inside = self.live
        for table in tables:
            inside = inside.setdefault(table, {})
        inside[name] = value

    def ask(self, *names: str, table: str = "") -> None:
        for name in names:
            self.put(f"{table}.{name}" if table else name, Asked())

    def hide(self, *names: str, table: str = "") -> None:
        self.hidden.update(f"{table}.{name}" if table else name for name in names)

    def apply(self, keys: Keys) -> None:
        self.ask(*keys.ask)
        self.hide(*keys.hide)

    def shows(self, path: str) -> bool:
        return not any(fnmatchcase(path, pattern) for pattern in self.hidden)


def sheets_in(value: object) -> list[Sheet]:
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list):
        return [sheet for member in value for sheet in sheets_in(member)]
    return [value] if isinstance(value, Sheet) else []
