"""The `analyzer-check` record: one verification of an analyzer or of its sampling system."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, PlainValidator, model_validator

from compliance.quantities import units
from compliance.quantities.channels import GASES
from compliance.records.analyzers import Curve, PositiveReading, Reading
from compliance.records.base import DataFile
from compliance.records.calibration import Calibration
from compliance.records.fields import (
    OF_GAS,
    ChannelName,
    Concentration,
    Duration,
    Model,
    OneOrMany,
    Pressure,
    Quantity,
    Temperature,
    Text,
    one_off,
    parse_quantity,
    per_run,
    quantity,
    set_up,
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


def _parse_water(typed: object) -> Quantity:
    water = parse_quantity(typed, units.MOLE_FRACTION, positive=True)
    if water.value > 0.25:
        raise ValueError(f'"{typed}" is over 0.25 mol/mol of water; check its unit')
    return water


Water = Annotated[Quantity, PlainValidator(_parse_water, json_schema_input_type=str)]


def _parse_flow(typed: object) -> Quantity:
    is_molar = units.MOLAR_FLOW.accepts(split_quantity(typed)[1])
    flow = parse_quantity(typed, units.MOLAR_FLOW if is_molar else units.GAS_FLOW)
    if flow.value < 0:
        raise ValueError(f'"{typed}" is below zero; a flow cannot be')
    return flow


Flow = Annotated[Quantity, PlainValidator(_parse_flow, json_schema_input_type=str)]


class ConverterReadings(Model):
    no_with_oxygen: Concentration = per_run("The reading in NO mode, with oxygen added", unit="ppm")
    no_with_ozone: Concentration = per_run("The reading in NO mode, with the ozonator on", unit="ppm")
    nox_with_ozone: Concentration = per_run("The reading in NOx mode, with the ozonator on", unit="ppm")
    nox_without_ozone: Concentration = per_run("The reading in NOx mode, with the ozonator off", unit="ppm")
    no_reference: Positive | None = per_run("The opening reading in NO mode, with no oxygen", unit="ppm", default=None)
    nox_reference: Positive | None = per_run(
        "The closing reading in NOx mode, with no oxygen", unit="ppm", default=None
    )

    @model_validator(mode="after")
    def _require_no_consumed(self) -> Self:
        if self.no_with_ozone.value >= self.no_with_oxygen.value:
            raise ValueError("no_with_ozone is not below no_with_oxygen; check whether they are swapped")
        return self


class LowFlow(Model):
    flow: Flow = per_run("The flow that leaks in with the probe capped", unit="L/min")
    normal_flow: Flow = per_run("The sampling system's flow during a test", unit="L/min")


class SpanDilution(Model):
    direct: PositiveReading = per_run("The reading on span gas at the analyzer's port", unit=OF_GAS)
    overflow: PositiveReading = per_run("The reading on the same gas, overflowing the probe", unit=OF_GAS)


class VacuumDecay(Model):
    volume: Annotated[Quantity, quantity(units.GAS_VOLUME, positive=True)] = set_up(
        "The volume of the system's vacuum side", unit="L"
    )
    pressure_before: Pressure = per_run("The absolute pressure at the start", unit="kPa")
    pressure_after: Pressure = per_run("The absolute pressure at the end", unit="kPa")
    temperature_before: Temperature | None = per_run(
        "The temperature at the start. Left out, both temperatures are 20 degC", unit="degC", default=None
    )
    temperature_after: Temperature | None = per_run("The temperature at the end", unit="degC", default=None)
    duration: Duration = per_run("The time between the two pressure readings", unit="s")
    normal_flow: Flow = per_run("The sampling system's flow during a test", unit="L/min")
    pressure_resolution: Pressure | None = set_up(
        "The gauge's resolution. Left out, the last digit of the pressures", unit="kPa", default=None
    )

    @model_validator(mode="after")
    def _require_decay(self) -> Self:
        if self.pressure_after.value < self.pressure_before.value:
            raise ValueError("pressure_after is below pressure_before; give absolute pressures, not vacuums")
        if (self.temperature_before is None) != (self.temperature_after is None):
            raise ValueError("there is only one temperature; give temperature_before and temperature_after, or neither")
        return self


class Interference(Model):
    """An analyzer's response to interfering gases."""

    response: Concentration = per_run("The analyzer's response to the interfering gas", unit="ppm")
    expected: Positive | None = set_up(
        "The mean concentration expected at the emission standard (Part 1065)", unit="ppm", default=None
    )
    range: Positive | None = set_up("The full scale of the analyzer's range (earlier parts)", unit=OF_GAS, default=None)
    co2: Positive | None = per_run("The CO2 in the interfering gas", unit="%", default=None)
    water: Water | None = per_run("The water in the interfering gas", unit="mol/mol", default=None)


