"""Part 1065's verifications of analyzers and their sampling system (1065.308 to 1065.378)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from compliance import units
from compliance.equations import instruments, molar, results, verifications
from compliance.procedures.accuracy import converter_efficiency
from compliance.procedures.calculation import Calculation, Inputs
from compliance.procedures.departures import departure
from compliance.procedures.part1065 import PROFILE_WORD
from compliance.records import analyzer_checks as tables
from compliance.records.analyzer_checks import AnalyzerCheck
from compliance.records.fields import Quantity
from compliance.steps import Need, Value, declared, step
from compliance.tables.intervals import Measurements

# For each check its title, and the section that asks for it.
CHECKS = {
    "converter": ("NO2 converter check", "1065.378"),
    "leak": ("leak check", "1065.345"),
    "interference": ("interference check", "1065.350 to 1065.375"),
    "quench": ("quench check", "1065.370"),
    "response": ("response check", "1065.308, 1065.309"),
    "methane-response": ("methane response check", "1065.360"),
    "ethane-response": ("ethane response check", "1065.360"),
    "oxygen-interference": ("oxygen interference check", "1065.362"),
    "dryer": ("dryer check", "1065.342"),
    "no2-penetration": ("NO2 penetration check", "1065.376"),
    "cutter": ("cutter check", "1065.365"),
    "pm-balance": ("balance verification", "1065.390"),
}


@dataclass(frozen=True)
class Outcome:
    """A result by its name, and the key of its limit if it is judged."""

    name: str
    value: Value
    limit: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class VerificationCalculation(Calculation):
    judged: tuple[Outcome, ...]


def _stated(record: AnalyzerCheck) -> dict[str, Value]:
    ((name, table),) = record.tables.items()
    return {key: typed.named(key, name, key) for key, typed in table if isinstance(typed, Quantity)}


def _converter(record: AnalyzerCheck, table: tables.ConverterReadings) -> Iterator[Outcome]:
    yield Outcome("efficiency", converter_efficiency(table), "analyzer.converter")
    closing, opening = (
        _stated(record).get(key) or Value.absent(key, "ppm", Need.key("converter", key, '"… ppm"'))
        for key in ("nox_reference", "no_reference")
    )
    yield Outcome(
        "closing", departure("closing NOx over the opening NO", closing, opening), "analyzer.converter.closing"
    )
    before, after = (_stated(record)[key] for key in ("no_with_oxygen", "no_with_ozone"))
    made = step("NO2 made", instruments.change, first=after, last=before)
    yield Outcome(
        "ozonated",
        step("NO2 made, of the NO", instruments.share, part=made, whole=before),
        "analyzer.converter.ozonated",
    )


def _in_moles(flow: Value) -> Value:
    equation = molar.per_second if flow.unit == units.MOLAR_FLOW.unit else molar.flow_of_standard_flow
    return step(f"molar {flow.name.replace('_', ' ')}", equation, flow=flow)


def _leak(record: AnalyzerCheck, table: tables.LowFlow | tables.VacuumDecay) -> Iterator[Outcome]:
    stated = _stated(record)
    normal = _in_moles(stated.pop("normal_flow"))
    leak = _in_moles(stated["flow"]) if "flow" in stated else step("leak", verifications.leak_rate, **stated)
    yield Outcome("leak", step("leak, of the normal flow", instruments.share, part=leak, whole=normal), "analyzer.leak")


def _span_dilution(record: AnalyzerCheck, table: tables.SpanDilution) -> Iterator[Outcome]:
    stated = _stated(record)
    error = departure("overflow reading against the direct one", stated["overflow"], stated["direct"])
    yield Outcome("error", error, "analyzer.leak.span" if error.number <= 0 else "analyzer.leak.span.high")


def _interference(record: AnalyzerCheck, table: tables.Interference) -> Iterator[Outcome]:
    stated = _stated(record)
    if record.measures == "co2":
        yield Outcome("interference", stated["response"], "analyzer.interference.co2")
        return
    expected = stated.get("expected") or Value.absent(
        "expected", "ppm", Need.key("interference", "expected", '"… ppm"')
    )
    share = step("interference, of the CO at the standard", instruments.share, part=stated["response"], whole=expected)
    yield Outcome("interference", share, "analyzer.interference.co")


def _quench(record: AnalyzerCheck, table: tables.Quench) -> Iterator[Outcome]:
    water, co2 = (
        step(name, equation, **{key: _stated(record)[key] for key in equation.symbols})
        for name, equation in (
            ("quench by water", verifications.water_quench),
            ("quench by CO2", verifications.co2_quench),
        )
    )
    yield Outcome("quench", step("quench", results.total, first=water, second=co2), "analyzer.quench")
    yield from (Outcome("water_quench", water), Outcome("co2_quench", co2))


def _response(record: AnalyzerCheck, table: tables.Response) -> Iterator[Outcome]:
    times = {key: [one.named(key, "response", key) for one in typed] for key, typed in table if key != "rate" and typed}
    means = {
        key: step(f"mean {key.replace('_', ' ')} time", instruments.mean, values=values)
        for key, values in times.items()
    }
    yield from (Outcome(key, means[key], "analyzer.response") for key in ("rise", "fall"))
    fewest = min(times["rise"], times["fall"], key=len)
    yield Outcome("cycles", step("number of cycles", instruments.count, values=fewest), "analyzer.response.cycles")
    yield recording(_stated(record)["rate"], means["rise"], means["fall"])
    if "rise_delay" in means and "fall_delay" in means:
        yield Outcome(
            "delay", step("t50", verifications.midpoint, first=means["rise_delay"], second=means["fall_delay"])
        )


FAST_ENOUGH = 5


def recording(rate: Value, rise: Value, fall: Value) -> Outcome:
    """Whether an analyzer is recorded often enough for its response (1065.308(c)(2))."""
    if rate.number >= FAST_ENOUGH * (1 - 1e-9):
        return Outcome("recording", rate, "analyzer.response.rate")
    samples = step("number of samples in a step", verifications.samples_in_a_step, rate=rate, rise=rise, fall=fall)
    return Outcome("recording", samples, "analyzer.response.samples")


def _response_factor(record: AnalyzerCheck, table: tables.ResponseFactor) -> Iterator[Outcome]:
    stated = _stated(record)
    factor = step("response factor", instruments.ratio, part=stated["reading"], whole=stated["bottle"])
    yield Outcome("response_factor", factor)
    previous = Value.absent("previous", "", Need.key("response_factor", "previous", "… # or first = true"))
    if table.previous:
        previous = declared("previous", table.previous, key=("response_factor", "previous"))
    if table.previous or not table.first:
        yield Outcome(
            "change", departure("change of the response factor", factor, previous), "analyzer.response_factor"
        )


_BY_TABLE: dict[str, Callable[[AnalyzerCheck, Any], Iterator[Outcome]]] = {
    "converter": _converter,
    "low_flow": _leak,
    "vacuum_decay": _leak,
    "span_dilution": _span_dilution,
    "interference": _interference,
    "quench": _quench,
    "response": _response,
    "response_factor": _response_factor,
}


def calculate(inputs: Inputs[AnalyzerCheck]) -> VerificationCalculation:
    ((name, table),) = inputs.record.tables.items()
    outcomes = list(_BY_TABLE[name](inputs.record, table)) if name in _BY_TABLE else []
    return VerificationCalculation(
        measurements=Measurements((), {}, {}),
        results={one.name: one.value for one in outcomes},
        profile=(PROFILE_WORD,),
        judged=tuple(one for one in outcomes if one.limit),
    )
