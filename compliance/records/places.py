"""Where in a cell's export the value of a record's key stands."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from compliance.records.fields import FileName, Model, OneOrMany, Text, one_off

# By a column's name, what a row holds there if it counts.
Rows = dict[Text, Annotated[tuple[Text, ...], OneOrMany, Field(min_length=1)]]


class Place(Model):
    """A column of a table, or a label in the lines above it."""

    column: Text | None = one_off("The column that holds the value", default=None)
    label: Text | None = one_off(
        "The words before the value, in a header line or in the cell to its left", default=None
    )
    rows: Rows = one_off("Which rows of the column count", default_factory=dict)
    take: Literal["first", "last"] | None = one_off(
        "Which value counts, if there are several. A date is the first", default=None
    )
    unit: Text | None = one_off("The value's unit, if the export states none", default=None)
    unit_column: Text | None = one_off("The column in which each row states its unit", default=None)
    format: Text | None = one_off("How a date or a time is written, like %d/%m/%Y", default=None)
    means: dict[Text, Text] = one_off("What the export's own words stand for", default_factory=dict)

    @model_validator(mode="after")
    def _require_one_place(self) -> Self:
        if [self.column, self.label, getattr(self, "name", None)].count(None) != 2:
            raise ValueError('say where the value stands, with column = "…" or else with label = "…"')
        return self


class KeySource(Place):
    """One entry of `[sources]`: the export from which a key of the record is read."""

    file: FileName = one_off("The export, relative to this record")
    sheet: Text | None = one_off("Its sheet, if it is a workbook with several", default=None)
    name: Text | None = one_off("The pattern of the file's name, if the value is a part of that", default=None)
    decimal: Literal[".", ","] | None = one_off("The decimal mark, if the number leaves it in doubt", default=None)


def _join_dotted(typed: Any) -> Any:
    return dict(_list_places(typed, "")) if isinstance(typed, dict) else typed


def _list_places(table: Mapping[str, Any], above: str) -> Iterator[tuple[str, Any]]:
    for name, inside in table.items():
        if inside and isinstance(inside, dict) and all(isinstance(value, dict) for value in inside.values()):
            yield from _list_places(inside, f"{above}{name}.")
        else:
            yield f"{above}{name}", inside


# TOML makes tables of a key such as engine.serial, unless it is in quotes.
ByDottedKey = BeforeValidator(_join_dotted)
