"""Part 1065's verifications of analyzers and their sampling system (1065.308 to 1065.378)."""

from collections.abc import Iterator

from compliance.calculations.calibrations.analyzer import sample_system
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
from compliance.calculations.common.departures import departure
from compliance.calculations.common.inputs import Inputs
from compliance.equations import instruments, results, verifications
from compliance.quantities.channels import GAS_LABELS
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Value
from compliance.records.kinds import analyzer_check as tables
from compliance.records.kinds.analyzer_check import AnalyzerCheck
from compliance.records.part1065_checks import Nduv, OxygenBlends
from compliance.rules.traits import Trait

# In Hz. An analyzer that is recorded this often needs no count of its samples (1065.308(c)(2)).
FAST_ENOUGH = 5


def _calculate_converter(inputs: Inputs[AnalyzerCheck], table: tables.ConverterReadings) -> Iterator[Outcome]:
    yield Outcome("efficiency", converter_efficiency(table), "analyzer.converter")
    closing, opening = (
        read_quantities(inputs.record).get(key) or Value.absent(key, "ppm", Need.key("converter", key, '"… ppm"'))
        for key in ("nox_reference", "no_reference")
    )
    yield calculate_closing(closing, opening)
    before, after = (read_quantities(inputs.record)[key] for key in ("no_with_oxygen", "no_with_ozone"))
    made = step("NO2 made", instruments.change, first=after, last=before)
    yield Outcome(
        "ozonated",
        step("NO2 made, of the NO", instruments.share, part=made, whole=before),
        "analyzer.converter.ozonated",
    )


def _calculate_span_dilution(inputs: Inputs[AnalyzerCheck], table: tables.SpanDilution) -> Iterator[Outcome]:
    error = overflow_error(inputs.record)
    yield Outcome("error", error, "analyzer.leak.span" if error.number <= 0 else "analyzer.leak.span.high")


def _calculate_interference(inputs: Inputs[AnalyzerCheck], table: tables.Interference) -> Iterator[Outcome]:
    stated = read_quantities(inputs.record)
    if (gas := inputs.record.measures) in ("co2", "n2o"):
        yield Outcome("interference", stated["response"], f"analyzer.interference.{gas}")
        return
    expected = stated.get("expected") or Value.absent(
        "expected", "ppm", Need.key("interference", "expected", '"… ppm"')
    )
    name = f"interference, of the {GAS_LABELS[str(gas)]} at the standard"
    share = step(name, instruments.share, part=stated["response"], whole=expected)
    yield Outcome("interference", share, f"analyzer.interference.{'co' if gas == 'co' else 'hc'}")


def _calculate_nduv(inputs: Inputs[AnalyzerCheck], table: Nduv) -> Iterator[Outcome]:
    stated = read_quantities(inputs.record)
    expected = stated.pop("expected")
    response = step("interference", verifications.nduv_interference, **stated)
    share = step("interference, of the NOx at the standard", instruments.share, part=response, whole=expected)
    yield Outcome("interference", share, "analyzer.interference.nox")
    yield Outcome("response", response)


def _calculate_oxygen(inputs: Inputs[AnalyzerCheck], table: OxygenBlends) -> Iterator[Outcome]:
    gases, readings, zeros = (
        [typed.named(key, "oxygen_blends", key) for typed in getattr(table, key)]
        for key in ("gases", "readings", "zeros")
    )
    errors = [departure("oxygen interference", read, gas) for read, gas in zip(readings, gases, strict=True)]
    yield Outcome("interference", max(errors, key=lambda error: abs(error.number)), "analyzer.oxygen")
    farthest, span = max(zeros, key=lambda zero: abs(zero.number)), read_quantities(inputs.record)["span_gas"]
    share = step("farthest zero, of the span gas", instruments.share, part=farthest, whole=span)
    yield Outcome("zero", share, "analyzer.oxygen.zero")


def _calculate_quench(inputs: Inputs[AnalyzerCheck], table: tables.Quench) -> Iterator[Outcome]:
    water, co2 = quench_by_water_and_co2(inputs.record)
    yield Outcome("quench", step("quench", results.total, first=water, second=co2), "analyzer.quench")
    yield Outcome("water_quench", water)
    yield Outcome("co2_quench", co2)


def _calculate_response(inputs: Inputs[AnalyzerCheck], table: tables.Response) -> Iterator[Outcome]:
    times = {
        key: [time.named(key, "response", key) for time in typed]
        for key, typed in table
        if isinstance(typed, tuple) and typed
    }
    means = {
        key: step(f"mean {key.replace('_', ' ')} time", instruments.mean, values=values)
        for key, values in times.items()
    }
    yield from (Outcome(key, means[key], "analyzer.response") for key in ("rise", "fall"))
    fewest = min(times["rise"], times["fall"], key=len)
    yield Outcome("cycles", step("number of cycles", instruments.count, values=fewest), "analyzer.response.cycles")
    yield calculate_recording(read_quantities(inputs.record)["rate"], means["rise"], means["fall"])
    if table.step:
        stated = read_quantities(inputs.record)
        scale = stated.get("range") or Value.absent("range", "ppm", Need.key("response", "range", '"… ppm"'))
        size = step("step, of the range", instruments.share, part=stated["step"], whole=scale)
        yield Outcome("step", size, "analyzer.response.step")
    if "rise_delay" in means and "fall_delay" in means:
        yield Outcome(
            "delay", step("t50", verifications.midpoint, first=means["rise_delay"], second=means["fall_delay"])
        )


def calculate_recording(rate: Value, rise: Value, fall: Value) -> Outcome:
    """Give the measure of whether an analyzer is recorded often enough for its response (1065.308(c))."""
    if rate.number >= FAST_ENOUGH * (1 - 1e-9):
        return Outcome("recording", rate, "analyzer.response.rate")
    samples = step("number of samples in a step", verifications.samples_in_a_step, rate=rate, rise=rise, fall=fall)
    return Outcome("recording", samples, "analyzer.response.samples")


def _calculate_response_factor(inputs: Inputs[AnalyzerCheck], table: tables.ResponseFactor) -> Iterator[Outcome]:
    factor = response_factor(inputs.record)
    yield Outcome("response_factor", factor)
    if table.previous or not table.first:
        yield calculate_factor_change(factor, table)


_BY_TABLE: ByTable = {
    "converter": _calculate_converter,
    "low_flow": calculate_leak,
    "vacuum_decay": calculate_leak,
    "span_dilution": _calculate_span_dilution,
    "interference": _calculate_interference,
    "quench": _calculate_quench,
    "response": _calculate_response,
    "response_factor": _calculate_response_factor,
    "nduv": _calculate_nduv,
    "oxygen_blends": _calculate_oxygen,
    "dryer": sample_system.calculate_dryer,
    "penetration": sample_system.calculate_penetration,
    "cutter": sample_system.calculate_cutter,
}


def calculate(inputs: Inputs[AnalyzerCheck]) -> VerificationCalculation:
    return calculate_check(inputs, _BY_TABLE, (Trait.PART_1065,))
