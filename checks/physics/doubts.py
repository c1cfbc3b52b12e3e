"""What the checks of data against physics share: the kind of engine, and whether a doubt could change a verdict."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from checks.cases import EmissionCase
from compliance.calculations.common.emission_results import EngineInterval
from compliance.calculations.standards.comparison import PARTS, Comparison
from compliance.findings import Finding, Status, worst
from compliance.quantities.units import BRAKE_SPECIFIC
from compliance.quantities.values import Floats, Origin, Source, Value
from compliance.rules.traits import Trait

IF_RIGHT = "If the data are right, record why in a deviation."
# The results that rest on the HC analyzer.
OF_HC = ("hc", "nmhc", "nmnehc", "thce", "nmhce")
# Of a standard.
SIZABLE = 0.1
# In ppm.
CO2_OF_AIR, TRACE_OF_CO2 = 700, 50
POLLUTANTS = ("hc", "co", "nox", "pm")


def objections_or_closest(findings: Iterable[Finding]) -> Iterator[Finding]:
    """All that do not pass; or else the one that came closest, to show that the check ran."""
    found = list(findings)
    objections = [finding for finding in found if finding.status is not Status.PASS]
    if objections:
        yield from objections
    elif found:
        yield worst(found)


def ignition_of(case: EmissionCase) -> str | None:
    if Trait.SPARK_IGNITION in case.calculation.traits:
        return "spark"
    # Of the earlier parts, the one with modes that is not for spark ignition is for diesels.
    of_the_part = case.procedure.ignition or ("compression" if Trait.MODAL in case.calculation.traits else None)
    return of_the_part or case.record.engine.ignition


def fuel_ratio(case: EmissionCase, symbol: str) -> Value | None:
    """The "H/C" or another ratio that the calculation took: the record's own, or else the rule's."""
    named = (value for value in case.calculation.values if value.name.partition(" of ")[0] == symbol)
    of_the_fuel = [value for value in named if value.known and not value.name.endswith("NMHC")]
    return min(of_the_fuel, key=lambda value: value.origin is Origin.RULE, default=None)


def number_of(interval: EngineInterval, name: str) -> float:
    value = interval.get(name)
    return value.number if value else math.nan


def rows_of(interval: EngineInterval, channel: str) -> Source | None:
    """Where the channel stands; for one that is worked out, or a constant, the interval's first table."""
    window = interval.interval.window_of(channel) or next(iter(interval.interval.windows), None)
    return window.source if window else None


def output_of(interval: EngineInterval) -> float:
    """A mode's power in kW, or a phase's work in kWh."""
    return interval[interval.output_key].number


def brake_specific(interval: EngineInterval, name: str) -> float:
    """In g/kWh."""
    return float(number_of(interval, name) / np.float64(output_of(interval)))


def weighted(case: EmissionCase, amounts: Iterable[float]) -> float:
    """In g/kWh, from an amount for each interval."""
    intervals = case.calculation.intervals
    weights = np.array([number_of(interval, "weight") for interval in intervals])
    return float(weights @ np.array([*amounts]) / (weights @ np.array([*map(output_of, intervals)])))


def result_of(case: EmissionCase, gas: str) -> float:
    return weighted(case, (number_of(interval, gas) for interval in case.calculation.intervals))


def read_no_exhaust(case: EmissionCase) -> bool:
    """Whether CO2 stayed at that of air all through the test, as on a bench that was not sampling."""
    over_air = [
        interval.value("co2").number - np.nan_to_num(interval.value("co2_background").number, nan=CO2_OF_AIR)
        for interval in (one.interval for one in case.calculation.intervals)
    ]
    return bool(np.fmax.reduce(over_air, initial=np.nan) < TRACE_OF_CO2)


def comparisons_of(case: EmissionCase, gas: str) -> list[Comparison]:
    names = set(OF_HC if gas in OF_HC else [gas])
    return [
        comparison
        for comparison in case.calculation.comparisons
        if names.intersection(PARTS.get(comparison.standard.pollutant, [comparison.standard.pollutant]))
    ]


def _in_g_per_kwh(comparison: Comparison) -> float:
    return float(comparison.standard.limit) * BRAKE_SPECIFIC.conversion(comparison.standard.unit).scale


def is_sizable(case: EmissionCase, gas: str, amount: float) -> bool:
    """Whether so many g/kWh count beside a standard on the gas."""
    return any(amount > SIZABLE * _in_g_per_kwh(comparison) for comparison in comparisons_of(case, gas))


def still_meets_standards(case: EmissionCase, **added: float) -> bool:
    """Whether the engine would meet its standards with so many g/kWh more of each gas."""
    for comparison in (comparison for comparison in case.calculation.comparisons if comparison.final.known):
        more = sum(amount for gas, amount in added.items() if comparison in comparisons_of(case, gas))
        factor = max([1.0, *(factor.number for factor in comparison.factors if not factor.unit)])
        if more and not comparison.share_of_limit + more * factor / _in_g_per_kwh(comparison) <= 1:
            return False
    return True


def survives_error(case: EmissionCase, percent: float) -> bool:
    """Whether the engine would meet its standards if every result were so much higher."""
    results = {gas: result_of(case, gas) for gas in POLLUTANTS}
    added = {gas: abs(result) * percent / 100 for gas, result in results.items() if math.isfinite(result)}
    return still_meets_standards(case, **added)


def weighed(finding: Finding, is_harmless: bool) -> Finding:
    """A doubt is only a warning if the verdict would be the same were it true."""
    if is_harmless:
        return replace(finding, status=Status.WARN, message=f"{finding.message} That cannot change the verdict.")
    return replace(finding, status=Status.MISSING)


def block_means(values: Floats, period: float, seconds: float = 30) -> Floats:
    """The means of whole stretches of a log, in which noise and an analyzer's lag no longer show."""
    size = int(np.clip(np.nan_to_num(seconds / np.float64(period)), 1, len(values)))
    means: Floats = values[: len(values) // size * size].reshape(-1, size).mean(axis=1)
    return means
