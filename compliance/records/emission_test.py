"""The `emission-test` record."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from compliance import units
from compliance.channels import RESULT_LABELS
from compliance.records.analyzers import Analyzers
from compliance.records.base import DataFile, Method, Record
from compliance.records.cycles import EngineMap, Schedule
from compliance.records.engine import Engine, Fuel
from compliance.records.exports import Corrected, Export, ModeRun, with_defaults
from compliance.records.fields import (
    BrakeSpecific,
    Density,
    Duration,
    Model,
    OneOrMany,
    Pressure,
    Quantity,
    Temperature,
    Text,
    one_of,
    parse_quantity,
    quantity,
)
from compliance.records.particulars import Conduct, Preparation, Verifications

POLLUTANTS = (
    "hc",
    "co",
    "nox",
    "nmhc",
    "hc_nox",
    "nmhc_nox",
    "pm",
    "thce",
    "nmhce",
    "nmhce_nox",
    "nmnehc",
    "nmnehc_nox",
)
Pollutant = Annotated[str, one_of(POLLUTANTS, "pollutant")]
ResultName = Annotated[str, one_of(RESULT_LABELS.keys() - {"o2", "c2h6", "hc_cutter"}, "result")]
Omission = Literal["motoring", "idle", "full-throttle", "closed-throttle", "enhanced-idle", "non-motoring"]
Factor = float | Quantity | Literal["assigned"]


class EmissionMethod(Method):
    sample_time: Duration | None = None
    dryer_dewpoint: Temperature | None = None
    nox_humidity_correction: bool = True
    co_conditioning_column: bool = False
    fid_methanol_response: float | None = Field(None, gt=0)
    fid_methane_response: float | None = Field(None, gt=0.5, lt=1.5)
    nmhc: Literal["measured", "assumed", "thc"] | None = None
    dilution_factor: Literal["carbon", "co2"] = "carbon"
    co_correction: Literal["fixed", "measured-h-c"] = "fixed"
    nox_humidity_form: Literal["humidity", "humidity-temperature"] = "humidity"
    pm_background_filter: bool = True
    optional_hc_density: bool = False
    unit_system: Literal["english", "si"] = "english"
    feedback_delay: Annotated[Quantity, quantity(units.TIME)] | None = None
    omit: Annotated[tuple[Omission, ...], OneOrMany] = ()
    soak: Duration | None = None
    dryer_pressure: Pressure | None = None
    fid_ethane_response: float | None = Field(None, gt=0.5, lt=1.5)
    no_fraction: float | None = Field(None, ge=0, le=1)
    dilution_air: Literal["balance", "measured", "intake-air"] | None = None
    carbon_balance: bool | None = None


class Cutter(Model):
    """A nonmethane cutter: the paragraph of 1065.365 that it was set up by, and what gets through it."""

    setup: Literal["d", "e", "f"]
    methane: float = Field(gt=0.5, lt=1.5)
    ethane: float = Field(ge=0, lt=0.25)


class Particulate(Model):
    media: Literal["ptfe-coated-glass", "ptfe-pmp-ring", "ptfe-ptfe-ring"] | None = None
    media_density: Density | None = None
    weight_density: Density | None = None
    buoyancy_corrected: bool = False
    reference_check: Literal["pass", "fail"] | None = None

    @model_validator(mode="after")
    def _is_solid(self) -> Self:
        if any(given and not 500 <= given.value <= 23_000 for given in (self.media_density, self.weight_density)):
            raise ValueError('a density is not that of a solid; write it like "8000 kg/m3"')
        return self


# The keys that only some procedures have, by their table.
OPTIONS = {
    "method": (
        "nmhc",
        "dilution_factor",
        "co_correction",
        "nox_humidity_form",
        "pm_background_filter",
        "optional_hc_density",
        "unit_system",
        "feedback_delay",
        "omit",
        "soak",
        "dryer_pressure",
        "fid_ethane_response",
        "no_fraction",
        "dilution_air",
        "carbon_balance",
    ),
    "fuel": ("s_c", "n_c", "mass_fractions", "ethane"),
    "engine": ("test_torque",),
    "engine_map": ("file", "sheet"),
    "": ("regeneration", "cutter", "particulate", "schedule"),
}


class Regenerating(Model):
    """One pollutant's emission in a test with a regeneration and in one without; or the factors that follow."""

    high: BrakeSpecific | None = None
    low: BrakeSpecific | None = None
    upward: BrakeSpecific | None = None
    downward: BrakeSpecific | None = None

    @property
    def falls_in_a_regeneration(self) -> bool:
        if self.high and self.low:
            return self.high.value < self.low.value
        return bool(self.upward and self.downward and self.upward.value < self.downward.value)

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.model_fields_set not in ({"high", "low"}, {"upward", "downward"}):
            raise ValueError("give high and low, or else upward and downward")
        if self.upward and self.downward and self.upward.value * self.downward.value > 0:
            raise ValueError("upward and downward have the same sign; both are added, so one is negative")
        return self


