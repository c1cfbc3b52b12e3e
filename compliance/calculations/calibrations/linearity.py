"""The linearity of a measuring system (1065.307)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from compliance.base.errors import InputError
from compliance.calculations.calibrations.instrument import InstrumentCalculation, Pairs, as_left_and_found
from compliance.calculations.common.calculation import IntervalResult
from compliance.calculations.common.inputs import Inputs
from compliance.equations import instruments, transient, verifications
from compliance.findings.limit import Limit, at_least, at_most, unruled
from compliance.quantities import units
from compliance.quantities.channels import CHANNELS, FUEL_TOTALS, GASES
from compliance.quantities.steps import step
from compliance.quantities.values import Value
from compliance.records.calibrations import InstrumentCalibration
from compliance.rules.traits import Trait
from compliance.tables.intervals import Measurements

CITATION = "1065.307 Table 1"
STATISTICS = {"offset": "offset, of max", "slope": "slope", "standard_error": "standard error, of max", "r2": "r²"}


@dataclass(frozen=True)
class System:
    """A row of Table 1. `of_engine` marks one whose "max" is that of the smallest engine, or of a typical filter."""

    title: str
    offset: float
    slope: float
    error: float
    r2: float
    needs_ten_points: bool = True
    of_engine: bool = False
    in_the_rule: bool = True


_USUAL, _FINE = (1, 0.02, 2, 0.990), (1, 0.01, 1, 0.998)
SYSTEMS = {
    "speed": System("Speed", 0.05, 0.02, 2, 0.990),
    "torque": System("Torque", *_USUAL, of_engine=True),
    "electrical": System("Electrical power, current, voltage", *_USUAL, needs_ten_points=False, of_engine=True),
    "engine-flow": System("Fuel, DEF, intake and raw exhaust flow", *_USUAL, of_engine=True),
    "flow": System("Dilution air, dilute exhaust and sampler flow", *_USUAL),
    "scale": System("Fuel and DEF scale", 0.3, 0.004, 0.4, 0.999, of_engine=True),
    "gas-divider": System("Gas divider", 0.5, 0.02, 2, 0.990),
    "analyzer": System("Gas analyzer", 0.5, 0.01, 1, 0.998),
    "field-analyzer": System("Gas analyzer in the field", *_FINE),
    "field-aerosol": System("Electrical aerosol analyzer in the field", 5, 0.15, 10, 0.950),
    "field-photoacoustic": System("Photoacoustic analyzer in the field", 5, 0.10, 10, 0.980, needs_ten_points=False),
    "balance": System("PM balance", *_FINE, of_engine=True),
    "pressure": System("Pressure", *_FINE, needs_ten_points=False),
    "temperature": System("Temperature", *_FINE, needs_ten_points=False),
    "dewpoint": System("Dew point of intake air and PM rooms", 0.5, 0.01, 0.5, 0.998, needs_ten_points=False),
    "other-dewpoint": System("Other dew point", *_FINE, needs_ten_points=False),
    "humidity": System("Humidity other than a dew point", *_FINE, needs_ten_points=False, in_the_rule=False),
}
# Laboratory analyzers of these kinds need no ten points.
FEW_POINTS = ("photoacoustic", "gc-ecd")

_NAMED = {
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
_STANDS_FOR = {"field-aerosol": ("balance",), "field-photoacoustic": ("analyzer", "balance")}
_BY_DIMENSION = {
    **dict.fromkeys([units.GAS_FLOW, units.MOLAR_FLOW, units.GAS_VOLUME, units.MOLES], "flow"),
    **dict.fromkeys([units.STANDARD_FLOW, units.STANDARD_VOLUME], "flow"),
    **dict.fromkeys([units.PRESSURE, units.PRESSURE_DIFFERENCE], "pressure"),
    units.TEMPERATURE: "temperature",
}


def system_of(channel: str) -> str | None:
    if named := next((system for system, channels in _NAMED.items() if channel in channels), None):
        return named
    of_engine = channel.startswith(("fuel_", "def_", "air_", "bypass_", "exhaust_")) and channel.endswith("_flow")
    return "engine-flow" if of_engine else _BY_DIMENSION.get(CHANNELS[channel].dimension)


def limits() -> Iterator[Limit]:
    for name, row in SYSTEMS.items():
        key, title = f"linearity.{name}", row.title
        found = [
            at_most(f"{key}.offset", f"{title}: offset, of max", row.offset, units.PERCENT),
            Limit(f"{key}.slope", f"{title}: slope", units.NUMBER, round(1 - row.slope, 3), round(1 + row.slope, 3)),
            at_most(f"{key}.standard_error", f"{title}: standard error, of max", row.error, units.PERCENT),
            at_least(f"{key}.r2", f"{title}: r²", row.r2, units.NUMBER),
        ]
        yield from (replace(limit, citation=CITATION) if row.in_the_rule else unruled(limit) for limit in found)


@dataclass(frozen=True, eq=False, kw_only=True)
class LinearityCalculation(InstrumentCalculation):
    """`sizes` has the offset and the standard error in the instrument's own unit."""

    system: str | None
    sizes: dict[str, Value]


def calculate(inputs: Inputs[InstrumentCalibration]) -> LinearityCalculation:
    return as_left_and_found(inputs, _compare)


def _compare(inputs: Inputs[InstrumentCalibration], measurements: Measurements, pairs: Pairs) -> LinearityCalculation:
    record = inputs.record
    system = system_of(record.channel.name)
    if record.system and system not in _STANDS_FOR.get(record.system, ("analyzer",)):
        where = inputs.in_record("system")
        raise InputError(f'{where}: "{record.system}" does not measure {record.measures}. Remove it.')
    system = record.system if record.system in SYSTEMS else system
    points = []
    for point, pair in pairs.items():
        absolute = {
            f"absolute_{role}": step(f"{role} in kelvin", instruments.in_kelvin, temperature=value)
            if value.unit == "°C"
            else value
            for role, value in pair.items()
        }
        points.append(IntervalResult(point, pair | {"error": step("error", instruments.error, **pair)}, absolute))
    used = [point for point in points if point["error"].known] or points
    results, sizes = _fitted(record, used, system) if used and system else ({}, {})
    return LinearityCalculation(
        measurements=measurements,
        results=results,
        intervals=tuple(points),
        traits=(Trait.PART_1065,),
        comparisons=(),
        system=system,
        sizes=sizes,
    )


def _fitted(
    record: InstrumentCalibration, points: list[IntervalResult], system: str
) -> tuple[dict[str, Value], dict[str, Value]]:
    references = [point["absolute_reference"] for point in points]
    pair = {"feedback": [point["absolute_reading"] for point in points], "reference": references}
    line = {"slope": step("slope", transient.slope, **pair)}
    line["intercept"] = step("intercept", transient.intercept, **pair, **line)
    lowest, farthest = (end(references, key=lambda value: abs(value.number)) for end in (min, max))
    if SYSTEMS[system].of_engine and record.engine_maximum and record.engine_maximum.value < abs(farthest.number):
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
