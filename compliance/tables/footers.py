"""Telling a table's data from the other rows below its header: repeated headings, remarks and summaries."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from enum import Enum, auto
from typing import Any

from compliance.base.errors import InputError
from compliance.base.wording import line_in
from compliance.tables.cells import BLANKS
from compliance.tables.headers import begins_as_a_number, is_number

AnyRow = tuple[int, list[Any]]

_STATISTIC = r"(?:average|avg|mean|median|total|sum|summe|mittelwert|count|(?:standard|std?)[. _]*dev(?:iation)?)s?"
_SUMMARY = re.compile(rf"{_STATISTIC}(?: values?)?[.:]?", re.IGNORECASE)
_BEGINS_AS_A_SUMMARY = re.compile(rf"{_STATISTIC}\b", re.IGNORECASE)
# Beside a summary these are statistics too. Alone, they may name a point.
_BESIDE_A_SUMMARY = re.compile(r"(?:min|max)(?:imum)?[.:]?|std\.?|sd|\d\d%", re.IGNORECASE)
# For whole lines of text, each after its line end. It finds every row that begins as a summary or a comment does.
MAY_BE_NO_DATA = re.compile(r"\n[ ,;|\t]*(?i:#|av|me|mit|tot|sum|count|st[ad])")
_COMMENT = re.compile(r"#(?![A-Z][A-Z0-9/]*[!?]?$|#)")
_RULE = re.compile(r"[-=_*]+")


class _RowKind(Enum):
    DATA = auto()
    REMARK = auto()
    SUMMARY = auto()
    # A summary's word in a column of words, where it may also name a step of the test.
    LABEL = auto()


class DataRows:
    """Passes on the rows of data. Any other is held back, since it is a footer only if no data follow it.

    `numeric` are the columns that are read as numbers. A row that has numbers there is left out only if it is
    plainly a summary. `blanks` are the words that stand for no reading, in lower case.
    """

    def __init__(
        self, file: str, headings: Sequence[list[str]], numeric: Collection[int], blanks: Collection[str]
    ) -> None:
        self._file = file
        self._headings = headings
        self._numeric = numeric
        self._blanks = {*BLANKS, *blanks} - {""}
        self._held: list[tuple[_RowKind, AnyRow]] = []
        self._labels: set[str] = set()
        self._previous: list[Any] = []

    def select(self, rows: Iterable[AnyRow]) -> Iterator[AnyRow]:
        """Yields the rows of data. The rows given have at least one field, and no empty ones at their ends."""
        for line, fields in rows:
            if self._held or len(fields) == 1 or not is_number(fields[0]):
                if fields in self._headings or self._is_comment(line, fields) or self._is_lead_in(fields):
                    continue
                if (kind := self._classify(line, fields)) is not _RowKind.DATA:
                    self._held.append((kind, (line, fields)))
                    continue
                yield from self.release()
            self._previous = fields
            yield line, fields

    def release(self) -> list[AnyRow]:
        """Returns the rows that were held back, now that data follow them."""
        held = self._held
        self._held = []
        for kind, (line, fields) in held:
            if kind is _RowKind.SUMMARY:
                raise self._refusal(line, fields, "is a summary, but more data follow it. Remove the row.")
            self._labels.add(str(_first_filled(fields)[1]))
        return [row for _, row in held]

    def note_row(self, fields: list[str]) -> None:
        """Takes note of a row of data that was read some other way."""
        self._previous = fields

    @property
    def footer(self) -> list[int]:
        return [line for _, (line, _) in self._held]

    def _refusal(self, line: int, fields: list[Any], problem: str) -> InputError:
        return InputError(f'{line_in(self._file, line)}: "{_first_filled(fields)[1]}" {problem}')

    def _numeric_cells(self, fields: list[Any]) -> list[Any]:
        return [fields[index] for index in self._numeric if index < len(fields) and fields[index] != ""]

    def _is_comment(self, line: int, fields: list[Any]) -> bool:
        """Whether a row is a comment. A first column that is not read may well number the points as #1 and #2."""
        if not (isinstance(fields[0], str) and _COMMENT.match(fields[0])):
            return False
        read = self._numeric_cells(fields)
        if not read or not all(map(begins_as_a_number, read)):
            return True
        if self._previous and not str(self._previous[0]).startswith("#"):
            raise self._refusal(line, fields, "could be a comment or a row of data. Remove the row, or its #.")
        return False

    def _is_lead_in(self, fields: list[Any]) -> bool:
        """Whether a row between the headings and the data is a ruled line, a title or the columns' types."""
        if self._previous or any(map(begins_as_a_number, fields)):
            return False
        lacks_types = len(self._headings) > 1 and set(self._headings[1]) != {"Text"}
        is_of_types = lacks_types and len(fields) > 1 and self._blanks.isdisjoint(map(str.lower, fields))
        return is_of_types or all(map(_RULE.fullmatch, fields)) or len(fields) == 1 < len(self._headings[0])

    def _classify(self, line: int, fields: list[Any]) -> _RowKind:
        if not self._previous:
            self._labels.add(str(_first_filled(fields)[1]))
            return _RowKind.DATA
        index, first = _first_filled(fields)
        above = self._previous[index] if index < len(self._previous) else ""
        if not isinstance(first, str) or first in self._labels:
            return _RowKind.DATA
        if _BESIDE_A_SUMMARY.fullmatch(first) and any(kind is not _RowKind.REMARK for kind, _ in self._held):
            return _RowKind.REMARK
        if is_number(first):
            is_a_stamp = len(fields) == 1 and ":" in first and ":" not in str(above)
            return _RowKind.REMARK if is_a_stamp else _RowKind.DATA
        if above != "" and not is_number(above) and _SUMMARY.fullmatch(first):
            is_repeated = any(held[index : index + 1] == [first] for _, (_, held) in self._held)
            return _RowKind.DATA if is_repeated else _RowKind.LABEL
        if _SUMMARY.fullmatch(first) or (index in self._numeric and _BEGINS_AS_A_SUMMARY.match(first)):
            return _RowKind.SUMMARY
        if self._is_remark(fields) or (index in self._numeric and _BESIDE_A_SUMMARY.fullmatch(first)):
            return _RowKind.REMARK
        if is_number(above) and _BEGINS_AS_A_SUMMARY.match(first):
            raise self._refusal(line, fields, "could be a summary or a row of data. Remove the row, or number it.")
        return _RowKind.DATA

    def _is_remark(self, fields: list[Any]) -> bool:
        if len(fields) == 1 < len(self._headings[0]):
            return True
        read = self._numeric_cells(fields)
        numbers = sum(map(begins_as_a_number, read))
        # Cells that say the same, such as "n/a", are readings that failed.
        words = {str(cell).lower() for cell in read}
        have_failed = len(read) > 1 == len(words) or not self._blanks.isdisjoint(words)
        return not have_failed and (not numbers or (numbers < len(read) and 2 * numbers < len(self._numeric)))


def _first_filled(fields: list[Any]) -> tuple[int, Any]:
    return next((index, field) for index, field in enumerate(fields) if field != "")
