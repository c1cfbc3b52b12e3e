"""The records that show an instrument, an analyzer or a CVS to be in order."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, ValidationInfo, field_validator, model_validator

from compliance.quantities import units
from compliance.quantities.channels import CHANNELS, Channel
from compliance.records.base import DataFile, Record, parse_for_channel
from compliance.records.fields import (
    ChannelName,
    FileName,
    Length,
    Mass,
    Model,
    Moment,
    OneOrMany,
    Pressure,
    Quantity,
    Temperature,
    Text,
    parse_quantity,
    quantity,
    split_quantity,
)

OneTable = Annotated[tuple[DataFile, ...], OneOrMany, Field(max_length=1)]
ACCELERATION = units.Dimension("acceleration", "m/s²", "m/s2", spellings={"m/s2": 1.0, "ft/s2": 0.3048})
# From a mountain on the equator to the poles.
GRAVITY_ON_EARTH = (9.77, 9.835)


class ReferenceStandard(Model):
    """What the instrument was compared with. `uncertainty` is a percentage, or a quantity in any unit."""

    name: Text | None = None
    certificate: Text | None = None
    expires: Moment | None = None
    uncertainty: Text | None = None
    traceable_to: Text | None = None

    @field_validator("uncertainty")
    @classmethod
    def _has_a_unit(cls, typed: str) -> str:
        text = typed.removeprefix("±").removeprefix("+/-").strip()
        number, unit = split_quantity(text)
        if not unit or number <= 0:
            raise ValueError(f'"{typed}" must be above zero and have a unit; write it like "0.25 %"')
        return text


class CorrectiveAction(Model):
    cause: Text
    fix: Text
    by: Text | None = None
    date: Moment | None = None
    recalibrate: bool = False


class Calibration(Record):
    instrument: Text
    cell: Text | None = None
    data: OneTable = ()
    reference: ReferenceStandard | None = None
    corrective_action: CorrectiveAction | None = None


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


class LaminarElement(Model):
    """The maker's curve, flow = offset + linear·Δp + quadratic·Δp², for air at `temperature`."""

    linear: float = Field(gt=0)
    quadratic: float = 0.0
    offset: float = 0.0
    flow_unit: Text
    pressure_unit: Text
    temperature: Temperature

    @field_validator("flow_unit", "pressure_unit")
    @classmethod
    def _known_unit(cls, unit: str, info: ValidationInfo) -> str:
        (units.GAS_FLOW if info.field_name == "flow_unit" else units.PRESSURE_DIFFERENCE).conversion(unit)
        return unit


class FlowCalibration(Calibration):
    data: Annotated[OneTable, Field(min_length=1)]
    laminar_element: LaminarElement | None = None
    leak: Annotated[Quantity, quantity(units.PERCENT)] | None = None


class Geometry(Model):
    throat_diameter: Length
    inlet_diameter: Length

    @model_validator(mode="after")
    def _narrows(self) -> Self:
        if self.throat_diameter.value >= self.inlet_diameter.value:
            raise ValueError("throat_diameter is not below inlet_diameter; check whether they are swapped")
        return self


class VenturiCalibration(FlowCalibration):
    kind: Literal["cfv-calibration"]
    geometry: Geometry | None = None


class SubsonicCalibration(FlowCalibration):
    """`omit_points` are numbered from 1, in the table's order."""

    kind: Literal["ssv-calibration"]
    geometry: Geometry | None = None
    omit_points: Annotated[tuple[int, ...], OneOrMany] = ()


class PumpCalibration(FlowCalibration):
    kind: Literal["pdp-calibration"]


def _mass_or_volume_flow(typed: Any) -> Quantity:
    by_volume = units.GAS_FLOW.accepts(split_quantity(typed)[1])
    return parse_quantity(typed, units.GAS_FLOW if by_volume else units.MASS_FLOW, positive=True)


class Orifice(Model):
    """A critical orifice: its tracer flow at the calibration's inlet conditions, and those of this run."""

    flow: Annotated[Quantity, PlainValidator(_mass_or_volume_flow)]
    calibration_pressure: Pressure
    calibration_temperature: Temperature
    pressure: Pressure
    temperature: Temperature


class Tracer(Model):
    gas: Literal["propane", "co", "co2"]
    purity: Annotated[Quantity, quantity(units.PERCENT, positive=True)] | None = None
    cylinder_before: Mass | None = None
    cylinder_after: Mass | None = None
    balance_resolution: Mass | None = None
    contamination: Annotated[Quantity, quantity(units.HYDROCARBONS)] | None = None
    orifice: Orifice | None = None

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.purity and self.purity.value > 100:
            raise ValueError("purity is above 100 %; copy it from the cylinder's certificate")
        if self.orifice and (self.cylinder_before or self.cylinder_after):
            raise ValueError("both cylinder weights and an orifice are given; keep the one that was used")
        if self.cylinder_before and self.cylinder_after and self.cylinder_after.value >= self.cylinder_before.value:
            raise ValueError("cylinder_after is not below cylinder_before; check whether they are swapped")
        return self


class PropaneCheck(Calibration):
    kind: Literal["propane-check"]
    tracer: Tracer

    @property
    def relies_on(self) -> tuple[str, ...]:
        return (self.instrument,)
