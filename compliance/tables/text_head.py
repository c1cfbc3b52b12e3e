"""What the first lines of a text table show: its delimiter, its header and its row of units."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from compliance import sizes
from compliance.decoding import END_OF_FILE
from compliance.errors import InputError
from compliance.tables import splitting
from compliance.tables.grid import no_header
from compliance.tables.headers import (
    ROWS_SEARCHED,
    Column,
    IsWanted,
    Row,
    best_header,
    columns_of,
    could_be_names,
    table_above,
    units_row,
)
from compliance.tables.splitting import DELIMITERS, SPACES, Span, split

SAMPLED_ROWS = 50


@dataclass(frozen=True)
class Head:
    columns: tuple[Column, ...]
    header_line: int
    units_line: int | None
    table_above: int | None
    delimiter: str
    text: str
    spans: tuple[Span, ...]


def head_of(file: str, stream: io.TextIOWrapper, is_wanted: IsWanted) -> Head:
    head = _first_lines(stream)
    delimiter, rows, position = _best_reading(file, head, is_wanted)
    (header_line, header), (units_line, units) = rows[position], units_row(rows, position) or (None, [])
    if len(header) > sizes.MOST_COLUMNS:
        raise sizes.too_many_columns(file)
    spans = _aligned(head, rows[position:], delimiter) if delimiter in SPACES else ()
    if delimiter in SPACES and units_line and len(units) != len(header):
        units = _placed_units(file, units_line, splitting.under(spans, head[units_line - 1], delimiter))
    above = table_above(rows, position, is_wanted)
    return Head(columns_of(header, units), header_line, units_line, above, delimiter, "\n".join(head), spans)


def _best_reading(file: str, head: Sequence[str], is_wanted: IsWanted) -> tuple[str, list[Row], int]:
    """The delimiter, the rows that it gives, and the header's place among them."""
    found = []
    for delimiter in DELIMITERS:
        if delimiter == "," or any(delimiter in line for line in head):
            rows = _head_rows(file, head, delimiter)
            if best := best_header(rows, is_wanted):
                # Single spaces also split the names that have one, and leave the header wider than its rows.
                even = delimiter not in SPACES or len(rows[best.position][1]) == best.usual_width
                rank = (best.wanted, best.fits, delimiter not in SPACES, even, best.usual_width, -best.position)
                found.append((rank, delimiter, rows, best.position))
    if not found:
        raise no_header(file, not any(map(str.strip, head)))
    return max(found, key=lambda one: one[0])[1:]


def _first_lines(stream: io.TextIOWrapper) -> list[str]:
    head, size = [], 0
    for line in islice(iter(lambda: stream.readline(2 * sizes.LONGEST_LINE), ""), ROWS_SEARCHED):
        head.append(line.removesuffix("\n").removesuffix(END_OF_FILE))
        if (size := size + len(line)) > 2 * sizes.LONGEST_LINE:
            break
    return head


def _head_rows(file: str, head: Sequence[str], delimiter: str) -> list[Row]:
    """Of the comments, only the last before the data is kept, as some programs write the header as one."""
    is_comment = [line.lstrip('" ').startswith("# ") for line in head]
    lines = [line.replace("# ", "  ", 1) if comment else line for line, comment in zip(head, is_comment, strict=True)]
    rows = list(split(file, lines, delimiter, strict=False))
    first = next((n for n, (line, _) in enumerate(rows) if not is_comment[line - 1]), len(rows))
    is_header = 0 < first < len(rows) and not could_be_names(rows[first][1])
    kept = {line for line, _ in rows[max(0, first - 2) : first]} if is_header else set()
    return [(line, fields) for line, fields in rows if line in kept or not is_comment[line - 1]]


def _aligned(head: Sequence[str], rows: Sequence[Row], delimiter: str) -> tuple[Span, ...]:
    """Where the names stand, if the table is padded and the cells of every whole row stand under theirs."""
    (header_line, header), *below = rows
    spans = splitting.spans(head[header_line - 1], delimiter)
    whole = [(head[line - 1], fields) for line, fields in below[:SAMPLED_ROWS] if len(fields) == len(header)]
    padded = any("  " in line for line, _ in whole)
    return tuple(spans) if padded and all(splitting.under(spans, line, delimiter) == f for line, f in whole) else ()


def _placed_units(file: str, line: int, units: list[str] | None) -> list[str]:
    if units is None:
        raise InputError(
            f"{file}, line {line}: spaces do not show which unit belongs to which column. Write - for a column that "
            "has none, or save the file with commas or tabs."
        )
    return units
