"""The `propane-check` record: a CVS's recovery of a known mass of tracer gas."""

from typing import Annotated, Any, Literal, Self

from pydantic import PlainValidator, model_validator

from compliance.quantities import units
from compliance.records.calibration import (
    Calibration,
)
from compliance.records.fields import (
    Mass,
    Model,
    Pressure,
    Quantity,
    Temperature,
    parse_quantity,
    quantity,
    split_quantity,
)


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
    title = "CVS verification"

    kind: Literal["propane-check"]
    tracer: Tracer

    @property
    def relies_on(self) -> tuple[str, ...]:
        return (self.instrument,)
