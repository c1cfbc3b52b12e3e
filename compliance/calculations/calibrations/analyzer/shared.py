"""What the parts share in calculating an `analyzer-check` record."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from compliance.base.errors import InputError
from compliance.base.wording import listed
from compliance.calculations.common.calculation import Calculation
from compliance.calculations.common.departures import departure
from compliance.calculations.common.inputs import Inputs
from compliance.equations import instruments, molar, verifications
from compliance.quantities import units
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Value, declared, default
from compliance.records import analyzer_checks as tables
from compliance.records.analyzer_checks import TABLES, AnalyzerCheck
from compliance.records.fields import Quantity
from compliance.rules.traits import Trait
from compliance.tables.intervals import Measurements


@dataclass(frozen=True)
class Outcome:
    """A result by its name, and the key of its limit if it is judged."""

    name: str
    value: Value
    limit: str = ""
    is_result: bool = True


@dataclass(frozen=True, eq=False, kw_only=True)
class VerificationCalculation(Calculation):
    judged: tuple[Outcome, ...]


ByTable = Mapping[str, Callable[[Inputs[AnalyzerCheck], Any], Iterator[Outcome]]]


def stated_in(record: AnalyzerCheck, name: str = "") -> dict[str, Value]:
    """The quantities of the table of this name, or of the record's first."""
    name = name or next(iter(record.tables))
    return {key: typed.named(key, name, key) for key, typed in record.tables[name] if isinstance(typed, Quantity)}


def converter_efficiency(converter: tables.ConverterReadings) -> Value:
    readings = {key: typed.named(key, "converter", key) for key, typed in converter if typed}
    return step(
        "converter efficiency",
        instruments.converter_efficiency,
        a=readings["nox_with_ozone"],
        b=readings["nox_without_ozone"],
        c=readings["no_with_oxygen"],
        d=readings["no_with_ozone"],
    )


def converter_closing(closing: Value, opening: Value) -> Outcome:
    return Outcome(
        "closing", departure("closing NOx over the opening NO", closing, opening), "analyzer.converter.closing"
    )


def overflow_error(record: AnalyzerCheck) -> Value:
    """From a [span_dilution] table."""
    stated = stated_in(record)
    return departure("overflow reading against the direct one", stated["overflow"], stated["direct"])


def in_moles(flow: Value) -> Value:
    equation = molar.per_second if flow.unit == units.MOLAR_FLOW.unit else molar.flow_of_standard_flow
    return step(f"molar {flow.name.replace('_', ' ')}", equation, flow=flow)


def leak(inputs: Inputs[AnalyzerCheck], table: tables.LowFlow | tables.VacuumDecay) -> Iterator[Outcome]:
    stated = stated_in(inputs.record)
    normal = in_moles(stated["normal_flow"])
    if "flow" in stated:
        flow = in_moles(stated["flow"])
    else:
        flow = leak_of_a_decay(inputs.record, stated["pressure_before"], stated["pressure_after"])
    yield Outcome("leak", step("leak, of the normal flow", instruments.share, part=flow, whole=normal), "analyzer.leak")


def leak_of_a_decay(record: AnalyzerCheck, before: Value, after: Value) -> Value:
    """From a [vacuum_decay] table, whose temperatures are optional (1065.345(e)(3))."""
    stated = stated_in(record)
    given = {key: stated.get(key) or default(key, 20, "°C") for key in ("temperature_before", "temperature_after")}
    given |= {"volume": stated["volume"], "duration": stated["duration"]}
    return step("leak", verifications.leak_rate, pressure_before=before, pressure_after=after, **given)


def response_factor(record: AnalyzerCheck) -> Value:
    """From a [response_factor] table."""
    stated = stated_in(record)
    return step("response factor", instruments.ratio, part=stated["reading"], whole=stated["bottle"])


def change_of_factor(factor: Value, table: tables.ResponseFactor) -> Outcome:
    previous = Value.absent("previous", "", Need.key("response_factor", "previous", "… # or first = true"))
    if table.previous:
        previous = declared("previous", table.previous, key=("response_factor", "previous"))
    return Outcome("change", departure("change of the response factor", factor, previous), "analyzer.response_factor")


def quench_by_water_and_co2(record: AnalyzerCheck) -> tuple[Value, Value]:
    """From a [quench] table."""
    water, co2 = (
        step(name, equation, **{key: stated_in(record)[key] for key in equation.symbols})
        for name, equation in (
            ("quench by water", verifications.water_quench),
            ("quench by CO2", verifications.co2_quench),
        )
    )
    return water, co2


def verification_of(
    inputs: Inputs[AnalyzerCheck], by_table: ByTable, traits: tuple[Trait, ...] = ()
) -> VerificationCalculation:
    record, procedure = inputs.record, inputs.procedure
    if record.check not in procedure.schedule.checks:
        raise InputError(
            f'{inputs.in_record("check")}: {procedure.name} has no check = "{record.check}". It has '
            f"{listed(procedure.schedule.checks)}. If this one was made under another part, name that as its procedure."
        )
    for name in (name for name in record.tables if name not in (*by_table, "declared")):
        own = listed((f"[{one}]" for one in TABLES[record.check] if one in (*by_table, "declared")), "or")
        raise InputError(f"{inputs.in_record(name)}: {procedure.name} has no limit for [{name}]. Give {own}.")
    outcomes = [
        one for name, table in record.tables.items() if name in by_table for one in by_table[name](inputs, table)
    ]
    return VerificationCalculation(
        measurements=Measurements((), {}, {}),
        results={one.name: one.value for one in outcomes if one.is_result},
        traits=traits,
        judged=tuple(one for one in outcomes if one.limit),
    )
