"""A record that is not yet in the lab."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

from compliance.base.errors import InputError
from compliance.base.wording import listed
from compliance.evaluation.load import require_valid
from compliance.quantities.values import Source
from compliance.records.dotted_keys import dotted_name
from compliance.records.placeholders import Location, find_placeholders
from compliance.records.reading.document import Document, Mistake, entry_of, path_of

# The keys that tell one calibration from another of the same day.
SUBJECT_KEYS = (("instrument",), ("check",), ("measures",), ("full_scale",), ("method", "venturi"))


@dataclass(frozen=True)
class Draft:
    """A record's keys, as TOML values, and the files that are stored beside it. The first is its main file."""

    keys: dict[str, Any]
    files: Mapping[str, bytes] = field(repr=False)
    name: str = ""
    """What messages call it."""
    origins: Mapping[Location, Source] = field(default_factory=dict)
    """Where each key was read or typed."""
    remarks: tuple[str, ...] = ()
    """What was taken from elsewhere, or left out."""
    is_typed: bool = True
    """Whether its keys are a person's entries. Otherwise its files hold all that was measured."""
    shared: Mapping[str, Sequence[Mapping[str, Any]]] = field(default_factory=dict)
    """The files that serve other records too, and so may grow, each with the rows that are this one's."""
    optional: Collection[str] = ()
    """The files that may come later than the others, or be filled in later."""
    blank: Mapping[Location, str] = field(default_factory=dict)
    """The keys that an export should hold and does not, each with a sentence that says so."""
    given: Collection[Location] = ()
    """The keys that were given with the import."""
    path: PurePath | None = None
    """Where its main export lies."""

    def require_valid(self) -> None:
        if open_keys := list(find_placeholders(self.keys)):
            # With its date, a record gets an id.
            lacking = [dotted_name(key) for key in open_keys if key != ("id",) or ("date",) not in open_keys]
            raise InputError(
                *dict.fromkeys(self.blank[location] for location in open_keys if location in self.blank),
                f"{self.name}: no file holds {listed(lacking)}. Give each a value, like {lacking[0]}=…",
                fields=("values",),
            )
        require_valid(_DraftDocument(self.name, self.keys, origins=self.origins))

    def list_problems(self) -> list[tuple[Location, str, str]]:
        """The place of each key that is wrong or lacking, what follows its name, and a whole sentence about it."""
        document = _DraftDocument(self.name, self.keys, origins=self.origins)
        with suppress(InputError):
            require_valid(document)
        return document.problems


@dataclass
class _DraftDocument(Document):
    """Lets a mistake be told at the place where its key was read or typed."""

    origins: Mapping[Location, Source] = field(default_factory=dict)
    problems: list[tuple[Location, str, str]] = field(default_factory=list)

    def describe_mistake(self, location: Location, problem: str) -> Mistake:
        mistake = super().describe_mistake(location, problem)
        self.problems.append((location, problem, mistake.sentence))
        return mistake

    def source(self, path: Sequence[str], entry: int = 0) -> Source:
        within = (
            source
            for location, source in self.origins.items()
            if path and path_of(location)[: len(path)] == list(path) and entry_of(location) == entry
        )
        return next(within, Source(self.name))

    def label(self, path: Sequence[str]) -> str:
        return ".".join(path)

    def reword(self, problem: str) -> str:
        return problem.replace("Add it.", "Add it to the profile's [record], or give it with this import.")
