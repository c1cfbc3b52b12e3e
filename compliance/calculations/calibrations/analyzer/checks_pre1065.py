"""The checks of analyzers and their sampling system under Parts 86, 89, 90 and 91."""

from collections.abc import Iterator
from dataclasses import replace

from compliance.base.errors import InputError
from compliance.calculations.calibrations.analyzer.shared import (
    ByTable,
    Outcome,
    VerificationCalculation,
    change_of_factor,
    converter_closing,
    converter_efficiency,
    leak,
    overflow_error,
    quench_by_water_and_co2,
    response_factor,
    stated_in,
    verification_of,
)
from compliance.calculations.common.inputs import Inputs
from compliance.equations import humidity, instruments, verifications
from compliance.findings.limit import Limits
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Value, declared
from compliance.records import analyzer_checks as tables
from compliance.records.analyzer_checks import AnalyzerCheck

Checked = Inputs[AnalyzerCheck]

INFRARED = ("co", "co2")
# In ppm. From this range up, the limit on CO interference is a share of the range.
HIGH_CO_RANGE = 300
CHECKS = ("converter", "leak", "interference", "quench", "oxygen-interference", "hang-up", "curve", "methane-response")


def _converter(inputs: Checked, table: tables.ConverterReadings) -> Iterator[Outcome]:
    yield Outcome("efficiency", converter_efficiency(table), "analyzer.converter")
    if table.nox_reference and table.no_reference:
        stated = stated_in(inputs.record)
        yield converter_closing(stated["nox_reference"], stated["no_reference"])


def _span_dilution(inputs: Checked, table: tables.SpanDilution) -> Iterator[Outcome]:
    error = overflow_error(inputs.record)
    yield Outcome("leak", step("leak, of the normal flow", instruments.magnitude, value=error), "analyzer.leak")


def interference_on(full_scale: Value, response: Value, limits: Limits) -> Outcome:
    """On an unknown range, a response that is small enough for the lowest is so for any."""
    low = limits["analyzer.interference.co.low"]
    if full_scale.number < HIGH_CO_RANGE or (not full_scale.known and low.holds(response.number)):
        return Outcome("interference", response, "analyzer.interference.co.low")
    share = step("interference, of the range", instruments.share, part=response, whole=full_scale)
    return Outcome("interference", share, "analyzer.interference.co.high")


def _interference(inputs: Checked, table: tables.Interference) -> Iterator[Outcome]:
    if inputs.record.measures != "co":
        raise InputError(
            f"{inputs.in_record('measures')}: {inputs.procedure.name} limits interference only with CO. "
            'If this check was made under Part 1065, write procedure = "part1065".'
        )
    stated = stated_in(inputs.record)
    full_scale = stated.get("range") or Value.absent("range", "ppm", Need.key("interference", "range", '"… ppm"'))
    yield interference_on(full_scale, stated["response"], inputs.limits)


def _quench_of_part_1065(inputs: Checked, table: tables.Quench) -> Iterator[Outcome]:
    water, co2 = quench_by_water_and_co2(inputs.record)
    yield from (
        Outcome("co2_quench", co2, "analyzer.quench.co2"),
        Outcome("water_quench", water, "analyzer.quench.water"),
    )


def _co2_quench(inputs: Checked, table: tables.CarbonDioxideQuench) -> Iterator[Outcome]:
    quench = step("quench by CO2", verifications.quench_by_dilution, **stated_in(inputs.record, "co2_quench"))
    yield Outcome("co2_quench", quench, "analyzer.quench.co2")


def _water_quench(inputs: Checked, table: tables.WaterQuench) -> Iterator[Outcome]:
    stated = stated_in(inputs.record, "water_quench")
    saturation = step(
        "saturation pressure", humidity.saturation_pressure, temperature=stated.pop("bubbler_temperature")
    )
    quench = step("quench by water", verifications.quench_by_bubbling, saturation=saturation, **stated)
    yield Outcome("water_quench", quench, "analyzer.quench.water")


