"""A log's time column as seconds: from clock times, from dates with times, or from a spreadsheet's days."""

import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

import numpy as np

from compliance.records.dates import parse_date_in_order, parse_iso, to_24_hours
from compliance.tables.cells import BLANKS, Cells, Floats

DAY = 86_400
HOUR = 3600
SPREADSHEET_EPOCH = date(1899, 12, 30)
# From 1927 to 2173. Any other number of days is time elapsed, or a time of day.
SPREADSHEET_DATES = (10_000, 100_000)
_USUAL_PERIODS = (1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001)

_TIME = r"(\d{1,3}):([0-5]?\d):([0-5]?\d)(?:[.,](\d+)|:(\d{3}))?(?:\s?([ap])\.?m\.?)?"
_CLOCK = re.compile(f"(?:0 days )?{_TIME}", re.IGNORECASE | re.ASCII)
_TWO_PARTS = re.compile(r"(\d{1,4}):([0-5]\d(?:[.,]\d+)?)", re.ASCII)
_MINUTES, _HOURS = "mm:ss", "hh:mm"
_SPELLINGS = {
    _MINUTES: re.compile(r"\[?m(?:m*|in)\]?:s(?:s?|ec)(?:[.,]\w+)?", re.IGNORECASE),
    _HOURS: re.compile(r"\[?h[hr]?\]?:m(?:m?|in)", re.IGNORECASE),
}
_DATED = re.compile(rf"(\d{{1,4}}[-./ ]\w{{1,3}}[-./ ]\d{{1,4}})[T,_ ]+{_TIME}(?: UTC| GMT)?", re.IGNORECASE | re.ASCII)
_NO_TIME = "is not a time. Use seconds, mm:ss, hh:mm:ss or 2004-03-09 09:30:00 throughout."


@dataclass(frozen=True)
class Clock:
    """What second 0 of a log is, as far as the log tells."""

    counts: bool = True
    """Whether the log writes its time as seconds, or in another unit of time."""
    of_day: float | None = None
    """The time of day, in seconds."""
    days: tuple[date, ...] = ()
    """The dates that the first row can be read as: 03/04/2026 may be in March or in April."""
    shared: bool = False
    """Whether it is the clock of a whole recording."""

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


def parse_clock(cells: Cells, *units: str) -> tuple[Floats, Clock]:
    """Parses a column of clock times or dates, which must all be in the form of the first.

    `units` are what the table and the record say of the column. They tell mm:ss from hh:mm.
    """
    cells.require_values()
    if (is_number := np.isfinite(cells.values)).any():
        raise cells.reject(np.argmax(is_number), _NO_TIME)
    rows = [row for row in cells.written.tolist() if cells.texts[row].lower() not in BLANKS]
    first = cells.texts[rows[0]]
    seconds = np.full(len(cells.lines), np.nan)
    stated = {form for form, spelling in _SPELLINGS.items() if any(map(spelling.fullmatch, units))}
    if len(stated) > 1:
        raise cells.reject(rows[0], f"is said to be both {_MINUTES} and {_HOURS}. Remove the wrong unit.")
    if _TWO_PARTS.fullmatch(first) and _HOURS in stated:
        seconds[rows] = _unwrap(60 * np.array([_parse_minutes(cells, row) for row in rows]), DAY)
        clock = Clock(counts=False, of_day=0)
    elif _TWO_PARTS.fullmatch(first) or (_MINUTES in stated and _are_whole_minutes(cells, rows)):
        seconds[rows] = _parse_minutes_and_seconds(cells, rows, _MINUTES in stated)
        clock = Clock(counts=False)
    elif _CLOCK.fullmatch(first):
        times = [_parse_time_of_day(*_match(_CLOCK, cells, row).groups()) for row in rows]
        seconds[rows] = _unwrap(np.array(times), DAY)
        clock = Clock(counts=False, of_day=0)
    else:
        seconds[rows], clock = _parse_iso(cells, rows) or _parse_dated(cells, rows)
    return seconds, clock


def _parse_minutes_and_seconds(cells: Cells, rows: list[int], is_stated: bool) -> Floats:
    """Parses mm:ss. After 59:59 the minutes may count on, begin again, or gain an hour, as in 1:00:00."""
    with_hours = [row for row in rows if _CLOCK.fullmatch(cells.texts[row])]
    times = {row: _parse_time_of_day(*_match(_CLOCK, cells, row).groups()) for row in with_hours}
    if _are_whole_minutes(cells, with_hours):
        if max(times.values(), default=0) >= DAY:
            # Excel takes 24:30 for hours and minutes, and saves it as 24:30:00.
            times = {row: seconds / 60 for row, seconds in times.items()}
        elif len(times) == len(rows) > 1:
            raise cells.reject(
                rows[1],
                f"is a whole minute, as are all the times, though they are {_MINUTES}. A spreadsheet may have taken "
                "05:30 for hours and minutes. Use the cell's own export or, if the times are right, state hh:mm:ss.",
            )
    seconds = np.array([times[row] if row in times else _parse_minutes(cells, row) for row in rows])
    has_decimals = any(mark in cells.texts[row] for row in rows for mark in ".,")
    # The hours of a day end at 24.
    if not (is_stated or with_hours or has_decimals or seconds.max() >= 25 * 60):
        raise cells.reject(
            rows[0],
            f'could be minutes and seconds, or hours and minutes. Put the unit in the header, as in "time [{_MINUTES}]"'
            f', or add [units] time = "{_MINUTES}" or "{_HOURS}" to the record.',
        )
    return _unwrap(seconds, HOUR) if seconds.max() < HOUR else seconds


