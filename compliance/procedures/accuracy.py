"""An instrument's errors against its reference, on each basis that the procedure limits."""

import math
from dataclasses import dataclass, replace

from compliance import units
from compliance.channels import Channel
from compliance.equations import humidity, instruments
from compliance.errors import InputError
from compliance.procedures.calculation import Calculation, Inputs, IntervalResult
from compliance.procedures.model import AccuracyRule
from compliance.records.calibrations import AnalyzerCheck, InstrumentCalibration
from compliance.steps import Need, Value, step
from compliance.tables.intervals import Interval, Measurements
from compliance.tables.loading import load_points

# Table 2 gives analyzers a limit in ppm below this concentration.
LOW_CONCENTRATION = 100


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
}


@dataclass(frozen=True, eq=False, kw_only=True)
class InstrumentCalculation(Calculation):
    comparisons: tuple[Comparison, ...]

    def span(self, idle: bool) -> tuple[float, float]:
        """The references tested. Idle points, whose limits are looser, do not vouch for a loaded mode."""
        references = [point["reference"].number for point in self.intervals if idle or not is_idle(point.interval)]
        known = [reference for reference in references if math.isfinite(reference)]
        return (min(known), max(known)) if known else (math.inf, -math.inf)


def is_idle(point: Interval) -> bool:
    return point.has("idle") and point.value("idle").number == 1


def calculate(inputs: Inputs[InstrumentCalibration]) -> InstrumentCalculation:
    record = inputs.record
    if record.certificate and not inputs.bundle.beside_record(record.certificate.file):
        raise InputError(
            f'{inputs.bundle.record}: the certificate "{record.certificate.file}" is empty. Save it again.'
        )
    measured = replace(record.channel, alternatives=())
    vocabulary = {name: replace(measured, name=name) for name in ("reference", "reading")}
    measurements = load_points(inputs.bundle, record, vocabulary | {"idle": Channel("idle", "idle", units.NUMBER)})
    for table in measurements.tables:
        for name in vocabulary.keys() - table.columns.keys():
            raise InputError(
                f'{table.file} has no {name} column. Add "{name} [{measured.example}]", or map it in [columns].'
            )
    rules = inputs.procedure.accuracy_rules(record.channel.name)
    points = tuple(_compare(point, record, rules) for point in measurements.intervals.values())
    comparisons = []
    for rule in rules:
        chosen = [point for point in points if point["reference"].known and _applies(rule, point)]
        zeros = [point for point in chosen if rule.basis == "reading" and point["reference"].number == 0]
        comparisons.append(Comparison(rule, tuple(point for point in chosen if point not in zeros), tuple(zeros)))
    return InstrumentCalculation(
        measurements=measurements, results={}, intervals=points, comparisons=tuple(comparisons)
    )


def _applies(rule: AccuracyRule, point: IntervalResult) -> bool:
    idle, low = is_idle(point.interval), point["reference"].number < LOW_CONCENTRATION
    return {"all": True, "idle": idle, "loaded": not idle, "low": low, "high": not low}[rule.points]


def _compare(point: Interval, record: InstrumentCalibration, rules: list[AccuracyRule]) -> IntervalResult:
    pair = {"reading": point.value("reading"), "reference": point.value("reference")}
    results = {**pair, "error": step("error", instruments.error, **pair)}
    bases = {rule.basis for rule in rules}
    if "vapor_pressure" in bases:
        vapor = {
            key: step(f"vapor pressure of the {key}", humidity.saturation_pressure, temperature=v)
            for key, v in pair.items()
        }
        results["error_of_reading"] = step(
            "error of reading", instruments.percent_error, base=vapor["reference"], **vapor
        )
    if "reading" in bases and pair["reference"].number != 0:
        results["error_of_reading"] = step(
            "error of reading", instruments.percent_error, base=pair["reference"], **pair
        )
    if "full_scale" in bases:
        if record.full_scale:
            full_scale = record.full_scale.named("full scale", "full_scale")
        else:
            add = f'full_scale = "… {record.channel.example}"'
            need = Need("full_scale", "The record has no full_scale.", "Add the range that was calibrated.", add)
            full_scale = Value.absent("full scale", record.channel.unit, need)
        results["error_of_full_scale"] = step("error of full scale", instruments.percent_error, base=full_scale, **pair)
    return IntervalResult(point, results, {})


def calculate_converter(inputs: Inputs[AnalyzerCheck]) -> Calculation:
    readings = {key: typed.named(key, "converter", key) for key, typed in inputs.record.converter}
    efficiency = step(
        "converter efficiency",
        instruments.converter_efficiency,
        a=readings["nox_with_ozone"],
        b=readings["nox_without_ozone"],
        c=readings["no_with_oxygen"],
        d=readings["no_with_ozone"],
    )
    return Calculation(measurements=Measurements((), {}, {}), results={"efficiency": efficiency})