class OxygenInterference(Model):
    check_gas: PositiveReading = set_up("The HC in the interference gas", unit="ppmC")
    reading: PositiveReading = per_run("The analyzer's reading on the interference gas", unit="ppmC")


class HangUp(Model):
    """Zero gas at the analyzer's port or from a bag (`direct`), and through the probe and its line."""

    method: Literal["overflow", "bag"] = set_up("How the zero gas was introduced", default="overflow")
    range: PositiveReading = set_up("The full scale of the analyzer's range", unit="ppmC")
    direct: Reading = per_run("The reading on zero gas at the analyzer's port, or from a bag", unit="ppmC")
    through_probe: Reading = per_run("The reading on zero gas through the probe and its line", unit="ppmC")


class CurveCheck(Curve):
    """The curve in use on one range, with the analyzer's output (in `input`) on each gas (in `output`)."""

    coefficients: tuple[float, ...] = per_run("The curve's coefficients, lowest power first", min_length=2)
    range: PositiveReading = set_up("The full scale of the analyzer's range", unit=OF_GAS)
    gases: tuple[Annotated[float, Field(ge=0)], ...] = set_up(
        "Each calibration gas's concentration, as a number in the unit of output"
    )
    responses: tuple[float, ...] = per_run("The analyzer's response to each gas, as a number in the unit of input")

    @model_validator(mode="after")
    def _require_enough_gases(self) -> Self:
        if len(self.gases) != len(self.responses):
            raise ValueError(
                f"there are {len(self.gases)} gases but {len(self.responses)} responses; give one for each"
            )
        if len(set(self.gases)) <= len(self.coefficients):
            raise ValueError("with so few gases, the curve would fit any readings; give more gases than coefficients")
        return self


class CarbonDioxideQuench(Model):
    co2_undiluted: Positive = per_run("The CO2 reading on the undiluted CO2 span gas", unit="%")
    co2_diluted: Positive = per_run("The CO2 reading when that gas is diluted with NO span gas", unit="%")
    no_undiluted: Positive = per_run("The NO reading with the CO2 shut off", unit="ppm")
    no_diluted: Positive = per_run("The NO reading when the NO span gas is diluted with the CO2", unit="ppm")

    @model_validator(mode="after")
    def _require_dilution(self) -> Self:
        if self.co2_diluted.value >= self.co2_undiluted.value:
            raise ValueError("co2_diluted is not below co2_undiluted; check whether they are swapped")
        return self


class WaterQuench(Model):
    no_dry: Positive = per_run("The response to dry NO span gas", unit="ppm")
    no_wet: Positive = per_run("The response to the same gas, humidified", unit="ppm")
    bubbler_temperature: Temperature = per_run("The temperature of the bubbler's water", unit="degC")
    pressure: Pressure = per_run("The analyzer's absolute operating pressure", unit="kPa")
    co2_expected: Positive = set_up("The most CO2 that is expected in a test", unit="%")

    @model_validator(mode="after")
    def _require_liquid_water(self) -> Self:
        if not 0 < self.bubbler_temperature.value < 60 or not 20 < self.pressure.value < 300:
            raise ValueError("no bubbler runs at this temperature and pressure; check their units")
        return self


class Quench(Model):
    no_dry: Positive = per_run("The response to dry NO span gas", unit="ppm")
    no_wet: Positive = per_run("The response to the same gas, humidified", unit="ppm")
    water_measured: Water = per_run("The water in the humidified gas", unit="mol/mol")
    water_expected: Water = set_up("The most water that is expected in a test", unit="mol/mol")
    no_span: Positive = set_up("The NO span gas that goes into the divider", unit="ppm")
    no_measured: Positive = per_run("The NO response to the blend of NO and CO2", unit="ppm")
    co2_span: Positive = set_up("The CO2 span gas that goes into the divider", unit="%")
    co2_actual: Positive = per_run("The CO2 in the blend", unit="%")
    co2_expected: Positive = set_up("The most CO2 that is expected in a test", unit="%")

    @model_validator(mode="after")
    def _require_dilution(self) -> Self:
        if self.co2_actual.value >= self.co2_span.value:
            raise ValueError("co2_actual, after blending, is not below co2_span; check whether they are swapped")
        return self


class Response(Model):
    """The rise and fall times of an analyzer, with one of each for each cycle from zero to span and back."""

    rate: Annotated[Quantity, quantity(units.FREQUENCY, positive=True)] = set_up(
        "The analyzer's update rate or the recording rate, whichever is lower", unit="Hz"
    )
    rise: Times = per_run("The rise time in each cycle", unit="s", min_length=1)
    fall: Times = per_run("The fall time in each cycle", unit="s", min_length=1)
    rise_delay: Times = per_run("The time to 50 % of the rise, in each cycle", unit="s", default=())
    fall_delay: Times = per_run("The time to 50 % of the fall, in each cycle", unit="s", default=())
    step: PositiveReading | None = set_up("The size of the step in concentration", unit=OF_GAS, default=None)
    range: PositiveReading | None = set_up("The full scale of the analyzer's range", unit=OF_GAS, default=None)
    compensated: bool = set_up("Whether the signal was compensated for other gases, as under 1065.309", default=False)
    water: Water | None = per_run(
        "The water in the span gas, if the signal is compensated for water", unit="mol/mol", default=None
    )


