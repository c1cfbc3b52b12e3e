"""The state of the engine in a test: its cold start, its warm-up and the cooling of its charge air."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, model_validator

from compliance.quantities import units
from compliance.records.fields import Duration, Model, Quantity, Temperature, Text, per_run, quantity, set_up

WarmUpMethod = Literal["stable", "thermostat", "preconditioned", "timed", "service"]
PressureDrop = Annotated[Quantity, quantity(units.PRESSURE_DIFFERENCE, positive=True)]


def _refuse_negative_time(time: Quantity) -> Quantity:
    if time.value < 0:
        raise ValueError(f'"{time}" is negative; write "0 min" if there was no wait')
    return time


class ColdStart(Model):
    oil_temperature: Temperature | None = per_run("The oil's temperature", unit="degC", default=None)
    coolant_temperature: Temperature | None = per_run("The coolant's temperature", unit="degC", default=None)
    aftertreatment_temperature: Temperature | None = per_run(
        "The aftertreatment's temperature", unit="degC", default=None
    )
    in_range_for: Duration | None = per_run("How long the oil and the coolant had been in range", "min", default=None)
    air_cooled: bool = set_up("Whether the engine has no coolant", default=False)


class WarmUp(Model):
    method: WarmUpMethod | None = set_up("Which of the part's ways of warming up was followed", default=None)
    idle: Duration | None = per_run("The time at idle, or at minimum load", unit="min", default=None)
    half_power: Duration | None = per_run("The time at half power; under Part 90, or more", unit="min", default=None)
    full_power: Duration | None = per_run("The time at full power", unit="min", default=None)
    service: Duration | None = per_run("The time on service accumulation, in their place", unit="min", default=None)
    wait: Annotated[Quantity, quantity(units.TIME), AfterValidator(_refuse_negative_time)] | None = per_run(
        "The time from the end of the warm-up, or from stable temperatures, to the test", unit="min", default=None
    )


class ChargeAir(Model):
    cooler: Literal["laboratory", "engine", "none"] | None = set_up(
        "Whether the lab's cooler or the engine's own cools the charge air, or none does", default=None
    )
    outlet_target: Temperature | None = set_up(
        "The maker's value for the air after the cooler", unit="degC", default=None
    )
    least_pressure_drop: PressureDrop | None = set_up("The maker's lower limit, if any", unit="kPa", default=None)
    most_pressure_drop: PressureDrop | None = set_up("The maker's upper limit, if any", unit="kPa", default=None)
    mode: Text | None = set_up(
        'The mode at which the maker\'s values hold, or "none". Left out, that of the highest power', default=None
    )
    outlet_temperature: Temperature | None = set_up(
        "The air after the cooler when the coolant's flow was set, unless a mode shows it", unit="degC", default=None
    )
    pressure_drop: PressureDrop | None = set_up(
        "The drop across the cooler at that time, unless a mode shows it", unit="kPa", default=None
    )
    lowest_coolant_temperature: Temperature | None = per_run(
        "The coldest that the coolant entered the cooler in this test, unless it is logged", unit="degC", default=None
    )

    @model_validator(mode="after")
    def _require_consistent_keys(self) -> Self:
        if self.cooler == "none" and len(self.model_fields_set) > 1:
            raise ValueError('cooler is "none", and other keys describe one; remove whichever is wrong')
        least, most = self.least_pressure_drop, self.most_pressure_drop
        if least and most and least.value > most.value:
            raise ValueError("least_pressure_drop is above most_pressure_drop; check both")
        return self
