"""What a test under Part 1065 records beside its logs: weighings, bags and the air's humidity."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, PlainValidator, model_validator

from compliance.quantities import units
from compliance.quantities.channels import CHANNELS
from compliance.records.base import parse_for_channel
from compliance.records.dates import When
from compliance.records.fields import (
    Density,
    Model,
    Moment,
    Quantity,
    Text,
    one_off,
    parse_quantity,
    per_run,
    quantity,
    set_up,
    split_quantity,
)


def _require_time_of_day(when: When) -> When:
    if not when.timed:
        raise ValueError(f"{when} has no time of day; write it like {when}T09:30:00")
    return when


def _refuse_negative_wait(wait: Quantity) -> Quantity:
    if wait.value < 0:
        raise ValueError(f'"{wait}" is negative; write "0 min" if it was done before the duty cycle ended')
    return wait


def _parse_humidity(typed: object) -> Quantity:
    if units.TEMPERATURE.accepts(split_quantity(typed)[1]):
        return parse_quantity(typed, units.TEMPERATURE)
    return parse_for_channel(typed, CHANNELS["intake_humidity"])


Instant = Annotated[Moment, AfterValidator(_require_time_of_day)]
Humidity = Annotated[Quantity, PlainValidator(_parse_humidity, json_schema_input_type=str)]
Wait = Annotated[Quantity, quantity(units.TIME), AfterValidator(_refuse_negative_wait)]


class Weighing(Model):
    """The session in which a test's filters were weighed. The weighings of the reference filters begin and end it."""

    room_in_range_since: Instant | None = per_run(
        "Since when the stabilization and weighing rooms had been in range, like 2026-03-10T06:00:00", default=None
    )
    zero_and_span_at: Instant | None = per_run(
        "When the balance was last zeroed and spanned before the filters were weighed", default=None
    )
    references_before_at: Instant | None = per_run(
        "When the reference filters were weighed before the test's filters", default=None
    )
    weighed_at: Instant | None = per_run("When the last of this test's filters was weighed", default=None)
    references_after_at: Instant | None = per_run(
        "When the reference filters were weighed after the test's filters", default=None
    )
    reference_changes: tuple[Annotated[Quantity, quantity(units.FILTER_MASS)], ...] = per_run(
        "Each reference filter's change of mass, corrected for buoyancy", unit="ug", default=()
    )
    discarded_reference: Text | None = one_off(
        "The special cause for which one reference filter was discarded", default=None
    )


class Particulate(Model):
    media: Literal["ptfe-coated-glass", "ptfe-pmp-ring", "ptfe-ptfe-ring"] | None = set_up(
        "The filters' material, for the buoyancy correction", default=None
    )
    media_density: Density | None = set_up(
        "The density of the filters' material, in place of media", unit="kg/m3", default=None
    )
    weight_density: Density | None = set_up(
        "The density of the balance's calibration weight", unit="kg/m3", default=None
    )
    buoyancy_corrected: bool = set_up(
        "Whether pm_mass is given, already corrected, in place of pm_tare and pm_gross", default=False
    )
    reference_check: Literal["pass", "fail"] | None = per_run(
        "The lab's own verdict on the balance's zero, span and reference filters", default=None
    )
    minimum_dilution_ratio: float | None = per_run(
        "The lowest overall dilution of PM in this test, unless its flows show it", default=None, ge=1
    )
    tare: Weighing = per_run("The session in which the clean filters were weighed", default_factory=Weighing)
    gross: Weighing = per_run("The session in which the loaded filters were weighed", default_factory=Weighing)

    @model_validator(mode="after")
    def _require_solid_densities(self) -> Self:
        if any(density and not 500 <= density.value <= 23_000 for density in (self.media_density, self.weight_density)):
            raise ValueError('a density is not that of a solid; write it like "8000 kg/m3"')
        return self


class Bags(Model):
    """When the bags were read, each as the time from the end of the duty cycle."""

    zero_and_span_after: Wait | None = per_run(
        "The time until the bags' analyzers were zeroed and spanned", unit="min", default=None
    )
    samples_read_after: Wait | None = per_run("The time until the last sample bag was read", unit="min", default=None)
    backgrounds_read_after: Wait | None = per_run(
        "The time until the last background was read; 0 min if that was earlier", unit="min", default=None
    )


class HumidityRange(Model):
    lowest: Humidity | None = per_run("The lowest dew point, relative humidity or humidity", unit="degC", default=None)
    highest: Humidity | None = per_run(
        "The highest dew point, relative humidity or humidity", unit="degC", default=None
    )
