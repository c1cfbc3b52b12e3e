"""The days that an address or a form names."""

from collections.abc import Mapping
from datetime import date

from flask import request

from compliance.base.errors import InputError
from compliance.records.dates import parse_when


def read_day(typed: Mapping[str, str], field: str) -> date | None:
    text = typed.get(field, "").strip()
    try:
        return parse_when(text).day if text else None
    except ValueError:
        raise InputError(f'"{text}" is not a date. Write it like 2026-03-09.', fields=(field,)) from None


def day_shown() -> date:
    """The day whose status a page shows."""
    return read_day(request.args, "on") or date.today()


def read_period() -> tuple[date | None, date | None, dict[str, str]]:
    """The first and the last day that a list is filtered by, and what is wrong with either."""
    days, errors = {}, {}
    for field in ("from", "to"):
        try:
            days[field] = read_day(request.args, field)
        except InputError as error:
            errors[field] = str(error)
    first, last = days.get("from"), days.get("to")
    if first and last and last < first:
        errors["to"] = "This is before the first day."
    return first, last, errors
