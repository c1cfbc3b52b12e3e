"""Numbers and lists as they appear in messages and reports."""

import json
import math
import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import Any, SupportsInt, cast

MOST_LINE_RANGES, FEW_LINES = 6, 8
_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def figure(number: float, digits: int = 4) -> str:
    """`digits` significant figures without an exponent; whole digits are never dropped."""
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
    """Like `amount`, with enough digits that a value near its limit does not look equal to it."""
    for digits in range(4, 10):
        if amount(number, unit, digits) != amount(bound, unit, digits):
            return amount(number, unit, digits)
    return amount(number, unit)


def utc_minute(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M} UTC"


def listed(words: Iterable[str], conjunction: str = "and") -> str:
    *first, last = [*words] or [""]
    return f"{', '.join(first)} {conjunction} {last}" if first else last


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def quoted(text: str) -> str:
    """As a TOML string or key."""
    return json.dumps(text, ensure_ascii=False)


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def line_ranges(lines: Iterable[int]) -> tuple[tuple[int, int], ...]:
    if hasattr(lines, "nonzero") and len(many := cast(Any, lines)) > FEW_LINES:
        # An array. Of lines that follow each other, only the first and the last need a look.
        breaks = (many[1:] - many[:-1] != 1).nonzero()[0]
        runs = sorted(zip(many[[0, *breaks + 1]].tolist(), many[[*breaks, -1]].tolist(), strict=True))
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
    """For example "data.csv, lines 4-9, 12"."""
    if not ranges:
        return file
    spans = [str(first) if first == last else f"{first}-{last}" for first, last in ranges[:MOST_LINE_RANGES]]
    more = " and more" if len(ranges) > MOST_LINE_RANGES else ""
    noun = "row" if re.search(r"(?i)\.xls[xm]? \[.*\]$", file) else "line"
    noun += "" if len(ranges) == 1 and ranges[0][0] == ranges[0][1] else "s"
    return f"{file}, {noun} {', '.join(spans)}{more}"


def line_in(file: str, line: SupportsInt) -> str:
    return place(file, [(int(line), int(line))])


def printable(text: str) -> str:
    """Without the control characters by which a user's text could move a cursor or reorder what is shown."""
    return _CONTROLS.sub("\N{REPLACEMENT CHARACTER}", text.replace("\t", " "))
