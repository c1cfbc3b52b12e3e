"""What a test under Part 1065 records beside its logs: weighings, bags, a cold start and the air's humidity."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, PlainValidator, model_validator

from compliance.quantities import units
from compliance.quantities.channels import CHANNELS
from compliance.records.base import parse_for_channel
from compliance.records.fields import (
    Density,
    Model,
    Moment,
    Quantity,
    Temperature,
    Text,
    When,
    parse_quantity,
    quantity,
    split_quantity,
)


def _with_its_time(when: When) -> When:
    if not when.timed:
        raise ValueError(f"{when} has no time of day; write it like {when}T09:30:00")
    return when


def _not_negative(wait: Quantity) -> Quantity:
    if wait.value < 0:
        raise ValueError(f'"{wait}" is negative; write "0 min" if it was done before the duty cycle ended')
    return wait


def _humidity(typed: object) -> Quantity:
    if units.TEMPERATURE.accepts(split_quantity(typed)[1]):
        return parse_quantity(typed, units.TEMPERATURE)
    return parse_for_channel(typed, CHANNELS["intake_humidity"])


Instant = Annotated[Moment, AfterValidator(_with_its_time)]
Humidity = Annotated[Quantity, PlainValidator(_humidity, json_schema_input_type=str)]
Wait = Annotated[Quantity, quantity(units.TIME), AfterValidator(_not_negative)]


class Weighing(Model):
    """The session in which a test's filters were weighed. The weighings of the reference filters begin and end it."""

    room_in_range_since: Instant | None = None
    zero_and_span_at: Instant | None = None
    references_before_at: Instant | None = None
    weighed_at: Instant | None = None
    references_after_at: Instant | None = None
    reference_changes: tuple[Annotated[Quantity, quantity(units.FILTER_MASS)], ...] = ()
    discarded_reference: Text | None = None


class Particulate(Model):
    media: Literal["ptfe-coated-glass", "ptfe-pmp-ring", "ptfe-ptfe-ring"] | None = None
    media_density: Density | None = None
    weight_density: Density | None = None
    buoyancy_corrected: bool = False
    reference_check: Literal["pass", "fail"] | None = None
    minimum_dilution_ratio: float | None = Field(None, ge=1)
    tare: Weighing = Field(default_factory=Weighing)
    gross: Weighing = Field(default_factory=Weighing)

    @model_validator(mode="after")
    def _is_solid(self) -> Self:
        if any(given and not 500 <= given.value <= 23_000 for given in (self.media_density, self.weight_density)):
            raise ValueError('a density is not that of a solid; write it like "8000 kg/m3"')
        return self


class Bags(Model):
    """Each is the time from the end of the duty cycle."""

    zero_and_span_after: Wait | None = None
    samples_read_after: Wait | None = None
    backgrounds_read_after: Wait | None = None


class ColdStart(Model):
    oil_temperature: Temperature | None = None
    coolant_temperature: Temperature | None = None
    aftertreatment_temperature: Temperature | None = None
    air_cooled: bool = False


class HumidityRange(Model):
    lowest: Humidity | None = None
    highest: Humidity | None = None
