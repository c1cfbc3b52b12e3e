"""What a record's file says before it is validated, and where in the file each key stands."""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from compliance.base.wording import quoted
from compliance.quantities.values import Source
from compliance.records.placeholders import Location, walk_values


@dataclass(frozen=True)
class Mistake:
    """A sentence about something that is wrong in a file."""

    line: int
    """0 if it is about the whole file."""
    sentence: str


@dataclass
class Document(ABC):
    """The keys of a TOML file or a form, before they are validated."""

    name: str
    keys: dict[str, Any] = field(default_factory=dict)
    """A value that could not be read is `UNREAD`, and one of the `mistakes` is about it."""
    mistakes: list[Mistake] = field(default_factory=list)
    partial: bool = False
    """Whether so much could not be read that any key may be missing."""

    @abstractmethod
    def source(self, path: Sequence[str], entry: int = 0) -> Source:
        """The line of a key, or else of the nearest table that holds it. `entry` counts among repeated tables."""

    @abstractmethod
    def label(self, path: Sequence[str]) -> str:
        """A key's name with that of its table."""

    @abstractmethod
    def reword(self, problem: str) -> str:
        """Puts a problem in words that suit this sort of file."""

    def place_of(self, location: Location) -> str:
        return str(self.source(path_of(location), entry_of(location)))

    def typed_text(self) -> str:
        return " ".join(value for _, value in walk_values(self.keys) if isinstance(value, str))

    def describe_mistake(self, location: Location, problem: str) -> Mistake:
        """Makes a sentence of a problem, which follows the key's name and so begins with a space or a colon."""
        lines = self.source(path_of(location), entry_of(location)).lines
        sentence = (self.label(path_of(location)) + self.reword(problem)).removeprefix(": ")
        return Mistake(lines[0][0] if lines else 0, f"{self.place_of(location)}: {sentence}")


def key_parts(dotted: str) -> list[str]:
    """Splits a dotted key into its names, which may be in quotes."""
    parts = re.findall(r"""["']([^"']*)["']|([^.\s"'][^."']*)""", dotted)
    return [in_quotes or plain.strip() for in_quotes, plain in parts]


def dotted(path: Sequence[str]) -> str:
    return ".".join(name if re.fullmatch(r"[\w…-]+", name) else quoted(name) for name in path)


def entry_of(location: Location) -> int:
    """Which of several [[repeated]] tables a location is in."""
    return next((part for part in location if isinstance(part, int)), 0)


def path_of(location: Location) -> list[str]:
    """The names in a location, without its indexes."""
    return [part for part in location if isinstance(part, str) and part != "[key]"]
