"""An instrument's errors under the parts before 1065, on each basis that the part limits."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from compliance.calculations.calibrations.instrument import (
    ERROR_NAMES,
    Comparison,
    InstrumentCalculation,
    Pairs,
    compare_left_and_found,
    is_idle,
)
from compliance.calculations.common.calculation import IntervalResult
from compliance.calculations.common.humidity import specific_humidity
from compliance.calculations.common.inputs import Inputs
from compliance.equations import humidity, instruments
from compliance.equations.cvs import STANDARD_PRESSURE
from compliance.findings.limit import ROUNDING_NOISE
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Value, default
from compliance.records.kinds.instrument_calibration import InstrumentCalibration
from compliance.rules.requirements import AccuracyRule
from compliance.tables.intervals import Interval, Measurements

# In ppm. Below this, Table 2 of Parts 90 and 91 limits an analyzer's error in ppm, and not in percent.
LOW_CONCENTRATION = 100
CURES = {
    "full_scale": "Add the range that was calibrated.",
    "engine_maximum": "Add the highest value that the smallest engine to be tested gives.",
}


def calculate(inputs: Inputs[InstrumentCalibration]) -> InstrumentCalculation:
    return compare_left_and_found(inputs, _compare)


def _compare(inputs: Inputs[InstrumentCalibration], measurements: Measurements, pairs: Pairs) -> InstrumentCalculation:
    rules = inputs.procedure.accuracy_rules(inputs.record.channel.name)
    errors = {point: _calculate_errors(inputs, point, pair, rules) for point, pair in pairs.items()}
    judged = [share for rule in rules for share in _assign_points(inputs, rule, errors)]
    points = {point: IntervalResult(point, results, {}) for point, results in errors.items()}
    comparisons = []
    for rule, chosen in judged:
        zeros = [point for point in chosen if rule.basis == "reading" and errors[point]["reference"].number == 0]
        nonzero = tuple(points[point] for point in chosen if point not in zeros)
        comparisons.append(Comparison(rule, nonzero, tuple(points[point] for point in zeros)))
    return InstrumentCalculation(
        measurements=measurements, results={}, intervals=tuple(points.values()), comparisons=tuple(comparisons)
    )


def allowed_error(inputs: Inputs[InstrumentCalibration], point: IntervalResult, rule: AccuracyRule) -> float:
    """A rule's limit at one point, in the instrument's own unit."""
    reference = point["reference"]
    nudge = abs(reference.number) / 1000
    nudged = {"reading": replace(reference, number=reference.number + nudge), "reference": reference}
    return inputs.limits[rule.limit].high * nudge / _calculate_error(inputs, point.interval, nudged, rule).number


def _applies(rule: AccuracyRule, point: Interval, reference: Value) -> bool:
    idle, low, zero = is_idle(point), reference.number < LOW_CONCENTRATION, reference.number == 0
    kinds = {"all": True, "idle": idle, "loaded": not idle, "low": low, "high": not low, "zero": zero}
    return reference.known and kinds[rule.points]


def _assign_points(
    inputs: Inputs[InstrumentCalibration], rule: AccuracyRule, errors: Mapping[Interval, dict[str, Value]]
) -> Iterator[tuple[AccuracyRule, list[Interval]]]:
    """Give a rule its points. Those that miss a limit of reading go to the rule's alternative, if it has one.

    The error on the alternative's basis is added to `errors` for those points.
    """
    chosen = [point for point, results in errors.items() if _applies(rule, point, results["reference"])]
    if not rule.otherwise:
        yield rule, chosen
        return
    scale = inputs.record.full_scale.value if inputs.record.full_scale else 0
    alternative = next(band for band in rule.otherwise if scale <= band.up_to * (1 + ROUNDING_NOISE))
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
        errors[point][ERROR_NAMES[alternative.basis]] = _calculate_error(inputs, point, errors[point], alternative)
    yield rule, [point for point in chosen if point not in outside]
    yield alternative, outside


def _calculate_errors(
    inputs: Inputs[InstrumentCalibration], point: Interval, pair: dict[str, Value], rules: list[AccuracyRule]
) -> dict[str, Value]:
    results = {**pair, "error": step("error", instruments.error, **pair)}
    for rule in sorted(rules, key=lambda rule: rule.basis == "full_scale"):
        undefined = rule.basis == "reading" and pair["reference"].number == 0
        unwanted = rule.points == "zero" and not _applies(rule, point, pair["reference"])
        if ERROR_NAMES[rule.basis] not in results and not undefined and not unwanted:
            results[ERROR_NAMES[rule.basis]] = _calculate_error(inputs, point, pair, rule)
    return results


def _calculate_error(
    inputs: Inputs[InstrumentCalibration], point: Interval, read: dict[str, Value], rule: AccuracyRule
) -> Value:
    record, pair = inputs.record, {key: read[key] for key in ("reading", "reference")}
    name = ERROR_NAMES[rule.basis].replace("_", " ")
    if rule.basis in ("vapor_pressure", "humidity"):
        pair = {key: _to_vapor_pressure(record.channel.name, point, value) for key, value in pair.items()}
    if rule.basis == "humidity":
        barometer = _barometer(point)
        pair = {
            key: specific_humidity(f"humidity of the {key}", vapor, barometer, inputs.constants)
            for key, vapor in pair.items()
        }
    if rule.basis in ("absolute", "humidity"):
        return step(name, instruments.error, **pair)
    if rule.basis in ("reading", "vapor_pressure"):
        return step(name, instruments.percent_error, base=pair["reference"], **pair)
    of_scale = step(name, instruments.percent_error, base=_read_base(record, "full_scale"), **pair)
    # No engine that the instrument can measure has a maximum above its full scale.
    too_large_for_any = of_scale.known and not inputs.limits[rule.limit].holds(of_scale.number)
    if rule.basis == "full_scale" or (too_large_for_any and not record.engine_maximum):
        return of_scale
    return step(name, instruments.percent_error, base=_read_base(record, "engine_maximum"), **pair)


def _read_base(record: InstrumentCalibration, key: str) -> Value:
    name = key.replace("_", " ")
    typed = record.full_scale if key == "full_scale" else record.engine_maximum
    if typed:
        return typed.named(name, key)
    need = Need(key, f"The record has no {key}.", CURES[key], f'{key} = "… {record.channel.example}"')
    return Value.absent(name, record.channel.unit, need)


def _barometer(point: Interval) -> Value:
    return point.value("barometer") if point.has("barometer") else default("barometer", STANDARD_PRESSURE, "kPa")


def _to_vapor_pressure(channel: str, point: Interval, read: Value) -> Value:
    name = f"vapor pressure of the {read.name}"
    stream, _, form = channel.partition("_")
    if form == "water":
        return step(name, humidity.vapor_pressure_from_fraction, water=read, barometer=_barometer(point))
    if form == "dewpoint":
        return step(name, humidity.saturation_pressure, temperature=read)
    saturation = step(
        "saturation pressure", humidity.saturation_pressure, temperature=point.value(f"{stream}_temperature")
    )
    return step(name, humidity.vapor_pressure_from_rh, saturation=saturation, rh=read)
