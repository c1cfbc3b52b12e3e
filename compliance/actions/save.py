"""The use case `save`: a document is written whole or not at all, and never over what it was made from."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from compliance.store.atomic_write import require_writable, write_whole


@dataclass(frozen=True)
class Document:
    """A report or a page that a use case has made."""

    content: bytes = field(repr=False)
    inputs: tuple[Path, ...] = ()
    """The files on the disk that it was made from."""


@dataclass(frozen=True)
class Destination:
    """Where a document will be saved. A use case that is told this refuses a bad place before its slow work."""

    path: Path
    force: bool = False
    """Whether a file that is there may be replaced. An input never is."""

    def require_writable(self, inputs: Iterable[Path]) -> None:
        require_writable(self.path, inputs, self.force)


def save_document(document: Document, destination: Destination) -> None:
    destination.require_writable(document.inputs)
    write_whole(destination.path, document.content, replace=destination.force)
