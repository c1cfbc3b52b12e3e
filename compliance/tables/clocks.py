"""A log's time column as seconds: from clock times, from dates with times, or from a spreadsheet's days."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

import numpy as np

from compliance.tables.cells import BLANKS, Cells, Floats

DAY, HOUR = 86_400, 3600
SPREADSHEET_EPOCH = date(1899, 12, 30)
# From 1927 to 2173. Any other number of days is time elapsed, or a time of day.
SPREADSHEET_DATES = (10_000, 100_000)
_USUAL_PERIODS = (1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001)

_TIME = r"(\d{1,3}):([0-5]?\d):([0-5]?\d)(?:[.,](\d+)|:(\d{3}))?(?:\s?([ap])\.?m\.?)?"
_CLOCK = re.compile(f"(?:0 days )?{_TIME}", re.IGNORECASE | re.ASCII)
_WITHIN_THE_HOUR = re.compile(r"([0-5]?\d):([0-5]\d[.,]\d+)", re.ASCII)
_DATED = re.compile(rf"(\d{{1,4}}[-./ ]\w{{1,3}}[-./ ]\d{{1,4}})[T,_ ]+{_TIME}(?: UTC| GMT)?", re.IGNORECASE | re.ASCII)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NO_TIME = "is not a time. Use seconds, hh:mm:ss or 2004-03-09 09:30:00 throughout."


@dataclass(frozen=True)
class Clock:
    """What second 0 of a log is: its time of day in seconds, and its `day`, as far as the log tells them.

    A clock that `counts` is written as seconds, or in another unit of time. A `shared` one is a whole recording's.
    `days` are the dates that the first row can be read as: 03/04/2026 may be in March or in April.
    """

    counts: bool = True
    of_day: float | None = None
    days: tuple[date, ...] = ()
    shared: bool = False

    @property
    def day(self) -> date | None:
        return self.days[0] if len(self.days) == 1 else None

    @classmethod
    def starting(cls, moment: datetime) -> "Clock":
        return cls(False, seconds_of_day(moment.time()), (moment.date(),))


def seconds_of_day(moment: time) -> float:
    return moment.hour * HOUR + moment.minute * 60 + moment.second + moment.microsecond / 1e6


def is_clock(cells: Cells) -> bool:
    return ":" in next(iter(cells.texts[cells.written[:1]]), "")


def clock_seconds(cells: Cells) -> tuple[Floats, Clock]:
    """All of a column is in the form of its first time."""
    cells.require_values()
    for row in np.flatnonzero(np.isfinite(cells.values)):
        raise cells.reject(row, _NO_TIME)
    rows = [row for row in cells.written.tolist() if cells.texts[row].lower() not in BLANKS]
    first, seconds = cells.texts[rows[0]], np.full(len(cells.lines), np.nan)
    if _CLOCK.fullmatch(first):
        found = [_of_day(*_match(_CLOCK, cells, row).groups()) for row in rows]
        seconds[rows], clock = _unwrapped(np.array(found), DAY), Clock(counts=False, of_day=0)
    elif _WITHIN_THE_HOUR.fullmatch(first):
        parts = (_match(_WITHIN_THE_HOUR, cells, row).groups() for row in rows)
        found = [int(minute) * 60 + float(second.replace(",", ".")) for minute, second in parts]
        seconds[rows], clock = _unwrapped(np.array(found), HOUR), Clock(counts=False)
    else:
        seconds[rows], clock = _iso(cells, rows) or _dated(cells, rows)
    return seconds, clock


def _match(form: re.Pattern[str], cells: Cells, row: int) -> re.Match[str]:
    if match := form.fullmatch(cells.texts[row]):
        return match
    raise cells.reject(row, _NO_TIME)


def _of_day(hour: str, minute: str, second: str, decimals: str | None, milli: str | None, half: str | None) -> float:
    hours = int(hour) % 12 + 12 * (half.lower() == "p") if half else int(hour)
    return hours * HOUR + int(minute) * 60 + float(f"{second}.{decimals or milli or 0}")


def _unwrapped(seconds: Floats, turn: float) -> Floats:
    """A drop of over half a turn is the clock's coming round, as at midnight."""
    unwrapped: Floats = seconds + turn * np.cumsum(np.diff(seconds, prepend=seconds[:1]) < -turn / 2)
    return unwrapped


