"""The inputs of one evaluation, read once. Evaluation sees nothing else: not the disk, and not the clock."""

import hashlib
import posixpath
from abc import abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePath
from types import MappingProxyType

from compliance.base.errors import InputError

# Stands in for a record that cannot be opened, so that the evaluation reports it.
UNOPENED = b"cannot be opened"


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def beside(record: str, file: str) -> str:
    """Returns the name, in a bundle, of a file that a record refers to."""
    return posixpath.normpath(posixpath.join(posixpath.dirname(record), file))


def stays_inside(name: str) -> bool:
    """Whether a name from elsewhere is a plain relative one, which cannot lead out of its folder."""
    plain = all(part not in ("", ".", "..") and part.lower() != ".git" for part in name.split("/"))
    return plain and "\0" not in name and PurePath(name).parts == tuple(name.split("/")) and not PurePath(name).drive


class SettledFiles(Mapping[str, bytes]):
    """Files that are in order and cannot change, so that a bundle need not copy them."""


class IndexedFiles(SettledFiles):
    """The files of a whole lab, of which the records are known without opening the rest."""

    @abstractmethod
    def is_held(self, name: str) -> bool:
        """Whether the file is in memory, as every record and form is."""


@dataclass(frozen=True, eq=False)
class Bundle:
    """A record with every file that its evaluation needs."""

    record: str
    """The name of the record among the files."""
    files: Mapping[str, bytes]
    """The contents, by relative POSIX name."""
    lab: str | None = None
    """The name of lab.toml among the files, if the record has a lab."""
    for_uncertainty: frozenset[str] = frozenset()
    """The names of the files that only the uncertainty draws on, such as a test's repeats."""

    def __post_init__(self) -> None:
        if not isinstance(self.files, SettledFiles):
            object.__setattr__(self, "files", MappingProxyType(dict(sorted(self.files.items()))))

    def __reduce__(self) -> tuple[type["Bundle"], tuple[str, dict[str, bytes], str | None]]:
        """Lets a bundle be sent to the worker processes of an audit."""
        return Bundle, (self.record, dict(self.files), self.lab)

    @cached_property
    def digests(self) -> Mapping[str, str]:
        return {name: digest_of(content) for name, content in self.files.items()}

    def beside_record(self, file: str) -> bytes:
        """Returns the content of a file that the record refers to."""
        name = beside(self.record, file)
        if name not in self.files:
            raise InputError(
                f'{self.record}: the file "{file}" is not there, or cannot be opened. Put it beside the record, '
                "or correct its name."
            )
        return self.files[name]

    def part(self, record: str, others: Iterable[str], for_uncertainty: Iterable[str] = ()) -> "Bundle":
        """The bundle of another record in this one."""
        names = {record, self.lab or record, *others}
        more = frozenset(for_uncertainty) - names
        return Bundle(record, {name: self.files[name] for name in names | more if name in self.files}, self.lab, more)

    @property
    def essential(self) -> "Bundle":
        """Without what only the uncertainty draws on. Doubts, the history and a report's age go by this."""
        return self.part(self.record, self.files.keys() - self.for_uncertainty) if self.for_uncertainty else self
