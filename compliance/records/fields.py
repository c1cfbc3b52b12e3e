"""The building blocks of records: how a key is declared, and the types of quantities, dates and file names."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum, auto
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    StringConstraints,
    WithJsonSchema,
)

from compliance.base.errors import suggest
from compliance.quantities import units
from compliance.quantities.channels import CHANNELS
from compliance.quantities.units import Conversion, Dimension
from compliance.quantities.values import Value, declared
from compliance.records.dates import When, parse_when
from compliance.records.numbers import leading_number

# The units that depend on the record. A new record proposes the actual one.
OF_GAS = "that of the gas"
OF_CHANNEL = "that of the channel"
OF_RESULTS = "that of the standards"


class InACopy(StrEnum):
    """What becomes of a key when a record is copied for the next run.

    A value is kept only if its key and every table around it are `KEPT`. A plain pydantic `Field` is `ASKED`.
    """

    KEPT = auto()
    ASKED = auto()
    DROPPED = auto()


def set_up(description: str, unit: str = "", **field: Any) -> Any:
    """Declares a key that is part of the set-up, so that a copy of the record keeps its value.

    `unit` is the one that a new record proposes. The other arguments are those of pydantic's `Field`.
    """
    return Field(description=description, json_schema_extra={"unit": unit, "in_a_copy": InACopy.KEPT}, **field)


def per_run(description: str, unit: str = "", **field: Any) -> Any:
    """Declares a key that changes with each run, so that a copy of the record asks for it again."""
    return Field(description=description, json_schema_extra={"unit": unit, "in_a_copy": InACopy.ASKED}, **field)


def one_off(description: str, unit: str = "", **field: Any) -> Any:
    """Declares a key that only the odd run has, so that a copy of the record leaves it out."""
    return Field(description=description, json_schema_extra={"unit": unit, "in_a_copy": InACopy.DROPPED}, **field)


class Model(BaseModel):
    """A table of a record. Each of its keys is declared with `set_up`, `per_run` or `one_off`."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )


@dataclass(frozen=True)
class Quantity:
    """A number and its unit, as they were typed."""

    number: Decimal
    unit: str
    dimension: Dimension
    conversion: Conversion

    @property
    def value(self) -> float:
        """The number in the dimension's own unit."""
        return float(self.conversion.apply(float(self.number)))

    @property
    def last_digit(self) -> float:
        """One unit of the last typed digit, in the dimension's own unit."""
        return float(Decimal(1).scaleb(int(self.number.as_tuple().exponent))) * self.conversion.scale

    def named(self, name: str, *key: str | int) -> Value:
        """This quantity as a declared value. `key` is its place in the record; a number counts [[repeated]] tables."""
        converted = (self.conversion.scale, self.conversion.offset) != (1, 0)
        return declared(name, self.value, self.dimension.unit, key, f"given as {self}" if converted else "")

    def in_unit(self, unit: str, name: str, *key: str | int) -> Value:
        """The quantity as a named value for a step, in another unit of its dimension."""
        scale = self.conversion.scale / self.dimension.conversion(unit).scale
        return declared(name, float(self.number) * scale, unit, key, f"given as {self}" if scale != 1 else "")

    def __str__(self) -> str:
        return f"{self.number:f} {self.unit}".strip()


def split_quantity(typed: object) -> tuple[Decimal, str]:
    """Splits what was typed into its number and its unit."""
    parts = leading_number(str(typed)) if isinstance(typed, str | int | float) else None
    if parts is None:
        raise ValueError(f'"{typed}" is not a number with a unit; write it like "98.7 kPa"')
    number, unit = parts
    if not math.isfinite(float(number)) or abs(number) > 10**15:
        raise ValueError(f'"{typed}" is too large; check the number')
    return number, unit


def parse_quantity(typed: object, dimension: Dimension, positive: bool = False) -> Quantity:
    number, unit = split_quantity(typed)
    quantity = Quantity(number, unit, dimension, dimension.conversion(unit))
    if positive and quantity.value <= 0:
        raise ValueError(f'"{typed}" must be above zero')
    if dimension is units.TEMPERATURE and quantity.value <= -273.15:
        raise ValueError(f'"{typed}" is below absolute zero; check the number and its unit')
    return quantity


def quantity(dimension: Dimension, positive: bool = False) -> PlainValidator:
    """The validator of a key that holds a quantity of this dimension."""
    return PlainValidator(lambda typed: parse_quantity(typed, dimension, positive), json_schema_input_type=str)


@dataclass(frozen=True, eq=False)
class KnownWords:
    """A validator that refuses any other word, and suggests the nearest known one."""

    known: Collection[str]
    noun: str

    def __call__(self, word: str) -> str:
        if word not in self.known:
            raise ValueError(f'"{word}" is not a known {self.noun}. {suggest(word, self.known)}')
        return word


def one_of(known: Collection[str], noun: str) -> AfterValidator:
    return AfterValidator(KnownWords(known, noun))


def relative_file(name: str) -> str:
    """Returns a file's path with forward slashes, and refuses an absolute one."""
    posix = name.replace("\\", "/")
    if posix.startswith("/") or re.match(r"[A-Za-z]:", posix) or "\0" in posix:
        bare_name = posix.rpartition("/")[2].replace("\0", "") or "data.csv"
        raise ValueError(
            f'"{name}" must be a path relative to the record, so that the folder can be moved. Put the file beside '
            f'the record, and name it as "{bare_name}"'
        )
    return posix


def as_list(typed: Any) -> list[Any]:
    return list(typed) if isinstance(typed, list | tuple) else [typed]


# Marks a list whose only item may be written without brackets.
OneOrMany = BeforeValidator(as_list)

Text = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1),
    WithJsonSchema({"type": ["string", "number"], "minLength": 1}),
]
FileName = Annotated[Text, AfterValidator(relative_file)]
Moment = Annotated[
    When,
    PlainValidator(parse_when),
    # JSON has no dates: an editor hands one over as text, and a TOML library as a type of its own.
    WithJsonSchema({"not": {"type": ["number", "boolean", "array", "object"]}, "pattern": r"^\s*\d{4}-?\d\d-?\d\d"}),
]
ChannelName = Annotated[str, one_of(CHANNELS, "channel")]

Duration = Annotated[Quantity, quantity(units.TIME, positive=True)]
Speed = Annotated[Quantity, quantity(units.SPEED, positive=True)]
Power = Annotated[Quantity, quantity(units.POWER, positive=True)]
Torque = Annotated[Quantity, quantity(units.TORQUE, positive=True)]
Density = Annotated[Quantity, quantity(units.DENSITY, positive=True)]
Length = Annotated[Quantity, quantity(units.LENGTH, positive=True)]
Concentration = Annotated[Quantity, quantity(units.CONCENTRATION)]
Mass = Annotated[Quantity, quantity(units.MASS, positive=True)]
Temperature = Annotated[Quantity, quantity(units.TEMPERATURE)]
Pressure = Annotated[Quantity, quantity(units.PRESSURE, positive=True)]
BrakeSpecific = Annotated[Quantity, quantity(units.BRAKE_SPECIFIC)]
