"""An instrument's errors against its reference, on each basis that the procedure limits."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self, TypeVar

from compliance.base.errors import InputError
from compliance.calculations.calibrations.points import read_points
from compliance.calculations.common.calculation import Calculation, IntervalResult
from compliance.calculations.common.humidity import specific_humidity
from compliance.calculations.common.inputs import Inputs
from compliance.equations import humidity, instruments
from compliance.equations.cvs import STANDARD_PRESSURE
from compliance.findings.limit import ROUNDING_NOISE
from compliance.quantities import units
from compliance.quantities.channels import Channel
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Value, default
from compliance.records.calibrations import InstrumentCalibration
from compliance.rules.requirements import AccuracyRule
from compliance.tables.intervals import Interval, Measurements

# Table 2 gives analyzers a limit in ppm below this concentration.
LOW_CONCENTRATION = 100
STANDARD_GRAVITY = 9.80665
AS_FOUND, AS_LEFT = "as_found", "as_left"

# Each point's `reading` and `reference`.
Pairs = Mapping[Interval, dict[str, Value]]
C = TypeVar("C", bound="InstrumentCalculation")


@dataclass(frozen=True)
class Comparison:
    """The points that one rule judges. A percentage of reading says nothing at zero, so `zeros` stand apart."""

    rule: AccuracyRule
    points: tuple[IntervalResult, ...]
    zeros: tuple[IntervalResult, ...] = ()

    @property
    def error_name(self) -> str:
        return ERROR_NAMES[self.rule.basis]


ERROR_NAMES = {
    "absolute": "error",
    "reading": "error_of_reading",
    "vapor_pressure": "error_of_reading",
    "full_scale": "error_of_full_scale",
    "engine_maximum": "error_of_engine_maximum",
    "humidity": "error_as_humidity",
}
CURES = {
    "full_scale": "Add the range that was calibrated.",
    "engine_maximum": "Add the highest value that the smallest engine to be tested gives.",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class InstrumentCalculation(Calculation):
    comparisons: tuple[Comparison, ...]
    as_found: Self | None = None

    def span(self, idle: bool) -> tuple[float, float]:
        """The references tested. Idle points, whose limits are looser, do not vouch for a loaded mode."""
        references = [point["reference"].number for point in self.intervals if idle or not is_idle(point.interval)]
        known = [reference for reference in references if math.isfinite(reference)]
        return (min(known), max(known)) if known else (math.inf, -math.inf)


def is_idle(point: Interval) -> bool:
    return point.has("idle") and point.value("idle").number == 1


def points_of(inputs: Inputs[InstrumentCalibration]) -> Measurements:
    record = inputs.record
    if record.certificate and not inputs.bundle.beside_record(record.certificate.file):
        raise InputError(
            f'{inputs.bundle.record}: the certificate "{record.certificate.file}" is empty. Save it again.'
        )
    # A column of these names that cannot be read is named among the unused.
    with suppress(InputError):
        return _read(inputs, ("reading", AS_FOUND, AS_LEFT))
    mapped = [name for name in (AS_FOUND, AS_LEFT) if name in record.columns]
    return _read(inputs, ("reading", *mapped))


def _read(inputs: Inputs[InstrumentCalibration], readings: tuple[str, ...]) -> Measurements:
    record = inputs.record
    vocabulary = {name: replace(record.channel, name=name, alternatives=()) for name in ("reference", *readings)}
    if record.arm:
        vocabulary["reference"] = Channel("reference", "mass on the arm", units.MASS, example="kg")
    try:
        measurements = read_points(inputs.exports, vocabulary | {"idle": Channel("idle", "idle", units.NUMBER)})
    except InputError as error:
        raise InputError(*error.sentences, *_hints(record, str(error))) from None
    for table in measurements.tables:
        for name in {"reference", _as_left(measurements)} - table.columns.keys():
            raise InputError(
                f'{table.file} has no {name} column. Add "{name} [{vocabulary[name].example}]", or map it in [columns].'
            )
    return measurements


def _hints(record: InstrumentCalibration, problem: str) -> Iterator[str]:
    if "is not a unit of" not in problem:
        return
    if record.measures == "torque" and not record.arm:
        yield 'If the references are masses on an arm, give its length, such as arm = "0.5 m".'
    if record.channel.alternatives and not record.full_scale:
        yield f"Or give the record a full_scale in the table's unit, which says how {record.measures} is measured."


def _as_left(measurements: Measurements) -> str:
    return AS_LEFT if measurements.has(AS_LEFT) and not measurements.has("reading") else "reading"


def _reference(record: InstrumentCalibration, point: Interval) -> Value:
    if not record.arm:
        return point.value("reference")
    gravity = (
        record.gravity.named("gravity", "gravity") if record.gravity else default("gravity", STANDARD_GRAVITY, "m/s²")
    )
    given = {"mass": replace(point.value("reference"), name="mass"), "arm": record.arm.named("arm", "arm")}
    return step("reference", instruments.torque_of_weights, gravity=gravity, **given)


def as_left_and_found(
    inputs: Inputs[InstrumentCalibration], compare: Callable[[Inputs[InstrumentCalibration], Measurements, Pairs], C]
) -> C:
    """A comparison of the readings with their references, and with it the same of any readings as found."""
    measurements = points_of(inputs)

    def pairs(column: str) -> Pairs:
        return {
            point: {"reading": point.value(column), "reference": _reference(inputs.record, point)}
            for point in measurements.intervals.values()
        }

    found = (
        {point: pair for point, pair in pairs(AS_FOUND).items() if pair["reading"].known}
        if measurements.has(AS_FOUND)
        else {}
    )
    as_left = compare(inputs, measurements, pairs(_as_left(measurements)))
    return replace(as_left, as_found=compare(inputs, measurements, found)) if found else as_left


def calculate(inputs: Inputs[InstrumentCalibration]) -> InstrumentCalculation:
    return as_left_and_found(inputs, _compare)


def _compare(inputs: Inputs[InstrumentCalibration], measurements: Measurements, pairs: Pairs) -> InstrumentCalculation:
    rules = inputs.procedure.accuracy_rules(inputs.record.channel.name)
    errors = {point: _errors(inputs, point, pair, rules) for point, pair in pairs.items()}
    judged = [one for rule in rules for one in _shared_out(inputs, rule, errors)]
    points = {point: IntervalResult(point, results, {}) for point, results in errors.items()}
    comparisons = []
    for rule, chosen in judged:
        zeros = [point for point in chosen if rule.basis == "reading" and errors[point]["reference"].number == 0]
        others = tuple(points[point] for point in chosen if point not in zeros)
        comparisons.append(Comparison(rule, others, tuple(points[point] for point in zeros)))
    return InstrumentCalculation(
        measurements=measurements, results={}, intervals=tuple(points.values()), comparisons=tuple(comparisons)
    )


def allowed_error(inputs: Inputs[InstrumentCalibration], point: IntervalResult, rule: AccuracyRule) -> float:
    """A rule's limit at one point, in the instrument's own unit."""
    reference = point["reference"]
    nudge = abs(reference.number) / 1000
    nudged = {"reading": replace(reference, number=reference.number + nudge), "reference": reference}
    return inputs.limits[rule.limit].high * nudge / _error(inputs, point.interval, nudged, rule).number


def _applies(rule: AccuracyRule, point: Interval, reference: Value) -> bool:
    idle, low, zero = is_idle(point), reference.number < LOW_CONCENTRATION, reference.number == 0
    kinds = {"all": True, "idle": idle, "loaded": not idle, "low": low, "high": not low, "zero": zero}
    return reference.known and kinds[rule.points]


def _shared_out(
    inputs: Inputs[InstrumentCalibration], rule: AccuracyRule, errors: Mapping[Interval, dict[str, Value]]
) -> Iterator[tuple[AccuracyRule, list[Interval]]]:
    """A rule's points. Those outside a limit of reading go to its alternative, whose error is added to theirs."""
    chosen = [point for point, found in errors.items() if _applies(rule, point, found["reference"])]
    if not rule.otherwise:
        yield rule, chosen
        return
    scale = inputs.record.full_scale.value if inputs.record.full_scale else 0
    other = next(one for one in rule.otherwise if scale <= one.up_to * (1 + ROUNDING_NOISE))
    sizes = {point: abs(errors[point]["reference"].number) for point in chosen}
    lowest = min(filter(None, sizes.values()), default=math.nan)
    outside = [
        point
        for point in chosen
        if errors[point]["error"].number
        and errors[point]["error"].known
        and not inputs.limits[rule.limit].holds(100 * errors[point]["error"].number / (sizes[point] or lowest))
    ]
    for point in outside:
        errors[point][ERROR_NAMES[other.basis]] = _error(inputs, point, errors[point], other)
    yield rule, [point for point in chosen if point not in outside]
    yield other, outside


