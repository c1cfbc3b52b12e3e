"""The standard on each gas, and the cycle's means from which an amount "expected at the standard" is worked out."""

from typing import NamedTuple

from checks.cases import Part1065Case
from compliance.calculations.common.emission_results import collect_values
from compliance.calculations.standards.comparison import PARTS, in_unit
from compliance.equations import instruments
from compliance.quantities.steps import step
from compliance.quantities.units import BRAKE_SPECIFIC
from compliance.quantities.values import Value, ruled

HYDROCARBONS = ("hc", "nmhc", "nmnehc")


class GasStandard(NamedTuple):
    """The lowest standard that covers a gas."""

    pollutant: str
    """What is regulated, which may be a sum: hc_nox covers nox."""
    limit: Value
    """In g/kWh."""


def find_standard(case: Part1065Case, gas: str) -> GasStandard | None:
    names = set(HYDROCARBONS if gas == "hc" else (gas,))
    covering = []
    for comparison in case.calculation.comparisons:
        standard = comparison.standard
        if names.intersection(PARTS.get(standard.pollutant, (standard.pollutant,))):
            printed = ruled("the standard", float(standard.limit), standard.unit)
            covering.append(GasStandard(standard.pollutant, in_unit("standard", printed, "g/kWh", BRAKE_SPECIFIC)))
    return min(covering, key=lambda standard: standard.limit.number, default=None)


def weight_over_cycle(case: Part1065Case, name: str) -> Value:
    """Sum a result of the modes or phases, each multiplied by its weighting factor."""
    intervals = case.calculation.intervals
    return step(
        f"weighted {name.replace('_', ' ')}",
        instruments.weighted_sum,
        values=collect_values(intervals, name),
        weights=collect_values(intervals, "weight"),
    )
