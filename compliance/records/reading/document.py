"""What a record's file says before it is validated, and where in the file each key stands."""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from compliance.base.wording import quoted
from compliance.quantities.values import Source
from compliance.records.placeholders import Location, values_in


@dataclass(frozen=True)
class Mistake:
    """`line` is 0 for one of the whole file."""

    line: int
    sentence: str


@dataclass
class Document(ABC):
    """A value that could not be read is `UNREAD`, and has one of the `mistakes`. A `partial` one may lack any key."""

    name: str
    keys: dict[str, Any] = field(default_factory=dict)
    mistakes: list[Mistake] = field(default_factory=list)
    partial: bool = False

    @abstractmethod
    def source(self, path: Sequence[str], entry: int = 0) -> Source:
        """The line of a key, or else of the nearest table that holds it. `entry` counts among repeated tables."""

    @abstractmethod
    def label(self, path: Sequence[str]) -> str:
        """A key's name with that of its table."""

    @abstractmethod
    def cure(self, problem: str) -> str:
        """A problem, in words that suit this sort of file."""

    def place_of(self, location: Location) -> str:
        return str(self.source(path_of(location), entry_of(location)))

    def typed_text(self) -> str:
        return " ".join(given for _, given in values_in(self.keys) if isinstance(given, str))

    def mistake(self, location: Location, problem: str) -> Mistake:
        """`problem` follows the key's name, and so begins with a space or a colon."""
        lines = self.source(path_of(location), entry_of(location)).lines
        said = (self.label(path_of(location)) + self.cure(problem)).removeprefix(": ")
        return Mistake(lines[0][0] if lines else 0, f"{self.place_of(location)}: {said}")


def key_parts(dotted: str) -> list[str]:
    found = re.findall(r"""["']([^"']*)["']|([^.\s"'][^."']*)""", dotted)
    return [in_quotes or plain.strip() for in_quotes, plain in found]


def dotted(path: Sequence[str]) -> str:
    return ".".join(name if re.fullmatch(r"[\w…-]+", name) else quoted(name) for name in path)


def entry_of(location: Location) -> int:
    return next((part for part in location if isinstance(part, int)), 0)


def path_of(location: Location) -> list[str]:
    return [part for part in location if isinstance(part, str) and part != "[key]"]
