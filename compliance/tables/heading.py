"""Finding the row of names, and the units that go with them, among the first rows of a table.

It goes by the file alone, so that every command and every record finds the same rows.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from compliance.channels import CHANNELS, is_unit
from compliance.records.exports import POINT_COLUMNS
from compliance.tables.headers import Column, Row, begins_as_a_number, columns_of, count_numbers, is_number
from compliance.tables.names import as_unit, endings, squeezed

ROWS_SEARCHED, ROWS_SEARCHED_FOR_UNITS = 300, 8

_CHANNELS = {squeezed(name): channel for name, channel in CHANNELS.items()}
_OWN_NAMES = {*_CHANNELS, *map(squeezed, POINT_COLUMNS)}


def could_be_names(fields: Sequence[str]) -> bool:
    return count_numbers(fields) * 2 < len(fields)


def usual_width(rows: Sequence[Row]) -> int:
    """That of the rows which hold the most numbers."""
    numbers = Counter[int]()
    for _, fields in rows:
        numbers[len(fields)] += count_numbers(fields)
    return max(numbers, key=lambda width: (numbers[width], width), default=0)


def find_header(rows: Sequence[Row]) -> int | None:
    """Its place among the rows. It names most of the columns, and of several tables it heads the longest."""
    width = usual_width(rows)
    signs = {place: _signs_of_a_header(rows, place) for place, (_, fields) in enumerate(rows) if could_be_names(fields)}
    plain_headers = {place for place, count in signs.items() if count > 1 and not count_numbers(rows[place][1])}
    numbers = max((count_numbers(fields) for _, fields in rows if len(fields) == width), default=0)

    def rank(place: int) -> tuple[int, ...]:
        fields = rows[place][1]
        names = len({field for field in fields if field and not is_number(field)})
        length = _rows_headed(rows, place, plain_headers) if place in plain_headers else 0
        numbers_below = sum(count_numbers(below) for _, below in rows[place + 1 : place + 2])
        return 2 * names > numbers, length, len(fields) >= width, signs[place], names, numbers_below

    return max(signs, key=rank, default=None)


def _signs_of_a_header(rows: Sequence[Row], place: int) -> int:
    """How many units a row has, in it or below it, and how many channels it names."""
    header = rows[place][1]
    in_it = sum(is_unit(column.header_unit) for column in columns_of(header, []) if column.header_unit)
    below = (_units_in(row, header) for row in rows[place + 1 : place + 3] if not _own_names(row[1]))
    return max([in_it, *below]) + _own_names(header)


def _own_names(fields: list[str]) -> int:
    """A word that a row repeats, as LabVIEW's "Time", describes the columns and names none."""
    names = Counter(column.name for column in columns_of(fields, []) if not is_number(column.name))
    return sum(_is_an_own_name(name) for name, count in names.items() if count == 1)


def _is_an_own_name(name: str) -> bool:
    stems = ((_CHANNELS.get(squeezed(stem)), ending) for stem, ending in endings(name))
    return squeezed(name) in _OWN_NAMES or any(channel and as_unit(ending, channel) for channel, ending in stems)


def _rows_headed(rows: Sequence[Row], place: int, headers: set[int]) -> int:
    """The rows with numbers, down to the next table. Headings that come again, as on each page, begin none."""
    count, headings = 0, []
    for below, (_, fields) in enumerate(rows[place:], start=place):
        if not count:
            headings.append(fields)
        elif below in headers and fields not in headings:
            break
        count += below not in headers and any(map(is_number, fields))
    return count


def units_row(rows: Sequence[Row], position: int) -> Row | None:
    """Below the header, perhaps after a row of descriptions; or else shortly above it."""
    header, below = rows[position][1], rows[position + 1 : position + 3]
    if len(below) == 2 and not count_numbers(below[0][1]) and _units_in(below[1], header) > _units_in(below[0], header):
        return below[1]
    if below and _is_units_row(below[0], header):
        return below[0]
    if any(column.header_unit for column in columns_of(header, [])):
        return None
    above = reversed(rows[max(0, position - ROWS_SEARCHED_FOR_UNITS) : position])
    return next((row for row in above if _units_in(row, header) >= max(2, len(header) / 2)), None)


def _units_in(row: Row, header: list[str]) -> int:
    """A row of data must never be taken for units, however little it holds. "1" is the unit of a plain number."""
    if row[1] == header or count_numbers(field for field in row[1] if field != "1"):
        return 0
    return sum(is_unit(column.row_unit) for column in columns_of(header, row[1]))


def _is_units_row(row: Row, header: list[str]) -> bool:
    if set(row[1]) <= {"-", ""} or _units_in(row, header):
        return True
    in_header = any(column.header_unit for column in columns_of(header, []))
    return row[1] != header and not any(map(begins_as_a_number, row[1])) and not in_header


def headed_columns(rows: Sequence[Row], position: int, units: list[str]) -> tuple[Column, ...]:
    """A second row of names beside the header, such as one of descriptions, gives each column another name."""
    header = rows[position][1]
    beside = (fields for _, fields in rows[max(0, position - 1) : position + 2] if fields not in (header, units))
    others = [columns_of(names, units) for names in beside if len(names) == len(header) and not count_numbers(names)]
    return tuple(
        replace(column, also_called=tuple(other[column.index] for other in others))
        for column in columns_of(header, units)
    )


def tables_above(rows: Sequence[Row], position: int) -> dict[int, tuple[Column, ...]]:
    """By their lines, the rows of names above the header that have rows of numbers of their own."""
    return {
        line: columns_of(fields, [])
        for place, (line, fields) in enumerate(rows[:position])
        if could_be_names(fields)
        and any(count_numbers(cells) * 2 >= len(fields) for _, cells in rows[place + 1 : min(place + 3, position)])
    }
