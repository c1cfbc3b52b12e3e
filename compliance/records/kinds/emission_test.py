"""The `emission-test` record."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from compliance.quantities import units
from compliance.quantities.channels import RESULT_LABELS
from compliance.records.analyzers import Analyzers
from compliance.records.base import DataFile, Method, Record
from compliance.records.cycles import EngineMap, Schedule
from compliance.records.engine import IDLE_KEYS, Engine, Fuel
from compliance.records.exports import Corrected, Export, ModeRun, with_defaults
from compliance.records.fields import (
    BrakeSpecific,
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
    split_quantity,
)
from compliance.records.particulars import Conduct, Preparation, Verifications
from compliance.records.sampling import Bags, ColdStart, HumidityRange, Particulate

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
    "engine": ("test_torque", "approved_speed", "speed_approval", *IDLE_KEYS),
    "engine_map": ("file", "sheet"),
    "": ("regeneration", "cutter", "particulate", "schedule", "purpose", "bags", "cold_start", "humidity"),
}


def _emission(typed: object) -> Quantity:
    is_a_rate = units.MASS_FLOW.accepts(split_quantity(typed)[1])
    return parse_quantity(typed, units.MASS_FLOW if is_a_rate else units.BRAKE_SPECIFIC)


# A mode's may be a mass rate, as at idle it must.
Emission = Annotated[Quantity, PlainValidator(_emission, json_schema_input_type=str)]


class Regenerating(Model):
    """One pollutant's emission in a test with a regeneration and in one without; or the factors that follow."""

    high: Emission | None = None
    low: Emission | None = None
    upward: Emission | None = None
    downward: Emission | None = None

    @property
    def is_a_rate(self) -> bool:
        return any(typed and typed.dimension is units.MASS_FLOW for _, typed in self)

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
        if len({typed.dimension.unit for _, typed in self if typed}) > 1:
            raise ValueError("one is a mass rate and the other is not; give both in the same unit")
        return self


class Segment(Model):
    """A duty cycle, or one of its discrete modes. `frequency` is the fraction of them that have a regeneration."""

    occurred: bool = False
    frequency: float | None = Field(None, gt=0, lt=1)
    factors: dict[Pollutant, Regenerating] = Field(default_factory=dict)


class Regeneration(Segment):
    """One kind of regeneration. With `modes`, its own frequency serves those that state none."""

    name: Text | None = None
    modes: dict[Text, Segment] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _for_the_cycle_or_its_modes(self) -> Self:
        if bool(self.factors) == bool(self.modes):
            raise ValueError("give factors for the whole cycle, or else a table under modes for each discrete mode")
        if self.modes and self.occurred:
            raise ValueError("with modes, write occurred = true in each mode that regenerated, and not above them")
        if any(given.is_a_rate for given in self.factors.values()):
            raise ValueError("a whole cycle's factors are for each unit of work; write them in g/kWh or g/bhp-hr")
        return self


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
    title = "Emission test"

    kind: Literal["emission-test"]
    cycle: Text
    sampling: Literal["raw-fuel", "raw-air-fuel", "raw-air", "raw-exhaust", "dilute"]
    purpose: Literal["certification", "production-line", "other"] = "certification"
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
    regeneration: Annotated[tuple[Regeneration, ...], OneOrMany] = ()
    limits: FamilyLimits = Field(default_factory=dict)
    claimed: dict[ResultName, BrakeSpecific] = Field(default_factory=dict)
    preparation: Preparation = Field(default_factory=Preparation)
    conduct: Conduct = Field(default_factory=Conduct)
    verifications: Verifications = Field(default_factory=Verifications)
    engine_map: EngineMap = Field(default_factory=EngineMap)
    schedule: Schedule = Field(default_factory=Schedule)
    cutter: Cutter | None = None
    particulate: Particulate = Field(default_factory=Particulate)
    bags: Bags = Field(default_factory=Bags)
    cold_start: ColdStart = Field(default_factory=ColdStart)
    humidity: HumidityRange = Field(default_factory=HumidityRange)

    @property
    def regenerated(self) -> bool:
        return any(segment.occurred for kind in self.regeneration for segment in (kind, *kind.modes.values()))

    @property
    def has_aftertreatment(self) -> bool | None:
        """None where nothing in the record says."""
        if self.engine.aftertreatment or self.engine.nox_aftertreatment or self.regeneration or self.catalyst:
            return True
        return False if "aftertreatment" in self.engine.model_fields_set else None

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
