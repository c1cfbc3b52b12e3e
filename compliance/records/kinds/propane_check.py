"""The `propane-check` record: a CVS's recovery of a known mass of tracer gas."""

from typing import Annotated, Any, Literal, Self

from pydantic import PlainValidator, model_validator

from compliance.quantities import units
from compliance.records.calibration import CvsRecord
from compliance.records.fields import (
    Mass,
    Model,
    Pressure,
    Quantity,
    Temperature,
    parse_quantity,
    per_run,
    quantity,
    set_up,
    split_quantity,
)


def _parse_mass_or_volume_flow(typed: Any) -> Quantity:
    by_volume = units.GAS_FLOW.accepts(split_quantity(typed)[1])
    return parse_quantity(typed, units.GAS_FLOW if by_volume else units.MASS_FLOW, positive=True)


class Orifice(Model):
    """A critical orifice: its tracer flow at the calibration's inlet conditions, and those of this run."""

    flow: Annotated[Quantity, PlainValidator(_parse_mass_or_volume_flow, json_schema_input_type=str)] = set_up(
        "The orifice's calibrated flow, by mass or by standard volume", unit="g/min"
    )
    calibration_pressure: Pressure = set_up("The absolute inlet pressure when the orifice was calibrated", unit="kPa")
    calibration_temperature: Temperature = set_up("The inlet temperature when the orifice was calibrated", unit="degC")
    pressure: Pressure = per_run("The absolute inlet pressure in this check", unit="kPa")
    temperature: Temperature = per_run("The inlet temperature in this check", unit="degC")


class Tracer(Model):
    gas: Literal["propane", "co", "co2"] = set_up(
        "The tracer gas. Propane is read in the channel hc, and any other gas in its own"
    )
    purity: Annotated[Quantity, quantity(units.PERCENT, positive=True)] | None = set_up(
        "The gas's purity, from the cylinder's certificate", unit="%", default=None
    )
    cylinder_before: Mass | None = per_run(
        "The cylinder's weight before the release, with every digit shown", unit="g", default=None
    )
    cylinder_after: Mass | None = per_run("The cylinder's weight after the release", unit="g", default=None)
    balance_resolution: Mass | None = set_up(
        "The balance's resolution. Left out, the last digit of the weights", unit="g", default=None
    )
    contamination: Annotated[Quantity, quantity(units.HYDROCARBONS)] | None = per_run(
        "The HC reading on zero air before the check", unit="ppmC", default=None
    )
    orifice: Orifice | None = set_up(
        "A critical orifice that meters the tracer, in place of the weights. It needs the barometer", default=None
    )

    @model_validator(mode="after")
    def _require_one_possible_release(self) -> Self:
        if self.purity and self.purity.value > 100:
            raise ValueError("purity is above 100 %; copy it from the cylinder's certificate")
        if self.orifice and (self.cylinder_before or self.cylinder_after):
            raise ValueError("both cylinder weights and an orifice are given; keep the one that was used")
        if self.cylinder_before and self.cylinder_after and self.cylinder_after.value >= self.cylinder_before.value:
            raise ValueError("cylinder_after is not below cylinder_before; check whether they are swapped")
        return self


class PropaneCheck(CvsRecord):
    title = "CVS verification"

    kind: Literal["propane-check"]
    tracer: Tracer = set_up("The gas that was released into the CVS")

    @property
    def relies_on(self) -> tuple[str, ...]:
        return (self.instrument,)
