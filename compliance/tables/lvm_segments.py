"""The headers and rows of a LabVIEW measurement file (.lvm).

The file has a header, and then segments of rows. Either each segment has a header too, or only the first.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import TextIO

import numpy as np

from compliance.base.errors import InputError
from compliance.formats.decoding import END_OF_FILE
from compliance.tables.headers import Row, begins_as_a_number
from compliance.tables.splitting import split

X_VALUE, COMMENT, UNITS = "X_Value", "Comment", "Y_Unit_Label"
_BEGINNING = re.compile(r'\s*"?LabVIEW Measurement\b.*?^"?(?:Separator|Writer_Version)"? *([\t,;|])', re.DOTALL | re.M)
_LOOKED_AT = 1000
_ESCAPE = re.compile(r"\\(09|0A|0D|2C|5C)", re.IGNORECASE)
# LabVIEW's calendar begins in 1904, and a signal with no time stamp has that date.
_FIRST_YEAR = 1904


@dataclass(frozen=True, eq=False)
class Segment:
    """What the headers say of some rows. A signal's values stand in its own column of each header row."""

    line: int
    """That of the names."""
    names: list[str]
    tags: Mapping[str, Row]

    def tag(self, name: str, column: int = 1) -> str:
        _, fields = self.tags.get(name, (0, []))
        return fields[column] if column < len(fields) else ""

    def number(self, name: str, column: int) -> float:
        return parse_number(self.tag(name, column))

    def start(self, column: int) -> datetime | None:
        """The local time of a signal's first sample."""
        with suppress(ValueError):
            moment = datetime.fromisoformat(f"{self.tag('Date', column).replace('/', '-')} {self.tag('Time', column)}")
            return moment.replace(tzinfo=None) if moment.year > _FIRST_YEAR else None
        return None

    def is_untimed(self, column: int) -> bool:
        """Whether a signal's Delta_X is just the 1 that LabVIEW writes for numbers that come with no timing."""
        is_plain = self.number("Samples", column) == 1 or self.tag("Date", column).startswith(("1903", "1904"))
        return is_plain and self.number("Delta_X", column) == 1

    @cached_property
    def signals(self) -> list[int]:
        return [column for column, name in enumerate(self.names) if name not in (X_VALUE, COMMENT)]

    @cached_property
    def lead(self) -> int:
        """The signal whose times the rows have: the first of those with the most samples."""
        return max(self.signals, key=lambda column: np.nan_to_num(self.number("Samples", column)), default=0)


def parse_number(text: str) -> float:
    """NaN if the text is none. LabVIEW never marks thousands."""
    with suppress(ValueError):
        return float(text.replace(",", "."))
    return np.nan


def find_separator(text: TextIO) -> str | None:
    """The separator, if the text is that of a LabVIEW measurement file."""
    return match[1] if (match := _BEGINNING.match(text.read(_LOOKED_AT))) else None


def read_rows(file: str, lines: Iterable[str], separator: str, footer: list[int]) -> Iterator[tuple[Segment, Row]]:
    """Yields each row of data with its segment. The lines of any other rows at the end are added to `footer`."""
    segment = None
    header: dict[str, Row] = {}
    rows = split(file, (text.rstrip(f"\n\0{END_OF_FILE}") for text in lines), separator)
    for line, fields in _skip_special_blocks(rows):
        if fields[0] == X_VALUE:
            if header or not segment or fields != segment.names:
                # A later header need not repeat all that the first said.
                segment = Segment(line, _unescape(fields), {**(segment.tags if segment else {}), **header})
            header = {}
        elif fields[0] and not begins_as_a_number(fields[0]):
            header[fields[0]] = line, _unescape(fields)
        elif segment and not header:
            yield segment, (line, fields)
        elif segment or "***End_of_Header***" in header:
            raise InputError(
                f"{file}, line {line}: no row of names, beginning with {X_VALUE}, stands between this row and the "
                "text above it. Remove that text, or export the file again."
            )
    footer += sorted(line for line, _ in header.values())


def _skip_special_blocks(rows: Iterator[Row]) -> Iterator[Row]:
    for row in rows:
        if row[1][0] == "***Start_Special***":
            next((line for line, fields in rows if fields[0] == "***End_Special***"), None)
        else:
            yield row


def _unescape(fields: list[str]) -> list[str]:
    return [_ESCAPE.sub(lambda match: chr(int(match[1], 16)), field) for field in fields]