class Regeneration(Model):
    """`frequency` is the fraction of tests in which the aftertreatment regenerates."""

    occurred: bool = False
    frequency: float | None = Field(None, gt=0, lt=1)
    factors: dict[Pollutant, Regenerating] = Field(min_length=1)


class Conversion(Model):
    """A new engine's emission of one gas before the catalyst, and how much of it the catalyst converts."""

    engine_out: BrakeSpecific
    converted: BrakeSpecific

    @model_validator(mode="after")
    def _converts_only_a_part(self) -> Self:
        if not 0 <= self.converted.value < self.engine_out.value:
            raise ValueError("converted must be at least zero and less than engine_out")
        return self


def _factor(typed: object) -> Factor:
    if typed == "assigned":
        return "assigned"
    try:
        number = float(typed) if isinstance(typed, str | int | float) and not isinstance(typed, bool) else math.nan
    except ValueError:
        return parse_quantity(typed, units.BRAKE_SPECIFIC)
    if not 0 < number < 1000:
        raise ValueError('give a factor above zero such as 1.2, an addition such as "0.02 g/kWh", or "assigned"')
    return number


Factors = dict[Pollutant, Annotated[Factor, PlainValidator(_factor, json_schema_input_type=float | str)]]
FamilyLimits = dict[Pollutant, Annotated[Quantity, quantity(units.BRAKE_SPECIFIC, positive=True)]]


class EmissionTest(Record):
    kind: Literal["emission-test"]
    cycle: Text
    sampling: Literal["raw-fuel", "raw-air-fuel", "raw-air", "raw-exhaust", "dilute"]
    cell: Text | None = None
    instruments: tuple[Text, ...] = ()
    data: Annotated[tuple[DataFile, ...], OneOrMany, Field(min_length=1)]
    modes: dict[Text, ModeRun] = Field(default_factory=dict)
    corrected: Corrected = Field(default_factory=Corrected)
    engine: Engine = Field(default_factory=Engine)
    fuel: Fuel = Field(default_factory=Fuel)
    method: EmissionMethod = Field(default_factory=EmissionMethod)
    analyzers: Analyzers = Field(default_factory=Analyzers)
    deterioration: Factors = Field(default_factory=dict)
    catalyst: dict[Pollutant, Conversion] = Field(default_factory=dict)
    regeneration: Regeneration | None = None
    limits: FamilyLimits = Field(default_factory=dict)
    claimed: dict[ResultName, BrakeSpecific] = Field(default_factory=dict)
    preparation: Preparation = Field(default_factory=Preparation)
    conduct: Conduct = Field(default_factory=Conduct)
    verifications: Verifications = Field(default_factory=Verifications)
    engine_map: EngineMap = Field(default_factory=EngineMap)
    schedule: Schedule = Field(default_factory=Schedule)
    cutter: Cutter | None = None
    particulate: Particulate = Field(default_factory=Particulate)

    @property
    def files(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*super().files, *filter(None, (self.engine_map.file, self.schedule.file))]))

    @property
    def dry(self) -> frozenset[str]:
        return super().dry.difference(self.corrected.dry_to_wet)

    @property
    def measured_dry(self) -> frozenset[str]:
        """Also those that the cell has made wet since."""
        return super().dry.union(self.corrected.dry_to_wet)

    def shift_of(self, gas: str) -> float:
        """The seconds by which a logged gas has yet to be shifted earlier."""
        delays = (one.delay.value for one in self.analyzers.of(gas) if one.delay)
        return 0.0 if gas in self.corrected.alignment else next(delays, 0.0)

    def as_exported_by(self, cell: Export) -> Self:
        """With what its cell declares of its exports, where the record does not say."""
        data = tuple(with_defaults(one, dry=cell.dry) for one in self.data) if cell.dry else self.data
        return self.model_copy(
            update={"data": data, "corrected": with_defaults(self.corrected, **dict(cell.corrected))}
        )

    @property
    def relies_on(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.instruments))
