"""Telling a table's data from the other rows below its header: repeated headings, remarks and summaries."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from compliance.errors import InputError
from compliance.tables.headers import count_numbers, is_number
from compliance.wording import line_in

AnyRow = tuple[int, list[Any]]

_STATISTIC = r"(?:average|avg|mean|median|total|sum|count|(?:standard|std?)[. _]*dev(?:iation)?)s?"
SUMMARY = re.compile(rf"{_STATISTIC}(?: values?)?[.:]?", re.IGNORECASE)
# For whole lines of text, each after its line end. It may match more than SUMMARY, and never less.
MAY_BE_SUMMARY = re.compile(r"\n[ ,;|\t]*(?i:av|me|tot|sum|count|st[ad])")
# These may also name a point.
_PERHAPS_SUMMARY = re.compile(r"(min|max|std|sd)(?:imum)?[.:]?", re.IGNORECASE)
_RULE = re.compile(r"[-=_*]+")


class DataRows:
    """Passes on the rows of data. A remark is held back, since it is a footer only if no data follow it."""

    def __init__(self, file: str, headings: Iterable[Sequence[str]], width: int) -> None:
        self._file = file
        self._headings = [list(fields) for fields in headings]
        self._width = width
        self._held: list[AnyRow] = []
        self._previous: list[Any] = []

    def among(self, rows: Iterable[AnyRow]) -> Iterator[AnyRow]:
        """The rows have no empty fields at their ends, and at least one field."""
        for line, fields in rows:
            first = fields[0] if fields[0] != "" else next(field for field in fields if field != "")
            if not is_number(first):
                if fields in self._headings or (first.startswith("# ") and not count_numbers(fields)):
                    continue
                if not self._previous and self._is_lead_in(fields):
                    continue
                if self._is_remark(first, fields):
                    self._held.append((line, fields))
                    continue
            if self._held:
                yield from self.released()
            self._previous = fields
            yield line, fields

    def released(self) -> list[AnyRow]:
        """The rows that were held back, now that data follow them."""
        held, self._held = self._held, []
        for line, fields in held:
            if SUMMARY.fullmatch(label := _label(fields)) and self._previous:
                raise InputError(
                    f'{line_in(self._file, line)}: "{label}" is a summary, but more data follow it. Remove the row.'
                )
        return held

    def saw(self, fields: list[str]) -> None:
        """A row of data that was read some other way."""
        self._previous = fields

    def last(self) -> list[AnyRow]:
        """At the table's end, those held back that are data after all: "max" alone may well name a point."""
        words = {match[1].lower() for _, fields in self._held if (match := _PERHAPS_SUMMARY.fullmatch(_label(fields)))}
        if len(words) != 1 or any(SUMMARY.fullmatch(_label(fields)) for _, fields in self._held):
            return []
        end = max(n for n, (_, fields) in enumerate(self._held, start=1) if _PERHAPS_SUMMARY.fullmatch(_label(fields)))
        data, self._held = self._held[:end], self._held[end:]
        return data

    @property
    def footer(self) -> list[int]:
        return [line for line, _ in self._held]

    def _is_lead_in(self, fields: list[Any]) -> bool:
        ruled = all(isinstance(field, str) and _RULE.fullmatch(field) for field in fields)
        return ruled or len(fields) == 1 < self._width

    def _is_remark(self, first: str, fields: list[Any]) -> bool:
        if len(fields) == 1 < self._width:
            return True
        if not self._previous or first == _label(self._previous):
            return False
        numbered = is_number(self._previous[0])
        if SUMMARY.fullmatch(first) or (_PERHAPS_SUMMARY.fullmatch(first) and (numbered or bool(self._held))):
            return True
        filled = [field for field in fields if field != ""]
        sparse = len(filled) * 2 < sum(field != "" for field in self._previous)
        if first.endswith(":") and len(filled) == 2:
            return True
        if count_numbers(filled):
            return sparse and numbered and fields[0] != "" and first[0].isalpha()
        # Cells that say the same, such as "n/a", are readings that failed.
        return len(set(filled)) == len(filled) and (sparse or numbered)


def _label(fields: list[Any]) -> str:
    return str(next((field for field in fields if field != ""), ""))
