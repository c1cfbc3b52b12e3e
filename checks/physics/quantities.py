"""What the checks against physics read from a test: its kind of engine, its fuel, and its results as plain numbers."""

import math
from collections.abc import Iterable

import numpy as np

from checks.cases import EmissionCase
from compliance.calculations.common.emission_results import EngineInterval
from compliance.quantities.values import Floats, Origin, Source, Value
from compliance.rules.traits import Trait

POLLUTANTS = ("hc", "co", "nox", "pm")
# In seconds. Over so long, noise and an analyzer's lag no longer show in a mean.
BLOCK_LENGTH = 30


def find_ignition(case: EmissionCase) -> str | None:
    """Find whether the engine has "spark" or "compression" ignition, from its part or else from its record."""
    if Trait.SPARK_IGNITION in case.calculation.traits:
        return "spark"
    if case.procedure.ignition:
        return case.procedure.ignition
    # Of the earlier parts, the one with modes that is not for spark ignition is for diesels.
    return "compression" if Trait.MODAL in case.calculation.traits else case.record.engine.ignition


def find_fuel_ratio(case: EmissionCase, symbol: str) -> Value | None:
    """Find the "H/C" or another ratio that the calculation took: the record's own, or else the rule's."""
    ratios = (value for value in case.calculation.values if value.name.partition(" of ")[0] == symbol)
    of_the_fuel = [value for value in ratios if value.known and not value.name.endswith("NMHC")]
    return min(of_the_fuel, key=lambda value: value.origin is Origin.RULE, default=None)


def find_least_fuel(result: EngineInterval) -> float:
    """Find the lower of the fuel as metered and as found in the exhaust, or NaN if neither is above zero."""
    fuels = [value.number for value in (result[result.fuel_key], result.balanced_fuel) if value]
    return min((fuel for fuel in fuels if fuel > 0), default=math.nan)


def locate_rows(result: EngineInterval, channel: str) -> Source | None:
    """Find a channel's rows in a mode or phase. For a derived or constant channel, give those of the first table."""
    window = result.interval.window_of(channel) or next(iter(result.interval.windows), None)
    return window.source if window else None


def number_of(result: EngineInterval, name: str) -> float:
    """The number of one result of a mode or phase, or NaN if it has none."""
    value = result.get(name)
    return value.number if value else math.nan


def power_or_work(result: EngineInterval) -> float:
    """A mode's power in kW, or a phase's work in kWh."""
    return result[result.output_key].number


def brake_specific(result: EngineInterval, name: str) -> float:
    """One result of a mode or phase, in g/kWh."""
    return float(number_of(result, name) / np.float64(power_or_work(result)))


def weight_amounts(case: EmissionCase, amounts: Iterable[float]) -> float:
    """Weight an amount for each mode or phase into g/kWh over the cycle."""
    intervals = case.calculation.intervals
    weights = np.array([number_of(result, "weight") for result in intervals])
    return float(weights @ np.array([*amounts]) / (weights @ np.array([*map(power_or_work, intervals)])))


def weighted_result(case: EmissionCase, gas: str) -> float:
    """A gas over the cycle, in g/kWh."""
    return weight_amounts(case, (number_of(result, gas) for result in case.calculation.intervals))


def average_blocks(values: Floats, period: float) -> Floats:
    """Average each whole block of a log's samples."""
    size = int(np.clip(np.nan_to_num(BLOCK_LENGTH / np.float64(period)), 1, len(values)))
    means: Floats = values[: len(values) // size * size].reshape(-1, size).mean(axis=1)
    return means
