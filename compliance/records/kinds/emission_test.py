"""The `emission-test` record."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from compliance.quantities import units
from compliance.quantities.channels import RESULT_LABELS
from compliance.records.analyzers import Analyzers
from compliance.records.base import DataFile, Method, Record
from compliance.records.calibration import Uncertainty
from compliance.records.cycles import EngineMap, Schedule
from compliance.records.engine import IDLE_KEYS, Engine
from compliance.records.engine_state import ChargeAir, ColdStart, WarmUp
from compliance.records.exports import Corrected, Export, ModeRun, with_defaults
from compliance.records.fields import (
    OF_RESULTS,
    BrakeSpecific,
    Duration,
    Model,
    OneOrMany,
    Pressure,
    Quantity,
    Temperature,
    Text,
    one_of,
    one_off,
    parse_quantity,
    per_run,
    quantity,
    set_up,
)
from compliance.records.fuels import Fuel, FuelProperties
from compliance.records.particulars import Conduct, Preparation, Verifications
from compliance.records.pollutants import Pollutant
from compliance.records.regeneration import Regeneration
from compliance.records.sampling import Bags, HumidityRange, Particulate

ResultName = Annotated[str, one_of(RESULT_LABELS.keys() - {"o2", "c2h6", "hc_cutter"}, "result")]
Omission = Literal["motoring", "idle", "full-throttle", "closed-throttle", "enhanced-idle", "non-motoring"]
Sampling = Literal["raw-fuel", "raw-air-fuel", "raw-air", "raw-exhaust", "dilute"]
Factor = float | Quantity | Literal["assigned"]


class EmissionMethod(Method):
    sample_time: Duration | None = set_up(
        "The time at the end of each mode that is averaged. Left out, the rule's minimum", unit="s", default=None
    )
    dryer_dewpoint: Temperature | None = set_up(
        "The dew point behind the dryer, for the water left in dry gases", unit="degC", default=None
    )
    nox_humidity_correction: bool = set_up("Whether NOx is corrected for humidity", default=True)
    co_conditioning_column: bool = set_up("Whether dilute CO is read behind a conditioning column", default=False)
    fid_methanol_response: float | None = set_up(
        "The FID's response factor for methanol, with methanol fuel", default=None, gt=0
    )
    fid_methanol_uncertainty: Uncertainty | None = set_up(
        "The uncertainty of the FID's response factor for methanol, in percent of it", unit="%", default=None
    )
    fid_methane_response: float | None = set_up(
        "The FID's response factor for methane. The result of its check is used if there is one",
        default=None,
        gt=0.5,
        lt=1.5,
    )
    nmhc: Literal["measured", "assumed", "thc"] | None = set_up(
        "How NMHC is found. Left out, it is measured if methane is", default=None
    )
    dilution_factor: Literal["carbon", "co2"] = set_up(
        "Whether the dilution factor counts all the carbon (CO2, CO and HC), or CO2 alone", default="carbon"
    )
    co_correction: Literal["fixed", "measured-h-c"] = set_up(
        "Which H/C ratio the correction for the conditioning column uses", default="fixed"
    )
    nox_humidity_form: Literal["humidity", "humidity-temperature"] = set_up(
        "The form of the NOx humidity factor; the second is for raw sampling", default="humidity"
    )
    pm_background_filter: bool = set_up("Whether a background filter was used for PM", default=True)
    optional_hc_density: bool = set_up("Whether the HC of diesel fuel takes the density of gasoline's", default=False)
    unit_system: Literal["english", "si"] = set_up(
        "Which of the rule's two sets of constants is used", default="english"
    )
    feedback_delay: Annotated[Quantity, quantity(units.TIME)] | None = set_up(
        "The time by which speed and torque lag their reference", unit="s", default=None
    )
    omit: Annotated[tuple[Omission, ...], OneOrMany] = set_up(
        "The kinds of point to leave out of the cycle's regression", default=()
    )
    soak: Duration | None = per_run(
        "The time between the phases, if they are not logged on one clock", unit="min", default=None
    )
    dryer_pressure: Pressure | None = set_up(
        "The dryer's absolute pressure. Left out, the barometer's", unit="kPa", default=None
    )
    fid_ethane_response: float | None = set_up(
        "The FID's response factor for ethane. The result of its check is used if there is one",
        default=None,
        gt=0.5,
        lt=1.5,
    )
    no_fraction: float | None = set_up(
        "NO's share of NOx, from 0 to 1. Left out, 1 for spark ignition and 0.75 for a diesel", default=None, ge=0, le=1
    )
    dilution_air: Literal["balance", "measured", "intake-air"] | None = set_up(
        "How the dilution air is found. Left out, measured if there is dilution_flow, else by the balance", default=None
    )
    carbon_balance: bool | None = set_up("Whether the lab runs the optional carbon balance verification", default=None)


class Cutter(Model):
    """A nonmethane cutter: the paragraph of 1065.365 that it was set up by, and what gets through it."""

    setup: Literal["d", "e", "f"] = set_up("The paragraph of 1065.365 by which the cutter was set up")
    methane: float = set_up("The fraction of methane that gets through the cutter", gt=0.5, lt=1.5)
    ethane: float = set_up("The fraction of ethane that gets through the cutter", ge=0, lt=0.25)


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
    "engine_map": ("record", "file", "sheet"),
    "cold_start": ("aftertreatment_temperature", "in_range_for"),
    "": (
        *("regeneration", "cutter", "particulate", "schedule", "purpose", "bags", "humidity"),
        *("cold_start", "warm_up", "charge_air"),
    ),
}


class Conversion(Model):
    """A new engine's emission of one gas before the catalyst, and how much of it the catalyst converts."""

    engine_out: BrakeSpecific = set_up("A new engine's emission ahead of the catalyst", unit=OF_RESULTS)
    converted: BrakeSpecific = set_up("How much of that emission the catalyst converts", unit=OF_RESULTS)

    @model_validator(mode="after")
    def _require_partial_conversion(self) -> Self:
        if not 0 <= self.converted.value < self.engine_out.value:
            raise ValueError("converted must be at least zero and less than engine_out")
        return self


