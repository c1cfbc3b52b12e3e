"""What a record, or a cell in `lab.toml`, says of how its exports are to be read."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, time
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from compliance.quantities import units
from compliance.quantities.channels import CHANNELS, GASES
from compliance.records.dates import parse_clock_time
from compliance.records.fields import ChannelName, Model, OneOrMany, Quantity, Text, one_of, parse_quantity

POINT_COLUMNS = ("reference", "reading", "idle", "as_found", "as_left")
ColumnName = Annotated[str, one_of([*CHANNELS, *POINT_COLUMNS], "channel")]
Gas = Annotated[str, one_of(GASES, "gas")]
Instant = Quantity | time | datetime
CORRECTIONS = {
    "drift": "corrected for drift",
    "humidity": "corrected for humidity",
    "dry_to_wet": "made wet",
    "alignment": "aligned in time",
}
M = TypeVar("M", bound=Model)


def _sentinel(typed: object) -> float | str:
    if isinstance(typed, bool) or not isinstance(typed, str | int | float) or not str(typed).strip():
        raise ValueError('a sentinel is a number or a word, such as -9999 or "n/a"')
    with suppress(ValueError, OverflowError):
        return float(str(typed).replace("−", "-").replace(",", "."))
    return str(typed).strip()


def _instant(typed: object) -> Instant:
    if isinstance(typed, str) and ":" in typed:
        try:
            typed = parse_clock_time(typed)
        except ValueError:
            raise ValueError(f'"{typed}" is not a time; write it like 09:30:00, or like "120 s"') from None
    if isinstance(typed, time | datetime):
        return typed.replace(tzinfo=None)
    return parse_quantity(typed, units.TIME)


def _all_or_none(typed: Any) -> Any:
    return GASES * typed if isinstance(typed, bool) else typed


def _none(typed: Any) -> Any:
    if typed is True:
        raise ValueError('list the gases, such as ["co", "co2"]')
    return () if typed is False else typed


Sentinel = Annotated[float | str, PlainValidator(_sentinel, json_schema_input_type=float | str)]
Sentinels = Annotated[tuple[Sentinel, ...], OneOrMany]
StatedTime = Annotated[Instant, PlainValidator(_instant, json_schema_input_type=str)]


class Corrected(Model):
    """The corrections that the cell's computer made before it exported. A background follows its gas."""

    drift: Annotated[tuple[Gas, ...], OneOrMany, BeforeValidator(_all_or_none)] = ()
    humidity: bool = False
    dry_to_wet: Annotated[tuple[Gas, ...], OneOrMany, BeforeValidator(_none)] = ()
    alignment: Annotated[tuple[Gas, ...], OneOrMany, BeforeValidator(_all_or_none)] = ()

    def gases(self, correction: str) -> tuple[str, ...]:
        given = getattr(self, correction)
        return ("nox",) * given if isinstance(given, bool) else tuple(given)


class ModeRun(Model):
    """Which rows are a mode's or a phase's: from `start` to `end` of a log that does not say, or its `run`."""

    start: StatedTime | None = None
    end: StatedTime | None = None
    run: int | None = Field(None, ge=1)
    reason: Text | None = None

    @model_validator(mode="after")
    def _has_both_ends(self) -> Self:
        if (self.start is None) != (self.end is None):
            raise ValueError("give both start and end")
        return self


class Export(Model):
    """What holds for all of a cell's exports. A record's own keys go before these."""

    columns: dict[ColumnName, Text] = Field(default_factory=dict)
    units: dict[ColumnName, Text] = Field(default_factory=dict)
    ignore: tuple[Text, ...] = ()
    decimal: Literal[".", ","] | None = None
    sentinels: Sentinels = ()
    sheet: Text | None = None
    dry: tuple[ChannelName, ...] = ()
    corrected: Corrected = Field(default_factory=Corrected)


def with_defaults(model: M, **usual: Any) -> M:
    """These values for the keys that were left out, which still count as left out."""
    own = {key: getattr(model, key) for key in model.model_fields_set}
    construct: Callable[..., M] = type(model).model_construct  # type: ignore[assignment]
    return construct(model.model_fields_set, **(usual | own))
