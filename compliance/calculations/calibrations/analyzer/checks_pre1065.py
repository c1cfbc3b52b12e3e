"""The checks of analyzers and their sampling system under Parts 86, 89, 90 and 91."""

from collections.abc import Iterator
from dataclasses import replace

from compliance.base.errors import InputError
from compliance.calculations.calibrations.analyzer.shared import (
    ByTable,
    Outcome,
    VerificationCalculation,
    calculate_check,
    calculate_closing,
    calculate_factor_change,
    calculate_leak,
    converter_efficiency,
    overflow_error,
    quench_by_water_and_co2,
    read_quantities,
    response_factor,
)
from compliance.calculations.common.inputs import Inputs
from compliance.equations import humidity, instruments, verifications
from compliance.findings.limit import Limits
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Value, declared
from compliance.records.kinds import analyzer_check as tables
from compliance.records.kinds.analyzer_check import AnalyzerCheck

INFRARED = ("co", "co2")
# In ppm. From this range up, the limit on CO interference is a share of the range.
HIGH_CO_RANGE = 300
CHECKS = ("converter", "leak", "interference", "quench", "oxygen-interference", "hang-up", "curve", "methane-response")


def _calculate_converter(inputs: Inputs[AnalyzerCheck], table: tables.ConverterReadings) -> Iterator[Outcome]:
    yield Outcome("efficiency", converter_efficiency(table), "analyzer.converter")
    if table.nox_reference and table.no_reference:
        stated = read_quantities(inputs.record)
        yield calculate_closing(stated["nox_reference"], stated["no_reference"])


def _calculate_span_dilution(inputs: Inputs[AnalyzerCheck], table: tables.SpanDilution) -> Iterator[Outcome]:
    error = overflow_error(inputs.record)
    yield Outcome("leak", step("leak, of the normal flow", instruments.magnitude, value=error), "analyzer.leak")


def calculate_interference(full_scale: Value, response: Value, limits: Limits) -> Outcome:
    """Calculate the interference with CO on a range. A response that meets the limit in ppm needs no range."""
    low = limits["analyzer.interference.co.low"]
    if full_scale.number < HIGH_CO_RANGE or (not full_scale.known and low.holds(response.number)):
        return Outcome("interference", response, "analyzer.interference.co.low")
    share = step("interference, of the range", instruments.share, part=response, whole=full_scale)
    return Outcome("interference", share, "analyzer.interference.co.high")


def _calculate_interference(inputs: Inputs[AnalyzerCheck], table: tables.Interference) -> Iterator[Outcome]:
    if inputs.record.measures != "co":
        raise InputError(
            f"{inputs.in_record('measures')}: {inputs.procedure.name} limits interference only with CO. "
            'If this check was made under Part 1065, write procedure = "part1065".'
        )
    stated = read_quantities(inputs.record)
    full_scale = stated.get("range") or Value.absent("range", "ppm", Need.key("interference", "range", '"… ppm"'))
    yield calculate_interference(full_scale, stated["response"], inputs.limits)


def _calculate_combined_quench(inputs: Inputs[AnalyzerCheck], table: tables.Quench) -> Iterator[Outcome]:
    water, co2 = quench_by_water_and_co2(inputs.record)
    yield Outcome("co2_quench", co2, "analyzer.quench.co2")
    yield Outcome("water_quench", water, "analyzer.quench.water")


def _calculate_co2_quench(inputs: Inputs[AnalyzerCheck], table: tables.CarbonDioxideQuench) -> Iterator[Outcome]:
    quench = step("quench by CO2", verifications.quench_by_dilution, **read_quantities(inputs.record, "co2_quench"))
    yield Outcome("co2_quench", quench, "analyzer.quench.co2")


def _calculate_water_quench(inputs: Inputs[AnalyzerCheck], table: tables.WaterQuench) -> Iterator[Outcome]:
    stated = read_quantities(inputs.record, "water_quench")
    saturation = step(
        "saturation pressure", humidity.saturation_pressure, temperature=stated.pop("bubbler_temperature")
    )
    quench = step("quench by water", verifications.quench_by_bubbling, saturation=saturation, **stated)
    yield Outcome("water_quench", quench, "analyzer.quench.water")


def _calculate_oxygen(inputs: Inputs[AnalyzerCheck], table: tables.OxygenInterference) -> Iterator[Outcome]:
    share = step("oxygen interference", verifications.oxygen_interference, **read_quantities(inputs.record))
    yield Outcome("interference", share, "analyzer.oxygen")


