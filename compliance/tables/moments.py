"""One date or time of day, as a cell's computer writes it in a header line, a column or a file's name."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from compliance.records.dates import parse_when, to_24_hours
from compliance.tables.clocks import DAY, SPREADSHEET_DATES, SPREADSHEET_EPOCH

_TIME_AT_THE_END = re.compile(r"(?i)(?:^|[\sT_,]+)(\d\d?):(\d\d)(?::(\d\d)(?:[.,:]\d+)?)?\s*(?:([ap])\.?m\.?)?$")


def parse_moment(text: str, form: str | None) -> date:
    """Reads a date, with its time if it has one. `form` is in the notation of strptime. Raises ValueError."""
    if form and re.search("%[HI]", form):
        with suppress(ValueError):
            return datetime.strptime(text, form).replace(microsecond=0)
    elif not form and (days := _as_days(text)) and SPREADSHEET_DATES[0] <= days <= SPREADSHEET_DATES[1]:
        moment = datetime.combine(SPREADSHEET_EPOCH, time.min) + timedelta(seconds=round(days * DAY))
        return moment if days % 1 else moment.date()
    clock = _TIME_AT_THE_END.search(text)
    written = text[: clock.start()] if clock else text
    if form and not re.match(r"\d{4}-\d\d-\d\d", written):
        try:
            day = datetime.strptime(written, form).date()
        except ValueError:
            raise ValueError(f'"{text}" is not written as {form}; correct format') from None
    else:
        try:
            when = parse_when(written)
        except ValueError as error:
            problem = str(error).partition(";")[0]
            raise ValueError(f'{problem}; say how it is written, as with format = "%d/%m/%Y"') from None
        day = when.moment.replace(microsecond=0) if when.timed else when.day
    # A workbook holds a plain date as its midnight.
    is_timed = clock and not (text.endswith(" 00:00:00") and written[4:5] == "-")
    return datetime.combine(day, parse_time_of_day(text, None)) if is_timed else day


def parse_time_of_day(text: str, form: str | None) -> time:
    """Reads a time of day, to the second. Raises ValueError."""
    with suppress(ValueError):
        if form:
            return datetime.strptime(text, form).time().replace(microsecond=0)
        if clock := _TIME_AT_THE_END.search(text):
            return time(to_24_hours(int(clock[1]), clock[4]), int(clock[2]), int(clock[3] or 0))
        if (days := _as_days(text)) and days % 1 and (0 < days < 1 or days >= SPREADSHEET_DATES[0]):
            return (datetime.min + timedelta(seconds=round(days % 1 * DAY))).time()
    raise ValueError(f'"{text}" is not a time of day; say how it is written, as with format = "%H%M%S"')


def _as_days(text: str) -> float | None:
    return float(text.replace(",", ".")) if re.fullmatch(r"\d+(?:[.,]\d+)?", text) else None
