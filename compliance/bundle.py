"""The inputs of one evaluation, read once. Evaluation sees nothing else: not the disk, and not the clock."""

import hashlib
import posixpath
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePath
from types import MappingProxyType

from compliance.errors import InputError


def beside(record: str, file: str) -> str:
    """The name in a bundle of a file that a record refers to."""
    return posixpath.normpath(posixpath.join(posixpath.dirname(record), file))


def stays_inside(name: str) -> bool:
    """Whether a name from elsewhere is a plain relative one, which cannot lead out of its folder."""
    plain = all(part not in ("", ".", "..") and part.lower() != ".git" for part in name.split("/"))
    return plain and "\0" not in name and PurePath(name).parts == tuple(name.split("/")) and not PurePath(name).drive


@dataclass(frozen=True, eq=False)
class Bundle:
    """`files` maps relative POSIX names to bytes; `record` and `lab` are two of the names."""

    record: str
    files: Mapping[str, bytes]
    lab: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "files", MappingProxyType(dict(sorted(self.files.items()))))

    @cached_property
    def digests(self) -> Mapping[str, str]:
        return {name: hashlib.sha256(content).hexdigest() for name, content in self.files.items()}

    def beside_record(self, file: str) -> bytes:
        name = beside(self.record, file)
        if name not in self.files:
            raise InputError(
                f'{self.record}: the file "{file}" is not there, or cannot be opened. Put it beside the record, '
                "or correct its name."
            )
        return self.files[name]

    def part(self, record: str, others: Iterable[str]) -> "Bundle":
        """The bundle of another record in this one."""
        names = {record, self.lab, *others}
        return Bundle(record, {name: content for name, content in self.files.items() if name in names}, self.lab)