def _calculate_hang_up(inputs: Inputs[AnalyzerCheck], table: tables.HangUp) -> Iterator[Outcome]:
    stated = read_quantities(inputs.record)
    amount = step("hang-up", instruments.change, first=stated["direct"], last=stated["through_probe"])
    if table.method == "bag" and "analyzer.hang_up.bag" in inputs.limits:
        yield Outcome("hang_up", amount, "analyzer.hang_up.bag")
    else:
        share = step("hang-up, of the range", instruments.share, part=amount, whole=stated["range"])
        yield Outcome("hang_up", share, "analyzer.hang_up.overflow")


def _calculate_curve(inputs: Inputs[AnalyzerCheck], table: tables.CurveCheck) -> Iterator[Outcome]:
    unit = table.output
    scale = table.range.in_unit(unit, "range", "curve", "range")
    terms = [
        declared(f"a{power}", term, key=("curve", "coefficients")) for power, term in enumerate(table.coefficients)
    ]
    points = []
    for gas, response in zip(table.gases, table.responses, strict=True):
        signal = declared("response", response, table.input, ("curve", "responses"))
        by_curve = step(f"curve at {gas:g} {unit}", instruments.calibration_curve, signal=signal, coefficients=terms)
        points.append((declared("gas", gas, unit, ("curve", "gases")), replace(by_curve, unit=unit)))

    def largest_error(chosen: list[tuple[Value, Value]], base: Value | None = None) -> Value:
        basis = ", of the range" if base else ""
        errors = [
            step(
                f"curve's error at {gas.number:g} {unit}{basis}",
                instruments.percent_error,
                reading=read,
                reference=gas,
                base=base or gas,
            )
            for gas, read in chosen
        ]
        return max(errors, key=lambda error: (not error.known, abs(error.number)))

    spanning = [(gas, read) for gas, read in points if gas.number > 0]
    yield from (Outcome("point", largest_error([point]), is_result=False) for point in spanning)
    yield Outcome("error", largest_error(spanning), "analyzer.curve.point")
    order = max((power for power, term in enumerate(table.coefficients) if term), default=0)
    if inputs.record.measures in INFRARED and order > 1 and "analyzer.curve.full_scale" in inputs.limits:
        yield Outcome("full_scale", largest_error(points, scale), "analyzer.curve.full_scale")
        yield Outcome("order", declared("order of the curve", order, key=("curve", "coefficients")), "analyzer.curve")
    if "accuracy.analyzer.zero" in inputs.limits:
        zeros = [(gas, read) for gas, read in points if gas.number == 0]
        need = Need("zero", "[curve] has no zero gas.", "Add 0 to gases, and its response.")
        error = largest_error(zeros, scale) if zeros else Value.absent("zero", "%", need)
        yield Outcome("zero", error, "accuracy.analyzer.zero")
    if "points.analyzer" in inputs.limits:
        gases = sorted({gas.number: gas for gas, _ in spanning if gas.number <= scale.number}.items())
        inside = [gas for _, gas in gases] or [scale]
        yield Outcome("points", step("number of gases", instruments.count, values=inside), "points.analyzer")
        span = step("span of the gases", instruments.change, first=inside[0], last=inside[-1])
        spread = step("share of the range that they span", instruments.share, part=span, whole=scale)
        yield Outcome("spread", spread, "points.analyzer.spread")


def _calculate_response_factor(inputs: Inputs[AnalyzerCheck], table: tables.ResponseFactor) -> Iterator[Outcome]:
    factor = response_factor(inputs.record)
    yield Outcome("response_factor", factor)
    if table.previous:
        yield calculate_factor_change(factor, table)


_BY_TABLE: ByTable = {
    "converter": _calculate_converter,
    "low_flow": calculate_leak,
    "vacuum_decay": calculate_leak,
    "span_dilution": _calculate_span_dilution,
    "interference": _calculate_interference,
    "co2_quench": _calculate_co2_quench,
    "water_quench": _calculate_water_quench,
    "quench": _calculate_combined_quench,
    "oxygen": _calculate_oxygen,
    "hang_up": _calculate_hang_up,
    "curve": _calculate_curve,
    "response_factor": _calculate_response_factor,
}


def calculate(inputs: Inputs[AnalyzerCheck]) -> VerificationCalculation:
    return calculate_check(inputs, _BY_TABLE)