def _oxygen(inputs: Checked, table: tables.OxygenInterference) -> Iterator[Outcome]:
    share = step("oxygen interference", verifications.oxygen_interference, **stated_in(inputs.record))
    yield Outcome("interference", share, "analyzer.oxygen")


def _hang_up(inputs: Checked, table: tables.HangUp) -> Iterator[Outcome]:
    stated = stated_in(inputs.record)
    amount = step("hang-up", instruments.change, first=stated["direct"], last=stated["through_probe"])
    if table.method == "bag" and "analyzer.hang_up.bag" in inputs.limits:
        yield Outcome("hang_up", amount, "analyzer.hang_up.bag")
    else:
        share = step("hang-up, of the range", instruments.share, part=amount, whole=stated["range"])
        yield Outcome("hang_up", share, "analyzer.hang_up.overflow")


def _curve(inputs: Checked, table: tables.CurveCheck) -> Iterator[Outcome]:
    known, unit = inputs.limits, table.output
    scale = table.range.in_unit(unit, "range", "curve", "range")
    terms = [declared(f"a{n}", one, key=("curve", "coefficients")) for n, one in enumerate(table.coefficients)]
    points = []
    for gas, response in zip(table.gases, table.responses, strict=True):
        signal = declared("response", response, table.input, ("curve", "responses"))
        by_curve = step(f"curve at {gas:g} {unit}", instruments.calibration_curve, signal=signal, coefficients=terms)
        points.append((declared("gas", gas, unit, ("curve", "gases")), replace(by_curve, unit=unit)))

    def largest(chosen: list[tuple[Value, Value]], base: Value | None = None) -> Value:
        errors = [
            step(
                f"curve's error at {gas.number:g} {unit}{', of the range' * (base is not None)}",
                instruments.percent_error,
                reading=read,
                reference=gas,
                base=base or gas,
            )
            for gas, read in chosen
        ]
        return max(errors, key=lambda error: (not error.known, abs(error.number)))

    spanning = [point for point in points if point[0].number > 0]
    yield Outcome("error", largest(spanning), "analyzer.curve.point")
    order = max((n for n, one in enumerate(table.coefficients) if one), default=0)
    if inputs.record.measures in INFRARED and order > 1 and "analyzer.curve.full_scale" in known:
        yield Outcome("full_scale", largest(points, scale), "analyzer.curve.full_scale")
        yield Outcome("order", declared("order of the curve", order, key=("curve", "coefficients")), "analyzer.curve")
    if "accuracy.analyzer.zero" in known:
        zeros = [point for point in points if point[0].number == 0]
        need = Need("zero", "[curve] has no zero gas.", "Add 0 to gases, and its response.")
        error = largest(zeros, scale) if zeros else Value.absent("zero", "%", need)
        yield Outcome("zero", error, "accuracy.analyzer.zero")
    if "points.analyzer" in known:
        gases = sorted({gas.number: gas for gas, _ in spanning if gas.number <= scale.number}.items())
        inside = [gas for _, gas in gases] or [scale]
        yield Outcome("points", step("number of gases", instruments.count, values=inside), "points.analyzer")
        span = step("span of the gases", instruments.change, first=inside[0], last=inside[-1])
        spread = step("share of the range that they span", instruments.share, part=span, whole=scale)
        yield Outcome("spread", spread, "points.analyzer.spread")


def _response_factor(inputs: Checked, table: tables.ResponseFactor) -> Iterator[Outcome]:
    factor = response_factor(inputs.record)
    yield Outcome("response_factor", factor)
    if table.previous:
        yield change_of_factor(factor, table)


_BY_TABLE: ByTable = {
    "converter": _converter,
    "low_flow": leak,
    "vacuum_decay": leak,
    "span_dilution": _span_dilution,
    "interference": _interference,
    "co2_quench": _co2_quench,
    "water_quench": _water_quench,
    "quench": _quench_of_part_1065,
    "oxygen": _oxygen,
    "hang_up": _hang_up,
    "curve": _curve,
    "response_factor": _response_factor,
}


def calculate(inputs: Checked) -> VerificationCalculation:
    return verification_of(inputs, _BY_TABLE)
