"""What a new record will show, before it is put into words."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import Any

from compliance.quantities.channels import CHANNELS
from compliance.scaffolds.request import Choice


@dataclass(frozen=True)
class Asked:
    """Stands for a value that the user is to fill in. Without a `unit`, its key's usual one is proposed."""

    unit: str = ""


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table that goes with the record. It stands where its file's name goes, which depends on where that is.

    `content` is that of its file. With `rows`, it can be a sheet of a form instead.
    """

    name: str
    content: bytes
    columns: str = ""
    rows: Sequence[Sequence[str | float]] = ()

    @classmethod
    def headed(cls, name: str, headers: Iterable[str]) -> "Sheet":
        row = ",".join(headers := list(headers))
        return cls(name, f"{row}\n".encode(), row, [headers])

    @classmethod
    def of_channels(cls, name: str, channels: Iterable[str]) -> "Sheet":
        return cls.headed(name, (f"{one} [{unit}]" if (unit := CHANNELS[one].example) else one for one in channels))


@dataclass
class Outline:
    """`live` has the lines that are not commented out, nested as in the record.

    The rest are by a key's dotted path. `hidden` may have wildcards. `offered` has the keys to show of a table that
    could hold a great many, and `remarks` a sentence to add to a comment.
    """

    choice: Choice
    live: dict[str, Any] = field(default_factory=dict)
    hidden: set[str] = field(default_factory=set)
    choices: dict[str, Collection[object]] = field(default_factory=dict)
    offered: dict[str, Collection[str]] = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)

    def put(self, path: str, value: object) -> None:
        *tables, name = path.split(".")
        inside = self.live
        for table in tables:
            inside = inside.setdefault(table, {})
        inside[name] = value

    def ask(self, table: str, *names: str) -> None:
        for name in names:
            self.put(f"{table}.{name}".lstrip("."), Asked())

    def hide(self, table: str, *names: str) -> None:
        self.hidden.update(f"{table}.{name}".lstrip(".") for name in names)

    def shows(self, path: str) -> bool:
        return not any(fnmatchcase(path, pattern) for pattern in self.hidden)


def sheets_in(given: object) -> list[Sheet]:
    if isinstance(given, dict | list):
        return [sheet for one in (given.values() if isinstance(given, dict) else given) for sheet in sheets_in(one)]
    return [given] if isinstance(given, Sheet) else []