def _parse_minutes(cells: Cells, row: int) -> float:
    minutes, seconds = _match(_TWO_PARTS, cells, row).groups()
    return int(minutes) * 60 + float(seconds.replace(",", "."))


def _are_whole_minutes(cells: Cells, rows: list[int]) -> bool:
    """Whether all these rows are hh:mm:00."""
    matches = (_CLOCK.fullmatch(cells.texts[row]) for row in rows)
    return all(match and not _parse_time_of_day(*match.groups()) % 60 for match in matches)


def _match(form: re.Pattern[str], cells: Cells, row: int) -> re.Match[str]:
    if match := form.fullmatch(cells.texts[row]):
        return match
    raise cells.reject(row, _NO_TIME)


def _parse_time_of_day(
    hour: str, minute: str, second: str, decimals: str | None, milli: str | None, half: str | None
) -> float:
    return to_24_hours(int(hour), half) * HOUR + int(minute) * 60 + float(f"{second}.{decimals or milli or 0}")


def _unwrap(seconds: Floats, turn: float) -> Floats:
    """Counts on where the clock comes round, as at midnight. That is any drop of over half a turn."""
    unwrapped: Floats = seconds + turn * np.cumsum(np.diff(seconds, prepend=seconds[:1]) < -turn / 2)
    return unwrapped


def _parse_iso(cells: Cells, rows: list[int]) -> tuple[Floats, Clock] | None:
    seconds = np.empty(len(rows))
    first = None
    for position, row in enumerate(rows):
        try:
            moment = parse_iso(cells.texts[row])
            first = first or moment
            seconds[position] = (moment - first).total_seconds()
        except (ValueError, TypeError):
            if first and not _DATED.fullmatch(cells.texts[row]):
                raise cells.reject(row, _NO_TIME) from None
            return None
    return (seconds, Clock.starting(first)) if first else None


def _parse_dated(cells: Cells, rows: list[int]) -> tuple[Floats, Clock]:
    """Parses dates with times. Day and month are told apart only where the date changes, to the next day."""
    of_day = np.empty(len(rows))
    places = np.empty(len(rows), dtype=np.intp)
    dates: dict[str, int] = {}
    for position, row in enumerate(rows):
        day, *parts = _match(_DATED, cells, row).groups()
        of_day[position] = _parse_time_of_day(*parts)
        places[position] = dates.setdefault(day, len(dates))
    readings = [[parse_date_in_order(text, order) for text in dates] for order in ("dmy", "mdy", "ymd")]
    whole = [[day.toordinal() for day in days if day] for days in readings if all(days)]
    if not whole:
        place = max(days.index(None) for days in readings)
        raise cells.reject(rows[int(np.argmax(places == place))], _NO_TIME)
    days = np.array(min(whole, key=lambda days: max(days) - min(days)))
    firsts = tuple(sorted({date.fromordinal(reading[0]) for reading in whole}))
    return np.round((days[places] - days[0]) * DAY + of_day - of_day[0], 6), Clock(False, float(of_day[0]), firsts)


def convert_days(cells: Cells, days: Floats) -> tuple[Floats, Clock]:
    """Converts a spreadsheet's dates, or its fractions of a day, to seconds."""
    seconds = days * DAY
    present = np.isfinite(days)
    if not present.any():
        return seconds, Clock()
    first = float(days[present][0])
    elapsed = (days[present] - first) * DAY
    noise = _last_digit(days[present])
    elapsed = _snap_to_period(_unwrap(elapsed, DAY) if first < 1 else elapsed, noise)
    if len(elapsed) > 1 and 0 <= np.median(np.diff(elapsed)) <= 2 * noise:
        problem = "is too coarse for the log's rate. Export the days with 8 decimals, or as a date and time."
        raise cells.reject(np.argmax(present), problem)
    of_day = float(_snap_to_period(np.array([first % 1 * DAY]), noise)[0])
    if SPREADSHEET_DATES[0] <= first <= SPREADSHEET_DATES[1]:
        seconds[present] = elapsed
        return seconds, Clock(False, of_day, (SPREADSHEET_EPOCH + timedelta(days=int(first)),))
    seconds[present] = elapsed + of_day + first // 1 * DAY
    return seconds, Clock(counts=False, of_day=0)


def _last_digit(days: Floats) -> float:
    """A little more than the last decimal of the days, in seconds."""
    decimals = next(
        (digits for digits in range(5, 10) if np.abs(np.round(days, digits) - days).max() < 10.0 ** -(digits + 2)), 10
    )
    return 1.01 * DAY * 10.0**-decimals


def _snap_to_period(seconds: Floats, noise: float) -> Floats:
    """Rounds times to a usual period if all are within their last digit of it. No decimal of a day is 1 s."""
    for period in _USUAL_PERIODS:
        if period <= 2 * noise:
            break
        nearest: Floats = np.round(np.round(seconds / period) * period, 6)
        if np.abs(nearest - seconds).max() <= noise:
            return nearest
    return np.round(seconds, 6)
