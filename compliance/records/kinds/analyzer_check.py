"""The `analyzer-check` record: one verification of an analyzer or of its sampling system."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, PlainValidator, model_validator

from compliance.quantities import units
from compliance.quantities.channels import GASES
from compliance.records.analyzers import Curve, PositiveReading, Reading
from compliance.records.base import DataFile
from compliance.records.calibration import Calibration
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
from compliance.records.part1065_checks import CutterReadings, Dryer, Nduv, OxygenBlends, Penetration, Positive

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
    "hang-up",
    "curve",
]
CHECK_NAMES: tuple[str, ...] = get_args(CheckName)
# The tables that may hold each check's evidence. Any other check has only a declared result.
TABLES = {
    "converter": ("converter",),
    "leak": ("low_flow", "span_dilution", "vacuum_decay"),
    "interference": ("interference", "nduv", "declared"),
    "quench": ("quench", "co2_quench", "water_quench"),
    "oxygen-interference": ("oxygen", "oxygen_blends", "declared"),
    "dryer": ("dryer", "declared"),
    "no2-penetration": ("penetration", "declared"),
    "cutter": ("cutter", "declared"),
    "hang-up": ("hang_up",),
    "curve": ("curve",),
    "response": ("response",),
    "methane-response": ("response_factor",),
    "ethane-response": ("response_factor",),
}
# The gases whose interference is read as a response to other gases. That of NOx is read beside a CLD.
INTERFERED = ("co", "co2", "n2o", "ch4", "c2h6", "hc")

Times = Annotated[tuple[Duration, ...], OneOrMany]


def _water(typed: object) -> Quantity:
    water = parse_quantity(typed, units.MOLE_FRACTION, positive=True)
    if water.value > 0.25:
        raise ValueError(f'"{typed}" is over 0.25 mol/mol of water; check its unit')
    return water


Water = Annotated[Quantity, PlainValidator(_water, json_schema_input_type=str)]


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
    temperature_before: Temperature | None = None
    temperature_after: Temperature | None = None
    duration: Duration
    normal_flow: Flow
    pressure_resolution: Pressure | None = None

    @model_validator(mode="after")
    def _vacuum_decays(self) -> Self:
        if self.pressure_after.value < self.pressure_before.value:
            raise ValueError("pressure_after is below pressure_before; give absolute pressures, not vacuums")
        if (self.temperature_before is None) != (self.temperature_after is None):
            raise ValueError("there is only one temperature; give temperature_before and temperature_after, or neither")
        return self


class Interference(Model):
    """Part 1065 sets the response against `expected`, and the older parts against the `range`.

    `co2` and `water` are what the test gas held.
    """

    response: Concentration
    expected: Positive | None = None
    range: Positive | None = None
    co2: Positive | None = None
    water: Water | None = None


class OxygenInterference(Model):
    check_gas: PositiveReading
    reading: PositiveReading


class HangUp(Model):
    """Zero gas at the analyzer's port or from a bag (`direct`), and through the probe and its line."""

    method: Literal["overflow", "bag"] = "overflow"
    range: PositiveReading
    direct: Reading
    through_probe: Reading


class CurveCheck(Curve):
    """The curve in use on one range, with the analyzer's output (in `input`) on each gas (in `output`)."""

    range: PositiveReading
    gases: tuple[Annotated[float, Field(ge=0)], ...]
    responses: tuple[float, ...]

    @model_validator(mode="after")
    def _can_be_judged(self) -> Self:
        if len(self.gases) != len(self.responses):
            raise ValueError(
                f"there are {len(self.gases)} gases but {len(self.responses)} responses; give one for each"
            )
        if len(set(self.gases)) <= len(self.coefficients):
            raise ValueError("a curve fits so few gases whatever they read; give more gases than coefficients")
        return self


class CarbonDioxideQuench(Model):
    co2_undiluted: Positive
    co2_diluted: Positive
    no_undiluted: Positive
    no_diluted: Positive

    @model_validator(mode="after")
    def _is_diluted(self) -> Self:
        if self.co2_diluted.value >= self.co2_undiluted.value:
            raise ValueError("co2_diluted is not below co2_undiluted; check whether they are swapped")
        return self


class WaterQuench(Model):
    no_dry: Positive
    no_wet: Positive
    bubbler_temperature: Temperature
    pressure: Pressure
    co2_expected: Positive

    @model_validator(mode="after")
    def _bubbles_through_water(self) -> Self:
        if not 0 < self.bubbler_temperature.value < 60 or not 20 < self.pressure.value < 300:
            raise ValueError("no bubbler runs at this temperature and pressure; check their units")
        return self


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
        return self


class Response(Model):
    """One time for each zero-span cycle. `rate` is the lower of the rates of updating and of recording."""

    rate: Annotated[Quantity, quantity(units.FREQUENCY, positive=True)]
    rise: Times = Field(min_length=1)
    fall: Times = Field(min_length=1)
    rise_delay: Times = ()
    fall_delay: Times = ()
    step: PositiveReading | None = None
    range: PositiveReading | None = None
    compensated: bool = False
    water: Water | None = None


class ResponseFactor(Model):
    bottle: PositiveReading
    reading: PositiveReading
    previous: float | None = Field(None, gt=0)
    first: bool = False


class Declared(Model):
    result: Literal["pass", "fail"]
    basis: Text


class AnalyzerCheck(Calibration):
    title = "Analyzer check"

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
    co2_quench: CarbonDioxideQuench | None = None
    water_quench: WaterQuench | None = None
    oxygen: OxygenInterference | None = None
    hang_up: HangUp | None = None
    curve: CurveCheck | None = None
    response: Response | None = None
    response_factor: ResponseFactor | None = None
    nduv: Nduv | None = None
    oxygen_blends: OxygenBlends | None = None
    dryer: Dryer | None = None
    penetration: Penetration | None = None
    cutter: CutterReadings | None = None
    declared: Declared | None = None

    @property
    def tables(self) -> dict[str, Model]:
        names = dict.fromkeys(name for names in TABLES.values() for name in names)
        return {name: table for name in names if (table := getattr(self, name))}

    @model_validator(mode="after")
    def _has_its_evidence(self) -> Self:
        # [water_quench] is an addition to [co2_quench], for an analyzer that measures wet.
        allowed = [name for name in TABLES.get(self.check, ("declared",)) if name != "water_quench"]
        given = self.tables.keys() - ({"water_quench"} if self.co2_quench else set())
        if len(given) != 1 or not given <= set(allowed):
            choices = " or ".join(f"[{name}]" for name in allowed)
            raise ValueError(f'check = "{self.check}" takes one table of evidence, {choices}; give that one alone')
        if self.interference and self.measures not in INTERFERED:
            raise ValueError(f"[interference] needs measures as one of {', '.join(INTERFERED)}; NOx has [nduv]")
        if self.nduv and self.measures not in (None, "nox"):
            raise ValueError('[nduv] is for measures = "nox"; any other gas has [interference]')
        if self.curve and self.measures not in GASES:
            raise ValueError('[curve] needs the gas that it is for; add it, such as measures = "co"')
        return self
