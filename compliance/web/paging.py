"""A long list, a page at a time."""

import math
from collections.abc import Sequence
from typing import Generic, TypeVar
from urllib.parse import urlencode

from flask import request

T = TypeVar("T")


class Page(Generic[T]):
    """The part of a list that the address asks for, by `page`."""

    def __init__(self, everything: Sequence[T], size: int = 50) -> None:
        self.total = len(everything)
        self.count = max(math.ceil(self.total / size), 1)
        self.number = min(max(request.args.get("page", 1, type=int), 1), self.count)
        self.rows = everything[(self.number - 1) * size : self.number * size]

    def address_of(self, number: int) -> str:
        others = [pair for pair in request.args.items(multi=True) if pair[0] != "page"]
        return "?" + urlencode([*others, ("page", number)])
