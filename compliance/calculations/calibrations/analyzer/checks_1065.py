"""Part 1065's verifications of analyzers and their sampling system (1065.308 to 1065.378)."""

from collections.abc import Iterator

from compliance.calculations.calibrations.analyzer import sample_system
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
from compliance.calculations.common.departures import departure
from compliance.calculations.common.inputs import Inputs
from compliance.equations import instruments, results, verifications
from compliance.quantities.channels import GAS_LABELS
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Value
from compliance.records import analyzer_checks as tables
from compliance.records.analyzer_checks import AnalyzerCheck
from compliance.records.part1065_checks import Nduv, OxygenBlends
from compliance.rules.traits import Trait


def _converter(inputs: Inputs[AnalyzerCheck], table: tables.ConverterReadings) -> Iterator[Outcome]:
    yield Outcome("efficiency", converter_efficiency(table), "analyzer.converter")
    closing, opening = (
        stated_in(inputs.record).get(key) or Value.absent(key, "ppm", Need.key("converter", key, '"… ppm"'))
        for key in ("nox_reference", "no_reference")
    )
    yield converter_closing(closing, opening)
    before, after = (stated_in(inputs.record)[key] for key in ("no_with_oxygen", "no_with_ozone"))
    made = step("NO2 made", instruments.change, first=after, last=before)
    yield Outcome(
        "ozonated",
        step("NO2 made, of the NO", instruments.share, part=made, whole=before),
        "analyzer.converter.ozonated",
    )


def _span_dilution(inputs: Inputs[AnalyzerCheck], table: tables.SpanDilution) -> Iterator[Outcome]:
    error = overflow_error(inputs.record)
    yield Outcome("error", error, "analyzer.leak.span" if error.number <= 0 else "analyzer.leak.span.high")


def _interference(inputs: Inputs[AnalyzerCheck], table: tables.Interference) -> Iterator[Outcome]:
    stated = stated_in(inputs.record)
    if (gas := inputs.record.measures) in ("co2", "n2o"):
        yield Outcome("interference", stated["response"], f"analyzer.interference.{gas}")
        return
    expected = stated.get("expected") or Value.absent(
        "expected", "ppm", Need.key("interference", "expected", '"… ppm"')
    )
    name = f"interference, of the {GAS_LABELS[str(gas)]} at the standard"
    share = step(name, instruments.share, part=stated["response"], whole=expected)
    yield Outcome("interference", share, f"analyzer.interference.{'co' if gas == 'co' else 'hc'}")


def _nduv(inputs: Inputs[AnalyzerCheck], table: Nduv) -> Iterator[Outcome]:
    stated = stated_in(inputs.record)
    expected = stated.pop("expected")
    response = step("interference", verifications.nduv_interference, **stated)
    share = step("interference, of the NOx at the standard", instruments.share, part=response, whole=expected)
    yield from (Outcome("interference", share, "analyzer.interference.nox"), Outcome("response", response))


def _oxygen(inputs: Inputs[AnalyzerCheck], table: OxygenBlends) -> Iterator[Outcome]:
    gases, readings, zeros = (
        [typed.named(key, "oxygen_blends", key) for typed in getattr(table, key)]
        for key in ("gases", "readings", "zeros")
    )
    errors = [departure("oxygen interference", read, gas) for read, gas in zip(readings, gases, strict=True)]
    yield Outcome("interference", max(errors, key=lambda error: abs(error.number)), "analyzer.oxygen")
    farthest, span = max(zeros, key=lambda zero: abs(zero.number)), stated_in(inputs.record)["span_gas"]
    share = step("farthest zero, of the span gas", instruments.share, part=farthest, whole=span)
    yield Outcome("zero", share, "analyzer.oxygen.zero")


def _quench(inputs: Inputs[AnalyzerCheck], table: tables.Quench) -> Iterator[Outcome]:
    water, co2 = quench_by_water_and_co2(inputs.record)
    yield Outcome("quench", step("quench", results.total, first=water, second=co2), "analyzer.quench")
    yield from (Outcome("water_quench", water), Outcome("co2_quench", co2))


def _response(inputs: Inputs[AnalyzerCheck], table: tables.Response) -> Iterator[Outcome]:
    times = {
        key: [one.named(key, "response", key) for one in typed]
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
    yield recording(stated_in(inputs.record)["rate"], means["rise"], means["fall"])
    if table.step:
        stated = stated_in(inputs.record)
        scale = stated.get("range") or Value.absent("range", "ppm", Need.key("response", "range", '"… ppm"'))
        size = step("step, of the range", instruments.share, part=stated["step"], whole=scale)
        yield Outcome("step", size, "analyzer.response.step")
    if "rise_delay" in means and "fall_delay" in means:
        yield Outcome(
            "delay", step("t50", verifications.midpoint, first=means["rise_delay"], second=means["fall_delay"])
        )


FAST_ENOUGH = 5


def recording(rate: Value, rise: Value, fall: Value) -> Outcome:
    """Whether an analyzer is recorded often enough for its response (1065.308(c))."""
    if rate.number >= FAST_ENOUGH * (1 - 1e-9):
        return Outcome("recording", rate, "analyzer.response.rate")
    samples = step("number of samples in a step", verifications.samples_in_a_step, rate=rate, rise=rise, fall=fall)
    return Outcome("recording", samples, "analyzer.response.samples")


def _response_factor(inputs: Inputs[AnalyzerCheck], table: tables.ResponseFactor) -> Iterator[Outcome]:
    factor = response_factor(inputs.record)
    yield Outcome("response_factor", factor)
    if table.previous or not table.first:
        yield change_of_factor(factor, table)


_BY_TABLE: ByTable = {
    "converter": _converter,
    "low_flow": leak,
    "vacuum_decay": leak,
    "span_dilution": _span_dilution,
    "interference": _interference,
    "quench": _quench,
    "response": _response,
    "response_factor": _response_factor,
    "nduv": _nduv,
    "oxygen_blends": _oxygen,
    "dryer": sample_system.dryer,
    "penetration": sample_system.penetration,
    "cutter": sample_system.cutter,
}


def calculate(inputs: Inputs[AnalyzerCheck]) -> VerificationCalculation:
    return verification_of(inputs, _BY_TABLE, (Trait.PART_1065,))
