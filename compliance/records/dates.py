"""Dates and times as people type them. A date that could be read in two ways is refused."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time

_MONTHS = ("january february march april may june july august september october november december").split()  # noqa: SIM905
_GAP = r"(?:\s*[-/.,]\s*|\s+)"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_MONTH = r"(?P<month>[a-z]{3,9})"
_YEAR = r"(?P<year>\d{4})"
_CLOCK = (
    r"(?:(?:t|,?\s+(?:at\s+)?)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d))?\s*(?:(?P<half>[ap])\.?m\.?)?)?"
)
_FORMS = (
    rf"{_YEAR}{_GAP}(?P<month>\d\d?|[a-z]{{3,9}}){_GAP}{_DAY}",
    rf"{_DAY}{_GAP}?{_MONTH}{_GAP}?{_YEAR}",
    rf"{_MONTH}{_GAP}{_DAY}{_GAP}{_YEAR}",
    rf"(?P<first>\d\d?){_GAP}(?P<middle>\d\d?){_GAP}{_YEAR}",
)


@dataclass(frozen=True)
class When:
    """A day on the lab's calendar, with the time of day if it was recorded."""

    moment: datetime
    timed: bool
    """Whether the time of day was recorded. If not, `moment` is midnight."""

    @property
    def day(self) -> date:
        return self.moment.date()

    def on_clock_of(self, reference: "When") -> datetime:
        """This moment as the clock of `reference` shows it. Offsets from UTC count only where both have one."""
        if self.moment.tzinfo and reference.moment.tzinfo:
            return self.moment.astimezone(reference.moment.tzinfo).replace(tzinfo=None)
        return self.moment.replace(tzinfo=None)

    def __str__(self) -> str:
        return self.moment.isoformat(" ", "minutes") if self.timed else self.day.isoformat()


def precedes(first: When | None, second: When | None) -> bool | None:
    """Whether the first is before the second, or None if their order cannot be told."""
    if first is None or second is None:
        return None
    start, end = first.on_clock_of(second), second.on_clock_of(second)
    if first.timed and second.timed:
        return None if start == end else start < end
    return None if start.date() == end.date() else start.date() < end.date()


def parse_when(typed: object) -> When:
    """Reads a date, with or without a time of day. Raises ValueError with a sentence for the user."""
    if isinstance(typed, str):
        typed = _parse_date(typed) or typed
    if not isinstance(typed, date):
        raise ValueError(f'"{typed}" is not a date; write it like 2004-03-09 or 2004-03-09T09:30:00')
    if not 1900 <= typed.year <= 2999:
        raise ValueError(f"the year {typed.year} cannot be right; write it like 2004-03-09")
    if isinstance(typed, datetime):
        return When(typed, timed=True)
    return When(datetime.combine(typed, time.min), timed=False)


def parse_clock_time(typed: str) -> time | datetime:
    """Reads a time of day such as 9:30:00, which may follow a date in ISO form. Raises ValueError."""
    text = typed.strip().replace(",", ".")
    if text[1:2] == ":":
        text = f"0{text}"
    return datetime.fromisoformat(text) if "-" in text[:5] else time.fromisoformat(text)


def parse_iso(text: str) -> datetime:
    """Reads a date and time that a program wrote in the form of ISO 8601. Raises ValueError for any other text."""
    return datetime.fromisoformat(text)


def parse_date_in_order(text: str, order: str) -> date | None:
    """Reads a log's date, whose parts are in an order such as "dmy". A year of two digits is in this century."""
    parts = dict(zip(order, re.split(r"[-./ ]", text.lower()), strict=True))
    year = f"20{parts['y']}" if len(parts["y"]) == 2 else parts["y"]
    return _make_date(year, parts["m"], parts["d"]) if len(year) == 4 else None


def to_24_hours(hour: int, half: str | None) -> int:
    """Converts an hour that is marked "a" or "p", for a.m. or p.m. An hour with no mark is unchanged."""
    if not half:
        return hour
    return hour % 12 + (12 if half.lower() == "p" else 0)


def _parse_date(typed: str) -> date | None:
    text = " ".join(typed.split())
    with suppress(ValueError):
        return date.fromisoformat(text) if len(text) <= len("2004-03-09") else datetime.fromisoformat(text)
    text = text.lower().replace("–", "-")
    match = next(filter(None, (re.fullmatch(form + _CLOCK, text, re.ASCII) for form in _FORMS)), None)
    if match is None or not (days := _list_possible_days(match.groupdict())):
        return None
    if len(days) > 1:
        raise ValueError(f'"{typed}" could be {days[0]} or {days[1]}; write the year first, like 2004-03-09')
    return _add_time(days[0], match) if match["hour"] else days[0]


def _list_possible_days(parts: dict[str, str]) -> list[date]:
    if "first" in parts:
        readings = [(parts["first"], parts["middle"]), (parts["middle"], parts["first"])]
    else:
        readings = [(parts["month"], parts["day"])]
    return sorted({valid for month, day in readings if (valid := _make_date(parts["year"], month, day))})


def _make_date(year: str, month: str, day: str) -> date | None:
    """The month is a number, or at least the first three letters of its name."""
    named = [number for number, name in enumerate(_MONTHS, start=1) if len(month) >= 3 and name.startswith(month)]
    with suppress(ValueError):
        return date(int(year), named[0] if named else int(month), int(day))
    return None


def _add_time(day: date, clock: re.Match[str]) -> datetime | None:
    hour = int(clock["hour"])
    if clock["half"] and not 1 <= hour <= 12:
        return None
    with suppress(ValueError):
        of_day = time(to_24_hours(hour, clock["half"]), int(clock["minute"]), int(clock["second"] or 0))
        return datetime.combine(day, of_day)
    return None
