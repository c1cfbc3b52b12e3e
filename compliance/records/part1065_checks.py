"""The readings of the verifications that only Part 1065 has."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from compliance.quantities import units
from compliance.records.analyzers import PositiveReading, Reading
from compliance.records.fields import (
    Concentration,
    Model,
    Pressure,
    Quantity,
    Temperature,
    per_run,
    quantity,
    set_up,
)

Positive = Annotated[Quantity, quantity(units.CONCENTRATION, positive=True)]


class Dryer(Model):
    """Humidified gas, before and after a sample dryer."""

    specified_dewpoint: Temperature = set_up("The dew point that tests assume at the dryer's outlet", unit="degC")
    pressure: Pressure = per_run("The absolute pressure in the dryer", unit="kPa")
    inlet_dewpoint: Temperature = per_run("The dew point of the gas that goes in", unit="degC")
    outlet_dewpoint: Temperature = per_run("The dew point of the gas that comes out", unit="degC")
    outlet_pressure: Pressure | None = per_run(
        "The absolute pressure at the hygrometer, if it is not the dryer's", unit="kPa", default=None
    )


class Penetration(Model):
    """NO2 through a chiller, before and after the system is saturated with water."""

    no2_gas: Positive = set_up("The NO2 in the calibration gas", unit="ppm")
    nox_before: Positive = per_run("The NOx reading on that gas, before the system is saturated", unit="ppm")
    nox_after: Concentration = per_run("The NOx reading just after saturation, not corrected for water", unit="ppm")
    outlet_temperature: Temperature = per_run("The temperature at the chiller's outlet", unit="degC")
    outlet_pressure: Pressure = per_run("The absolute pressure at the chiller's outlet", unit="kPa")


class OxygenBlends(Model):
    """HC in the least, the mean and the most oxygen that is expected, with a zero before and after each."""

    span_gas: PositiveReading = set_up("The gas that the FID was spanned with", unit="ppmC")
    gases: tuple[PositiveReading, ...] = set_up("The HC in each blend", unit="ppmC", min_length=2)
    readings: tuple[Reading, ...] = per_run("The reading on each blend", unit="ppmC")
    zeros: tuple[Reading, ...] = per_run("The readings on zero gas, before and after each blend", unit="ppmC")
    spanned_at_mean: bool = set_up(
        "Whether the span gas has the mean oxygen, so that two blends are enough", default=False
    )

    @model_validator(mode="after")
    def _require_all_readings(self) -> Self:
        if len(self.gases) < 3 and not self.spanned_at_mean:
            raise ValueError("there are two gases; give the third, or spanned_at_mean = true if it was the span gas")
        if len(self.readings) != len(self.gases) or len(self.zeros) <= len(self.gases):
            raise ValueError("give one reading for each gas, and a zero before and after each")
        return self


class Nduv(Model):
    """Exhaust as an NDUV analyzer, a CLD and a FID read it. The expected values are the means at the standard."""

    nduv: Concentration = per_run("NOx as the NDUV analyzer reads it", unit="ppm")
    cld: Positive = per_run("NOx as the CLD reads it", unit="ppm")
    hc: PositiveReading = per_run("HC as the FID reads it", unit="ppmC")
    hc_expected: PositiveReading = set_up("The mean HC expected at the emission standard", unit="ppmC")
    expected: Positive = set_up("The mean NOx expected at the emission standard", unit="ppm")


# By the paragraph of 1065.365: what the readings of methane and of ethane through the cutter are divided by.
CUTTER_BASES = {
    "d": ("methane_gas", "ethane_gas"),
    "e": ("methane_bypass", "ethane_bypass"),
    "f": ("methane_bypass", "ethane_gas"),
}


class CutterReadings(Model):
    setup: Literal["d", "e", "f"] = set_up("The paragraph of 1065.365 that says how the FID was spanned")
    ethane_reading: Reading = per_run("Ethane, read through the cutter", unit="ppmC")
    ethane_gas: PositiveReading | None = set_up("The ethane in the gas, for set-ups d and f", unit="ppmC", default=None)
    ethane_bypass: PositiveReading | None = per_run(
        "Ethane, read past the cutter, for set-up e", unit="ppmC", default=None
    )
    methane_reading: PositiveReading | None = per_run(
        "Methane, read through the cutter. Set-up d may leave it out", unit="ppmC", default=None
    )
    methane_gas: PositiveReading | None = set_up("The methane in the gas, for set-up d", unit="ppmC", default=None)
    methane_bypass: PositiveReading | None = per_run(
        "Methane, read past the cutter, for set-ups e and f", unit="ppmC", default=None
    )

    @model_validator(mode="after")
    def _require_keys_of_setup(self) -> Self:
        methane, ethane = CUTTER_BASES[self.setup]
        needed = {ethane} if self.setup == "d" and not self.methane_reading else {"methane_reading", methane, ethane}
        if needed != self.model_fields_set - {"setup", "ethane_reading"}:
            raise ValueError(
                f'setup = "{self.setup}" takes ethane_reading with {", ".join(sorted(needed))}; give those'
            )
        return self
