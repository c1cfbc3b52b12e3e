"""What the records share that show an instrument, an analyzer or a CVS to be in order."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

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
    one_off,
    per_run,
    quantity,
    set_up,
    split_quantity,
)

OneTable = Annotated[tuple[DataFile, ...], OneOrMany, Field(max_length=1)]


def _require_unit(typed: str) -> str:
    text = typed.removeprefix("±").removeprefix("+/-").strip()
    number, unit = split_quantity(text)
    if not unit or number <= 0:
        raise ValueError(f'"{typed}" must be above zero and have a unit; write it like "0.25 %"')
    return text


Uncertainty = Annotated[Text, AfterValidator(_require_unit)]


class ReferenceStandard(Model):
    """`[reference]`: what the instrument was compared with."""

    name: Text | None = set_up("The name of the reference standard", default=None)
    certificate: Text | None = set_up("The number of the standard's certificate", default=None)
    expires: Moment | None = set_up("The day that certificate expires, like 2026-11-30", default=None)
    uncertainty: Uncertainty | None = set_up(
        "The standard's uncertainty, in percent or in any unit", unit="%", default=None
    )
    traceable_to: Text | None = set_up("The institute to which the standard is traceable, such as NIST", default=None)


class Decision(Model):
    """What was decided about a test that a failed check puts in doubt."""

    decision: Literal["valid", "void"] = one_off("Whether the test stands. A void one needs [void] in its own record")
    reason: Text = one_off("Why the fault did or did not affect the test")
    decided_by: Text = one_off("Who decided")


class CorrectiveAction(Model):
    cause: Text = one_off("What was wrong")
    fix: Text = one_off("What was done to correct it")
    by: Text | None = one_off("Who made the correction", default=None)
    date: Moment | None = one_off("When the correction was made, like 2026-03-10", default=None)
    recalibrate: bool = one_off("Whether the cause calls for a new flow calibration", default=False)
    tests: dict[str, Decision] = one_off(
        "The decision on a test that the failure puts in doubt, under the test's id", default_factory=dict
    )


class Calibration(Record):
    """A calibration or a verification of one instrument."""

    groups: ClassVar[tuple[Group, ...]] = (Group.INSTRUMENT, Group.CALIBRATION)

    instrument: Text = set_up("The instrument's id in lab.toml")
    cell: Text | None = set_up("The test cell's name", default=None)
    data: OneTable = ()
    reference: ReferenceStandard | None = set_up(
        "The reference standard that the instrument was compared with", default=None
    )
    as_found: Literal["pass", "fail"] | None = per_run(
        "The result before an adjustment or a repair, if those readings are in no record", default=None
    )
    corrective_action: CorrectiveAction | None = one_off(
        "What was done about a failed calibration or check", default=None
    )
    sheet_digest: Text | None = one_off(
        "Written by `compliance import`, so that it knows the sheet of a cell's workbook that this came from",
        default=None,
    )

    @property
    def has_a_coefficient(self) -> bool:
        """Whether it measures a property of its instrument, which the next such record should find again."""
        return False


class CvsRecord(Calibration):
    """A calibration or a verification of a CVS, whose result rests on other instruments."""

    sensors: Annotated[tuple[Text, ...], OneOrMany] = set_up(
        "The ids in lab.toml of the other instruments that were read. The uncertainty comes from their calibrations",
        default=(),
    )


class LaminarElement(Model):
    """The maker's curve, flow = offset + linear·Δp + quadratic·Δp², for air at `temperature`."""

    linear: float = set_up("The coefficient of the pressure drop", gt=0)
    quadratic: float = set_up("The coefficient of the square of the pressure drop", default=0.0)
    offset: float = set_up("The constant term of the curve", default=0.0)
    flow_unit: Text = set_up("The curve's unit of actual flow, such as cfm")
    pressure_unit: Text = set_up("The curve's unit of pressure drop, such as inH2O")
    temperature: Temperature = set_up("The temperature at which the curve holds", unit="degC")

    @field_validator("flow_unit", "pressure_unit")
    @classmethod
    def _require_known_unit(cls, unit: str, info: ValidationInfo) -> str:
        dimension = units.GAS_FLOW if info.field_name == "flow_unit" else units.PRESSURE_DIFFERENCE
        dimension.conversion(unit)
        return unit


class FlowCalibration(CvsRecord):
    """A calibration of a CVS's flow meter against a reference meter."""

    groups = (*Calibration.groups, Group.FLOW_METER)
    meter_type: ClassVar[str]
    """The `type` that lab.toml gives a CVS with this flow meter."""

    data: Annotated[OneTable, Field(min_length=1)]
    laminar_element: LaminarElement | None = set_up(
        "The maker's curve of a laminar flow element. With it, give lfe_pressure_drop, lfe_pressure and "
        "lfe_temperature in place of reference_flow",
        default=None,
    )
    leak: Annotated[Quantity, quantity(units.PERCENT)] | None = per_run(
        "The leak between the reference meter and the CVS, in percent of the lowest flow", unit="%", default=None
    )

    @property
    def has_a_coefficient(self) -> bool:
        return True


class Geometry(Model):
    throat_diameter: Length = set_up("The diameter of the venturi's throat", unit="mm")
    inlet_diameter: Length = set_up("The diameter of the venturi's inlet", unit="mm")

    @model_validator(mode="after")
    def _require_narrower_throat(self) -> Self:
        if self.throat_diameter.value >= self.inlet_diameter.value:
            raise ValueError("throat_diameter is not below inlet_diameter; check whether they are swapped")
        return self
