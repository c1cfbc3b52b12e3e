"""The `instrument-calibration` record: an instrument's readings against a reference, or a certificate."""

from typing import Annotated, Literal, Self

from pydantic import PlainValidator, ValidationInfo, model_validator

from compliance.quantities import units
from compliance.quantities.channels import CHANNELS, Channel
from compliance.records.base import parse_for_channel
from compliance.records.calibration import Calibration
from compliance.records.fields import (
    ChannelName,
    FileName,
    Length,
    Model,
    Moment,
    Quantity,
    Text,
    parse_quantity,
    quantity,
)

ACCELERATION = units.Dimension("acceleration", "m/s²", "m/s2", spellings={"m/s2": 1.0, "ft/s2": 0.3048})


# From a mountain on the equator to the poles.
GRAVITY_ON_EARTH = (9.77, 9.835)


class Certificate(Model):
    """An outside lab's result. `covers` is the lowest and the highest value that it tested."""

    file: FileName
    result: Literal["pass", "fail"]
    due: Moment
    issuer: Text | None = None
    number: Text | None = None
    covers: tuple[Text, Text] | None = None
    as_found: Literal["pass", "fail"] | None = None


def _in_measured_unit(typed: object, info: ValidationInfo) -> Quantity | None:
    measures = info.data.get("measures")
    return parse_for_channel(typed, CHANNELS[measures], positive=True) if measures else None


class InstrumentCalibration(Calibration):
    """With an `arm`, the references are the masses that hung from it."""

    title = "Instrument calibration"

    kind: Literal["instrument-calibration"]
    measures: ChannelName
    full_scale: Annotated[Quantity | None, PlainValidator(_in_measured_unit)] = None
    engine_maximum: Annotated[Quantity | None, PlainValidator(_in_measured_unit)] = None
    certificate: Certificate | None = None
    system: Literal["field-analyzer", "field-aerosol", "field-photoacoustic", "photoacoustic", "gc-ecd"] | None = None
    arm: Length | None = None
    gravity: Annotated[Quantity, quantity(ACCELERATION)] | None = None

    @property
    def channel(self) -> Channel:
        named = CHANNELS[self.measures]
        return named.for_unit(self.full_scale.unit) if self.full_scale else named

    @property
    def files(self) -> tuple[str, ...]:
        return (*super().files, self.certificate.file) if self.certificate else super().files

    @property
    def certified_span(self) -> tuple[float, float] | None:
        if not self.certificate or not self.certificate.covers:
            return None
        low, high = sorted(parse_quantity(typed, self.channel.dimension).value for typed in self.certificate.covers)
        return low, high

    @model_validator(mode="after")
    def _has_evidence(self) -> Self:
        if not self.data and not self.certificate:
            raise ValueError("there is neither a [data] table nor a [certificate]; add one")
        if self.engine_maximum and self.engine_maximum.dimension is not self.channel.dimension:
            raise ValueError(f"engine_maximum is not in a unit of {self.channel.label}; use that of the readings")
        if self.certificate and self.certificate.due.day < self.date.day:
            raise ValueError("[certificate] due is before the record's date; check both")
        try:
            _ = self.certified_span
        except ValueError as error:
            raise ValueError(f"[certificate] covers: {error}") from None
        return self

    @model_validator(mode="after")
    def _weights_give_torque(self) -> Self:
        if (self.arm and self.measures != "torque") or (self.gravity and not self.arm):
            raise ValueError(
                'arm and gravity are for weights on an arm, with measures = "torque"; add the arm, or remove them'
            )
        if self.gravity and not GRAVITY_ON_EARTH[0] <= self.gravity.value <= GRAVITY_ON_EARTH[1]:
            raise ValueError("gravity is not that of a place on Earth; check the number and its unit")
        return self
