"""What the first lines of a text table show: its delimiter, its header and its row of units."""

import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from compliance.base import size_limits
from compliance.base.errors import InputError
from compliance.formats.decoding import END_OF_FILE
from compliance.tables import splitting
from compliance.tables.grid import no_header
from compliance.tables.headers import Column, Row, count_numbers
from compliance.tables.heading import (
    ROWS_SEARCHED,
    could_be_names,
    find_header,
    find_units_row,
    headed_columns,
    tables_above,
    usual_width,
)
from compliance.tables.splitting import DELIMITERS, SPACES, Span, split

SAMPLED_ROWS = 50
# Of two that split a table equally well, the first is taken: a comma may also be a decimal mark.
_SEPARATORS = ("\t", ";", "|", ",")
_NUMERAL = re.compile(r"[-+−]?(?:\d{1,3}(?:[.,]\d{3})+|\d*)[.,]?\d+(?:[eE][-+]?\d+)?%?")
_TWO_NUMERALS = re.compile(r"\d [-+]?\d+(?:[.,]\d+)?(?!\S)")
_ENCLOSED = re.compile(r'"[^"]*"|\[[^\]]{0,60}\]|\([^)]{0,60}\)')


@dataclass(frozen=True)
class Head:
    """What the first lines of a text table show. The fields are those of `TextLayout`."""

    columns: tuple[Column, ...]
    header_line: int
    units_line: int | None
    tables_above: Mapping[int, tuple[Column, ...]]
    delimiter: str
    text: str
    spans: tuple[Span, ...]


@dataclass(frozen=True)
class _Split:
    """The first rows, as one delimiter splits them."""

    file: str
    head: Sequence[str]
    delimiter: str

    @cached_property
    def rows(self) -> list[Row]:
        return _split_head(self.file, self.head, self.delimiter)

    @cached_property
    def numbers(self) -> list[int]:
        return [count_numbers(fields) for _, fields in self.rows]

    @cached_property
    def position(self) -> int | None:
        return find_header(self.rows, self.numbers)

    @property
    def header(self) -> Row:
        return (0, []) if self.position is None else self.rows[self.position]

    @cached_property
    def width(self) -> int:
        return usual_width(self.rows, self.numbers)

    @property
    def fits(self) -> bool:
        return len(self.header[1]) >= self.width > 1 and sum(map(bool, self.header[1])) > 1

    @cached_property
    def numerals(self) -> tuple[int, int]:
        """How much of the text is left as whole numbers: in rows with several, as titles seldom are, and in all."""
        numerals = [list(filter(_NUMERAL.fullmatch, fields)) for _, fields in self.rows if len(fields) > 1]
        return sum(len("".join(row)) for row in numerals if len(row) > 1), sum(len("".join(row)) for row in numerals)


def read_head(file: str, stream: io.TextIOWrapper) -> Head:
    head = _read_first_lines(stream)
    chosen = _choose_split(file, head)
    delimiter = chosen.delimiter
    rows = chosen.rows
    position = chosen.position
    if position is None:
        raise no_header(file, not any(map(str.strip, head)))
    header_line, header = rows[position]
    units_line, units = find_units_row(rows, position) or (None, [])
    if len(header) > size_limits.MOST_COLUMNS:
        raise size_limits.too_many_columns(file)
    spans = _find_aligned_spans(head, rows[position:], delimiter) if delimiter in SPACES else ()
    if delimiter in SPACES and units_line and len(units) != len(header):
        units = _require_placed_units(file, units_line, splitting.place_under(spans, head[units_line - 1], delimiter))
    columns = headed_columns(rows, position, units)
    above = tables_above(rows, position)
    return Head(columns, header_line, units_line, above, delimiter, "\n".join(head), spans)


def _choose_split(file: str, head: Sequence[str]) -> _Split:
    """Chooses the delimiter that leaves the numbers whole. A header with a separator is never split on spaces."""
    present = [mark for mark in _SEPARATORS if any(mark in line for line in head)] or [","]
    separated, *rivals = (_Split(file, head, mark) for mark in present)
    if rivals:
        separated = max(separated, *rivals, key=lambda candidate: (candidate.fits, candidate.numerals))
    single, padded = (_Split(file, head, spaces) for spaces in SPACES)
    if not any(single.numerals) or (single.numerals, False) < (separated.numerals, separated.fits):
        return separated
    spaced = max(padded, single, key=_rank_of_spaces)
    line = spaced.header[0]
    if not line or (separated.fits and separated.header[0] >= line):
        return separated
    names = _ENCLOSED.sub("", head[line - 1]).strip()
    mark = next((mark for mark in _SEPARATORS if mark in names), None)
    if mark and separated.width < 2:
        raise InputError(
            f"{file}, line {line}: the header has a {DELIMITERS[mark]}, but spaces separate the rows below it. Use one "
            "separator throughout."
        )
    return separated if mark else spaced


def _rank_of_spaces(candidate: _Split) -> tuple[bool, ...]:
    """Ranks a split on spaces. Single ones also cut names, and several may leave two numbers in one cell."""
    line, header = candidate.header
    cells = (
        cell for below, fields in candidate.rows if below > line and len(fields) == candidate.width for cell in fields
    )
    return (
        candidate.width > 1,
        candidate.fits,
        len(header) == candidate.width,
        not any(map(_TWO_NUMERALS.search, cells)),
    )


def _read_first_lines(stream: io.TextIOWrapper) -> list[str]:
    head = []
    size = 0
    for line in islice(iter(lambda: stream.readline(2 * size_limits.LONGEST_LINE), ""), ROWS_SEARCHED):
        head.append(line.removesuffix("\n").removesuffix(END_OF_FILE))
        if (size := size + len(line)) > 2 * size_limits.LONGEST_LINE:
            break
    return head


def _split_head(file: str, head: Sequence[str], delimiter: str) -> list[Row]:
    """Splits the first lines. Comments are left out, but for the last before the data, which may be the header."""
    is_comment = [line.lstrip('" ').startswith("# ") for line in head]
    lines = [line.replace("# ", "  ", 1) if comment else line for line, comment in zip(head, is_comment, strict=True)]
    rows = list(split(file, lines, delimiter, strict=False))
    first = next((position for position, (line, _) in enumerate(rows) if not is_comment[line - 1]), len(rows))
    is_header = 0 < first < len(rows) and not could_be_names(rows[first][1])
    kept = {line for line, _ in rows[max(0, first - 2) : first]} if is_header else set()
    return [(line, fields) for line, fields in rows if line in kept or not is_comment[line - 1]]


def _find_aligned_spans(head: Sequence[str], rows: Sequence[Row], delimiter: str) -> tuple[Span, ...]:
    """Where the names stand, if the table is padded and the cells of every whole row stand under theirs."""
    (header_line, header), *below = rows
    spans = splitting.find_spans(head[header_line - 1], delimiter)
    whole = [(head[line - 1], fields) for line, fields in below[:SAMPLED_ROWS] if len(fields) == len(header)]
    padded = any("  " in line for line, _ in whole)
    return (
        tuple(spans)
        if padded and all(splitting.place_under(spans, line, delimiter) == fields for line, fields in whole)
        else ()
    )


def _require_placed_units(file: str, line: int, units: list[str] | None) -> list[str]:
    if units is None:
        raise InputError(
            f"{file}, line {line}: spaces do not show which unit belongs to which column. Write - for a column that "
            "has none, or save the file with commas or tabs."
        )
    return units
