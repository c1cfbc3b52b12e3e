"""The `instrument-calibration` record: an instrument's readings against a reference, or a certificate."""

import re
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, PlainValidator, ValidationInfo, model_validator

from compliance.base.wording import listed
from compliance.quantities import units
from compliance.quantities.channels import CHANNELS, Channel
from compliance.records.base import parse_for_channel
from compliance.records.calibration import Calibration, Uncertainty
from compliance.records.fields import (
    OF_CHANNEL,
    ChannelName,
    FileName,
    Length,
    Model,
    Moment,
    Quantity,
    Text,
    parse_quantity,
    per_run,
    quantity,
    set_up,
    split_quantity,
)

# From a mountain on the equator to the poles.
GRAVITY_ON_EARTH = (9.77, 9.835)
OF_AN_ARM = ("arm", "opposite_arm", "gravity", "latitude", "tare")


class Certificate(Model):
    """`[certificate]`: an outside lab's result."""

    file: FileName = per_run("The certificate's file, relative to this record")
    result: Literal["pass", "fail"] = per_run("The result that the certificate states")
    due: Moment = per_run("The day the next calibration is due, like 2027-03-10")
    issuer: Text | None = set_up("The lab that issued the certificate", default=None)
    number: Text | None = per_run("The certificate's number", default=None)
    covers: tuple[Text, Text] | None = per_run(
        "The lowest and the highest value that were tested", unit=OF_CHANNEL, default=None
    )
    uncertainty: Uncertainty | None = per_run(
        "The uncertainty of the instrument's readings, with any error that is not corrected", unit="%", default=None
    )
    as_found: Literal["pass", "fail"] | None = per_run(
        "The result that it states for the instrument before any adjustment", default=None
    )


def _parse_in_measured_unit(typed: object, info: ValidationInfo) -> Quantity | None:
    measures = info.data.get("measures")
    return parse_for_channel(typed, CHANNELS[measures], positive=True) if measures else None


def _parse_tare(typed: object) -> Quantity:
    unit = split_quantity(typed)[1]
    dimension = next((one for one in (units.MASS, units.FORCE) if one.accepts(unit)), units.TORQUE)
    return parse_quantity(typed, dimension)


def _parse_latitude(typed: object) -> object:
    """Gravity is the same to the north and to the south."""
    return re.sub(r"(?i)\s*(°|deg(rees)?)?\s*(n|s|north|south)?$", "", typed) if isinstance(typed, str) else typed


InMeasuredUnit = Annotated[Quantity | None, PlainValidator(_parse_in_measured_unit, json_schema_input_type=str | float)]


class InstrumentCalibration(Calibration):
    title = "Instrument calibration"

    kind: Literal["instrument-calibration"]
    measures: ChannelName = set_up("The channel that the instrument measures, such as torque, fuel_flow or nox")
    full_scale: InMeasuredUnit = set_up(
        "The full scale, with its unit. Each range has its own record", unit=OF_CHANNEL, default=None
    )
    engine_maximum: InMeasuredUnit = set_up(
        "The engine's maximum, for a limit that is a percentage of it", unit=OF_CHANNEL, default=None
    )
    certificate: Certificate | None = set_up(
        "An outside lab's certificate, in place of [data] and [reference]", default=None
    )
    system: Literal["field-analyzer", "field-aerosol", "field-photoacoustic", "photoacoustic", "gc-ecd"] | None = (
        set_up("The type of instrument, if its limits differ from the usual ones for its channel", default=None)
    )
    arm: Length | None = set_up(
        "The lever arm's length, if the references are masses or forces on it, headed like reference [kg]",
        unit="m",
        default=None,
    )
    opposite_arm: Length | None = set_up(
        "The length of the arm for the negative references, if it differs", unit="m", default=None
    )
    gravity: Annotated[Quantity, quantity(units.ACCELERATION)] | None = set_up(
        "The local acceleration of gravity, for masses on a lever arm", unit="m/s2", default=None
    )
    latitude: Annotated[float | None, BeforeValidator(_parse_latitude)] = set_up(
        "The lab's latitude in degrees, to calculate gravity where it is not known", default=None, ge=-90, le=90
    )
    tare: Annotated[Quantity, PlainValidator(_parse_tare, json_schema_input_type=str)] | None = set_up(
        "The hanger's mass, or the net torque of arm and hanger, unless that was balanced or zeroed out",
        unit="kg",
        default=None,
    )

    @property
    def channel(self) -> Channel:
        named = CHANNELS[self.measures]
        return named.for_unit(self.full_scale.unit) if self.full_scale else named

    @property
    def files(self) -> tuple[str, ...]:
        return (*super().files, self.certificate.file) if self.certificate else super().files

    @property
    def certified_span(self) -> tuple[float, float] | None:
        """The lowest and the highest value that the certificate covers, in the channel's own unit."""
        if not self.certificate or not self.certificate.covers:
            return None
        low, high = sorted(parse_quantity(typed, self.channel.dimension).value for typed in self.certificate.covers)
        return low, high

    @model_validator(mode="after")
    def _require_evidence(self) -> Self:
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
    def _require_torque_for_an_arm(self) -> Self:
        stated = [key for key in OF_AN_ARM if getattr(self, key) is not None]
        if stated and not (self.arm and self.measures == "torque"):
            raise ValueError(
                f'weights on an arm need arm and measures = "torque"; add that, or remove {listed(stated)}'
            )
        if self.gravity and not GRAVITY_ON_EARTH[0] <= self.gravity.value <= GRAVITY_ON_EARTH[1]:
            raise ValueError("gravity is not that of a place on Earth; check the number and its unit")
        return self
