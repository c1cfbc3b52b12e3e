"""`[engine]` and `[fuel]`: what was tested, from which a procedure finds the standards."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from compliance.quantities import units
from compliance.records.fields import (
    Density,
    Duration,
    Model,
    Power,
    Quantity,
    Speed,
    Temperature,
    Text,
    Torque,
    quantity,
)

Application = Literal[
    "outboard",
    "personal-watercraft",
    "sterndrive",
    "inboard",
    "high-performance",
    "generator-set",
    "marine-generator",
    "other",
]
# What shapes a reference cycle at no load: at high idle, and at warm idle.
IDLE_KEYS = (
    "high_idle_speed",
    "idle_torque",
    "minimum_torque",
    "automatic_transmission",
    "curb_idle_torque",
    "neutral_when_stationary",
)
_DIGIT_IN_QUOTES = BeforeValidator(lambda typed: int(typed) if typed in ("1", "2", "3", "4") else typed)
_NATURALLY_ASPIRATED = BeforeValidator(lambda typed: "natural" if str(typed).lower()[:7] == "natural" else typed)


def _not_negative(torque: Quantity) -> Quantity:
    if torque.value < 0:
        raise ValueError(f'"{torque}" is a load on the engine, so it must not be below zero')
    return torque


_IdleLoad = Annotated[Quantity, quantity(units.TORQUE), AfterValidator(_not_negative)]


class Engine(Model):
    manufacturer: Text | None = None
    family: Text | None = None
    model: Text | None = None
    serial: Text | None = None
    model_year: int | None = Field(None, ge=1900, le=2999)
    hours: Annotated[Quantity, quantity(units.TIME)] | None = None
    ignition: Literal["spark", "compression"] | None = None
    strokes: Annotated[Literal[2, 4], _DIGIT_IN_QUOTES] | None = None
    aspiration: Annotated[Literal["natural", "supercharged", "turbocharged"], _NATURALLY_ASPIRATED] = "natural"
    valves: Literal["side", "overhead"] | None = None
    displacement: Annotated[Quantity, quantity(units.DISPLACEMENT, positive=True)] | None = None
    rated_power: Power | None = None
    family_power: Power | None = None
    max_power: Power | None = None
    max_torque: Torque | None = None
    test_torque: Torque | None = None
    rated_speed: Speed | None = None
    intermediate_speed: Speed | None = None
    idle_speed: Speed | None = None
    handheld: bool | None = None
    governed: bool = False
    aftertreatment: bool = False
    nox_aftertreatment: bool | None = None
    unmetered_air: bool | None = None
    phase: Annotated[Literal[1, 2], _DIGIT_IN_QUOTES] | None = None
    small_volume: bool = False
    annual_production: int | None = Field(None, gt=0)
    snowthrower: bool = False
    winter_only: bool = False
    nmhc_option: bool = False
    idle_speed_tolerance: Speed | None = None
    constant_speed: bool | None = None
    marine_propulsion: bool | None = None
    tier: Annotated[Literal[1, 2, 3], _DIGIT_IN_QUOTES] | None = None
    urban_bus: bool = False
    over_14000_lb: bool = False
    phase_out: bool = False
    early_opt_in: bool = False
    application: Application | None = None
    idles: bool = True
    hand_start: bool = False
    ambient_sensitive: bool | None = None
    enhanced_idle_speed: Speed | None = None
    high_idle_speed: Speed | None = None
    idle_torque: _IdleLoad | None = None
    minimum_torque: _IdleLoad | None = None
    automatic_transmission: bool = False
    curb_idle_torque: _IdleLoad | None = None
    neutral_when_stationary: Duration | None = None
    approved_speed: Speed | None = None
    speed_approval: Text | None = None


class MassFractions(Model):
    c: float = Field(gt=0, le=1)
    h: float = Field(gt=0, le=1)
    o: float = Field(0, ge=0, le=1)
    s: float = Field(0, ge=0, le=1)
    n: float = Field(0, ge=0, le=1)


class Fuel(Model):
    type: Text | None = None
    conformity: Text | None = None
    h_c: float | None = Field(None, gt=0, le=1e6)
    o_c: float | None = Field(None, ge=0, le=1.1)
    s_c: float | None = Field(None, ge=0, le=0.1)
    n_c: float | None = Field(None, ge=0, le=1e6)
    mass_fractions: MassFractions | None = None
    ethane: Annotated[Quantity, quantity(units.CONCENTRATION)] | None = None
    nmhc_h_c: float | None = Field(None, gt=0, le=4)
    carbon_fraction: float | None = Field(None, gt=0, lt=1)
    oil_ratio: Text | None = None
    density: Density | None = None
    density_temperature: Temperature | None = None
    expansion: Annotated[Quantity, quantity(units.EXPANSION, positive=True)] | None = None

    @model_validator(mode="after")
    def _one_composition(self) -> Self:
        if self.mass_fractions and self.model_fields_set & {"h_c", "o_c", "s_c", "n_c", "carbon_fraction"}:
            raise ValueError("give mass_fractions, or else the ratios such as h_c, but not both")
        return self