def _errors(
    inputs: Inputs[InstrumentCalibration], point: Interval, pair: dict[str, Value], rules: list[AccuracyRule]
) -> dict[str, Value]:
    results = {**pair, "error": step("error", instruments.error, **pair)}
    for rule in sorted(rules, key=lambda rule: rule.basis == "full_scale"):
        undefined = rule.basis == "reading" and pair["reference"].number == 0
        unwanted = rule.points == "zero" and not _applies(rule, point, pair["reference"])
        if ERROR_NAMES[rule.basis] not in results and not undefined and not unwanted:
            results[ERROR_NAMES[rule.basis]] = _error(inputs, point, pair, rule)
    return results


def _error(inputs: Inputs[InstrumentCalibration], point: Interval, read: dict[str, Value], rule: AccuracyRule) -> Value:
    record, pair = inputs.record, {key: read[key] for key in ("reading", "reference")}
    name = ERROR_NAMES[rule.basis].replace("_", " ")
    if rule.basis in ("vapor_pressure", "humidity"):
        pair = {key: _as_vapor(record.channel.name, point, value) for key, value in pair.items()}
    if rule.basis == "humidity":
        barometer = _barometer(point)
        pair = {
            key: specific_humidity(f"humidity of the {key}", v, barometer, inputs.constants) for key, v in pair.items()
        }
    if rule.basis in ("absolute", "humidity"):
        return step(name, instruments.error, **pair)
    if rule.basis in ("reading", "vapor_pressure"):
        return step(name, instruments.percent_error, base=pair["reference"], **pair)
    of_scale = step(name, instruments.percent_error, base=_stated(record, "full_scale"), **pair)
    # No engine that the instrument can measure has a maximum above its full scale.
    too_large_for_any = of_scale.known and not inputs.limits[rule.limit].holds(of_scale.number)
    if rule.basis == "full_scale" or (too_large_for_any and not record.engine_maximum):
        return of_scale
    return step(name, instruments.percent_error, base=_stated(record, "engine_maximum"), **pair)


def _stated(record: InstrumentCalibration, key: str) -> Value:
    name, typed = key.replace("_", " "), record.full_scale if key == "full_scale" else record.engine_maximum
    if typed:
        return typed.named(name, key)
    need = Need(key, f"The record has no {key}.", CURES[key], f'{key} = "… {record.channel.example}"')
    return Value.absent(name, record.channel.unit, need)


def _barometer(point: Interval) -> Value:
    return point.value("barometer") if point.has("barometer") else default("barometer", STANDARD_PRESSURE, "kPa")


def _as_vapor(channel: str, point: Interval, read: Value) -> Value:
    name, (stream, _, form) = f"vapor pressure of the {read.name}", channel.partition("_")
    if form == "water":
        return step(name, humidity.vapor_pressure_from_fraction, water=read, barometer=_barometer(point))
    if form == "dewpoint":
        return step(name, humidity.saturation_pressure, temperature=read)
    saturation = step(
        "saturation pressure", humidity.saturation_pressure, temperature=point.value(f"{stream}_temperature")
    )
    return step(name, humidity.vapor_pressure_from_rh, saturation=saturation, rh=read)
