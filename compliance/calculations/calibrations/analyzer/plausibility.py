"""What an analyzer check's readings say of each other. A typing error in one of them can hide a failure."""

from collections.abc import Callable, Iterator
from operator import attrgetter
from typing import cast

from compliance.calculations.calibrations.analyzer.shared import (
    Outcome,
    leak_of_a_decay,
    read_quantities,
    response_factor,
    to_molar_flow,
)
from compliance.calculations.common.departures import departure
from compliance.equations import humidity, instruments, molar
from compliance.quantities.steps import step
from compliance.quantities.values import Value, declared, default
from compliance.records.kinds.analyzer_check import AnalyzerCheck, VacuumDecay

Stated = dict[str, Value]
_SIZE = attrgetter("number")


def signs_of(record: AnalyzerCheck) -> Iterator[tuple[str, Outcome]]:
    """List the values that would show a wrong reading. Each has its table, and is named for the key to look at."""
    for name in record.tables:
        stated = read_quantities(record, name)
        outcomes = list(_screen_any_table(stated))
        if name in _BY_TABLE:
            outcomes += _BY_TABLE[name](record, stated)
        yield from ((name, outcome) for outcome in outcomes)


def _screen_any_table(stated: Stated) -> Iterator[Outcome]:
    if gases := [key for key, value in stated.items() if value.unit.startswith("ppm")]:
        highest = max(gases, key=lambda key: abs(stated[key].number))
        yield Outcome(highest, stated[highest], "analyzer.gas")
    for key in ("pressure", "outlet_pressure"):
        if key in stated:
            yield Outcome(key, stated[key], "analyzer.pressure")
    if "normal_flow" in stated:
        flow = step("normal flow", molar.standard_flow, flow=to_molar_flow(stated["normal_flow"]))
        yield Outcome("normal_flow", flow, "analyzer.leak.flow")


def _screen_converter(record: AnalyzerCheck, stated: Stated) -> Iterator[Outcome]:
    no2 = departure("NOx with no ozone, against the NO", stated["nox_without_ozone"], stated["no_with_oxygen"])
    yield Outcome("nox_without_ozone", no2, "analyzer.converter.no2")
    left = step("NO left by the ozone", instruments.share, part=stated["no_with_ozone"], whole=stated["no_with_oxygen"])
    yield Outcome("no_with_ozone", left, "analyzer.converter.unreacted")
    if "no_reference" in stated and "nox_reference" in stated:
        closing = departure("closing NOx, against the opening NO", stated["nox_reference"], stated["no_reference"])
        yield Outcome("nox_reference", closing, "analyzer.converter.no2")


def _screen_quench(record: AnalyzerCheck, stated: Stated) -> Iterator[Outcome]:
    """Water dilutes the NO and quenches it, so the wet gas cannot read higher than its dilution allows."""
    yield Outcome("co2_expected", stated["co2_expected"], "analyzer.quench.expected")
    if not (water := stated.get("water_measured")):
        vapor = step("saturation pressure", humidity.saturation_pressure, temperature=stated["bubbler_temperature"])
        water = step("water", humidity.water_fraction, vapor_pressure=vapor, barometer=stated["pressure"])
    dried = step("NO without the water", humidity.without_residual_water, reading=stated["no_wet"], water=water)
    share = step("wet NO without its water, of the dry", instruments.share, part=dried, whole=stated["no_dry"])
    yield Outcome("no_wet", share, "analyzer.quench.wet")


def _read_lists(record: AnalyzerCheck, table: str, *keys: str) -> list[Value]:
    return [typed.named(key, table, key) for key in keys for typed in getattr(record.tables[table], key)]


def _screen_response(record: AnalyzerCheck, stated: Stated) -> Iterator[Outcome]:
    times = _read_lists(record, "response", "rise", "fall")
    shortest, longest = min(times, key=_SIZE), max(times, key=_SIZE)
    yield Outcome(shortest.name, shortest, "analyzer.response.shortest")
    share = step("shortest rise or fall, of the longest", instruments.share, part=shortest, whole=longest)
    yield Outcome("rise and fall", share, "analyzer.response.alike")
    if "step" in stated and "range" in stated:
        size = step("step, of the range", instruments.share, part=stated["step"], whole=stated["range"])
        yield Outcome("step", size, "instrument.range")


def _screen_blends(record: AnalyzerCheck, stated: Stated) -> Iterator[Outcome]:
    """The blends hold about as much HC as the span gas (1065.362(d)(1)), against which the zeros are judged."""
    strongest = max(_read_lists(record, "oxygen_blends", "gases"), key=_SIZE)
    share = step("strongest blend, of the span gas", instruments.share, part=strongest, whole=stated["span_gas"])
    yield Outcome("gases", share, "analyzer.oxygen.gases")


def _screen_decay(record: AnalyzerCheck, stated: Stated) -> Iterator[Outcome]:
    # Once the vacuum is gone, even a gross leak adds nothing more.
    yield Outcome("pressure_after", stated["pressure_after"], "analyzer.leak.vacuum")
    yield Outcome("volume", stated["volume"], "analyzer.leak.volume")
    if "temperature_before" in stated:
        first, last = stated["temperature_before"], stated["temperature_after"]
        warming = step("change of temperature", instruments.change, first=first, last=last)
        yield Outcome("temperature_after", warming, "analyzer.leak.warming")
    least = leak_of_a_rise(record, _resolution(cast(VacuumDecay, record.vacuum_decay)))
    yield Outcome("pressure_resolution", least, "analyzer.leak.resolution")


def _resolution(table: VacuumDecay) -> Value:
    if table.pressure_resolution:
        return table.pressure_resolution.named("resolution", "vacuum_decay", "pressure_resolution")
    typed = min(table.pressure_before.last_digit, table.pressure_after.last_digit)
    return declared("last digit of the pressures", typed, "kPa", ("vacuum_decay", "pressure_after"))


def leak_of_a_rise(record: AnalyzerCheck, rise: Value) -> Value:
    """The leak that a rise of pressure stands for in a [vacuum_decay] table, in percent of the normal flow."""
    leak = leak_of_a_decay(record, default("zero", 0, "kPa"), rise)
    name = "leak that one step of the gauge stands for, of the normal flow"
    return step(name, instruments.share, part=leak, whole=to_molar_flow(read_quantities(record)["normal_flow"]))


def _screen_factor(record: AnalyzerCheck, stated: Stated) -> Iterator[Outcome]:
    yield Outcome("reading", response_factor(record), "analyzer.response_factor.likely")


_BY_TABLE: dict[str, Callable[[AnalyzerCheck, Stated], Iterator[Outcome]]] = {
    "converter": _screen_converter,
    "quench": _screen_quench,
    "water_quench": _screen_quench,
    "response": _screen_response,
    "oxygen_blends": _screen_blends,
    "vacuum_decay": _screen_decay,
    "response_factor": _screen_factor,
}
