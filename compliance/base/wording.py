"""Numbers and lists as they appear in messages and reports."""

import json
import math
import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import Any, SupportsInt, cast

MOST_LINE_RANGES = 6
FEW_LINES = 8
MOST_NAMED = 8
_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def figure(number: float, digits: int = 4) -> str:
    """A number to `digits` significant figures, without an exponent. Whole digits are never dropped."""
    if not math.isfinite(number):
        return "blank"
    if number == 0:
        return "0"
    if abs(number) >= 1e12:
        return f"{number:.{digits}g}"
    decimals = min(12, max(0, digits - 1 - math.floor(math.log10(abs(number)))))
    return f"{number:.{decimals}f}"


def amount(number: float, unit: str, digits: int = 4) -> str:
    """A number with its unit and no trailing zeros; large concentrations are shown in percent."""
    if unit == "ppm" and abs(number) >= 10_000:
        number, unit = number / 10_000, "%"
    text = figure(number, digits)
    if "." in text and "e" not in text:
        text = text.rstrip("0").rstrip(".")
    return f"{'0' if text == '-0' else text} {unit}".strip()


def amount_beside(number: float, bound: float, unit: str) -> str:
    """Writes an amount with enough digits that a value near its limit does not look equal to it."""
    for digits in range(4, 10):
        if amount(number, unit, digits) != amount(bound, unit, digits):
            return amount(number, unit, digits)
    return amount(number, unit)


def utc_minute(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M} UTC"


def listed(words: Iterable[str], conjunction: str = "and") -> str:
    """Words as a list in a sentence: "a, b and c"."""
    *first, last = [*words] or [""]
    return f"{', '.join(first)} {conjunction} {last}" if first else last


def name_some(names: Iterable[str], most: int = MOST_NAMED) -> str:
    """The first few names as a list in a sentence: "a, b and 3 more"."""
    every = list(names)
    return listed([*every[:most], f"{len(every) - most} more"] if len(every) > most else every)


def counted(count: int, noun: str) -> str:
    """A count with its noun: "1 mode", "2 modes"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def quoted(text: str) -> str:
    """Text in quotes, as a TOML string or key."""
    return json.dumps(text, ensure_ascii=False)


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def line_ranges(lines: Iterable[int]) -> tuple[tuple[int, int], ...]:
    """Gathers line numbers, in any order, into the first and last line of each unbroken range."""
    if hasattr(lines, "nonzero") and len(array := cast(Any, lines)) > FEW_LINES:
        # An array. Of lines that follow each other, only the first and the last need a look.
        breaks = (array[1:] - array[:-1] != 1).nonzero()[0]
        runs = sorted(zip(array[[0, *breaks + 1]].tolist(), array[[*breaks, -1]].tolist(), strict=True))
    else:
        runs = sorted((int(line), int(line)) for line in lines)
    ranges = runs[:1]
    for first, last in runs[1:]:
        if first <= ranges[-1][1] + 1:
            ranges[-1] = (ranges[-1][0], max(last, ranges[-1][1]))
        else:
            ranges.append((first, last))
    return tuple(ranges)


def part_of(file: str, part: str | None) -> str:
    """How one sheet of a workbook, or one group of a recording, is named."""
    return f"{file} [{part}]" if part else file


def place(file: str, ranges: Sequence[tuple[int, int]]) -> str:
    """A file with some ranges of its lines, such as "data.csv, lines 4-9, 12"."""
    if not ranges:
        return file
    spans = [str(first) if first == last else f"{first}-{last}" for first, last in ranges[:MOST_LINE_RANGES]]
    more = " and more" if len(ranges) > MOST_LINE_RANGES else ""
    noun = "row" if re.search(r"(?i)\.(?:xls[xmb]?|ods) \[.*\]$", file) else "line"
    if len(ranges) > 1 or ranges[0][0] != ranges[0][1]:
        noun += "s"
    return f"{file}, {noun} {', '.join(spans)}{more}"


def line_in(file: str, line: SupportsInt) -> str:
    return place(file, [(int(line), int(line))])


def as_typed(text: str | None) -> str:
    """What a user typed, trimmed. A console may hand over bytes that are not text, and JSON could not hold those."""
    return (text or "").strip().encode(errors="replace").decode()


def printable(text: str) -> str:
    """Text without the control characters that could move a cursor or reorder what is shown."""
    return _CONTROLS.sub("\N{REPLACEMENT CHARACTER}", text.replace("\t", " "))
