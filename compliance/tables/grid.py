"""What every format of table offers: its columns, and the cells of those that are asked for."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from compliance.base.errors import InputError
from compliance.base.wording import line_in
from compliance.tables.cells import Cells, Sentinels
from compliance.tables.clocks import Clock
from compliance.tables.footers import DataRows
from compliance.tables.headers import Column


@dataclass(frozen=True)
class Request:
    """The columns to read, by any key. Those that are `numeric` may come as numbers at once."""

    columns: Mapping[str, Column]
    numeric: Collection[str] = ()
    decimal: str | None = None
    sentinels: Sentinels = ()


@dataclass(frozen=True)
class Body:
    """The cells that were asked for, with the line of each row."""

    lines: NDArray[np.int64]
    cells: Mapping[str, Cells]
    footer: tuple[int, ...] = ()
    """The lines after the data that were passed over."""


@dataclass(frozen=True, kw_only=True)
class Layout(ABC):
    """A table whose header has been found, and whose columns can be read."""

    file: str
    """Its name in messages."""
    format: str
    columns: tuple[Column, ...]
    header_line: int = 0
    """0 for a recording."""
    units_line: int | None = None
    tables_above: Mapping[int, tuple[Column, ...]] = field(default_factory=dict)
    """By their lines, other headers with rows of their own, which were passed over as titles."""
    part: str | None = None
    """Its sheet or group."""
    encoding: str = ""
    delimiter: str = ""

    @property
    def place(self) -> str:
        return line_in(self.file, self.header_line) if self.header_line else self.file

    @property
    def last_heading_line(self) -> int:
        return max(self.header_line, self.units_line or 0)

    def clock_of(self, column: Column) -> Clock:
        """What the file itself says of a column of times."""
        return Clock()

    def notes_on(self, column: Column) -> list[str]:
        """What was done to a column in reading it, which the report must say."""
        return []

    def rows(self) -> Iterator[tuple[int, list[Any]]]:
        """The rows below the headings, with their line numbers and without empty fields at their ends."""
        return iter(())

    def read(self, request: Request) -> Body:
        body = self._read(request)
        if not len(body.lines):
            below = f" below its header on line {self.header_line}" if self.header_line else ""
            raise InputError(f"{self.file} has no rows{below}. Fill them in, or export it again.")
        cells = {key: column.without(request.sentinels) for key, column in body.cells.items()}
        return Body(body.lines, cells, body.footer)

    @abstractmethod
    def _read(self, request: Request) -> Body: ...

    def _data_rows(self, request: Request) -> DataRows:
        headings = [[column.header for column in self.columns]]
        if self.units_line:
            headings.append(trim_row([column.row_unit for column in self.columns]))
        blanks = [sentinel.lower() for sentinel in request.sentinels if isinstance(sentinel, str)]
        return DataRows(self.file, headings, [request.columns[key].index for key in request.numeric], blanks)


def trim_row(fields: list[Any]) -> list[Any]:
    """Removes the empty fields at the end of a row, in place, and returns it."""
    while fields and fields[-1] == "":
        fields.pop()
    return fields


def no_header(file: str, is_empty: bool) -> InputError:
    problem = "is empty" if is_empty else "has no header row"
    return InputError(f"{file} {problem}. A table starts with a row of names, such as: speed [rpm],torque [N*m]")
