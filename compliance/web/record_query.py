"""The filters and the order that an address gives a list of records."""

from flask import request

from compliance.actions.finding import ORDERS, Query
from compliance.web.days import read_period


def read_query() -> tuple[Query, dict[str, str]]:
    first, last, errors = read_period()
    order = request.args.get("sort", "")
    order = order if order.removeprefix("-") in ORDERS else "-date"
    typed = (request.args.get(name, "").strip() for name in ("q", "kind", "verdict", "cell", "instrument", "review"))
    words, kind, verdict, cell, instrument, review = typed
    sorting = order.removeprefix("-"), order.startswith("-")
    return Query(words, kind, verdict, cell, instrument, review, first, last, *sorting), errors
