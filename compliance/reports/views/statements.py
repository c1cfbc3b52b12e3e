"""Statements by topic, as the particulars of a report hold them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from pydantic import BaseModel

from compliance.base.wording import amount, capital
from compliance.calculations.common.calculation import Calculation
from compliance.quantities.channels import CHANNELS
from compliance.reports.views.elements import as_printed

KEY_LABELS = {"lines": "Transfer lines", "cool_down": "Cool-down"}

# A label with its statement, which is None or empty if the records leave it out. What does not apply has no row.
Row = tuple[str, object]


@dataclass(frozen=True)
class Elsewhere:
    """A statement that another section of the report prints."""

    statement: object


@dataclass(frozen=True)
class Particulars:
    """The statements under one heading."""

    title: str
    asked_by: str
    """The paragraph or clause that asks for them, or empty."""
    rows: tuple[tuple[str, str], ...]
    """Each label with its statement."""
    elsewhere: frozenset[str]
    """The labels of the rows that another section prints."""
    unstated: tuple[str, ...]
    """The labels that have no statement."""

    @classmethod
    def of(cls, title: str, asked_by: str, rows: Iterable[Row]) -> "Particulars":
        given = dict(rows)
        values = {label: one.statement if isinstance(one, Elsewhere) else one for label, one in given.items()}
        unstated = tuple(label for label, value in values.items() if value is None or value == "")
        return cls(
            title,
            asked_by,
            tuple((label, as_printed(value)) for label, value in values.items() if label not in unstated),
            frozenset(label for label, one in given.items() if isinstance(one, Elsewhere)),
            unstated,
        )


def if_stated(label: str, statement: object) -> Iterator[Row]:
    """The row of an item that most records have no cause to state."""
    if statement is not None and statement != "":
        yield label, statement


def state_keys(table: BaseModel, known: dict[str, object], optional: Sequence[str] = ()) -> Iterator[Row]:
    """Each key as typed, or else as it is `known` from other records. An `optional` one is not missed."""
    for key, typed in table:
        if (statement := typed or known.get(key)) or key not in optional:
            yield KEY_LABELS.get(key, capital(key.replace("_", " "))), statement


def write_keys(table: BaseModel, words: dict[str, str]) -> str:
    """The stated keys of a table, each put into its words in place of {}."""
    return ", ".join(
        form.format(as_printed(value)) for key, form in words.items() if (value := getattr(table, key)) is not None
    )


def describe_ranges(calculation: Calculation, channels: Iterable[str]) -> str:
    """The least and the greatest of the intervals' means, for each of these channels that the record has."""
    ranges = []
    for name in channels:
        means = [result.interval.value(name) for result in calculation.intervals if result.interval.has(name)]
        if known := [mean for mean in means if mean.known]:
            numbers = [mean.number for mean in known]
            ends = dict.fromkeys(amount(end, known[0].unit) for end in (min(numbers), max(numbers)))
            ranges.append(f"{CHANNELS[name].label} {' to '.join(ends)}")
    return ", ".join(ranges)