class ResponseFactor(Model):
    bottle: PositiveReading = set_up("The gas's certified concentration", unit="ppmC")
    reading: PositiveReading = per_run("The FID's reading on that gas", unit="ppmC")
    previous: float | None = per_run("The response factor that the previous check found", default=None, gt=0)
    first: bool = one_off("Whether this is the first check, which has no previous factor", default=False)


class Declared(Model):
    result: Literal["pass", "fail"] = per_run("The lab's own verdict")
    basis: Text = per_run("What was done, and what was found")


class AnalyzerCheck(Calibration):
    title = "Analyzer check"

    kind: Literal["analyzer-check"]
    check: CheckName = set_up("Which check this is. Each has its own table of readings")
    measures: ChannelName | None = set_up(
        "The gas, such as co. It is needed if the instrument reads several", default=None
    )
    data: Annotated[tuple[DataFile, ...], OneOrMany, Field(max_length=0)] = ()
    converter: ConverterReadings | None = set_up("The readings of the NO2 converter check", default=None)
    low_flow: LowFlow | None = set_up("A leak check by the flow with the probe capped", default=None)
    span_dilution: SpanDilution | None = set_up(
        "A leak check by the dilution of span gas. Give only one of the leak tables", default=None
    )
    vacuum_decay: VacuumDecay | None = set_up(
        "A leak check by the decay of a vacuum. Give only one of the leak tables", default=None
    )
    interference: Interference | None = set_up("The response of an analyzer to interfering gases", default=None)
    quench: Quench | None = set_up("The readings of the check of NO quench by water and CO2", default=None)
    co2_quench: CarbonDioxideQuench | None = set_up("The readings of the check of NO quench by CO2", default=None)
    water_quench: WaterQuench | None = set_up(
        "The readings of the check of NO quench by water, for an analyzer that measures wet", default=None
    )
    oxygen: OxygenInterference | None = set_up("The FID's response to an oxygen interference gas", default=None)
    hang_up: HangUp | None = set_up("The FID's response to zero gas, direct and through the probe", default=None)
    curve: CurveCheck | None = set_up(
        "The calibration curve of one range, and the responses that it is judged by", default=None
    )
    response: Response | None = set_up("Response times, one for each cycle from zero to span and back", default=None)
    response_factor: ResponseFactor | None = set_up("The FID's response to methane or ethane", default=None)
    nduv: Nduv | None = set_up("An NDUV analyzer's reading of exhaust, beside a CLD's", default=None)
    oxygen_blends: OxygenBlends | None = set_up(
        "The FID's response to HC in the least, the mean and the most oxygen", default=None
    )
    dryer: Dryer | None = set_up("The dew points of humidified gas before and after the sample dryer", default=None)
    penetration: Penetration | None = set_up(
        "NO2 read through the chiller, before and after it is saturated with water", default=None
    )
    cutter: CutterReadings | None = set_up("Methane and ethane read through the nonmethane cutter", default=None)
    declared: Declared | None = per_run(
        "A result that the lab judges itself. It is enough only if the rule sets no numerical limit", default=None
    )

    @property
    def tables(self) -> dict[str, Model]:
        """The tables of evidence that the record has, by name."""
        names = dict.fromkeys(name for names in TABLES.values() for name in names)
        return {name: table for name in names if (table := getattr(self, name))}

    @property
    def has_a_coefficient(self) -> bool:
        return bool(self.response_factor or self.low_flow or self.vacuum_decay)

    @model_validator(mode="after")
    def _require_evidence(self) -> Self:
        # [water_quench] is an addition to [co2_quench], for an analyzer that measures wet.
        allowed = [name for name in TABLES.get(self.check, ("declared",)) if name != "water_quench"]
        stated = self.tables.keys() - ({"water_quench"} if self.co2_quench else set())
        if len(stated) != 1 or not stated <= set(allowed):
            choices = " or ".join(f"[{name}]" for name in allowed)
            raise ValueError(f'check = "{self.check}" takes one table of evidence, {choices}; give that one alone')
        if self.interference and self.measures not in INTERFERED:
            raise ValueError(f"[interference] needs measures as one of {', '.join(INTERFERED)}; NOx has [nduv]")
        if self.nduv and self.measures not in (None, "nox"):
            raise ValueError('[nduv] is for measures = "nox"; any other gas has [interference]')
        if self.curve and self.measures not in GASES:
            raise ValueError('[curve] needs the gas that it is for; add it, such as measures = "co"')
        return self
