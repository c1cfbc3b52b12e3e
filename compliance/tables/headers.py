"""A column with its name and unit, and telling names from numbers."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from compliance.quantities.channels import is_unit

LONGEST_NAME = 300

_NUMBER_OR_TIME = re.compile(r"[-+−]?[.,]?\d[\d.,:/eE+\-TZ ]*(?:[AP]M|%)?")
_NUMBER_FIRST = re.compile(r"[-+−]?[.,]?\d")
_UNIT_IN_HEADER = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))", re.DOTALL)

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Column:
    """A column as its table heads it."""

    index: int
    header: str
    """The whole text of its heading."""
    name: str
    """The heading without a unit in brackets."""
    header_unit: str
    """The unit in those brackets."""
    row_unit: str
    """The unit in the row of units."""
    also_called: tuple["Column", ...] = ()
    """The column as other rows of names head it. A mapping may use those names."""

    @property
    def unit(self) -> str:
        return self.row_unit if self.qualifier else self.header_unit or self.row_unit

    @property
    def qualifier(self) -> str:
        """What stands in the place of a unit in a name such as "speed (setpoint)", whose unit has a row of its own.

        "CO(H)" and "CO(L)" are an analyzer's high and low range.
        """
        if not self.header_unit or self.row_unit in ("", self.header_unit) or not is_unit(self.row_unit):
            return ""
        return "" if is_unit(self.header_unit) and self.header_unit.lower() not in ("h", "l") else self.header_unit


IsWanted = Callable[[Column], bool]


def simplified(name: str) -> str:
    """A column's name without its letter case and spacing."""
    return re.sub(r"[\s_-]+", "_", name.strip().lower())


def is_number(field: object) -> bool:
    """Whether a field is a number or a time. What a workbook holds as anything but text counts too."""
    return not isinstance(field, str) or bool(_NUMBER_OR_TIME.fullmatch(field))


def begins_as_a_number(field: object) -> bool:
    return not isinstance(field, str) or bool(_NUMBER_FIRST.match(field))


def count_numbers(fields: Iterable[str]) -> int:
    return len(list(filter(_NUMBER_OR_TIME.fullmatch, fields)))


def parse_columns(header: list[str], units: list[str]) -> tuple[Column, ...]:
    columns = []
    for index, text in enumerate(header):
        match = _UNIT_IN_HEADER.fullmatch(text) if text.endswith(("]", ")")) and len(text) <= LONGEST_NAME else None
        name = match[1] if match else text
        unit = (match[2] or match[3] or "") if match else ""
        below = units[index] if index < len(units) else ""
        if below[:1] + below[-1:] in ("[]", "()"):
            below = below[1:-1]
        columns.append(Column(index, text, name, unit.strip(), below.strip()))
    return tuple(columns)
