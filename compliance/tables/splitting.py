"""From the lines of a text table to their fields."""

import csv
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence

from compliance.base.errors import InputError
from compliance.tables.grid import trim_row
from compliance.tables.headers import Row

# Two spaces stand for two or more, in a table whose names and cells have single ones in them.
SPACES = (" ", "  ")
DELIMITERS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", " ": "spaces", "  ": "spaces"}

_SPACED = {
    " ": re.compile(r'"([^"]*)"|(\S+(?: (?:\[[^\]]{0,60}\]|\([^)]{0,60}\)))?)'),
    "  ": re.compile(r'"([^"]*)"|(\S+(?: \S+)*)'),
}
# What is one cell, though it has a space.
_TWO_WORDS = re.compile(r"(?i)(?<!\S)(?:[\d./-]{8,10} \d+:\d\d\S*(?: [AP]M)?|\d+:\d\d\S* [AP]M|mode \d+)(?!\S)")

Span = tuple[int, int]


def split(file: str, lines: Iterable[str], delimiter: str, first: int = 1, strict: bool = True) -> Iterator[Row]:
    """Yields the rows that hold anything, without spaces around their fields or empty fields at their ends."""
    if delimiter in SPACES:
        rows: Iterable[Row] = enumerate((_split_on_spaces(line, delimiter) for line in lines), start=first)
    else:
        rows = _split_on_delimiter(file, lines, delimiter, first, strict)
    for line, fields in rows:
        if trim_row(stripped := list(map(str.strip, fields))):
            yield line, stripped


def _split_on_spaces(line: str, delimiter: str) -> list[str]:
    return [quoted or bare for quoted, bare in _SPACED[delimiter].findall(line)]


def split_keeping_pairs(line: str) -> list[str]:
    """Splits a line on single spaces, but keeps cells such as "Mode 3" or a date and time whole."""
    return _split_on_spaces(_TWO_WORDS.sub(r'"\g<0>"', line), " ")


def find_spans(line: str, delimiter: str) -> list[Span]:
    return [match.span() for match in _SPACED[delimiter].finditer(line)]


def place_under(header: Sequence[Span], line: str, delimiter: str) -> list[str] | None:
    """Places a row's fields under the header's names. Gives None unless each stands under one name of its own."""
    fields = [""] * len(header)
    starts = [left for left, _ in header]
    ends = [right for _, right in header]
    for (start, end), field in zip(find_spans(line, delimiter), _split_on_spaces(line, delimiter), strict=True):
        first, beyond = bisect_right(ends, start), bisect_left(starts, end)
        if beyond - first != 1 or fields[first]:
            return None
        fields[first] = field
    return trim_row(fields)


def _split_on_delimiter(file: str, lines: Iterable[str], delimiter: str, first: int, strict: bool) -> Iterator[Row]:
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    line = 0
    try:
        for fields in reader:
            spread = reader.line_num > line + 1
            if strict and spread and any(part.count(delimiter) > part.count("\n") > 0 for part in fields):
                raise csv.Error("a quotation mark is not closed, and swallows the rows after it")
            yield first + line, fields
            line = reader.line_num
    except csv.Error as error:
        if strict:
            raise InputError(
                f"{file}, line {first + line}: {error}. Check that the file is text and its quotes pair."
            ) from None
