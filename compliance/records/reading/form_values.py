"""The value that a cell of a form stands for, given what spreadsheets do to typed values, and the way back."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from fnmatch import fnmatchcase
from typing import Any

from compliance.formats.workbooks import Cell, Fault, Percent
from compliance.records.dates import When, parse_when
from compliance.records.fields import Quantity
from compliance.records.numbers import leading_number
from compliance.records.placeholders import is_placeholder
from compliance.records.shapes import Shape
from compliance.records.words import match_known_word

YES, NO, NONE = "yes", "no", "none"
# Their zeros matter: those at the end set a rounding or a resolution, and those in front tell names apart.
_AS_TYPED = ("limits.*", "claimed.*", "tracer.cylinder_*", "id", "instrument", "engine.serial")
_AS_TEXT = "Format the cell as text, and type it again."
_IN_QUOTES = re.compile(r'["“]([^"“”]*)["”]')
_EXACT_DIGITS = 15


class CellError(ValueError):
    """A cell that cannot be used. Its sentence follows the name of the cell's key."""


def read_cell(cell: Cell, unit: str, path: Sequence[str], shape: Shape) -> object:
    """Reads a cell as a date, a text or a list of texts. The models read every other value from text."""
    if isinstance(cell, datetime) and shape.holds is When:
        return cell.date() if cell.time() == time.min else cell
    if isinstance(cell, date) and shape.holds is When:
        return cell
    if isinstance(cell, str) and shape.items:
        return [_add_unit(item, unit) for item in _split_items(cell.strip(), shape)]
    text = _add_unit(_read_text(cell, unit, path, shape), unit)
    return [text] if shape.items else text


def to_toml(value: Any, shape: Shape) -> Any:
    """What was read from cells, as TOML has it: with dates, numbers, true and false. What is none of them stays."""
    if isinstance(value, dict):
        return {name: to_toml(inside, shape.at([name]) or Shape()) for name, inside in value.items()}
    if isinstance(value, list):
        items = [to_toml(item, shape) for item in value]
        return items[0] if shape.takes_one and len(items) == 1 and not re.search("[,;]", str(items[0])) else items
    with suppress(ValueError):
        if shape.holds is When:
            when = parse_when(value)
            return when.moment if when.timed else when.day
        if shape.is_number and (number := leading_number(value)) and not number[1]:
            return int(number[0]) if number[0] == int(number[0]) else float(number[0])
    if shape.choices == (True, False):
        return {YES: True, "true": True, NO: False, "false": False}.get(value.lower(), value)
    return match_known_word(value, shape.choices) if shape.choices else value


def typed_as(value: object) -> str:
    """What a user types in a form for a value."""
    if isinstance(value, list):
        return _join_items([typed_as(item) for item in value]) or NONE
    if isinstance(value, bool):
        return YES if value else NO
    if isinstance(value, datetime):
        return value.isoformat(" ")
    return str(value)


def _join_items(items: Sequence[str]) -> str:
    if len(items) == 1 and "," in items[0]:
        # Without a semicolon, its comma would be read as the end of an item.
        return f"{items[0]};"
    return "; ".join(items)


def _read_text(cell: Cell, unit: str, path: Sequence[str], shape: Shape) -> str:
    if isinstance(cell, Fault):
        raise CellError(f" {cell.problem}")
    if isinstance(cell, date | time | timedelta):
        raise CellError(f" has been made a date or a time by the spreadsheet. {_AS_TEXT}")
    if isinstance(cell, str):
        return _unquote(cell)
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, Percent):
        if shape.is_number:
            raise CellError(f" is a percentage, but a plain number belongs here. {_AS_TEXT}")
        return f"{cell.number:.{_EXACT_DIGITS}g} %"
    is_a_name = shape.holds is str and not unit and not (cell.is_integer() and abs(cell) < 10**_EXACT_DIGITS)
    if is_a_name or any(fnmatchcase(".".join(path), pattern) for pattern in _AS_TYPED):
        raise CellError(f" is stored as the number {cell:.{_EXACT_DIGITS}g}, which may have lost zeros. {_AS_TEXT}")
    return f"{cell:.{_EXACT_DIGITS}g}"


def _unquote(text: str) -> str:
    """Removes the quotes of a value that was pasted from a TOML record."""
    return match[1] if (match := _IN_QUOTES.fullmatch(text.strip())) else text.strip()


def _split_items(text: str, shape: Shape) -> Iterable[str]:
    text = text[1:-1] if text.startswith("[") and text.endswith("]") else text
    if shape.choices and text.lower() == NONE:
        return []
    if "\n" in text or ";" in text:
        return filter(None, map(_unquote, re.split("[;\n]", text)))
    # A pair of texts is a pair of quantities, such as a certificate's lowest and highest value.
    if (shape.holds in (float, Quantity) or shape.items > 1) and re.search(r"\d,\d", text):
        raise CellError(": its commas could mark decimals or separate the numbers. Put a semicolon after each number.")
    return filter(None, map(_unquote, text.split(",")))


def _add_unit(text: str, unit: str) -> str:
    """Adds the row's unit to a number, unless a unit was typed after the number."""
    if not unit or is_placeholder(text):
        return text
    try:
        number = leading_number(text)
    except ValueError:
        return f"{text} {unit}" if text[-1].isdigit() else text
    return f"{text} {unit}" if number and not number[1] else text
