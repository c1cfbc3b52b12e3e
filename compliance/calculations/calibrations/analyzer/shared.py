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
from compliance.records.fields import Quantity
from compliance.records.kinds import analyzer_check as tables
from compliance.records.kinds.analyzer_check import TABLES, AnalyzerCheck
from compliance.rules.traits import Trait
from compliance.tables.intervals import Measurements


@dataclass(frozen=True)
class Outcome:
    """One value that an analyzer check gives."""

    name: str
    value: Value
    limit: str = ""
    """The key of its limit, if it is judged."""
    is_result: bool = True
    """Whether it is reported as a result, and not only judged."""


@dataclass(frozen=True, eq=False, kw_only=True)
class VerificationCalculation(Calculation):
    judged: tuple[Outcome, ...]
    """The outcomes that have a limit."""
    points: tuple[Value, ...] = ()
    """Of a curve, the error at each gas but zero."""


# For each table that a part can judge, the function that calculates it.
ByTable = Mapping[str, Callable[[Inputs[AnalyzerCheck], Any], Iterator[Outcome]]]


def read_quantities(record: AnalyzerCheck, name: str = "") -> dict[str, Value]:
    """Read the quantities of the record's table of this name, or of its first table."""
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


def calculate_closing(closing: Value, opening: Value) -> Outcome:
    return Outcome(
        "closing", departure("closing NOx over the opening NO", closing, opening), "analyzer.converter.closing"
    )


def overflow_error(record: AnalyzerCheck) -> Value:
    """The error of span gas that overflows the probe, from a [span_dilution] table."""
    stated = read_quantities(record)
    return departure("overflow reading against the direct one", stated["overflow"], stated["direct"])


def to_molar_flow(flow: Value) -> Value:
    equation = molar.per_second if flow.unit == units.MOLAR_FLOW.unit else molar.flow_of_standard_flow
    return step(f"molar {flow.name.replace('_', ' ')}", equation, flow=flow)


def calculate_leak(inputs: Inputs[AnalyzerCheck], table: tables.LowFlow | tables.VacuumDecay) -> Iterator[Outcome]:
    stated = read_quantities(inputs.record)
    normal = to_molar_flow(stated["normal_flow"])
    if "flow" in stated:
        flow = to_molar_flow(stated["flow"])
    else:
        flow = leak_of_a_decay(inputs.record, stated["pressure_before"], stated["pressure_after"])
    yield Outcome("leak", step("leak, of the normal flow", instruments.share, part=flow, whole=normal), "analyzer.leak")


def leak_of_a_decay(record: AnalyzerCheck, before: Value, after: Value) -> Value:
    """The leak rate from a [vacuum_decay] table, whose temperatures are optional (1065.345(e)(3))."""
    stated = read_quantities(record)
    conditions = {key: stated.get(key) or default(key, 20, "°C") for key in ("temperature_before", "temperature_after")}
    conditions |= {"volume": stated["volume"], "duration": stated["duration"]}
    return step("leak", verifications.leak_rate, pressure_before=before, pressure_after=after, **conditions)


def response_factor(record: AnalyzerCheck) -> Value:
    """A FID's response factor, from a [response_factor] table."""
    stated = read_quantities(record)
    return step("response factor", instruments.ratio, part=stated["reading"], whole=stated["bottle"])


def calculate_factor_change(factor: Value, table: tables.ResponseFactor) -> Outcome:
    previous = Value.absent("previous", "", Need.key("response_factor", "previous", "… # or first = true"))
    if table.previous:
        previous = declared("previous", table.previous, key=("response_factor", "previous"))
    return Outcome("change", departure("change of the response factor", factor, previous), "analyzer.response_factor")


def quench_by_water_and_co2(record: AnalyzerCheck) -> tuple[Value, Value]:
    """The quench by water and that by CO2, from a [quench] table."""
    water, co2 = (
        step(name, equation, **{key: read_quantities(record)[key] for key in equation.symbols})
        for name, equation in (
            ("quench by water", verifications.water_quench),
            ("quench by CO2", verifications.co2_quench),
        )
    )
    return water, co2


def calculate_check(
    inputs: Inputs[AnalyzerCheck], by_table: ByTable, traits: tuple[Trait, ...] = ()
) -> VerificationCalculation:
    """Calculate each table of an analyzer check. A check or a table that the part does not have is refused."""
    record, procedure = inputs.record, inputs.procedure
    if record.check not in procedure.schedule.checks:
        raise InputError(
            f'{inputs.in_record("check")}: {procedure.name} has no check = "{record.check}". It has '
            f"{listed(procedure.schedule.checks)}. If this one was made under another part, name that as its procedure."
        )
    accepted = (*by_table, "declared")
    outcomes: list[Outcome] = []
    for name in record.tables:
        if name not in accepted:
            choices = listed((f"[{choice}]" for choice in TABLES[record.check] if choice in accepted), "or")
            raise InputError(f"{inputs.in_record(name)}: {procedure.name} has no limit for [{name}]. Give {choices}.")
    for name, table in record.tables.items():
        if name in by_table:
            outcomes += by_table[name](inputs, table)
    return VerificationCalculation(
        measurements=Measurements((), {}, {}),
        results={outcome.name: outcome.value for outcome in outcomes if outcome.is_result},
        traits=traits,
        judged=tuple(outcome for outcome in outcomes if outcome.limit),
        points=tuple(outcome.value for outcome in outcomes if outcome.name == "point"),
    )
