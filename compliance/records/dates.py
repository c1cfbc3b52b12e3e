"""Dates as people type them. One that could be read in two ways is refused."""

import re
from contextlib import suppress
from datetime import date, datetime, time

_MONTHS = ("january february march april may june july august september october november december").split()  # noqa: SIM905
_GAP = r"(?:\s*[-/.,]\s*|\s+)"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_MONTH, _YEAR = r"(?P<month>[a-z]{3,9})", r"(?P<year>\d{4})"
_CLOCK = (
    r"(?:(?:t|,?\s+(?:at\s+)?)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d))?\s*(?:(?P<half>[ap])\.?m\.?)?)?"
)
_FORMS = (
    rf"{_YEAR}{_GAP}(?P<month>\d\d?|[a-z]{{3,9}}){_GAP}{_DAY}",
    rf"{_DAY}{_GAP}?{_MONTH}{_GAP}?{_YEAR}",
    rf"{_MONTH}{_GAP}{_DAY}{_GAP}{_YEAR}",
    rf"(?P<one>\d\d?){_GAP}(?P<other>\d\d?){_GAP}{_YEAR}",
)


def date_in(typed: str) -> date | None:
    """A datetime if it has a time. Raises ValueError where the day and the month could be either way round."""
    text = " ".join(typed.split())
    with suppress(ValueError):
        return date.fromisoformat(text) if len(text) <= len("2004-03-09") else datetime.fromisoformat(text)
    text = text.lower().replace("–", "-")
    match = next(filter(None, (re.fullmatch(form + _CLOCK, text, re.ASCII) for form in _FORMS)), None)
    days = _days(match.groupdict()) if match else []
    if len(days) > 1:
        raise ValueError(f'"{typed}" could be {days[0]} or {days[1]}; write the year first, like 2004-03-09')
    with suppress(ValueError):
        if match and days:
            return datetime.combine(days[0], _time(match)) if match["hour"] else days[0]
    return None


def _days(parts: dict[str, str]) -> list[date]:
    if "one" in parts:
        readings = [(parts["one"], parts["other"]), (parts["other"], parts["one"])]
    else:
        named = (str(number) for number, name in enumerate(_MONTHS, start=1) if name.startswith(parts["month"]))
        readings = [(next(named, parts["month"]), parts["day"])]
    days = set()
    for month, day in readings:
        with suppress(ValueError):
            days.add(date(int(parts["year"]), int(month), int(day)))
    return sorted(days)


def _time(match: re.Match[str]) -> time:
    hour = int(match["hour"])
    if match["half"]:
        if not 1 <= hour <= 12:
            raise ValueError
        hour = hour % 12 + 12 * (match["half"] == "p")
    return time(hour, int(match["minute"]), int(match["second"] or 0))
