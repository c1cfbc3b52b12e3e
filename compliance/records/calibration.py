"""The records that show an instrument, an analyzer or a CVS to be in order."""

from typing import Annotated, ClassVar, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from compliance.quantities import units
from compliance.records.base import DataFile, Group, Record
from compliance.records.fields import (
    Length,
    Model,
    Moment,
    OneOrMany,
    Quantity,
    Temperature,
    Text,
    quantity,
    split_quantity,
)

OneTable = Annotated[tuple[DataFile, ...], OneOrMany, Field(max_length=1)]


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
    groups = (Group.INSTRUMENT, Group.CALIBRATION)

    instrument: Text
    cell: Text | None = None
    data: OneTable = ()
    reference: ReferenceStandard | None = None
    corrective_action: CorrectiveAction | None = None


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
    groups = (*Calibration.groups, Group.FLOW_METER)
    meter_type: ClassVar[str]
    """The `type` that lab.toml gives a CVS with this flow meter."""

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