def _iso(cells: Cells, rows: list[int]) -> tuple[Floats, Clock] | None:
    seconds, first = np.empty(len(rows)), None
    for n, row in enumerate(rows):
        try:
            moment = datetime.fromisoformat(cells.texts[row])
            first = first or moment
            seconds[n] = (moment - first).total_seconds()
        except (ValueError, TypeError):
            if first and not _DATED.fullmatch(cells.texts[row]):
                raise cells.reject(row, _NO_TIME) from None
            return None
    return (seconds, Clock.starting(first)) if first else None


def _dated(cells: Cells, rows: list[int]) -> tuple[Floats, Clock]:
    """Which of day and month comes first matters only where the date changes, and then it is the next day."""
    of_day, places, dates = np.empty(len(rows)), np.empty(len(rows), dtype=np.intp), dict[str, int]()
    for n, row in enumerate(rows):
        day, *parts = _match(_DATED, cells, row).groups()
        of_day[n], places[n] = _of_day(*parts), dates.setdefault(day, len(dates))
    readings = [[_date(text, order) for text in dates] for order in ("dmy", "mdy", "ymd")]
    whole = [[day.toordinal() for day in days if day] for days in readings if all(days)]
    if not whole:
        place = max(days.index(None) for days in readings)
        raise cells.reject(rows[int(np.argmax(places == place))], _NO_TIME)
    days = np.array(min(whole, key=lambda days: max(days) - min(days)))
    firsts = tuple(sorted({date.fromordinal(reading[0]) for reading in whole}))
    return np.round((days[places] - days[0]) * DAY + of_day - of_day[0], 6), Clock(False, float(of_day[0]), firsts)


def _date(text: str, order: str) -> date | None:
    parts = dict(zip(order, re.split(r"[-./ ]", text.lower()), strict=True))
    with suppress(ValueError):
        month = _MONTHS.index(parts["m"]) + 1 if parts["m"] in _MONTHS else int(parts["m"])
        if len(parts["y"]) in (2, 4):
            return date(int(parts["y"]) + 2000 * (len(parts["y"]) == 2), month, int(parts["d"]))
    return None


def day_seconds(cells: Cells, days: Floats) -> tuple[Floats, Clock]:
    """From a spreadsheet's dates, or its fractions of a day."""
    seconds, present = days * DAY, np.isfinite(days)
    if not present.any():
        return seconds, Clock()
    first = float(days[present][0])
    elapsed, noise = (days[present] - first) * DAY, _last_digit(days[present])
    elapsed = _on_its_grid(_unwrapped(elapsed, DAY) if first < 1 else elapsed, noise)
    if len(elapsed) > 1 and 0 <= np.median(np.diff(elapsed)) <= 2 * noise:
        problem = "is too coarse for the log's rate. Export the days with 8 decimals, or as a date and time."
        raise cells.reject(np.argmax(present), problem)
    of_day = float(_on_its_grid(np.array([first % 1 * DAY]), noise)[0])
    if SPREADSHEET_DATES[0] <= first <= SPREADSHEET_DATES[1]:
        seconds[present] = elapsed
        return seconds, Clock(False, of_day, (SPREADSHEET_EPOCH + timedelta(days=int(first)),))
    seconds[present] = elapsed + of_day + first // 1 * DAY
    return seconds, Clock(counts=False, of_day=0)


def _last_digit(days: Floats) -> float:
    """In seconds, and a little more."""
    decimals = next((n for n in range(5, 10) if np.abs(np.round(days, n) - days).max() < 10.0 ** -(n + 2)), 10)
    return 1.01 * DAY * 10.0**-decimals


def _on_its_grid(seconds: Floats, noise: float) -> Floats:
    """No decimals of a day come to whole seconds. Times within their last digit of a usual period are put on it."""
    for period in (period for period in _USUAL_PERIODS if period > 2 * noise):
        nearest: Floats = np.round(np.round(seconds / period) * period, 6)
        if np.abs(nearest - seconds).max() <= noise:
            return nearest
    return np.round(seconds, 6)
