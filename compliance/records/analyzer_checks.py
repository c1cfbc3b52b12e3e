"""The `analyzer-check` record: one verification of an analyzer or of its sampling system."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, PlainValidator, model_validator

from compliance import units
from compliance.records.analyzers import PositiveReading
from compliance.records.base import DataFile
from compliance.records.calibrations import Calibration
from compliance.records.fields import (
    ChannelName,
    Concentration,
    Duration,
    Model,
    OneOrMany,
    Pressure,
    Quantity,
    Temperature,
    Text,
    parse_quantity,
    quantity,
    split_quantity,
)

CheckName = Literal[
    "converter",
    "leak",
    "interference",
    "quench",
    "response",
    "methane-response",
    "ethane-response",
    "oxygen-interference",
    "dryer",
    "no2-penetration",
    "cutter",
    "pm-balance",
]
CHECK_NAMES: tuple[str, ...] = get_args(CheckName)
# The tables that may hold each check's evidence. Any other check has only a declared result.
TABLES = {
    "converter": ("converter",),
    "leak": ("low_flow", "span_dilution", "vacuum_decay"),
    "interference": ("interference", "declared"),
    "quench": ("quench",),
    "response": ("response",),
    "methane-response": ("response_factor",),
    "ethane-response": ("response_factor",),
}

Positive = Annotated[Quantity, quantity(units.CONCENTRATION, positive=True)]
Water = Annotated[Quantity, quantity(units.MOLE_FRACTION, positive=True)]
Times = Annotated[tuple[Duration, ...], OneOrMany]


def _flow(typed: object) -> Quantity:
    molar = units.MOLAR_FLOW.accepts(split_quantity(typed)[1])
    flow = parse_quantity(typed, units.MOLAR_FLOW if molar else units.GAS_FLOW)
    if flow.value < 0:
        raise ValueError(f'"{typed}" is below zero; a flow cannot be')
    return flow


Flow = Annotated[Quantity, PlainValidator(_flow, json_schema_input_type=str)]


class ConverterReadings(Model):
    no_with_oxygen: Concentration
    no_with_ozone: Concentration
    nox_with_ozone: Concentration
    nox_without_ozone: Concentration
    no_reference: Positive | None = None
    nox_reference: Positive | None = None

    @model_validator(mode="after")
    def _ozone_consumed_some_no(self) -> Self:
        if self.no_with_ozone.value >= self.no_with_oxygen.value:
            raise ValueError("no_with_ozone is not below no_with_oxygen; check whether they are swapped")
        return self


class LowFlow(Model):
    flow: Flow
    normal_flow: Flow


class SpanDilution(Model):
    direct: PositiveReading
    overflow: PositiveReading


class VacuumDecay(Model):
    volume: Annotated[Quantity, quantity(units.GAS_VOLUME, positive=True)]
    pressure_before: Pressure
    pressure_after: Pressure
    temperature_before: Temperature
    temperature_after: Temperature
    duration: Duration
    normal_flow: Flow

    @model_validator(mode="after")
    def _vacuum_decays(self) -> Self:
        if self.pressure_after.value < self.pressure_before.value:
            raise ValueError("pressure_after is below pressure_before; give absolute pressures, not vacuums")
        return self


class Interference(Model):
    """`expected` is for CO: the flow-weighted mean of an engine that emits at its standard."""

    response: Concentration
    expected: Positive | None = None


class Quench(Model):
    no_dry: Positive
    no_wet: Positive
    water_measured: Water
    water_expected: Water
    no_span: Positive
    no_measured: Positive
    co2_span: Positive
    co2_actual: Positive
    co2_expected: Positive

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.co2_actual.value >= self.co2_span.value:
            raise ValueError("co2_actual, after blending, is not below co2_span; check whether they are swapped")
        if max(self.water_measured.value, self.water_expected.value) > 0.25:
            raise ValueError("a water content is over 0.25 mol/mol; check its unit")
        return self


class Response(Model):
    """One time for each zero-span cycle. `rate` is the lower of the rates of updating and of recording."""

    rate: Annotated[Quantity, quantity(units.FREQUENCY, positive=True)]
    rise: Times = Field(min_length=1)
    fall: Times = Field(min_length=1)
    rise_delay: Times = ()
    fall_delay: Times = ()


class ResponseFactor(Model):
    bottle: PositiveReading
    reading: PositiveReading
    previous: float | None = Field(None, gt=0)
    first: bool = False


class Declared(Model):
    result: Literal["pass", "fail"]
    basis: Text


class AnalyzerCheck(Calibration):
    kind: Literal["analyzer-check"]
    check: CheckName
    measures: ChannelName | None = None
    data: Annotated[tuple[DataFile, ...], OneOrMany, Field(max_length=0)] = ()
    converter: ConverterReadings | None = None
    low_flow: LowFlow | None = None
    span_dilution: SpanDilution | None = None
    vacuum_decay: VacuumDecay | None = None
    interference: Interference | None = None
    quench: Quench | None = None
    response: Response | None = None
    response_factor: ResponseFactor | None = None
    declared: Declared | None = None

    @property
    def tables(self) -> dict[str, Model]:
        names = dict.fromkeys(name for names in TABLES.values() for name in names)
        return {name: table for name in names if (table := getattr(self, name))}

    @model_validator(mode="after")
    def _has_its_evidence(self) -> Self:
        allowed = TABLES.get(self.check, ("declared",))
        if len(self.tables) != 1 or not self.tables.keys() <= set(allowed):
            choices = " or ".join(f"[{name}]" for name in allowed)
            raise ValueError(f'check = "{self.check}" takes one table of evidence, {choices}; give that one alone')
        if self.interference and self.measures not in ("co", "co2"):
            raise ValueError('[interference] needs measures = "co" or "co2"; any other gas has a [declared] result')
        return self
