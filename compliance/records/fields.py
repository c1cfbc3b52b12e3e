"""The building blocks of records: quantities with units, dates, file names."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, PlainValidator, StringConstraints

from compliance.base.errors import suggest
from compliance.quantities import units
from compliance.quantities.channels import CHANNELS
from compliance.quantities.units import Conversion, Dimension
from compliance.quantities.values import Value, declared
from compliance.records.dates import When as When
from compliance.records.dates import parse_when as parse_when
from compliance.records.numbers import leading_number


class Model(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )


@dataclass(frozen=True)
class Quantity:
    """A number and unit as typed. `value` is in the dimension's own unit."""

    number: Decimal
    unit: str
    dimension: Dimension
    conversion: Conversion

    @property
    def value(self) -> float:
        return float(self.conversion.apply(float(self.number)))

    @property
    def last_digit(self) -> float:
        """One unit of the last typed digit, in the dimension's own unit."""
        return float(Decimal(1).scaleb(int(self.number.as_tuple().exponent))) * self.conversion.scale

    def named(self, name: str, *key: str | int) -> Value:
        """`key` is where the record has it; a number in it counts among [[repeated]] tables."""
        converted = (self.conversion.scale, self.conversion.offset) != (1, 0)
        return declared(name, self.value, self.dimension.unit, key, f"given as {self}" if converted else "")

    def in_unit(self, unit: str, name: str, *key: str | int) -> Value:
        """Like `named`, in another unit of its dimension."""
        scale = self.conversion.scale / self.dimension.conversion(unit).scale
        return declared(name, float(self.number) * scale, unit, key, f"given as {self}" if scale != 1 else "")

    def __str__(self) -> str:
        return f"{self.number:f} {self.unit}".strip()


def split_quantity(typed: object) -> tuple[Decimal, str]:
    found = leading_number(str(typed)) if isinstance(typed, str | int | float) else None
    if found is None:
        raise ValueError(f'"{typed}" is not a number with a unit; write it like "98.7 kPa"')
    number, unit = found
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
    return PlainValidator(lambda typed: parse_quantity(typed, dimension, positive), json_schema_input_type=str)


@dataclass(frozen=True, eq=False)
class KnownWords:
    known: Collection[str]
    noun: str

    def __call__(self, word: str) -> str:
        if word not in self.known:
            raise ValueError(f'"{word}" is not a known {self.noun}. {suggest(word, self.known)}')
        return word


def one_of(known: Collection[str], noun: str) -> AfterValidator:
    return AfterValidator(KnownWords(known, noun))


def relative_file(name: str) -> str:
    posix = name.replace("\\", "/")
    if posix.startswith("/") or re.match(r"[A-Za-z]:", posix) or "\0" in posix:
        own = posix.rpartition("/")[2].replace("\0", "") or "data.csv"
        raise ValueError(
            f'"{name}" must be a path relative to the record, so that the folder can be moved. Put the file beside '
            f'the record, and name it as "{own}"'
        )
    return posix


def _as_list(given: Any) -> Any:
    return given if isinstance(given, list | tuple) else [given]


OneOrMany = BeforeValidator(_as_list)

Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
FileName = Annotated[Text, AfterValidator(relative_file)]
Moment = Annotated[When, PlainValidator(parse_when, json_schema_input_type=str)]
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
