"""The linearity of a measuring system (1065.307)."""

from dataclasses import dataclass, replace

from compliance.base.errors import InputError
from compliance.calculations.calibrations.instrument import InstrumentCalculation, Pairs, compare_left_and_found
from compliance.calculations.common.calculation import IntervalResult
from compliance.calculations.common.inputs import Inputs
from compliance.equations import instruments, transient, verifications
from compliance.findings.limit import Limits
from compliance.quantities import units
from compliance.quantities.channels import CHANNELS, FUEL_TOTALS, GASES
from compliance.quantities.steps import step
from compliance.quantities.values import Value
from compliance.records.kinds.instrument_calibration import InstrumentCalibration
from compliance.rules.traits import Trait
from compliance.tables.intervals import Measurements

# The measuring systems go by their names in the keys of the limits, as in "linearity.torque.slope".
# For these, the "max" of Table 1 is that of the smallest engine to be tested, or of a typical filter.
MAX_IS_THE_ENGINES = ("torque", "electrical", "engine-flow", "scale", "balance")
_BY_CHANNEL = {
    "speed": ("speed", "pump_speed"),
    "torque": ("torque", "power"),
    "electrical": ("electrical_power", "accessory_power", "current", "voltage"),
    "scale": (*FUEL_TOTALS, "def_mass"),
    "gas-divider": ("gas_divider",),
    "analyzer": GASES,
    "balance": ("pm_mass", "pm_tare", "pm_gross"),
    "dewpoint": ("intake_dewpoint", "weighing_dewpoint", "tare_dewpoint"),
    "other-dewpoint": ("dilution_dewpoint", "dryer_outlet_dewpoint"),
    "humidity": tuple(f"{air}_{form}" for air in ("intake", "dilution") for form in ("rh", "humidity", "water")),
}
# What a record's own `system` can measure, where that is not a gas.
_STANDS_FOR = {"field-aerosol": ("balance",), "field-photoacoustic": ("analyzer", "balance")}
_BY_DIMENSION = {
    **dict.fromkeys([units.GAS_FLOW, units.MOLAR_FLOW, units.GAS_VOLUME, units.MOLES], "flow"),
    **dict.fromkeys([units.STANDARD_FLOW, units.STANDARD_VOLUME], "flow"),
    **dict.fromkeys([units.PRESSURE, units.PRESSURE_DIFFERENCE], "pressure"),
    units.TEMPERATURE: "temperature",
}


def _find_system(channel: str) -> str | None:
    if named := next((system for system, channels in _BY_CHANNEL.items() if channel in channels), None):
        return named
    of_engine = channel.startswith(("fuel_", "def_", "air_", "bypass_", "exhaust_")) and channel.endswith("_flow")
    return "engine-flow" if of_engine else _BY_DIMENSION.get(CHANNELS[channel].dimension)


@dataclass(frozen=True, eq=False, kw_only=True)
class LinearityCalculation(InstrumentCalculation):
    """The regression of an instrument's readings on their references."""

    system: str | None
    """The row of Table 1 of 1065.307 that it is judged by, if there is one."""
    sizes: dict[str, Value]
    """The offset and the standard error in the instrument's own unit."""


def calculate(inputs: Inputs[InstrumentCalibration]) -> LinearityCalculation:
    return compare_left_and_found(inputs, _compare)


def _compare(inputs: Inputs[InstrumentCalibration], measurements: Measurements, pairs: Pairs) -> LinearityCalculation:
    record = inputs.record
    system = _find_system(record.channel.name)
    if record.system and system not in _STANDS_FOR.get(record.system, ("analyzer",)):
        where = inputs.in_record("system")
        raise InputError(f'{where}: "{record.system}" does not measure {record.measures}. Remove it.')
    if f"linearity.{record.system}.slope" in inputs.limits:
        system = record.system
    points = []
    for point, pair in pairs.items():
        absolute = {f"absolute_{role}": _to_absolute(role, value) for role, value in pair.items()}
        points.append(IntervalResult(point, pair | {"error": step("error", instruments.error, **pair)}, absolute))
    used = [point for point in points if point["error"].known] or points
    results, sizes = _fit_line(record, used, system) if used and system else ({}, {})
    return LinearityCalculation(
        measurements=measurements,
        results=results,
        intervals=tuple(points),
        traits=(Trait.PART_1065,),
        comparisons=(),
        system=system,
        sizes=sizes,
    )


def allowed_by_linearity(limits: Limits, calculation: LinearityCalculation, reference: float) -> float:
    """The largest error at a reference, in kelvin for a temperature, of a line with the offset and slope allowed."""
    offset, slope = (limits[f"linearity.{calculation.system}.{key}"].high for key in ("offset", "slope"))
    references = (point["absolute_reference"] for point in calculation.intervals)
    lowest = min((value.number for value in references if value.known), key=abs)
    maximum = calculation.results["offset"].parents[1].number
    return maximum * offset / 100 + (slope - 1) * abs(reference - lowest)


def _to_absolute(role: str, value: Value) -> Value:
    return step(f"{role} in kelvin", instruments.in_kelvin, temperature=value) if value.unit == "°C" else value


def _fit_line(
    record: InstrumentCalibration, points: list[IntervalResult], system: str
) -> tuple[dict[str, Value], dict[str, Value]]:
    references = [point["absolute_reference"] for point in points]
    pair = {"feedback": [point["absolute_reading"] for point in points], "reference": references}
    line = {"slope": step("slope", transient.slope, **pair)}
    line["intercept"] = step("intercept", transient.intercept, **pair, **line)
    lowest, farthest = (end(references, key=lambda value: abs(value.number)) for end in (min, max))
    if system in MAX_IS_THE_ENGINES and record.engine_maximum and record.engine_maximum.value < abs(farthest.number):
        farthest = record.engine_maximum.named("max", "engine_maximum")
    sizes = {
        "offset": replace(step("offset", verifications.offset, lowest=lowest, **line), interval=""),
        "standard_error": step("standard error", transient.standard_error, **pair, **line),
    }
    size = step("max", instruments.magnitude, value=farthest)
    shares = {
        key: replace(step(f"{value.name}, of max", instruments.share, part=value, whole=size), interval="")
        for key, value in sizes.items()
    }
    return line | shares | {"r2": step("r²", transient.determination, **pair, **line)}, sizes
