"""What a record, or a cell in `lab.toml`, says of how its exports are to be read."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, time
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import BeforeValidator, PlainValidator, model_validator

from compliance.quantities import units
from compliance.quantities.channels import CHANNELS, GASES
from compliance.records.dates import parse_clock_time
from compliance.records.fields import (
    ChannelName,
    Model,
    OneOrMany,
    Quantity,
    Text,
    one_of,
    one_off,
    parse_quantity,
    set_up,
)

# The columns of a calibration's table of points, with their descriptions.
POINT_COLUMNS = {
    "reference": "The reference's value",
    "reading": "The instrument's reading",
    "idle": "Whether a point is at idle",
    "as_found": "The reading before an adjustment",
    "as_left": "The reading after an adjustment",
}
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


def _parse_sentinel(typed: object) -> float | str:
    if isinstance(typed, bool) or not isinstance(typed, str | int | float) or not str(typed).strip():
        raise ValueError('a sentinel is a number or a word, such as -9999 or "n/a"')
    with suppress(ValueError, OverflowError):
        return float(str(typed).replace("−", "-").replace(",", "."))
    return str(typed).strip()


def _parse_instant(typed: object) -> Instant:
    if isinstance(typed, str) and ":" in typed:
        try:
            typed = parse_clock_time(typed)
        except ValueError:
            raise ValueError(f'"{typed}" is not a time; write it like 09:30:00, or like "120 s"') from None
    if isinstance(typed, time | datetime):
        return typed.replace(tzinfo=None)
    return parse_quantity(typed, units.TIME)


def _expand_true_or_false(typed: Any) -> Any:
    if isinstance(typed, bool):
        return GASES if typed else ()
    return typed


def _expand_false(typed: Any) -> Any:
    if typed is True:
        raise ValueError('list the gases, such as ["co", "co2"]')
    return () if typed is False else typed


Sentinel = Annotated[float | str, PlainValidator(_parse_sentinel, json_schema_input_type=float | str)]
Sentinels = Annotated[tuple[Sentinel, ...], OneOrMany]
StatedTime = Annotated[Instant, PlainValidator(_parse_instant, json_schema_input_type=str)]


class Corrected(Model):
    """The corrections that the cell's computer made before it exported. A background follows its gas."""

    drift: Annotated[tuple[Gas, ...], OneOrMany, BeforeValidator(_expand_true_or_false)] = set_up(
        "The gases that the cell has corrected for drift", default=()
    )
    humidity: bool = set_up("Whether the cell has corrected NOx for humidity", default=False)
    dry_to_wet: Annotated[tuple[Gas, ...], OneOrMany, BeforeValidator(_expand_false)] = set_up(
        "The gases that were measured dry, and are exported wet", default=()
    )
    alignment: Annotated[tuple[Gas, ...], OneOrMany, BeforeValidator(_expand_true_or_false)] = set_up(
        "The gases that the cell has shifted for their analyzer's delay", default=()
    )

    def gases(self, correction: str) -> tuple[str, ...]:
        """The gases to which the cell has applied one of `CORRECTIONS`."""
        if correction == "humidity":
            return ("nox",) if self.humidity else ()
        return tuple(getattr(self, correction))


class ModeRun(Model):
    """Which rows are a mode's or a phase's: from `start` to `end` of a log that does not say, or its `run`."""

    start: StatedTime | None = one_off(
        'The time of the mode\'s first row, like "0 s" or 09:30:00', unit="s", default=None
    )
    end: StatedTime | None = one_off("The time of the mode's last row", unit="s", default=None)
    run: int | None = one_off("Which run of the mode counts, numbered from 1. Left out, the last", default=None, ge=1)
    reason: Text | None = one_off("Why that run counts, for the report", default=None)

    @model_validator(mode="after")
    def _require_both_ends(self) -> Self:
        if (self.start is None) != (self.end is None):
            raise ValueError("give both start and end")
        return self


class Export(Model):
    """What holds for all of a cell's exports. A record's own keys go before these."""

    columns: dict[ColumnName, Text] = set_up(
        "The names of the cell's columns that are not called after their channels", default_factory=dict
    )
    units: dict[ColumnName, Text] = set_up(
        "The units of the cell's columns whose headers state none", default_factory=dict
    )
    ignore: tuple[Text, ...] = set_up("Columns to skip, although they are named after channels", default=())
    decimal: Literal[".", ","] | None = set_up("The decimal mark of the cell's exports", default=None)
    sentinels: Sentinels = set_up("The numbers or words that stand for a missing reading, like [-9999]", default=())
    sheet: Text | None = set_up("The sheet that holds the log, if the cell exports workbooks", default=None)
    dry: tuple[ChannelName, ...] = set_up("The gases and air flows that the cell exports on a dry basis", default=())
    corrected: Corrected = set_up(
        "Corrections that the cell makes before it exports. They are not made again", default_factory=Corrected
    )


def with_defaults(model: M, **defaults: Any) -> M:
    """A copy of a table with these values for the keys that were left out. They still count as left out."""
    stated = {key: getattr(model, key) for key in model.model_fields_set}
    construct: Callable[..., M] = type(model).model_construct  # type: ignore[assignment]
    return construct(model.model_fields_set, **(defaults | stated))
