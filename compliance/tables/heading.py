"""Finding the row of names, and the units that go with them, among the first rows of a table.

It goes by the file alone, so that every command and every record finds the same rows.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from compliance.quantities.channels import CHANNELS, is_unit
from compliance.quantities.units import is_made_of_units
from compliance.records.exports import POINT_COLUMNS
from compliance.tables.headers import Column, Row, begins_as_a_number, count_numbers, is_number, parse_columns
from compliance.tables.names import as_unit, endings, squeezed

ROWS_SEARCHED = 300
ROWS_SEARCHED_FOR_UNITS = 8

_CHANNELS = {squeezed(name): channel for name, channel in CHANNELS.items()}
_KNOWN_NAMES = {*_CHANNELS, *map(squeezed, POINT_COLUMNS)}


def could_be_names(fields: Sequence[str]) -> bool:
    return count_numbers(fields) * 2 < len(fields)


def usual_width(rows: Sequence[Row], numbers: Sequence[int]) -> int:
    """The width of the rows that hold the most numbers, given how many each row holds."""
    by_width = Counter[int]()
    for (_, fields), count in zip(rows, numbers, strict=True):
        by_width[len(fields)] += count
    return max(by_width, key=lambda width: (by_width[width], width), default=0)


def find_header(rows: Sequence[Row], numbers: Sequence[int]) -> int | None:
    """Finds the header's place among the rows, given how many numbers each holds.

    It names most of the columns, and of several tables it heads the largest.
    """
    width = usual_width(rows, numbers)
    in_a_row = max((count for (_, fields), count in zip(rows, numbers, strict=True) if len(fields) == width), default=0)
    signs = {
        place: _count_header_signs(rows, place)
        for place, (_, fields) in enumerate(rows)
        if numbers[place] * 2 < len(fields) and not (numbers[place] and _is_like_its_neighbour(rows, place))
    }
    names = {place: len({field for field in rows[place][1] if field and not is_number(field)}) for place in signs}
    possible = {place for place in signs if 2 * names[place] > in_a_row}
    likely = {place for place in possible if not numbers[place]}
    certain = {place for place in likely if signs[place] > 1}

    def rank(place: int) -> tuple[int, ...]:
        size = _count_numbers_below(rows, numbers, place, certain if place in certain else likely)
        fits = len(rows[place][1]) >= width
        just_below = sum(numbers[place + 1 : place + 2])
        return place in possible, place in certain, size, fits, signs[place], names[place], just_below

    return max(signs, key=rank, default=None)


def _is_like_its_neighbour(rows: Sequence[Row], place: int) -> bool:
    """Whether the row above or below has its numbers in the same columns. Rows of gases hold mostly words."""
    shapes = [list(map(is_number, fields)) for _, fields in rows[max(0, place - 1) : place + 2]]
    return shapes.count(list(map(is_number, rows[place][1]))) > 1


def _count_header_signs(rows: Sequence[Row], place: int) -> int:
    """How many units a row has, in it or below it, and how many channels it names."""
    header = rows[place][1]
    units = [column.header_unit for column in parse_columns(header, []) if column.header_unit]
    in_it = sum(is_made_of_units(unit) or is_unit(unit) for unit in units)
    below = (_count_units(row, header) for row in rows[place + 1 : place + 3] if not _count_channel_names(row[1]))
    return max([in_it, *below]) + _count_channel_names(header)


def _count_channel_names(fields: list[str]) -> int:
    """Counts the channels that a row names. A word that it repeats, as LabVIEW does "Time", names none."""
    names = Counter(column.name for column in parse_columns(fields, []) if not is_number(column.name))
    return sum(_is_channel_name(name) for name, count in names.items() if count == 1)


def _is_channel_name(name: str) -> bool:
    stems = ((_CHANNELS.get(squeezed(stem)), ending) for stem, ending in endings(name))
    return squeezed(name) in _KNOWN_NAMES or any(channel and as_unit(ending, channel) for channel, ending in stems)


def _count_numbers_below(rows: Sequence[Row], numbers: Sequence[int], place: int, headers: set[int]) -> int:
    """Counts the numbers from a header down to the next table, but not keys that have one value each.

    The same headings may come again, as on each page.
    """
    first = next((below for below in range(place + 1, len(rows)) if numbers[below]), len(rows))
    headings = [fields for _, fields in rows[place:first]]
    end = min((below for below in headers if below > first and rows[below][1] not in headings), default=len(rows))
    return sum(count for count in numbers[first:end] if count > 1)


def find_units_row(rows: Sequence[Row], position: int) -> Row | None:
    """Finds the row of units: below the header, perhaps after a row of descriptions, or else shortly above it."""
    header = rows[position][1]
    below = [] if _has_a_column_of_units(rows[position + 1 :]) else rows[position + 1 : position + 3]
    if (
        len(below) == 2
        and not count_numbers(below[0][1])
        and _count_units(below[1], header) > _count_units(below[0], header)
    ):
        return below[1]
    # Words in the only row of a table are its values, such as the names of an operator and an engine.
    if below and (_count_units(below[0], header) or (len(below) > 1 and _is_units_row(below[0], header))):
        return below[0]
    if any(column.header_unit for column in parse_columns(header, [])):
        return None
    above = reversed(rows[max(0, position - ROWS_SEARCHED_FOR_UNITS) : position])
    return next((row for row in above if _count_units(row, header) >= max(2, len(header) / 2)), None)


def _has_a_column_of_units(rows: Sequence[Row]) -> bool:
    """Whether the first row has its units where the data have theirs, as "1,THC,ppmC," has in a table of gases."""

    def find_units(fields: list[str]) -> set[int]:
        return {
            at for at, field in enumerate(fields) if field not in ("", "-") and not is_number(field) and is_unit(field)
        }

    data = next((fields for _, fields in rows[1:] if count_numbers(fields)), [])
    return bool(data) and set() < find_units(rows[0][1]) <= find_units(data)


def _count_units(row: Row, header: list[str]) -> int:
    """Counts the units in a row. One with any number has none, but for "1", the unit of a plain number."""
    if row[1] == header or count_numbers(field for field in row[1] if field != "1"):
        return 0
    return sum(is_unit(column.row_unit) for column in parse_columns(header, row[1]))


def _is_units_row(row: Row, header: list[str]) -> bool:
    if set(row[1]) <= {"-", ""} or _count_units(row, header):
        return True
    in_header = any(column.header_unit for column in parse_columns(header, []))
    return row[1] != header and not any(map(begins_as_a_number, row[1])) and not in_header


def headed_columns(rows: Sequence[Row], position: int, units: list[str]) -> tuple[Column, ...]:
    """The columns of a header. A second row of names beside it, as of descriptions, gives each another name."""
    header = rows[position][1]
    beside = (fields for _, fields in rows[max(0, position - 1) : position + 2] if fields not in (header, units))
    aliases = [
        parse_columns(names, units) for names in beside if len(names) == len(header) and not count_numbers(names)
    ]
    return tuple(
        replace(column, also_called=tuple(alias[column.index] for alias in aliases))
        for column in parse_columns(header, units)
    )


def tables_above(rows: Sequence[Row], position: int) -> dict[int, tuple[Column, ...]]:
    """Finds the rows of names above the header that have rows of numbers of their own, by line."""
    return {
        line: parse_columns(fields, [])
        for place, (line, fields) in enumerate(rows[:position])
        if could_be_names(fields)
        and any(count_numbers(cells) * 2 >= len(fields) for _, cells in rows[place + 1 : min(place + 3, position)])
    }
