"""Finding the row of names, and the units that go with them, among the first rows of a table.

It goes by the file alone, so that every command and every record finds the same rows.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from compliance.quantities.channels import CHANNELS, is_unit
from compliance.quantities.units import is_made_of_units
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
    """Its place among the rows. It names most of the columns, and of several tables it heads the largest."""
    width, numbers = usual_width(rows), [count_numbers(fields) for _, fields in rows]
    in_a_row = max((count for (_, fields), count in zip(rows, numbers, strict=True) if len(fields) == width), default=0)
    signs = {place: _signs_of_a_header(rows, place) for place, (_, fields) in enumerate(rows) if could_be_names(fields)}
    names = {place: len({field for field in rows[place][1] if field and not is_number(field)}) for place in signs}
    possible = {place for place in signs if 2 * names[place] > in_a_row}
    likely = {place for place in possible if not numbers[place]}
    certain = {place for place in likely if signs[place] > 1}

    def rank(place: int) -> tuple[int, ...]:
        size = _numbers_headed(rows, numbers, place, certain if place in certain else likely)
        fits, just_below = len(rows[place][1]) >= width, sum(numbers[place + 1 : place + 2])
        return place in possible, place in certain, size, fits, signs[place], names[place], just_below

    return max(signs, key=rank, default=None)


def _signs_of_a_header(rows: Sequence[Row], place: int) -> int:
    """How many units a row has, in it or below it, and how many channels it names."""
    header = rows[place][1]
    units = [column.header_unit for column in columns_of(header, []) if column.header_unit]
    in_it = sum(is_made_of_units(unit) or is_unit(unit) for unit in units)
    below = (_units_in(row, header) for row in rows[place + 1 : place + 3] if not _own_names(row[1]))
    return max([in_it, *below]) + _own_names(header)


def _own_names(fields: list[str]) -> int:
    """A word that a row repeats, as LabVIEW's "Time", describes the columns and names none."""
    names = Counter(column.name for column in columns_of(fields, []) if not is_number(column.name))
    return sum(_is_an_own_name(name) for name, count in names.items() if count == 1)


def _is_an_own_name(name: str) -> bool:
    stems = ((_CHANNELS.get(squeezed(stem)), ending) for stem, ending in endings(name))
    return squeezed(name) in _OWN_NAMES or any(channel and as_unit(ending, channel) for channel, ending in stems)


def _numbers_headed(rows: Sequence[Row], numbers: Sequence[int], place: int, headers: set[int]) -> int:
    """Down to the next table, and without keys that have one value each. Headings may come again, as on each page."""
    first = next((below for below in range(place + 1, len(rows)) if numbers[below]), len(rows))
    headings = [fields for _, fields in rows[place:first]]
    end = min((below for below in headers if below > first and rows[below][1] not in headings), default=len(rows))
    return sum(count for count in numbers[first:end] if count > 1)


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
