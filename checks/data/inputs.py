"""The calculation has all its inputs, in units that can mean only one thing."""

from collections.abc import Iterable, Iterator

from compliance.checking import check
from compliance.checking.model import AnyCase
from compliance.findings import Finding
from compliance.findings.finding import lacking, passed
from compliance.quantities.units import states_carbon_basis
from compliance.quantities.values import Need, needs_of


@check("data.inputs")
def check_inputs(case: AnyCase) -> Iterator[Finding]:
    """Every input of the calculation is there. A result that lacks one is left out, never taken as zero."""
    calculation = case.calculation
    of_intervals = [value for result in calculation.intervals for value in result.results.values()]
    by_subject: dict[str, list[Need]] = {}
    for need in needs_of([*calculation.results.values(), *of_intervals]):
        by_subject.setdefault(need.subject, []).append(need)
    for subject, needs in by_subject.items():
        yield lacking("data.inputs", subject, needs)
    if not by_subject:
        yield passed("data.inputs", "all inputs", "Every input of the calculation is there.")


@check("data.units", "emission-test", "propane-check")
def check_carbon_basis(case: AnyCase) -> Iterator[Finding]:
    """The unit of HC says whether it counts carbon atoms or propane molecules, which differ threefold."""
    measurements = case.calculation.measurements
    for channel in select_used(case, ("hc", "hc_background", "hc_cutter")):
        units = [table.units[channel] for table in measurements.tables_of(channel)]
        if unclear := [unit for unit in units or [measurements.stated_unit(channel)] if not states_carbon_basis(unit)]:
            section = "units" if measurements.table_of(channel) else "constants"
            problem = f'{channel} is in "{unclear[0]}", which may count carbon or propane. It was read as carbon.'
            lines = f'[{section}]\n{channel} = "…" # in ppmC, ppmC3 or ppmC6'
            yield lacking("data.units", channel, [Need(channel, problem, "State the basis.", lines)])


def select_used(case: AnyCase, channels: Iterable[str]) -> list[str]:
    """Select those of these channels that the calculation used."""
    return [channel for channel in channels if channel in case.calculation.channels]