def _parse_factor(typed: object) -> Factor:
    if typed == "assigned":
        return "assigned"
    try:
        number = float(str(typed)) if isinstance(typed, str | int | float) and not isinstance(typed, bool) else math.nan
    except ValueError:
        return parse_quantity(typed, units.BRAKE_SPECIFIC)
    if not 0 < number < 1000:
        raise ValueError('give a factor above zero such as 1.2, an addition such as "0.02 g/kWh", or "assigned"')
    return number


Factors = dict[Pollutant, Annotated[Factor, PlainValidator(_parse_factor, json_schema_input_type=float | str)]]
FamilyLimits = dict[Pollutant, Annotated[Quantity, quantity(units.BRAKE_SPECIFIC, positive=True)]]


class EmissionTest(Record):
    title = "Emission test"

    kind: Literal["emission-test"]
    cycle: Text = set_up("The duty cycle (none for a development run)")
    sampling: Sampling = set_up("How the exhaust is sampled, and which flows are measured")
    purpose: Literal["certification", "production-line", "other"] = set_up(
        "What the test is for. A certification test must measure greenhouse gases", default="certification"
    )
    cell: Text | None = set_up("The test cell's name in lab.toml", default=None)
    instruments: tuple[Text, ...] = set_up(
        "The ids in lab.toml of every instrument used, including the sampling system and the CVS", default=()
    )
    data: Annotated[tuple[DataFile, ...], OneOrMany, Field(min_length=1)]
    modes: dict[Text, ModeRun] = one_off(
        "A mode's times, if the log has no mode column; or which run of it counts. One table for each",
        default_factory=dict,
    )
    corrected: Corrected = set_up(
        "Corrections that the cell made before it exported. They are not made again", default_factory=Corrected
    )
    engine: Engine = set_up(
        "The tested engine. Its class and its standards follow from these keys", default_factory=Engine
    )
    fuel: Fuel = set_up("The test fuel", default_factory=Fuel)
    method: EmissionMethod = Field(default_factory=EmissionMethod)
    analyzers: Analyzers = set_up("Each gas analyzer's range, with its zero and span", default_factory=Analyzers)
    deterioration: Factors = set_up(
        'Deterioration factors: a number multiplies (1.2), a quantity adds ("0.02 g/kWh"), or "assigned"',
        default_factory=dict,
    )
    catalyst: dict[Pollutant, Conversion] = set_up(
        "For an assigned factor with aftertreatment: what a new catalyst converts", default_factory=dict
    )
    regeneration: Annotated[tuple[Regeneration, ...], OneOrMany] = set_up(
        "For aftertreatment that regenerates less than once a test. One table for each kind", default=()
    )
    limits: FamilyLimits = set_up(
        "Family emission limits. Their decimals, as typed, set the rounding", unit=OF_RESULTS, default_factory=dict
    )
    claimed: dict[ResultName, BrakeSpecific] = one_off(
        "The results that the lab reported, before deterioration, to compare with those calculated",
        unit=OF_RESULTS,
        default_factory=dict,
    )
    preparation: Preparation = per_run(
        "How the engine was prepared. Printed, and not judged", default_factory=Preparation
    )
    conduct: Conduct = per_run("How the test was run, for the report", default_factory=Conduct)
    verifications: Verifications = per_run(
        "Dates and outcomes of other checks. Printed, and not judged", default_factory=Verifications
    )
    engine_map: EngineMap = per_run("The engine's map of full-load torque against speed", default_factory=EngineMap)
    schedule: Schedule = set_up(
        "The cell's copy of the transient cycle. It is optional, since the rule's is built in", default_factory=Schedule
    )
    cutter: Cutter | None = set_up("The nonmethane cutter ahead of the channel hc_cutter", default=None)
    particulate: Particulate = set_up("The sampling and weighing of PM filters", default_factory=Particulate)
    bags: Bags = per_run("How long after the end of the duty cycle its bags were read", default_factory=Bags)
    cold_start: ColdStart = set_up(
        "The engine's temperatures just before the cold start, unless they are logged", default_factory=ColdStart
    )
    warm_up: WarmUp = set_up("How the engine was warmed up, unless its log shows that", default_factory=WarmUp)
    charge_air: ChargeAir = set_up("How the charge air was cooled", default_factory=ChargeAir)
    humidity: HumidityRange = per_run(
        "The intake air's range of humidity in the test, unless it is logged", default_factory=HumidityRange
    )

    @property
    def regenerated(self) -> bool:
        return any(kind.occurred_anywhere for kind in self.regeneration)

    @property
    def has_aftertreatment(self) -> bool | None:
        """Whether the engine has aftertreatment, or None if nothing in the record says."""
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
        """The channels that were measured dry, including those that the cell converted to wet."""
        return super().dry.union(self.corrected.dry_to_wet)

    def shift_of(self, gas: str) -> float:
        """The seconds by which a logged gas has yet to be shifted earlier."""
        delays = (used.delay.value for used in self.analyzers.of(gas) if used.delay)
        return 0.0 if gas in self.corrected.alignment else next(delays, 0.0)

    def as_exported_by(self, cell: Export) -> Self:
        """This record, with what its cell declares of its exports wherever the record itself does not say."""
        data = tuple(with_defaults(file, dry=cell.dry) for file in self.data) if cell.dry else self.data
        return self.model_copy(
            update={"data": data, "corrected": with_defaults(self.corrected, **dict(cell.corrected))}
        )

    def with_fuel_from(self, batch: FuelProperties | None) -> Self:
        """This record, with what its batch of fuel states wherever the record itself does not say."""
        return self.model_copy(update={"fuel": self.fuel.drawn_from(batch)}) if batch else self

    @property
    def relies_on(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.instruments))
