"""The readings of the verifications that only Part 1065 has."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from compliance.quantities import units
from compliance.records.analyzers import PositiveReading, Reading
from compliance.records.fields import Concentration, Model, Pressure, Quantity, Temperature, quantity

Positive = Annotated[Quantity, quantity(units.CONCENTRATION, positive=True)]


class Dryer(Model):
    """`pressure` is the dryer's. `outlet_pressure` is the hygrometer's, where that differs."""

    specified_dewpoint: Temperature
    pressure: Pressure
    inlet_dewpoint: Temperature
    outlet_dewpoint: Temperature
    outlet_pressure: Pressure | None = None


class Penetration(Model):
    """NO2 through a chiller, before and after the system is saturated with water."""

    no2_gas: Positive
    nox_before: Positive
    nox_after: Concentration
    outlet_temperature: Temperature
    outlet_pressure: Pressure


class OxygenBlends(Model):
    """HC in the least, the mean and the most oxygen that is expected, with a zero before and after each."""

    span_gas: PositiveReading
    gases: tuple[PositiveReading, ...] = Field(min_length=2)
    readings: tuple[Reading, ...]
    zeros: tuple[Reading, ...]
    spanned_at_mean: bool = False

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if len(self.gases) < 3 and not self.spanned_at_mean:
            raise ValueError("there are two gases; give the third, or spanned_at_mean = true if it was the span gas")
        if len(self.readings) != len(self.gases) or len(self.zeros) <= len(self.gases):
            raise ValueError("give one reading for each gas, and a zero before and after each")
        return self


class Nduv(Model):
    """Exhaust as an NDUV analyzer, a CLD and a FID read it. The expected values are the means at the standard."""

    nduv: Concentration
    cld: Positive
    hc: PositiveReading
    hc_expected: PositiveReading
    expected: Positive


# By the paragraph of 1065.365: what the readings of methane and of ethane through the cutter are divided by.
CUTTER_BASES = {
    "d": ("methane_gas", "ethane_gas"),
    "e": ("methane_bypass", "ethane_bypass"),
    "f": ("methane_bypass", "ethane_gas"),
}


class CutterReadings(Model):
    setup: Literal["d", "e", "f"]
    ethane_reading: Reading
    ethane_gas: PositiveReading | None = None
    ethane_bypass: PositiveReading | None = None
    methane_reading: PositiveReading | None = None
    methane_gas: PositiveReading | None = None
    methane_bypass: PositiveReading | None = None

    @model_validator(mode="after")
    def _suits_its_setup(self) -> Self:
        methane, ethane = CUTTER_BASES[self.setup]
        needed = {ethane} if self.setup == "d" and not self.methane_reading else {"methane_reading", methane, ethane}
        if needed != self.model_fields_set - {"setup", "ethane_reading"}:
            raise ValueError(
                f'setup = "{self.setup}" takes ethane_reading with {", ".join(sorted(needed))}; give those'
            )
        return self
